package mckean

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
	"github.com/meanfield/meanfield/mckean/internal/key"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

// These are the directions of a particle system's index.
const inP, inN = 0, 1

// problem is a call's checked arguments, in the forms that the inner layers take.
type problem struct {
	name, quantityName string
	quantity           bound
	// times are the quantity's, distinct and rising.
	times []float64
	// settings has its defaults filled in.
	settings   Settings
	rates      Rates
	directions []paper.Direction
	batches    batch.Sampler
	subject    key.Subject
	// particles is batches, unless that is a user's Sampler.
	particles *particle.Sampler
	// centred makes the problem again, for forLimit.
	centred func(*Settings) (*problem, error)
}

func newProblem(m Model, q Quantity, given *Settings) (*problem, error) {
	return bindProblem(m, q, given, false)
}

// forLimit returns the problem with its variances taken about each population's own mean, if they
// would otherwise be lost in rounding or in noise. Only the limit is the same, so it is for tolerances alone.
func (p *problem) forLimit(ctx context.Context) *problem {
	if !p.quantity.HasVariances || p.settings.FiniteP > 0 || p.settings.Importance || p.particles.Model.Common > 0 {
		return p
	}
	if studied, err := p.particles.Study(ctx); err != nil || !studied.HidesSpread(ctx) {
		return p // the run will meet the same error
	}
	centred, err := p.centred(&p.settings)
	if err != nil {
		return p
	}
	return centred
}

func bindProblem(m Model, q Quantity, given *Settings, centresVariances bool) (*problem, error) {
	s, settingsErr := given.withDefaults()
	system, model, modelErr := describe(m)
	typed := description.TypedOf(&system)
	quantity, quantityErr := q.definition(description.Scope{Model: model, Typed: typed, CentresVariances: centresVariances})
	if modelErr != nil && typed != nil {
		quantityErr = nil // a formula would only repeat it
	}
	for i, t := range quantity.Times {
		if math.Abs(t-system.T) <= 1e-12*system.T { // by rounding, even of a sum of mostTimes steps
			t, quantity.Times[i] = system.T, system.T
		}
		quantityErr = cmp.Or(quantityErr, require(t >= 0 && t <= system.T, "the curve has the time %v: each must be from 0 to the model's T, which is %v", t, system.T))
	}
	if err := errors.Join(settingsErr, modelErr, quantityErr,
		require(s.Sampling != QMC || model.Draw == nil,
			"qmc sampling cannot steer the model's Draw function: give Initial and Param as laws with a Quantile, or use iid"),
	); err != nil {
		return nil, err
	}
	times := slices.Compact(slices.Sorted(slices.Values(quantity.Times)))
	if times != nil {
		model.EndAt(times[len(times)-1])
	}
	sampler := &particle.Sampler{Model: model, Observables: quantity.Parts, Band: survey.Band(len(quantity.Parts), len(times), quantity.Combine != nil)}
	if s.Importance {
		if err := asInvalid(sampler.CheckTilt(len(times), s.FiniteP)); err != nil {
			return nil, err
		}
	}
	s.Scheme = cmp.Or(s.Scheme, Scheme(particle.DefaultScheme(model)))
	if err := batch.Guard(func() error { return asInvalid(sampler.Prepare(string(s.Scheme))) }); err != nil {
		return nil, err
	}
	subject := key.Particles{Model: m, System: system, IsBuiltIn: isBuiltIn(m)}
	if typed != nil && typed.Source == m {
		subject.Identity = system.Name + "\n" + typed.Identity
	}
	p := problem{
		name: cmp.Or(system.Name, "model"), quantityName: q.String(), quantity: quantity, times: times,
		settings: s, particles: sampler, subject: subject,
		centred: func(s *Settings) (*problem, error) { return bindProblem(m, q, s, true) },
	}
	return p.with(func(*Settings) {}), nil
}

// with returns the problem under changed settings, which must still be valid.
func (p problem) with(change func(*Settings)) *problem {
	change(&p.settings)
	if p.particles == nil {
		return &p
	}
	s, sampler := p.settings, *p.particles
	weak, strong := sampler.Orders()
	p.rates = Rates{
		WP:     cmp.Or(s.Rates.WP, 1),
		WT:     cmp.Or(s.Rates.WT, weak) + indicator(s.Extrapolate),
		SP:     cmp.Or(s.Rates.SP, indicator(s.Coupling == Partition)*sampler.Smoothness()),
		ST:     cmp.Or(s.Rates.ST, 2*strong),
		GammaP: cmp.Or(s.Rates.GammaP, sampler.Model.GammaP(s.Importance)),
	}
	sampler.Hierarchy = particle.Hierarchy{
		P0: s.P0, N0: s.N0, BetaP: s.BetaP, BetaT: s.BetaT, FiniteP: s.FiniteP, GammaP: p.rates.GammaP,
		Subset: s.Coupling == Subset, Quasi: s.Sampling == QMC, Extrapolate: s.Extrapolate, Order: weak,
	}
	sampler.ReadAt(p.times)
	p = *p.sampledBy(&sampler)

	p.directions = []paper.Direction{{
		Name: "P", Value: sampler.Hierarchy.Particles, Beta: float64(s.BetaP), W: p.rates.WP, S: p.rates.SP + 1, Gamma: p.rates.GammaP,
		Averaging: indicator(sampler.Model.Common == 0), Top: paper.Unbounded, FitW: s.Rates.WP == 0, FitS: s.Rates.SP == 0, ProvenW: sampler.KeepsWeakOrders(),
	}, {
		Name: "N", Value: sampler.Hierarchy.Steps, Beta: float64(s.BetaT), W: p.rates.WT, S: p.rates.ST, Gamma: 1,
		Top: paper.Unbounded, FitW: s.Rates.WT == 0, FitS: s.Rates.ST == 0, ProvenW: sampler.KeepsWeakOrders(),
	}}
	p.directions[inP].IndicatorS, p.directions[inN].IndicatorS = sampler.IndicatorRates()
	if s.FiniteP > 0 {
		p.directions[inP].Top = sampler.Hierarchy.TopLevel()
	}
	return &p
}

func (p problem) sampledBy(sampler *particle.Sampler) *problem {
	subject := p.subject.(key.Particles)
	subject.Sampler = sampler
	p.particles, p.batches, p.subject = sampler, sampler, subject
	return &p
}

// liftsNets reports whether one large net beats many small ones. Under common noise
// it cannot, since it has only one common path.
func (p *problem) liftsNets() bool {
	return p.settings.Sampling == QMC && p.particles.Model.Common == 0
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

// confirmExtrapolation returns the problem, without extrapolation unless the
// differences in N are seen to fall at the rate that its weights assume. The
// function adds the check's work and its outcome to a result.
func (p *problem) confirmExtrapolation(ctx context.Context, c *call) (*problem, func(*Result), error) {
	if !p.settings.Extrapolate {
		return p, func(*Result) {}, nil
	}
	plain, objection, work := p.with(func(s *Settings) { s.Extrapolate = false }), "", 0.0
	pilot := plain.with(func(s *Settings) { s.Cluster, s.Rates = nil, Rates{GammaP: s.Rates.GammaP} }).reseeded(0)
	r, err := pilot.start(ctx, c, func(*run) {})
	if err == nil {
		objection, work, err = r.ConfirmOrder(ctx)
	}
	if err != nil || objection != "" {
		p = plain
	}
	return p, func(r *Result) {
		r.Work, r.PilotWork = r.Work+work, r.PilotWork+work
		if objection != "" {
			r.Warnings = append(r.Warnings, "extrapolation was not applied: "+objection)
		}
	}, err
}
