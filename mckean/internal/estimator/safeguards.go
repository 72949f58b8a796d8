package estimator

import (
	"context"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// guard is what the safeguards remember.
type guard struct {
	// firstBase is where the run began.
	firstBase batch.Index
	// horizon is the least level to look at in each direction.
	horizon batch.Index
	// events is what Insight says of the base, once it has been asked.
	events rareEvents
	// settled says that Insight.Unsettled has said no, and wasUnsettled that it has said yes.
	settled, wasUnsettled bool
	// bounded says that the far levels were seen to fall, the last time that they were judged.
	bounded bool
	// wild says that a few samples have made even the statistical error unknown.
	wild bool
	// look is the deepest at the base's tails.
	look tailLook
	// moved marks the directions in which the base has left level 0 to save work.
	moved [batch.MaxDim]bool
	// effortBefore is what was spent before the base last moved. No prediction rests on that.
	effortBefore float64
	// seekingSize says that a relative tolerance waits for the value to stand clear of 0.
	seekingSize bool
	// stage counts the tolerances still to pass on the way down.
	stage int
}

// A safeguard looks at a survey. It reports whether it has changed something, by
// sampling or by moving the base, so that the survey must be made again.
type safeguard func(ctx context.Context, s *survey) (again bool, err error)

// trustedDesign returns a survey that every safeguard accepts, and its design for tol.
func (r *Run) trustedDesign(ctx context.Context, tol float64) (*survey, *design, error) {
	r.chooseBase(ctx)
	for {
		if err := r.lookAhead(ctx, tol); err != nil {
			return nil, nil, err
		}
		s, err := r.survey(tol)
		if err != nil {
			return nil, nil, err
		}
		if r.previous == nil {
			r.current = s.coarsest() // something to report, if the run is stopped
		}
		again := false
		for _, check := range []safeguard{r.passExplosion, r.passHump, r.followStall, r.sampleCorners, r.passRidge, r.crossCheck, r.skipPoorLevels, r.awaitSettling} {
			if again, err = check(ctx, s); err != nil {
				return nil, nil, err
			} else if again {
				break
			}
		}
		if again {
			continue
		}
		if r.guard.bounded = true; r.previous == nil {
			r.previous = s.coarsest()
		}
		if noise := max(s.targets.worst(s.targets.rounding), underflow); noise > tol {
			return nil, nil, &LimitError{RoundingOnly: true, Need: noise, Limit: tol}
		}
		return s, s.goal(r.interval), nil
	}
}

// chooseBase does nothing once there are samples.
func (r *Run) chooseBase(ctx context.Context) {
	if len(r.pool.sampled) > 0 {
		return
	}
	r.base, r.guard.horizon = r.problem.Insight.FirstUsable(ctx), r.problem.Insight.Horizon()
	for dir, d := range r.problem.Directions {
		r.base[dir] = min(r.base[dir], d.Top)
	}
	r.guard.firstBase = r.base
}

// underflow is about the least spread whose fourth power can be held.
const underflow = 1e-70

// survey linearises a Combine at the best estimate so far.
func (r *Run) survey(tol float64) (*survey, error) {
	terms := r.pool.mixedFrom(r.base)
	if r.previous != nil {
		terms = r.previous.tallies()
	}
	t, err := r.newTargets(sumOfMeans(terms, r.problem.Parts), r.first(), tol)
	if err != nil {
		return nil, err
	}
	s := newSurvey(r.pool, t, r.base, tol)
	if r.problem.Times > 1 && r.previous != nil {
		r.interval.share(s.separateChances(terms))
	}
	return s, nil
}

// first is the term at the base, which is no difference.
func (r *Run) first() *tally { return r.pool.tally(batch.Term{Index: r.base}) }

// patience returns the work that one round may spend on settling a doubt: a second or
// so, or as much again as a longer run has done.
func (r *Run) patience() float64 {
	if r.previous == nil {
		return leastPatience
	}
	return max(leastPatience, r.previous.total)
}

const leastPatience = 1 << 28

// isWithinPatience reports whether a request is worth making to settle a doubt, and within the limits.
func (r *Run) isWithinPatience(q request) bool {
	return q.want*price(q.tally) <= r.patience() && r.pool.fitsEasily(q.tally) && r.pool.afford([]request{q}) == nil
}

const (
	// trustedWork is the work after which a prediction is good enough to refuse on:
	// a pilot or two. trustedSlowWork is the same where the prediction rests on few
	// events, or on a slow fitted rate: the first levels often fall more slowly than the rest.
	trustedWork, trustedSlowWork = 2e6, 5e8
	// refusalShare is the most of MaxWork that is spent on making sure of a refusal.
	refusalShare = 1.0 / 32
)

// effort is the work so far, or the steps if the work charges less for them.
func (r *Run) effort() float64 { return max(r.pool.work, r.pool.size) }

// refuseIfOutOfReach ends a run whose design would pass a limit.
func (r *Run) refuseIfOutOfReach(goal *design) error {
	s, trusted := r.current.survey, trustedWork
	if first := r.first(); (s.hasSlowAxis() || !s.isWellKnown(first)) && square(s.root(first)/s.tol) < r.problem.MaxWork {
		trusted = trustedSlowWork // caution alone may be what puts it out of reach
	}
	if r.effort()-r.guard.effortBefore < min(trusted, refusalShare*r.problem.MaxWork) {
		return nil
	}
	if goal == nil {
		return &LimitError{Need: math.Inf(1), Limit: r.problem.MaxWork}
	}
	if err := r.doubtTails(goal); err != nil {
		return err
	}
	return r.pool.afford(goal.requests())
}
