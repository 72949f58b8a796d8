package estimator

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

const (
	// pilotDepth is the number of differences along each axis, enough to see a rate.
	pilotDepth = 3
	// mostRebases bounds how far the base moves in search of stable levels.
	mostRebases = 12
)

// pilotSamples is the least number of samples at the pilot's indices. A net's are
// dearer, and less noisy.
func (p *Problem) pilotSamples() float64 {
	if p.Quasi {
		return 32
	}
	return 64
}

// pilot moves the base up while the first levels do harm, then samples the first indices.
func (r *Run) pilot(ctx context.Context, tol float64) error {
	if len(r.sampled) == 0 {
		r.base = r.FirstUsable(ctx)
	}
	for dir, d := range r.Directions {
		for ; d.MayBeUnstable && r.base[dir] < mostRebases; r.base[dir]++ {
			fine := request{r.tally(batch.Term{Index: r.base.Step(dir, pilotDepth)}), r.pilotSamples()}
			differences := r.axisRequests(dir)
			first := request{r.tally(batch.Term{Index: r.base}), r.pilotSamples()}
			if err := r.draw(ctx, append(differences, first, fine), pilot); err != nil {
				return err
			}
			if !r.tooCoarse(differences, fine.term) {
				break
			}
		}
	}
	if err := r.draw(ctx, r.pilotRequests(), pilot); err != nil {
		return err
	}
	if err := r.confirmConstant(ctx, tol); err != nil {
		return err
	}
	return r.confirmSparse(ctx)
}

// confirmSparse draws more along an axis whose differences rest on a handful of
// events, as those of a rare indicator do. So few say little of a mean or its error.
func (r *Run) confirmSparse(ctx context.Context) error {
	const mostWork = 1 << 20
	for {
		var requests []request
		for dir, d := range r.Directions {
			axis, leastEvents := r.axisRequests(dir), 4.0
			if d.FindW {
				leastEvents = 10 // enough to stand clear of zero, and so to give a rate
			}
			varies := slices.ContainsFunc(axis, func(q request) bool { return r.spread(q.term) > 0 })
			for _, q := range axis {
				variances := r.variances(q.term)
				widest := floats.MaxIdx(variances)
				// k equal events among n zeros have kurtosis n/k.
				isSparse := variances[widest] == 0 || q.samples() < leastEvents*q.moments.Kurtosis(widest)
				if varies && isSparse && q.samples()*q.cost.Work < min(mostWork, r.MaxWork/64) {
					requests = append(requests, request{q.tally, 4 * q.samples()})
				}
			}
		}
		if len(requests) == 0 {
			return nil
		}
		if err := r.draw(ctx, requests, pilot); err != nil {
			return err
		}
	}
}

// tooCoarse reports whether a level is so far from the next that it is no use as a
// control variate. Variances that already fall at an ordinary rate say otherwise:
// they are large only because the quantity's own variance vanishes in the limit.
func (r *Run) tooCoarse(differences []request, fine batch.Term) bool {
	if fall := r.spread(differences[0].term) / r.spread(differences[len(differences)-1].term); fall > 2.5 && fall < 12 {
		return false
	}
	limit := r.spread(fine) / 2
	return limit > 0 && slices.ContainsFunc(differences, func(q request) bool { return r.spread(q.term) > limit })
}

func (r *Run) axisRequests(dir int) (requests []request) {
	for a := r.base.Step(dir, 1); a[dir] <= r.above(r.base, pilotDepth)[dir]; a[dir]++ {
		requests = append(requests, request{r.tally(batch.Mixed(a, r.base)), 2 * r.pilotSamples()})
	}
	return requests
}

func (r *Run) pilotRequests() []request {
	requests := []request{{r.tally(batch.Term{Index: r.base}), 4 * r.pilotSamples()}}
	for dir := range r.Directions {
		requests = append(requests, r.axisRequests(dir)...)
	}
	// An index with no parent must be sampled. In two directions it is cheap to go further.
	depth := 1
	if len(r.Directions) <= 2 {
		depth = 2
	}
	for a := range r.box(r.base, r.above(r.base, depth)) {
		if term := batch.Mixed(a, r.base); bits.OnesCount8(term.Diff) > 1 {
			requests = append(requests, request{r.tally(term), r.pilotSamples()})
		}
	}
	return requests
}

// variances returns those of a term's parts, with rounding noise set to zero.
func (r *Run) variances(term batch.Term) []float64 {
	m, first := r.tally(term).moments, r.tally(batch.Term{Index: r.base}).moments
	variances := make([]float64, len(m.Parts))
	for k := range variances {
		if v := m.Variance(k); math.Sqrt(v) > roundingNoise*math.Abs(first.Parts[k].Mean) {
			variances[k] = v
		}
	}
	return variances
}

func (r *Run) spread(term batch.Term) float64 { return floats.Sum(r.variances(term)) }

// confirmConstant draws more while some part has not varied. An event of probability
// tol is missed by 5/tol samples only once in 150 times. A rarer one matters too
// if its value is large, or a Combine magnifies it, so there is a least effort.
func (r *Run) confirmConstant(ctx context.Context, tol float64) error {
	const leastWork, mostWork = 1 << 20, 1 << 25
	first := r.tally(batch.Term{Index: r.base})
	work := max(5/tol*first.cost.Work, leastWork)
	if r.Combine != nil {
		work = mostWork
	}
	enough := min(work, mostWork, r.MaxWork/2) / first.cost.Work
	for slices.Contains(r.variances(first.term), 0) && first.samples() < enough {
		if err := r.draw(ctx, []request{{first, min(16*first.samples(), enough)}}, pilot); err != nil {
			return err
		}
	}
	return nil
}
