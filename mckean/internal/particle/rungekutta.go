package particle

import (
	"errors"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// rungeKutta is Foster, dos Reis and Strange's shifted Runge-Kutta step, for constant noise.
// With the increment W and the space-time Lévy area H:
//
//	x₁ = x + σH,   x₂ = x₁ + ⅚(h·f(x₁) + σW),   x ← x + h(⅖·f(x₁) + ⅗·f(x₂)) + σW
//
// The field is computed afresh at each stage. Both take the same random time, if the model varies in time.
type rungeKutta struct{}

// newRungeKutta returns that scheme, or why its order would not hold.
func newRungeKutta(s *Sampler) (Scheme, error) {
	why := ""
	switch m := s.Model; {
	case m.Diffusion.Given():
		why = "needs constant noise, and this model's varies"
	case len(m.Walls) > 0 || len(m.Jumps) > 0:
		why = "would lose its order at this model's walls or jumps"
	case hasPeaks(s.Observables):
		why = "would lose its order on an exit or a path's maximum"
	default:
		return rungeKutta{}, nil
	}
	return nil, errors.New("the runge-kutta scheme " + why + ": leave the scheme unset")
}

func (rungeKutta) Orders() (weak, strong float64) { return 2, 1.5 }

func (rungeKutta) needs(m *description.Model) needs {
	return needs{kept: len(m.Initial), sweeps: 2, areas: true}
}

func (rungeKutta) step(s *system) {
	for j, x := range s.x {
		s.addNoise(x, x, j, 1, s.clock.area)
	}
	s.sweepStage(func(s *system, c *chunk) {
		for j, x := range c.view.X { // kept is the new state, but for the second stage's drift
			s.addNoise(c.kept[j], x, j, -1, c.area)
			s.addMove(c.kept[j], j, 2./5*s.clock.dt, c.drift[j], 1, c.z)
			s.addMove(x, j, 5./6*s.clock.dt, c.drift[j], 5./6, c.z)
		}
	})
	s.sweepStage(func(s *system, c *chunk) {
		for j, x := range c.view.X {
			simd.AddScaled(x, c.kept[j], 3./5*s.clock.dt, c.drift[j])
		}
	})
}

// sweepStage sweeps states that are not a step's own, and so may be outside a term's domain.
func (s *system) sweepStage(move func(*system, *chunk)) {
	if d := s.block.domain; d != nil {
		d.holdStage(s)
	}
	s.sweep(move)
}
