package particle

import (
	"errors"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// milstein adds ½·σσ′·(ΔW² − dt) to Euler's step, for diagonal noise. A central
// difference stands in for the derivative.
type milstein struct {
	// separate says that each coordinate's σ depends on neither another coordinate
	// nor the field. Otherwise terms are missing, and the order is Euler's.
	separate bool
	// readsOwn says that σ reads the particle's own averages, which then move with it.
	readsOwn bool
}

// newMilstein returns Milstein's scheme for a model.
func newMilstein(s *Sampler) (Scheme, error) {
	m := s.Model
	switch {
	case !m.Diffusion.Given():
		return additive{}, nil
	case m.Noises > 0:
		return nil, errors.New("the milstein scheme would need Lévy areas for this model's matrix noise: use euler")
	}
	return milstein{m.Facts.SeparateNoise, m.Facts.NoiseReadsOwn}, nil
}

func (m milstein) Orders() (weak, strong float64) {
	if m.separate {
		return 1, 1
	}
	return 1, 0.5
}

func (milstein) needs(m *description.Model) needs {
	return needs{stages: 3*len(m.Initial) + m.Interactions.Own(), sweeps: 1}
}

func (m milstein) step(s *system) { s.sweep(m.move) }

// halfWidth is that of the central difference, in standard deviations of a step.
const halfWidth = 1.0 / 1024

func (m milstein) move(s *system, c *chunk) {
	d, root := len(c.view.X), math.Sqrt(s.clock.dt)
	above, below := c.stages[d:2*d], c.stages[2*d:3*d]
	m.diffusionAt(above, s, c, halfWidth*root)
	m.diffusionAt(below, s, c, -halfWidth*root)
	eulerMove(s, c)
	// above − below = 2·halfWidth·√dt·σσ′.
	square, scale := s.block.scratch.spare[:c.high-c.low], root/(4*halfWidth)
	for j, x := range c.view.X {
		simd.Mul(square, c.z[j], c.z[j])
		simd.Affine(square, scale/s.clock.span, square, -scale)
		skipDiscontinuities(above[j], c.diffusion[j], below[j])
		simd.Sub(above[j], above[j], below[j])
		simd.AddMul(x, x, above[j], square)
	}
}

// skipDiscontinuities makes the difference zero where it spans a discontinuity of σ, since the
// correction would be hundreds of steps long. There the change is large, and all on one side of x.
// It does the same at the edge of the domain of σ, where the change is NaN.
func skipDiscontinuities(above, at, below []float64) {
	const (
		oneSided = 0.9      // of the change; √x is so one-sided only for x below 1e-10
		large    = 1.0 / 64 // of σ; a smaller change makes a correction of only a few steps
	)
	at, below = at[:len(above)], below[:len(above)]
	for i, a := range above {
		if change := math.Abs(a - below[i]); !(math.Abs(a+below[i]-2*at[i]) <= oneSided*change || change <= large*math.Abs(at[i])) {
			above[i], below[i] = 0, 0
		}
	}
}

// diffusionAt evaluates the diffusion σ at x + shift·σ.
func (m milstein) diffusionAt(out [][]float64, s *system, c *chunk, shift float64) {
	d := len(c.view.X)
	c.trial = *c.view
	c.trial.X = c.stages[:d:d]
	for j, x := range c.view.X {
		simd.AddScaled(c.trial.X[j], x, shift, c.diffusion[j])
	}
	s.model.Clip(c.trial.X)
	if m.readsOwn {
		c.trial.Field, c.trial.Own = nil, nil
		s.model.Interactions[0].Call(c.stages[3*d:], &c.trial, nil)
		c.trial.Field, c.trial.Own = c.view.Field, c.stages[3*d:]
	}
	s.model.Diffusion.Call(out, &c.trial, nil)
}
