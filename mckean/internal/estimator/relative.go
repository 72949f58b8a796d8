package estimator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meanfield/meanfield/internal/format"
)

// An error within share·|v|/(1 + share) of an estimate v is within share of the truth. So a
// relative tolerance is an absolute one that follows the estimate. But first the estimate
// must stand clear of 0, which takes ever smaller tolerances, for a while.

// sizePatience is the price, a few seconds, after which a value is given up as 0.
const sizePatience = 1 << 30

func (e Estimate) error() float64 { return e.Bias + e.StatError }

// isClear reports whether the estimate gives the value's size, to within a factor of two.
func (e Estimate) isClear() bool { return math.Abs(e.Value) > 2*e.error() }

func (r *Run) descendRelative(ctx context.Context, share float64, proceed func(goal *design) error) error {
	const closer = 4 // the factor between the tolerances that seek the size
	share /= 1 + share
	outputs, err := r.firstSizes(ctx)
	for err == nil {
		tols := make([]float64, len(outputs))
		unclear := unclearAmong(outputs)
		if r.guard.seekingSize = unclear >= 0; r.guard.seekingSize {
			for k, e := range outputs {
				if tols[k] = e.error(); !e.isClear() {
					tols[k] /= closer
				}
			}
			err = r.seekSize(ctx, tols, outputs, unclear, proceed)
		} else {
			err = r.descend(ctx, func() float64 {
				for k, e := range r.outputsOr(outputs) {
					if e.isClear() {
						outputs[k] = e
					}
					tols[k] = share * math.Abs(outputs[k].Value)
				}
				return r.emphasise(tols)
			}, proceed)
		}
		outputs = r.outputsOr(outputs)
		// The slack is for rounding.
		isMet := !slices.ContainsFunc(outputs, func(e Estimate) bool { return !(e.error() <= share*math.Abs(e.Value)*(1+1e-9)) })
		if err == nil && isMet && !r.guard.seekingSize {
			return nil
		}
	}
	return err
}

// unclearAmong returns the first output that is not clear of 0, or −1. One that is exactly 0
// will do beside others, as at the start of a curve.
func unclearAmong(outputs []Estimate) int {
	if !slices.ContainsFunc(outputs, func(e Estimate) bool { return e != Estimate{} }) {
		return 0
	}
	return slices.IndexFunc(outputs, func(e Estimate) bool { return !e.isClear() && e != Estimate{} })
}

// firstSizes returns the outputs so far, or else the base's with a wide error.
func (r *Run) firstSizes(ctx context.Context) (outputs []Estimate, err error) {
	if outputs := r.outputsOr(nil); outputs != nil {
		return outputs, nil
	}
	r.chooseBase(ctx)
	if err := r.lookAhead(ctx, math.Inf(1)); err != nil {
		return nil, err
	}
	s, err := r.survey(1)
	if err != nil {
		return nil, err
	}
	for k := s.targets.main(); k < s.targets.count(); k++ {
		size := math.Abs(s.targets.raw(r.first(), k).Mean+s.targets.form(k).intercept) + math.Sqrt(s.varianceOf(r.first(), k))
		outputs = append(outputs, Estimate{Bias: size + s.wholeBias()[k]})
	}
	return outputs, nil
}

// outputsOr returns the best estimates, if their errors are known.
func (r *Run) outputsOr(earlier []Estimate) []Estimate {
	var report Report
	if _, err := r.reportBest(&report); err != nil || report.Outputs == nil || math.IsNaN(report.Estimate.error()) {
		return earlier
	}
	return report.Outputs
}

// emphasise returns the largest tolerance, and has each output held to its own. One of 0 is
// for an output that has no error.
func (r *Run) emphasise(tols []float64) float64 {
	largest := slices.Max(tols)
	r.emphasis = slices.Repeat([]float64{1}, len(tols))
	for k, tol := range tols {
		if tol > 0 {
			r.emphasis[k] = largest / tol
		}
	}
	return largest
}

// seekSize descends to some tolerances, unless that would take too long for an output that may be 0.
func (r *Run) seekSize(ctx context.Context, tols []float64, outputs []Estimate, unclear int, proceed func(goal *design) error) error {
	// doubt goes by the latest samples, since the first outputs are only a bound.
	doubt := func() error {
		e := r.outputsOr(outputs)[unclear]
		// An event that importance sampling has reached has a chance, however large the bias still is.
		if math.Abs(e.Value) > e.error() || r.problem.Weighted && r.guard.events.areIndicators && r.problem.Combine == nil && e.Value > e.StatError {
			return nil
		}
		return zeroDoubt(e)
	}
	tol := r.emphasise(tols)
	if tol == 0 {
		return zeroDoubt(outputs[unclear])
	}
	err := r.descend(ctx, func() float64 { return tol }, func(goal *design) error {
		if first := r.first(); r.pool.work+r.current.further > sizePatience*first.cost.Work/price(first) {
			if err := doubt(); err != nil {
				return err
			}
		}
		return proceed(goal)
	})
	if limit, ok := errors.AsType[*LimitError](err); ok && (limit.RoundingOnly || math.IsInf(limit.Need, 1) || limit.Need > sizePatience) {
		return cmp.Or(doubt(), err)
	}
	return err
}

func zeroDoubt(e Estimate) error {
	return &Doubt{Text: fmt.Sprintf("the value cannot be told from 0: it is %s, so no relative tolerance can be met; give an absolute one",
		format.PlusMinus(e.Value, e.error()))}
}
