package estimator

import (
	"context"
	"errors"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// Forecast is the predicted cost of a tolerance. Seconds are on one core.
type Forecast struct{ Theta, Work, Seconds float64 }

// errEnough ends a descent that was only to inform a forecast.
var errEnough = errors.New("enough for a forecast")

// Forecast predicts the cost of tol, from samples that take about budget work.
func (r *Run) Forecast(ctx context.Context, tol, budget float64) (Forecast, error) {
	err := r.approach(ctx, tol, func() error {
		if r.Pool.Work+r.Design.Further > budget && !r.seekingSize {
			return errEnough
		}
		return nil
	})
	if err == nil {
		return Forecast{r.Design.Theta, r.Pool.Work, r.Pool.Work * r.Pool.SecondsPerWork()}, nil
	} else if !errors.Is(err, errEnough) {
		return Forecast{}, err
	}
	// The rates are extended much further than a run extends them, so sharpen them first.
	spent, requests := r.Pool.Work, []samples.Request(nil)
	for _, t := range r.Pool.MixedFrom(r.Base) {
		if t.Term.Index.Within(r.Above(r.Base, check.NearDepth)) {
			requests = append(requests, samples.Request{Tally: t})
		}
	}
	for i, q := range requests {
		requests[i].Want = budget / 2 / float64(len(requests)) / q.Tally.Cost.Work
	}
	if err := r.Pool.Draw(ctx, samples.Pilot, requests...); err != nil {
		return Forecast{}, err
	}
	if err := r.survey(ctx); err != nil {
		return Forecast{}, err
	}
	goal := r.Survey.Expected()
	if goal == nil || math.IsInf(goal.Total, 0) {
		return Forecast{}, r.OutOfReach()
	}
	work := max(goal.Total*r.overhead(), spent+goal.Further)
	return Forecast{goal.Theta, work, work * r.Pool.SecondsPerWork()}, nil
}

// overhead is a run's work over that of its last design: whole batches, a separate
// survey, and the earlier stages whose samples it cannot keep.
func (r *Run) overhead() float64 {
	const ofNets, ofMixedTerms, ofOthers = 1.3, 1.05, 1.15 // as measured on the built-in models
	switch {
	case r.Nets:
		return ofNets
	case r.Method.IsMultiIndex():
		return ofMixedTerms
	}
	return ofOthers
}
