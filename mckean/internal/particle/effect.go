package particle

import (
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// effect is anything in a step besides the scheme's move. Its hooks are listed in the order of
// their calls. It claims its rows from the block's memory when it is made.
type effect interface {
	// restart follows the drawing of new initial states.
	restart(*block)
	// tick draws what all the grids share of fine step n. The clocks have yet to take that step in.
	tick(b *block, n int)
	beforeStep(*system)
	// beforeMove finds the coefficients in the chunk, and may change them.
	beforeMove(*system, *chunk)
	// afterMove may change the chunk's new states.
	afterMove(*system, *chunk)
	afterStep(*system)
	// weigh returns the values of ψ that go into a system's mean. It may write them to spare.
	weigh(spare, psi []float64) []float64
}

// noEffect is embedded for the hooks that an effect has no use for.
type noEffect struct{}

func (noEffect) restart(*block)                   {}
func (noEffect) tick(*block, int)                 {}
func (noEffect) beforeStep(*system)               {}
func (noEffect) beforeMove(*system, *chunk)       {}
func (noEffect) afterMove(*system, *chunk)        {}
func (noEffect) afterStep(*system)                {}
func (noEffect) weigh(_, psi []float64) []float64 { return psi }

// addEffects gives a block those that its model and some observables need, in their order.
func (b *block) addEffects(observables []description.Observable) {
	m := b.model
	if m.Tamed {
		b.effects = append(b.effects, newTaming(b))
	}
	if len(m.Walls) > 0 || hasPeaks(observables) {
		b.effects = append(b.effects, newBridges(b))
	}
	var bounds *walls
	if len(m.Walls) > 0 {
		bounds = newWalls(b)
		b.effects = append(b.effects, bounds)
	}
	if hasPeaks(observables) {
		b.effects = append(b.effects, newPeaks(b, observables, bounds))
	}
	for _, e := range b.study.steepNoise {
		b.effects = append(b.effects, e)
	}
	if b.study.edges != nil {
		b.domain = newDomain(b)
		b.effects = append(b.effects, b.domain)
	}
	if len(m.Jumps) > 0 {
		b.effects = append(b.effects, newJumps(b))
	}
}

// bridges is the effect that lets others follow a path within a step, as a Brownian bridge. They
// find the step's first states and its σ in the chunk, and the motions' extremes in the clock.
type bridges struct{ noEffect }

func newBridges(b *block) bridges {
	m, w := b.model, &b.scratch
	for _, c := range b.clocks {
		c.keepExtremes(b)
	}
	b.memory.rows(&w.before, len(m.Initial), b.widest)
	if !m.Diffusion.Given() {
		b.memory.rows(&w.diffusion, len(m.Sigma), b.widest)
		b.memory.whenAllocated(func() {
			for j, row := range w.diffusion {
				simd.Fill(row, m.Sigma[j])
			}
		})
	}
	return bridges{}
}

// tick draws the exponential variates that fix the extremes.
func (bridges) tick(b *block, n int) {
	own := b.model.OwnMotions()
	for k, e := range b.clocks[0].above {
		if k < own {
			b.source.withinStep(e, n*own+k)
		} else {
			b.drawCommon(e, b.common.Uniforms)
		}
		simd.Log(e, e)
		simd.Affine(e, -1, e, 0)
	}
}

func (bridges) beforeMove(_ *system, c *chunk) {
	for j, before := range c.before {
		copy(before, c.view.X[j])
	}
}

// noiseColumn returns the coefficient of motion k in coordinate j, or nil for none.
func (s *system) noiseColumn(c *chunk, j, k int) []float64 {
	if entry, ok := s.model.NoiseEntry(j, k); ok {
		return c.diffusion[entry]
	}
	return nil
}
