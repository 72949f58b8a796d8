package mckean

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
	"github.com/meanfield/meanfield/mckean/internal/rare"
)

// run is an estimator at work on a problem.
type run struct {
	*problem
	*estimator.Run
	warnings *batch.Warnings
}

// start returns a run with no samples. It calls onBatch as they come.
func (p *problem) start(ctx context.Context, c *call, onBatch func(*run)) (*run, error) {
	if p.particles != nil {
		studied, err := p.particles.Study(ctx)
		if err == nil && p.settings.Importance {
			studied, err = studied.Tilted(ctx, p.settings.Seed)
		}
		if distrust, ok := errors.AsType[rare.Distrust](err); ok {
			return nil, &check.NoBound{Text: string(distrust)}
		} else if err != nil {
			return nil, err
		}
		p = p.sampledBy(studied)
	}
	r, s := &run{problem: p, warnings: &batch.Warnings{}}, p.settings
	sampling := &batch.Problem{
		Sampler: p.batches, Seed: s.Seed, Label: p.name + ": " + p.quantityName,
		Warn: r.warnings.Add, Notify: c.notify,
	}
	runner, err := p.runner(ctx, sampling)
	if err != nil {
		return nil, err
	}
	directions := slices.Clone(p.directions)
	if p.particles != nil && !p.particles.NeedsLargerSystems() {
		// With no interaction there is no bias in P.
		directions[inP].Top = min(directions[inP].Top, p.particles.LevelForRareStarts())
	}
	insight, ok := p.batches.(check.Insight)
	if !ok {
		insight = check.NoInsight{}
	}
	task := &estimator.Problem{
		// A user's Sampler has its size first and its step last, as P and N are.
		Hierarchy: paper.Hierarchy{Directions: directions, Size: inP, Step: len(directions) - 1, Method: s.Method.arrangement(), Nets: p.liftsNets()},
		Quantity:  survey.Quantity{Parts: max(len(p.quantity.Parts), 1) * max(len(p.times), 1), Times: len(p.times), Weighted: s.Importance},
		Source:    samples.Source{Batches: sampling, Runner: runner, MaxWork: s.MaxWork, MaxBytes: float64(s.MaxMemory), OnBatch: func() { onBatch(r) }},
		Insight:   insight, Confidence: s.Confidence, Theta: s.Theta, Relative: s.Relative,
	}
	if p.particles != nil {
		task.Early = p.particles.EarlyTimes()
	}
	if p.quantity.Combine != nil {
		times := append(slices.Clip(p.times), p.particles.Model.T)
		task.Combine = func(time int, means []float64) float64 { return p.quantity.Combine(times[time], means) }
		if enclose := p.quantity.Enclose; enclose != nil {
			task.Enclose = func(time int, low, high []float64) (least, most float64) { return enclose(times[time], low, high) }
		}
	}
	r.Run = estimator.New(task)
	return r, nil
}

// drive starts a run, has work use it, reports its progress, and returns its result.
func (p *problem) drive(ctx context.Context, tol float64, success Status, work func(context.Context, *run) error) (*Result, error) {
	ctx, c := begin(ctx, p.settings)
	if tol > 0 {
		p = p.forLimit(ctx)
	}
	p, addCheck, err := p.confirmExtrapolation(ctx, c)
	snapshot := func(r *run, status Status) (*Result, error) {
		result, err := r.result(tol, status)
		result.Seconds = time.Since(c.began).Seconds()
		addCheck(result)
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
		if result.Status == Doubtful {
			result.Warnings = []string{err.Error()}
		}
		return result, c.end(result, err)
	}
	err = r.advise(work(ctx, r))
	result, reportErr := snapshot(r, statusAfter(ctx, err, success))
	if result.Status == Doubtful {
		result.Warnings = append(result.Warnings, err.Error())
	}
	return result, c.end(result, cmp.Or(err, reportErr))
}

func (p *problem) blankResult(tol float64, status Status) *Result {
	s, unknown := p.settings, math.NaN()
	return &Result{
		Model: p.name, Quantity: p.quantityName, Method: s.Method, Sampling: s.Sampling, Seed: s.Seed, Relative: s.Relative && tol > 0,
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
	result.Value, result.Bias, result.StatError, result.Theta = report.Estimate.Value, report.Estimate.Bias, report.Estimate.StatError, report.Theta
	result.Work, result.PilotWork, result.ReusedWork, result.Seconds = report.Work, report.PilotWork, report.Reused, report.Seconds
	result.Warnings, result.Notes = r.warnings.List(), report.Notes
	if r.settings.Importance {
		result.Notes = append(result.Notes, r.particles.TiltNote())
	}
	if r.particles != nil && report.W != nil {
		result.Rates.WP, result.Rates.WT, result.Rates.SP, result.Rates.ST = report.W[inP], report.W[inN], report.S[inP]-1, report.S[inN]
	}
	result.Components = r.components(report)
	if r.times != nil && result.Components != nil {
		result.Value = result.Components[0].Value
	}
	for _, level := range report.Levels {
		result.Indices = append(result.Indices, r.level(level))
	}
	slices.SortStableFunc(result.Indices, func(a, b Level) int { return slices.Compare(a.Index, b.Index) })
	return result, nil
}

// components lists a curve's values in the user's order of times, or else the parts, if there are several.
func (p *problem) components(report estimator.Report) (all []Component) {
	parts := p.quantity.Parts
	if p.times == nil && (len(parts) > 1 || p.quantity.Combine != nil) {
		for k, e := range report.Parts {
			all = append(all, Component{parts[k].Name, parts[k].X, e.Value, e.Bias, e.StatError})
		}
	}
	for _, t := range p.quantity.Times {
		each := len(report.Outputs) / len(p.times)
		for k, e := range report.Outputs[each*slices.Index(p.times, t):][:each] {
			name := parts[k].Name
			if p.quantity.Combine != nil {
				name = p.quantityName
			}
			all = append(all, Component{fmt.Sprintf("%s at t = %.12g", name, t), t, e.Value, e.Bias, e.StatError})
		}
	}
	return all
}

func (p *problem) level(l survey.Level) Level {
	m := l.Moments
	level := Level{
		Index:   slices.Clone(l.Term.Index[:len(p.directions)]),
		Samples: int(m.Samples), Mean: m.Mean, Variance: m.Variance, Kurtosis: m.Kurtosis, Work: l.Work, Seconds: l.Seconds,
	}
	if p.particles != nil {
		h := p.particles.Hierarchy
		level.Particles, level.Steps = int(h.Particles(level.Index[inP])), int(h.Steps(level.Index[inN]))
	}
	return level
}

// measure draws the same number of samples of each term, and returns their
// moments and the work. A term that gets no samples is left out.
func (p *problem) measure(ctx context.Context, c *call, terms []batch.Term, count int, progress func(float64)) (map[batch.Term]Level, float64, error) {
	var distinct []batch.Term
	if p.quantity.Combine != nil {
		distinct = []batch.Term{{}} // the point at which it is linearised
	}
	for _, term := range terms {
		if !slices.Contains(distinct, term) {
			distinct = append(distinct, term)
		}
	}
	r, err := p.start(ctx, c, func(r *run) { progress(r.Fraction()) })
	if err != nil {
		return nil, 0, err
	}
	err = r.Exactly(ctx, distinct, slices.Repeat([]int{count}, len(distinct)))
	report, reportErr := r.Report()
	levels := map[batch.Term]Level{}
	for _, level := range report.Levels {
		levels[level.Term] = p.level(level)
	}
	return levels, report.Work, cmp.Or(err, reportErr)
}
