package particle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// firstBounded returns the first level in N whose steps are stable, or 0 if the paths explode on every level.
// A bounded ψ hides an explosion: an indicator is then the same on every level. Steady is firstWithinDomain's level.
func (s *Sampler) firstBounded(ctx context.Context, steady int) int {
	// A large system holds rarer particles, and these may need shorter steps.
	large := min(max(4/cmp.Or(min(s.study.rarity.start, s.study.rarity.field), 1), 256), float64(largestTrial(s.Model.Interactions)/8))
	small := min(s.Hierarchy.Particles(0), 8)
	if steady > 0 {
		small = s.Hierarchy.Particles(steady)
	}
	level := s.stableFrom(ctx, 0, small, smallSystems)
	return max(level, s.stableFrom(ctx, level, max(small, large), 1))
}

// stableFrom returns the first of three levels in a row at which some systems end at about the same size.
// If the trials grow too dear, it returns the level that they have reached, or 0 if they still explode.
func (s *Sampler) stableFrom(ctx context.Context, first int, particles float64, systems int) int {
	// tenfold is a ratio of sizes that no stable pair of levels has. mostWork takes seconds. Trials
	// that fail get less, since the equation itself may be at fault.
	const tenfold, mostWork, mostFailedWork = 10, 1 << 28, 1 << 23
	t, sizes, each, failed := &stability{}, []float64{}, particles*float64(systems), 0.0
	for level := first; each*s.Hierarchy.Steps(level) <= mostWork && failed <= mostFailedWork; level++ {
		t = s.tryStability(ctx, int(particles), int(s.Hierarchy.Steps(level)), systems)
		sizes = append(sizes, t.end)
		switch {
		case t.isStiff || !finite(t.end):
			sizes, first, failed = nil, level+1, failed+each*t.steps
		case len(sizes) == 3 && slices.Max(sizes) <= tenfold*max(slices.Min(sizes), t.start):
			return first
		case len(sizes) == 3:
			sizes, first = sizes[1:], first+1
		}
	}
	if !finite(t.end) || t.isStiff && t.end > 1e6*(t.start+each) {
		return 0
	}
	return first
}

// stability is an effect that watches a trial. Taming and walls keep unstable steps finite, so it
// also fits a line to the drift's changes against those of the state, for each particle and coordinate.
type stability struct {
	noEffect
	// x and drift are the last step's. excess is positive if the line's slope is too steep for the steps.
	x, drift, excess [][]float64
	// start and end are the sum of the states' sizes, at first and after so many steps.
	start, end, steps float64
	isStiff           bool
}

func (t *stability) beforeMove(s *system, c *chunk) {
	const steepest = 2.5                                          // slope, times dt; Euler's steps turn unstable at 2
	dt := min(s.clock.dt, s.time()-s.timeAfter(max(s.step-1, 0))) // a pulse's drift goes with its own short step
	for j, drift := range c.drift {
		for i, b := range drift {
			at, x := c.low+i, c.view.X[j][i]
			if move := x - t.x[j][at]; s.step > 0 && math.Abs(move) > 0x1p-40*math.Abs(x) { // and not only rounding
				t.excess[j][at] += ((t.drift[j][at]-b)*dt - steepest*move) * move
			}
			t.x[j][at], t.drift[j][at] = x, b
		}
	}
}

// tryStability stops soon after the steps are seen to be unstable.
func (s *Sampler) tryStability(ctx context.Context, particles, steps, systems int) *stability {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	b, d := s.trialBlock(ctx, particles, steps, systems), len(s.Model.Initial)
	defer b.memory.release()
	t := &stability{x: table(d, b.size), drift: table(d, b.size), excess: table(d, b.size)}
	b.effects = slices.Insert(b.effects, 0, effect(t))
	few := int(float64(b.size) * min(cmp.Or(s.study.rarity.start, 1)/4, 1.0/16)) // those far out in a tail are what taming is for
	visit := func(sys *system) {
		if sys.step%16 == 0 || sys.step == steps {
			t.end, t.steps = floats.Norm(slices.Concat(sys.x...), 1), float64(sys.step)
			t.isStiff = slices.ContainsFunc(t.excess, func(row []float64) bool { return floats.Count(func(x float64) bool { return x > 0 }, row) > few })
		}
		if sys.step == 0 {
			t.start = t.end
		} else if t.isStiff || !finite(t.end) {
			stop()
		}
	}
	if batch.Guard(func() error { return b.run(visit) }) != nil && !t.isStiff {
		t.end = math.NaN()
	}
	return t
}
