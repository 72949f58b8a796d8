package particle

import (
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Scheme is a way to take a time step.
type Scheme interface {
	// Orders returns the powers of the step in the error of a mean, and of a path.
	Orders() (weak, strong float64)
	needs(*description.Model) needs
	// step takes one step, in one or more of the system's sweeps.
	step(*system)
}

// needs is what a scheme's step takes.
type needs struct {
	// stages counts the rows in chunk.stages, and kept those in chunk.kept, which last from one sweep to the next.
	stages, kept int
	// sweeps is the number of times that the field is computed.
	sweeps float64
	// areas asks the clocks for Lévy areas.
	areas bool
}

// schemes has the maker of each, by its name in the settings.
var schemes = map[string]func(*Sampler) (Scheme, error){"euler": newEuler, "milstein": newMilstein, "runge-kutta": newRungeKutta}

// DefaultScheme names the one that a model gets if the settings name none.
func DefaultScheme(m *description.Model) string {
	if m.Noises > 0 && m.Diffusion.Given() {
		return "euler"
	}
	return "milstein"
}

// newEuler returns the Euler-Maruyama scheme for a model's kind of noise.
func newEuler(s *Sampler) (Scheme, error) {
	if s.Model.Diffusion.Given() {
		return euler{}, nil
	}
	return additive{}, nil
}

// additive is Euler's scheme where the noise is constant. It is Milstein's too.
type additive struct{}

func (additive) Orders() (weak, strong float64) { return 1, 1 }

func (additive) needs(*description.Model) needs { return needs{sweeps: 1} }

func (additive) step(s *system) {
	s.sweep(func(s *system, c *chunk) {
		for j, x := range c.view.X {
			s.addMove(x, j, s.clock.dt, c.drift[j], 1, c.z)
		}
	})
}

// addMove adds dt times a drift to x, and a share of what some increments give coordinate j through the constant noise.
func (s *system) addMove(x []float64, j int, dt float64, drift []float64, share float64, z [][]float64) {
	if len(z) > 0 && s.model.Noises == 0 {
		simd.Step(x, dt, drift, s.model.Sigma[j]*s.clock.unit*share, z[j])
		return
	}
	simd.AddScaled(x, x, dt, drift)
	s.addNoise(x, x, j, share, z)
}

// addNoise sets dst to x plus the noise alone.
func (s *system) addNoise(dst, x []float64, j int, share float64, z [][]float64) {
	for k := 0; k < len(z); k++ {
		if entry, ok := s.model.NoiseEntry(j, k); ok && s.model.Sigma[entry] != 0 {
			simd.AddScaled(dst, x, s.model.Sigma[entry]*s.clock.unit*share, z[k])
			x = dst
		}
	}
	if &x[0] != &dst[0] {
		copy(dst, x)
	}
}

// euler is the Euler-Maruyama scheme where the noise varies.
type euler struct{}

func (euler) Orders() (weak, strong float64) { return 1, 0.5 }

func (euler) needs(*description.Model) needs { return needs{sweeps: 1} }

func (euler) step(s *system) { s.sweep(eulerMove) }

func eulerMove(s *system, c *chunk) {
	sigma, noise := c.diffusion, s.block.scratch.spare[:c.high-c.low]
	for j, x := range c.view.X {
		if s.model.Noises == 0 {
			simd.Mul(noise, sigma[j], c.z[j])
		} else {
			clear(noise)
			for k, z := range c.z {
				simd.AddMul(noise, noise, sigma[j*s.model.Noises+k], z)
			}
		}
		simd.Step(x, s.clock.dt, c.drift[j], s.clock.unit, noise)
	}
}
