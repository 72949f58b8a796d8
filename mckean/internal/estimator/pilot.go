package estimator

import (
	"context"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

const (
	// pilotDepth is the number of differences along each axis, enough to see a rate.
	pilotDepth = 3
	// pilotSamples is the number of samples at each of the pilot's indices.
	pilotSamples = 64
	// mostRebases bounds how far the base moves in search of stable levels.
	mostRebases = 12
)

// pilot samples the first indices, and moves the base up while they do harm.
func (r *Run) pilot(ctx context.Context, tol float64) error {
	for {
		if err := r.draw(ctx, r.pilotRequests(), pilot); err != nil {
			return err
		}
		if err := r.confirmConstant(ctx, tol); err != nil {
			return err
		}
		dir := r.unstableDirection()
		if dir < 0 || r.base[dir] == mostRebases {
			return nil
		}
		r.base[dir]++
	}
}

func (r *Run) pilotRequests() (requests []request) {
	asked := map[batch.Term]bool{}
	ask := func(term batch.Term, samples float64) {
		if !asked[term] {
			asked[term], requests = true, append(requests, request{r.tally(term), samples})
		}
	}
	ask(batch.Term{Index: r.base}, 4*pilotSamples)
	// An index with no parent must be sampled. In two directions it is cheap to go further.
	depth := 1
	if len(r.Directions) <= 2 {
		depth = 2
	}
	for dir, d := range r.Directions {
		end := r.base
		end[dir] = r.above(r.base, pilotDepth)[dir]
		for a := range r.box(r.base, end) {
			ask(batch.Mixed(a, r.base), 2*pilotSamples)
		}
		if d.MayBeUnstable {
			ask(batch.Term{Index: end}, pilotSamples)
		}
	}
	for a := range r.box(r.base, r.above(r.base, depth)) {
		ask(batch.Mixed(a, r.base), pilotSamples)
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

// unstableDirection returns a direction whose first levels are too far from the
// finer ones to serve as control variates, or −1.
func (r *Run) unstableDirection() int {
	for dir, d := range r.Directions {
		if !d.MayBeUnstable {
			continue
		}
		fine := r.spread(batch.Term{Index: r.base.Step(dir, pilotDepth)})
		for level := 1; level <= pilotDepth && fine > 0; level++ {
			if r.spread(batch.Mixed(r.base.Step(dir, level), r.base)) > fine/2 {
				return dir
			}
		}
	}
	return -1
}
