package estimator

import (
	"context"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Run is one estimator's samples and state. It can be taken to one tolerance
// after another, and keeps what it can.
type Run struct {
	problem  *Problem
	pool     *pool
	interval *interval
	guard    guard
	// base is the index at which the sum starts.
	base batch.Index
	// current is the design being sampled, and previous the last that was sampled in full.
	current, previous *design
	// expected is the predicted work for the tolerance in hand.
	expected float64
	// fixed holds the terms of Exactly.
	fixed []request
	// tol is the absolute tolerance in hand. emphasis, if set, divides it for each output.
	tol      float64
	emphasis []float64
	// inherited lists the terms that had samples before the tolerance in hand.
	inherited []*tally
}

// New returns a run with no samples.
func New(p *Problem) *Run {
	return &Run{problem: p, pool: newPool(p), interval: newInterval(p)}
}

// To samples until the tolerance is met. Whether or not it fails, Report then
// gives the best estimate so far.
func (r *Run) To(ctx context.Context, tol float64) error {
	return r.approach(ctx, tol, r.refuseIfOutOfReach)
}

// approach takes the tolerance as the problem means it.
func (r *Run) approach(ctx context.Context, tol float64, proceed func(goal *design) error) error {
	r.inherited = slices.Clone(r.pool.sampled)
	if r.problem.Relative {
		return r.descendRelative(ctx, tol, proceed)
	}
	return r.descend(ctx, func() float64 { return tol }, proceed)
}

// descend is the paper's algorithm: estimate the means and variances, choose the index
// set and the samples from them, draw what is missing, and repeat until nothing is.
// Before each round it shows proceed the design for the tolerance, which is nil if there is none.
func (r *Run) descend(ctx context.Context, tolerance func() float64, proceed func(goal *design) error) error {
	for r.guard.stage = unstaged; ; {
		r.tol = tolerance()
		tol := r.tol
		s, goal, err := r.trustedDesign(ctx, tol)
		if err != nil {
			return err
		}
		round, err := r.nextRound(s, goal, tol)
		if err != nil {
			return err
		}
		if round.isLast() {
			r.previous = r.current
			if again, err := r.coverTails(ctx, r.current); !again || err != nil {
				return err
			}
			continue
		}
		if goal != nil {
			r.expected = r.pool.work + goal.further
		}
		if err := proceed(goal); err != nil {
			return err
		}
		if err := r.pool.draw(ctx, round.requests, round.how); err != nil {
			return err
		}
		if round.completes {
			r.previous, r.guard.stage = r.current, max(r.guard.stage-1, 0)
		}
	}
}

// Fraction returns the share of the predicted work that is done.
func (r *Run) Fraction() float64 {
	if r.expected == 0 {
		return 0
	}
	return min(r.pool.work/r.expected, 1)
}
