package check

import (
	"fmt"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// refusalShare is the most of MaxWork that is spent on making sure of a refusal.
const refusalShare = 1.0 / 32

// RefuseIfOutOfReach ends a run whose tolerance would pass a limit, once the prediction can be trusted.
func (s *State) RefuseIfOutOfReach() error {
	// A pilot or two will do, unless the prediction rests on few events, or on a slow
	// fitted rate: the first levels often fall more slowly than the rest.
	const usualEffort, roughEffort = 2e6, 5e8
	v, enough := s.Survey, usualEffort
	if (v.HasSlowAxis() || !v.IsWellKnown(s.First())) && square(s.root(s.First())/s.Tol) < s.Pool.MaxWork {
		enough = roughEffort
	}
	if s.effort()-s.effortAtMove < min(enough, refusalShare*s.Pool.MaxWork) {
		return nil
	}
	goal := v.Goal()
	if goal == nil {
		return s.OutOfReach()
	}
	if err := refuseHeavyTails(goal); err != nil {
		return err
	}
	return s.Pool.Afford(goal.Requests()...)
}

// OutOfReach is the error where no design meets the tolerance.
func (s *State) OutOfReach() error {
	return &samples.LimitError{Need: math.Inf(1), Limit: s.Pool.MaxWork}
}

// refuseHeavyTails ends a run in which a term has had a check's whole budget, still rests on a
// few samples, and asks for many times more. Its variance, or even its mean, may be infinite.
func refuseHeavyTails(goal *survey.Design) error {
	const plenty = 1 << 12 // samples; among fewer, a few events are no sign of a tail
	for i, t := range goal.Tallies() {
		own := goal.Survey.Targets.Widest(t)
		isFew := survey.Events(own.Samples, own.Kurtosis) < survey.EnoughEvents
		if isFew && own.Samples > max(leastBudget/t.Duration(), plenty) && goal.Terms[i].Want > mostGrowth*own.Samples {
			return &NoBound{fmt.Sprintf("the variance of %.0f samples rests on a few of them, so the error is not known: "+
				"the quantity's tails are too heavy, or its event too rare; bound the quantity, or loosen the tolerance", own.Samples), HeavyTail}
		}
	}
	return nil
}
