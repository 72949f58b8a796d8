package particle

import (
	"math"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// system is one of a block's simulations, with the states of all its lanes.
type system struct {
	*block
	// width is the number of lanes here: the block's, times the groups.
	width, particles int
	weight           float64
	// stride is the number of fine steps in one of this system's.
	stride, step int
	// dt is the time step, and rootFine the root of the finest one.
	dt, rootFine float64
	x            [][]float64
	chunks       []chunk
	// path holds the running value of each observable of the path.
	path [][]float64
}

// chunk is whole rows of a system, with every slice that stepping them needs.
type chunk struct {
	low, high int
	// states is what the interaction sees; view adds the field, for the
	// coefficients; and shifted has other states, for Milstein's derivative.
	states, view, shifted                          View
	interaction, field, z, drift, diffusion, above [][]float64
	below                                          [][]float64
}

func chunkSize(width, particles int) int {
	rows := max(chunkValues/width, 1)
	if 2*particles <= 3*rows {
		rows = particles
	}
	return width * rows
}

func newSystem(b *block, from shape) *system {
	s := &system{
		block: b, width: b.lanes * int(from.groups), particles: int(from.particles), weight: from.weight,
		stride: b.steps / int(from.steps), dt: b.T / from.steps, rootFine: math.Sqrt(b.T / float64(b.steps)),
	}
	size, length := s.width*s.particles, chunkSize(s.width, s.particles)
	s.x = b.memory.rows(len(b.Initial), size)
	z, w := b.noiseFor(s.stride), &b.scratch
	for low := 0; low < size; low += length {
		high := min(low+length, size)
		n := high - low
		c := chunk{
			low: low, high: high,
			states:      View{X: window(s.x, low, high), Param: window(b.param, low, high)},
			interaction: window(w.interaction, low, high), field: window(w.field, 0, n), z: window(z, low, high),
			drift: window(w.drift, 0, n), diffusion: window(w.diffusion, 0, n),
			above: window(w.above, 0, n), below: window(w.below, 0, n),
		}
		c.view = c.states
		c.view.Field = c.interaction
		if b.Averages != nil {
			c.view.Field, c.view.Own = c.field, c.interaction
		}
		c.shifted = c.view
		c.shifted.X = window(w.shifted, 0, n)
		s.chunks = append(s.chunks, c)
	}
	return s
}

// totalSteps returns the number of this system's steps from 0 to T.
func (s *system) totalSteps() int { return s.steps / s.stride }

// time is computed afresh at each step, so that the last one is exactly T.
func (s *system) time() float64 { return s.T * (float64(s.step*s.stride) / float64(s.steps)) }

// advance takes one time step. It gives up early if the block is stopped.
func (s *system) advance() {
	t := s.time()
	switch {
	case s.Averages != nil:
		s.average(t)
	case s.Pair != nil:
		s.sumPairs(t)
	case s.Measure != nil:
		s.measure(t)
	}
	for i := 0; i < len(s.chunks) && !s.stopped(); i++ {
		c := &s.chunks[i]
		c.view.Time, c.shifted.Time = t, t
		s.move(c)
	}
	s.step++
}

// move updates a chunk's states, given its field.
func (s *system) move(c *chunk) {
	if s.Drift != nil {
		s.Drift(c.drift, &c.view)
		if s.Tamed {
			s.tame(c.drift)
		}
	}
	switch {
	case len(c.z) == 0:
		for j, x := range c.view.X {
			simd.AddScaled(x, x, s.dt, c.drift[j])
		}
	case s.Diffusion == nil:
		for j, x := range c.view.X {
			simd.Step(x, s.dt, c.drift[j], s.Sigma[j]*s.rootFine, c.z[j])
		}
	default:
		s.diffuse(c)
	}
}

func (s *system) tame(drift [][]float64) {
	norm := s.scratch.spare[:len(drift[0])]
	simd.Mul(norm, drift[0], drift[0])
	for _, b := range drift[1:] {
		simd.AddMul(norm, norm, b, b)
	}
	simd.Affine(norm, s.dt*s.dt, norm, 1)
	simd.Sqrt(norm, norm)
	for _, b := range drift {
		simd.Div(b, b, norm)
	}
}

// nudge is the width of Milstein's central difference, in standard deviations of a step.
const nudge = 1.0 / 1024

// diffuse is the update where the diffusion varies.
func (s *system) diffuse(c *chunk) {
	s.Diffusion(c.diffusion, &c.view)
	root, noise := math.Sqrt(s.dt), s.scratch.spare[:c.high-c.low]
	if s.Milstein {
		s.diffusionAt(c.above, c, nudge*root)
		s.diffusionAt(c.below, c, -nudge*root)
	}
	for j, x := range c.view.X {
		if s.Noises == 0 {
			simd.Mul(noise, c.diffusion[j], c.z[j])
		} else {
			clear(noise)
			for k, z := range c.z {
				simd.AddMul(noise, noise, c.diffusion[j*s.Noises+k], z)
			}
		}
		simd.Step(x, s.dt, c.drift[j], s.rootFine, noise)
		if s.Milstein {
			// ½·σσ′·(ΔW² − dt), where above − below = 2·nudge·√dt·σσ′.
			scale := root / (4 * nudge)
			simd.Mul(noise, c.z[j], c.z[j])
			simd.Affine(noise, scale/float64(s.stride), noise, -scale)
			simd.Sub(c.above[j], c.above[j], c.below[j])
			simd.AddMul(x, x, c.above[j], noise)
		}
	}
}

// diffusionAt evaluates the diffusion σ at x + shift·σ.
func (s *system) diffusionAt(out [][]float64, c *chunk, shift float64) {
	for j, x := range c.view.X {
		simd.AddScaled(c.shifted.X[j], x, shift, c.diffusion[j])
	}
	s.Diffusion(out, &c.shifted)
}
