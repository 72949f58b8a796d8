package estimator

import (
	"context"
	"math"
	"math/bits"
	"slices"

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
	for dir, d := range r.Directions {
		for ; d.MayBeUnstable && r.base[dir] < mostRebases; r.base[dir]++ {
			fine := request{r.tally(batch.Term{Index: r.base.Step(dir, pilotDepth)}), r.pilotSamples()}
			differences := r.axisRequests(dir)
			first := request{r.tally(batch.Term{Index: r.base}), r.pilotSamples()}
			if err := r.draw(ctx, append(differences, first, fine), pilot); err != nil {
				return err
			}
			// A level so far from the next is no use as a control variate.
			limit := r.spread(fine.term) / 2
			if limit == 0 || !slices.ContainsFunc(differences, func(q request) bool { return r.spread(q.term) > limit }) {
				break
			}
		}
	}
	if err := r.draw(ctx, r.pilotRequests(), pilot); err != nil {
		return err
	}
	return r.confirmConstant(ctx, tol)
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

// spread adds up the variances of a term's parts, leaving out rounding noise.
func (r *Run) spread(term batch.Term) (sum float64) {
	m, first := r.tally(term).moments, r.tally(batch.Term{Index: r.base}).moments
	for k := range m.Parts {
		if v := m.Variance(k); math.Sqrt(v) > 0x1p-50*math.Abs(first.Parts[k].Mean) {
			sum += v
		}
	}
	return sum
}

// confirmConstant draws more where nothing has varied yet: an event of
// probability tol is missed by 5/tol samples only once in 150 times.
func (r *Run) confirmConstant(ctx context.Context, tol float64) error {
	first := r.tally(batch.Term{Index: r.base})
	enough := min(5/tol, 0x1p25/first.cost.Work, r.MaxWork/2/first.cost.Work)
	for r.spread(first.term) == 0 && first.samples() < enough {
		if err := r.draw(ctx, []request{{first, min(16*first.samples(), enough)}}, pilot); err != nil {
			return err
		}
	}
	return nil
}
