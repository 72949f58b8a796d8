package estimator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meanfield/meanfield/internal/format"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// An error within share·|v|/(1 + share) of an estimate v is within share of the truth. So a
// relative tolerance is an absolute one that follows the estimate. But first the estimate
// must stand clear of 0, which takes ever smaller tolerances, for a while.

// isClear reports whether the estimate gives the value's size, to within a factor of two.
func isClear(e survey.Estimate) bool { return math.Abs(e.Value) > 2*e.Bound() }

func (r *Run) descendRelative(ctx context.Context, share float64, mayProceed func() error) error {
	const closer = 4 // the factor between the tolerances that seek the size
	share /= 1 + share
	outputs, err := r.firstSizes(ctx)
	for err == nil {
		tols := make([]float64, len(outputs))
		unclear := unclearAmong(outputs)
		r.seekingSize = unclear >= 0
		if r.seekingSize {
			for k, e := range outputs {
				tols[k] = e.Bound()
				if !isClear(e) {
					tols[k] /= closer
				}
			}
			err = r.seekSize(ctx, tols, outputs, unclear, mayProceed)
		} else {
			err = r.descend(ctx, func() float64 {
				for k, e := range r.outputsOr(outputs) {
					if isClear(e) {
						outputs[k] = e
					}
					tols[k] = share * math.Abs(outputs[k].Value)
				}
				return r.emphasise(tols)
			}, mayProceed)
		}
		outputs = r.outputsOr(outputs)
		// The slack is for rounding.
		isMet := !slices.ContainsFunc(outputs, func(e survey.Estimate) bool { return !(e.Bound() <= share*math.Abs(e.Value)*(1+1e-9)) })
		if err == nil && isMet && !r.seekingSize {
			return nil
		}
	}
	return err
}

// unclearAmong returns the first output that is not clear of 0, or −1. One that is exactly 0
// will do beside others, as at the start of a curve.
func unclearAmong(outputs []survey.Estimate) int {
	if !slices.ContainsFunc(outputs, func(e survey.Estimate) bool { return e != survey.Estimate{} }) {
		return 0
	}
	return slices.IndexFunc(outputs, func(e survey.Estimate) bool { return !isClear(e) && e != survey.Estimate{} })
}

// firstSizes returns the outputs so far, or else the base's with a wide error.
func (r *Run) firstSizes(ctx context.Context) (outputs []survey.Estimate, err error) {
	if outputs := r.outputsOr(nil); outputs != nil {
		return outputs, nil
	}
	r.Tol = 1
	for again := true; again; {
		_, err = r.checks.Make(ctx, check.BeforeSurvey, &r.State)
		again = r.checks.Survives(&r.State, err)
	}
	if err == nil {
		err = r.survey(ctx)
	}
	if err != nil {
		return nil, err
	}
	summary, err := r.checks.Summary(r.Survey.BaseAlone())
	for _, e := range summary.Outputs {
		size := math.Abs(e.Value) + e.Bias + e.StatError*math.Sqrt(r.First().Count())/survey.Probably
		if !(size < math.Inf(1)) { // a Combine that has no bound yet
			size = 1
		}
		outputs = append(outputs, survey.Estimate{Bias: size})
	}
	return outputs, err
}

// outputsOr returns the best estimates, if their errors are known.
func (r *Run) outputsOr(earlier []survey.Estimate) []survey.Estimate {
	_, summary, err := r.best()
	if err != nil || math.IsNaN(summary.Estimate.Bound()) || math.IsInf(summary.Estimate.Bound(), 0) {
		return earlier
	}
	return summary.Outputs
}

// emphasise returns the largest tolerance, and has each output held to its own. One of 0 is
// for an output that has no error.
func (r *Run) emphasise(tols []float64) float64 {
	largest := slices.Max(tols)
	r.Emphasis = slices.Repeat([]float64{1}, len(tols))
	for k, tol := range tols {
		if tol > 0 {
			r.Emphasis[k] = largest / tol
		}
	}
	return largest
}

// seekSize descends to some tolerances, unless that would take too long for an output that may be 0.
func (r *Run) seekSize(ctx context.Context, tols []float64, outputs []survey.Estimate, unclear int, mayProceed func() error) error {
	// refusal goes by the latest samples, since the first outputs are only a bound.
	refusal := func() error {
		e := r.outputsOr(outputs)[unclear]
		// An event that importance sampling has reached has a chance, however large the bias still is.
		if math.Abs(e.Value) > e.Bound() || r.problem.Weighted && r.Hidden.AreIndicators && r.problem.Combine == nil && e.Value > e.StatError {
			return nil
		}
		return mayBeZero(e)
	}
	tol := r.emphasise(tols)
	if tol == 0 {
		return mayBeZero(outputs[unclear])
	}
	err := r.descend(ctx, func() float64 { return tol }, func() error {
		if r.IsTooLong(r.Design) {
			if err := refusal(); err != nil {
				return err
			}
		}
		return mayProceed()
	})
	if limit, ok := errors.AsType[*samples.LimitError](err); ok && !limit.Memory && (limit.RoundingOnly || math.IsInf(limit.Need, 1) || limit.Need > check.LongDuration) {
		return cmp.Or(refusal(), err)
	}
	return err
}

func mayBeZero(e survey.Estimate) error {
	return &check.NoBound{Text: fmt.Sprintf("the value cannot be told from 0 in a few seconds: it is %s, so a relative tolerance may never be met; give an absolute one",
		format.PlusMinus(e.Value, e.Bound()))}
}
