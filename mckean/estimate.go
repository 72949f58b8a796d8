package mckean

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/estimator"
)

// Estimate returns the quantity's value in the model's mean-field limit, to
// within tol at the settings' confidence. It chooses the numbers of particles,
// steps and samples itself.
//
// If it is cancelled or limited, or sampling fails, it returns the error and its
// best estimate so far, which is not Converged. Only bad input gives no result.
func Estimate(ctx context.Context, m Model, q Quantity, tol float64, s *Settings) (*Result, error) {
	p, err := newProblem(m, q, s)
	if err := errors.Join(err, checkTol(tol)); err != nil {
		return nil, err
	}
	return p.estimate(ctx, tol)
}

func (p *problem) estimate(ctx context.Context, tol float64) (*Result, error) {
	return p.drive(ctx, tol, Converged, func(ctx context.Context, r *run) error { return r.To(ctx, tol) })
}

// drive starts a run, has work use it, reports its progress, and returns its result.
func (p *problem) drive(ctx context.Context, tol float64, success Status, work func(context.Context, *run) error) (*Result, error) {
	ctx, c := begin(ctx, p.settings)
	p, check, err := p.confirmExtrapolation(ctx, c)
	snapshot := func(r *run, status Status) (*Result, error) {
		result, err := r.result(tol, status)
		result.Seconds = time.Since(c.began).Seconds()
		check.addTo(result)
		return result, err
	}
	var r *run
	if err == nil {
		r, err = p.start(ctx, c, func(r *run) {
			c.report(func(progress *Progress) {
				progress.Fraction = r.Fraction()
				progress.Result, _ = snapshot(r, Running) // an error will recur at the end
			})
		})
	}
	if err != nil {
		result := p.blankResult(tol, statusAfter(ctx, err, success))
		return result, c.end(result, err)
	}
	err = work(ctx, r)
	result, reportErr := snapshot(r, statusAfter(ctx, err, success))
	return result, c.end(result, cmp.Or(err, reportErr))
}

func (p *problem) blankResult(tol float64, status Status) *Result {
	s, unknown := p.settings, math.NaN()
	return &Result{
		Model: p.name, Quantity: p.quantity.name, Method: s.Method, Sampling: s.Sampling, Seed: s.Seed,
		Value: unknown, Bias: unknown, StatError: unknown, Tol: tol, Confidence: s.Confidence,
		Converged: status == Converged, Status: status, Rates: p.rates, Extrapolated: s.Extrapolate, Indices: []Level{},
	}
}

// result describes the run as it stands. Its Seconds are on one core.
func (r *run) result(tol float64, status Status) (*Result, error) {
	report, err := r.Report()
	if err != nil {
		return r.blankResult(tol, Failed), err
	}
	result := r.blankResult(tol, status)
	result.Value, result.Bias, result.StatError, result.Theta = report.Value, report.Bias, report.StatError, report.Theta
	result.Work, result.PilotWork, result.ReusedWork, result.Seconds = report.Work, report.PilotWork, report.ReusedWork, report.Seconds
	if result.Warnings = r.warnings.list(); status != Running {
		result.Warnings = append(result.Warnings, report.Warnings()...)
	}
	if r.particles != nil && report.W != nil {
		result.Rates.WP, result.Rates.WT, result.Rates.SP, result.Rates.ST = report.W[0], report.W[1], report.S[0]-1, report.S[1]
	}
	if q := r.quantity; len(q.parts) > 1 || q.combine != nil {
		for k, e := range report.Parts {
			result.Components = append(result.Components, Component{q.parts[k].name, q.parts[k].x, e.Value, e.Bias, e.StatError})
		}
	}
	for _, level := range report.Levels {
		result.Indices = append(result.Indices, r.level(level))
	}
	slices.SortStableFunc(result.Indices, func(a, b Level) int { return slices.Compare(a.Index, b.Index) })
	return result, nil
}

func (p *problem) level(l estimator.Level) Level {
	level := Level{
		Index:   slices.Clone(l.Term.Index[:len(p.directions)]),
		Samples: int(l.Samples), Mean: l.Mean, Variance: l.Variance, Kurtosis: l.Kurtosis, Work: l.Work, Seconds: l.Seconds,
	}
	if p.particles != nil {
		h := p.particles.Hierarchy
		level.Particles, level.Steps = int(h.Particles(level.Index[0])), int(h.Steps(level.Index[1]))
	}
	return level
}
