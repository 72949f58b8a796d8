package mckean

import (
	"cmp"
	"context"
	"errors"
)

// PlanStudy predicts the cost of an estimate.
type PlanStudy struct {
	Tol float64 `json:"tol"`
	// Methods holds a forecast for each method, on the given hierarchy.
	Methods []Forecast `json:"methods"`
	// Best is the cheapest that was found when the sampling, the scheme and the hierarchy vary too.
	Best Forecast `json:"best"`
}

// Forecast is the predicted cost of calling [Estimate] with Settings.
type Forecast struct {
	Settings Settings `json:"settings"`
	// Theta is the split of the tolerance that is expected to cost least.
	Theta   float64 `json:"theta"`
	Work    float64 `json:"work"`
	Seconds float64 `json:"seconds"`
}

const (
	// planBudget is about the work that one forecast spends.
	planBudget = 8e6
	// worthwhile is the gain for which a hierarchy replaces another: less may be noise.
	worthwhile = 0.93
)

// Plan predicts, from short pilots, what each method would cost at a tolerance.
// From the cheapest it then tries [QMC] and [RungeKutta], unless the settings name a
// sampling or a scheme, and searches P0, N0, BetaP and BetaT, one at a time.
// A method that cannot reach the tolerance at any cost is left out.
func Plan(ctx context.Context, m Model, q Quantity, tol float64, s *Settings) (*PlanStudy, error) {
	p, err := newProblem(m, q, s)
	if err := errors.Join(err, checkTol(tol)); err != nil {
		return nil, err
	}
	ctx, c := begin(ctx, p.settings)
	p, _, err = p.confirmExtrapolation(ctx, c)
	if err != nil {
		return nil, c.end(nil, err)
	}
	planner := &planner{problem: p, model: m, quantity: q, call: c, study: &PlanStudy{Tol: tol}}
	err = planner.search(ctx, *cmp.Or(s, &Settings{}))
	if len(planner.study.Methods) == 0 {
		planner.study = nil
	}
	return planner.study, c.end(nil, err)
}

type planner struct {
	*problem
	model    Model
	quantity Quantity
	call     *call
	study    *PlanStudy
	tried    int
}

func (p *planner) search(ctx context.Context, given Settings) error {
	study := p.study
	var refusal error
	for _, method := range methods {
		s := p.settings
		s.Method = method
		f, err := p.forecast(ctx, s, p.settings.MaxWork)
		if isRefusal(err) {
			refusal = err
			continue
		} else if err != nil {
			return err
		}
		study.Methods = append(study.Methods, f)
		if len(study.Methods) == 1 || f.Work < study.Best.Work {
			study.Best = f
		}
	}
	if len(study.Methods) == 0 {
		return refusal
	}
	cheapestMethod := study.Best
	for _, change := range []func(*Settings){
		func(s *Settings) {
			if given.Sampling == "" {
				s.Sampling, s.P0 = QMC, cmp.Or(given.P0, quasiP0)
			}
		},
		func(s *Settings) {
			if given.Scheme == "" && !s.Extrapolate { // its order was confirmed for one scheme
				s.Scheme = RungeKutta
			}
		},
		// With less bias, fewer levels may serve.
		func(s *Settings) { s.Method = MLMCSteps },
		func(s *Settings) { s.Method = MIMC },
		func(s *Settings) { s.N0 /= 2 },
		func(s *Settings) { s.N0 *= 2 },
		func(s *Settings) { s.P0 /= 2 },
		func(s *Settings) { s.P0 *= 2 },
		func(s *Settings) { s.BetaT++ },
		func(s *Settings) { s.BetaT-- },
		func(s *Settings) { s.BetaP *= 2 },
		func(s *Settings) { s.BetaP /= 2 },
	} {
		if err := p.follow(ctx, change); err != nil {
			return err
		}
	}
	if study.Best == cheapestMethod {
		return nil
	}
	// The winner among many noisy forecasts is likely to be a lucky one, so it is made afresh.
	winner := study.Best.Settings
	again := winner
	again.Seed = p.reseeded(0).settings.Seed
	f, err := p.forecast(ctx, again, p.settings.MaxWork)
	f.Settings, study.Best = winner, cheapestMethod
	if err == nil && p.price(f) < p.price(cheapestMethod) {
		study.Best = f
	}
	return context.Cause(ctx)
}

// follow applies a change to the best settings for as long as that pays.
func (p *planner) follow(ctx context.Context, change func(*Settings)) error {
	for {
		s := p.study.Best.Settings
		if change(&s); s.validate() != nil || s == p.study.Best.Settings {
			return nil
		}
		f, err := p.forecast(ctx, s, 50*planBudget)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		// The model may refuse the change, or be too dear to pilot, or blow up on a coarse grid.
		if better := err == nil && p.price(f) < worthwhile*p.price(p.study.Best); !better {
			return nil
		}
		p.study.Best = f
	}
}

// price stands for the time, which would differ from run to run. A net's numbers cost
// as much again as the rest of an O(P) step.
func (p *planner) price(f Forecast) float64 {
	return f.Work * (1 + indicator(f.Settings.Sampling == QMC && p.rates.GammaP == 1))
}

func (p *planner) forecast(ctx context.Context, s Settings, maxWork float64) (Forecast, error) {
	const usualForecasts = 20
	p.tried++
	own := s
	own.Cluster, own.Store, own.MaxWork = nil, "", min(maxWork, s.MaxWork)
	pilot, err := newProblem(p.model, p.quantity, &own)
	if err != nil {
		return Forecast{}, err
	}
	r, err := pilot.forLimit(ctx).start(ctx, p.call, func(*run) { p.call.reportFraction(min(float64(p.tried)/usualForecasts, 0.99)) })
	if err != nil {
		return Forecast{}, err
	}
	f, err := r.Forecast(ctx, p.study.Tol, planBudget)
	return Forecast{Settings: s, Theta: f.Theta, Work: f.Work, Seconds: f.Seconds / float64(s.Workers)}, err
}
