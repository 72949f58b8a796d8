package mckean

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

// problem is a call's checked arguments, in the forms that the inner layers take.
type problem struct {
	identity
	name       string
	batches    batch.Sampler
	directions []estimator.Direction
	// particles is batches, unless that is a user's Sampler.
	particles *particle.Sampler
	rates     Rates
}

func newProblem(m Model, q Quantity, given *Settings) (*problem, error) {
	s, settingsErr := given.withDefaults()
	system, modelErr := systemOf(m)
	if err := errors.Join(settingsErr, modelErr, q.check()); err != nil {
		return nil, err
	}
	if s.Sampling == QMC && system.Draw != nil {
		return nil, invalid("qmc sampling cannot steer the model's Draw function: give Initial and Param as laws with a Quantile, or use iid")
	}
	if system.Noises > 0 {
		s.Scheme = cmp.Or(s.Scheme, Euler)
	}
	s.Scheme = cmp.Or(s.Scheme, Milstein)
	model, err := compile(system, s.Scheme)
	if err != nil {
		return nil, err
	}
	p := &problem{
		identity:  identity{model: m, system: system, quantity: q, settings: s},
		name:      cmp.Or(system.Name, "model"),
		particles: &particle.Sampler{Model: model, Covariances: q.combine != nil},
	}
	for _, part := range q.parts {
		p.particles.Observables = append(p.particles.Observables, part.Observable)
	}
	if err := batch.Guard(func() error { return asInvalid(p.particles.CheckWrites()) }); err != nil {
		return nil, err
	}
	return p.with(func(*Settings) {}), nil
}

func asInvalid(err error) error { return require(err == nil, "%v", err) }

// with returns the problem under changed settings, which must still be valid.
func (p problem) with(change func(*Settings)) *problem {
	change(&p.settings)
	if p.particles == nil {
		return &p
	}
	s, sampler := p.settings, *p.particles
	p.rates = Rates{
		WP:     cmp.Or(s.Rates.WP, 1),
		WT:     cmp.Or(s.Rates.WT, 1) + indicator(s.Extrapolate),
		SP:     cmp.Or(s.Rates.SP, indicator(s.Coupling == Partition)),
		ST:     cmp.Or(s.Rates.ST, 1+indicator(sampler.Model.StrongOrderOne())),
		GammaP: cmp.Or(s.Rates.GammaP, 1+indicator(p.system.Pair != nil)),
	}
	sampler.Hierarchy = particle.Hierarchy{
		P0: s.P0, N0: s.N0, BetaP: s.BetaP, BetaT: s.BetaT, FiniteP: s.FiniteP, GammaP: p.rates.GammaP,
		Subset: s.Coupling == Subset, Quasi: s.Sampling == QMC, Extrapolate: s.Extrapolate,
	}
	p.particles, p.batches = &sampler, &sampler

	// Jumps, in ψ or in a field such as a rank, slow the variances. A path's
	// maximum falls between the steps, which slows the mean too.
	rough := p.system.Measure != nil || slices.ContainsFunc(p.quantity.parts, func(part part) bool { return part.rough })
	extreme := slices.ContainsFunc(p.quantity.parts, func(part part) bool { return part.Over == particle.Maximum })
	p.directions = []estimator.Direction{{
		Name: "P", Beta: float64(s.BetaP), W: p.rates.WP, S: p.rates.SP + 1, Gamma: p.rates.GammaP,
		Averaging: 1, Top: estimator.Unbounded, FindS: rough && s.Rates.SP == 0,
	}, {
		Name: "N", Beta: float64(s.BetaT), W: p.rates.WT, S: p.rates.ST, Gamma: 1,
		MayBeUnstable: true, Top: estimator.Unbounded, FindW: extreme && s.Rates.WT == 0, FindS: rough && s.Rates.ST == 0,
	}}
	if s.FiniteP > 0 {
		p.directions[0].Top = sampler.Hierarchy.TopLevel()
	}
	return &p
}

// reseeded returns the problem with a seed of its own, which depends on its
// present seed and on a purpose.
func (p problem) reseeded(purpose int) *problem {
	key := batch.Job{Number: int64(-2 - purpose)}.Stream(p.settings.Seed)
	p.settings.Seed = 0
	for _, b := range key[:6] { // 48 bits survive any JSON reader
		p.settings.Seed = p.settings.Seed<<8 | uint64(b)
	}
	return &p
}

// index checks an index that a user gave.
func (p *problem) index(given []int) (a batch.Index, err error) {
	if len(given) != len(p.directions) {
		return a, invalid("the index is %v: it needs two levels, (a1, a2)", given)
	}
	for dir, level := range given {
		if top := p.directions[dir].Top; level < 0 || level > top {
			return a, invalid("the index is %v: its level in %s must be from 0 to %d", given, p.directions[dir].Name, top)
		}
		a[dir] = level
	}
	return a, nil
}

func (p *problem) firstUsable(ctx context.Context) (a batch.Index) {
	if p.particles != nil {
		a[1] = p.particles.FirstBoundedLevel(ctx)
	}
	return a
}

// run is an estimator at work on a problem.
type run struct {
	*problem
	*estimator.Run
	warnings *warnings
}

// start returns a run with no samples. It calls onBatch as they come.
func (p *problem) start(ctx context.Context, c *call, onBatch func(*run)) (*run, error) {
	r, s := &run{problem: p, warnings: &warnings{}}, p.settings
	sampling := &batch.Problem{
		Sampler: p.batches, Seed: s.Seed, Label: p.name + ": " + p.quantity.name,
		Warn: r.warnings.add, Notify: c.notify,
	}
	runner, err := runner(ctx, p.identity, sampling)
	if err != nil {
		return nil, err
	}
	r.Run = estimator.New(&estimator.Problem{
		Problem: sampling, Runner: runner, Directions: p.directions,
		Parts: max(len(p.quantity.parts), 1), Combine: p.quantity.combine,
		Method: s.Method.arrangement(), Confidence: s.Confidence, Theta: s.Theta, Quasi: s.Sampling == QMC,
		FirstUsable: p.firstUsable,
		MaxWork:     s.MaxWork, MaxBytes: float64(s.MaxMemory), OnBatch: func() { onBatch(r) },
	})
	return r, nil
}
