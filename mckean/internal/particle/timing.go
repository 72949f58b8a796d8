package particle

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// timing is how a model's functions depend on time.
//
// Nested grids can all miss a switch, a pulse or an oscillation in the same way. So
// where a function varies, each step evaluates it at a uniform random time within
// the step, which averages it over the step. A call has one time for all its
// particles, so such samples cannot share a block.
type timing struct {
	varies bool
	// poleAtEnd says that a function is not finite at T, as a Brownian bridge's drift
	// is not. It has no average over the last step, which uses its start.
	poleAtEnd bool
	// steps is about the fewest that follow the variation.
	steps float64
}

// probeTimes takes about a millisecond. Anything that lasts T/8192 covers one of them.
const probeTimes = 1 << 14

func (s *Sampler) probeTiming(ctx context.Context) (t timing) {
	m := s.Model
	if m.T == 0 || m.Autonomous || m.Facts != nil && !m.Facts.VariesInTime {
		return t
	}
	t.varies = m.Facts != nil
	views := []*View{s.visitedView(ctx), m.scatteredView()}
	for _, f := range m.functions() {
		for _, v := range views {
			// A function may fail on made-up states, and at T, where no step evaluates it.
			_ = batch.Guard(func() error {
				course := m.overTime(ctx, f, v)
				if course == nil {
					return nil
				}
				t.varies, t.steps = true, max(t.steps, resolvingSteps(course))
				before, after := f.at(v, m.T/2), f.at(v, m.T)
				for i := range before {
					t.poleAtEnd = t.poleAtEnd || finite(before[i]) && !finite(after[i])
				}
				return nil
			})
		}
	}
	return t
}

// visitedView takes each of its particles from a trial system at another time, with the
// field that it saw there. Once the paths explode, the rest stay as in probeView.
func (s *Sampler) visitedView(ctx context.Context) *View {
	const stepsBetween = 16
	v := s.Model.probeView()
	rows := slices.Concat(v.X, v.Param, v.Field, v.Own)
	_ = s.trial(ctx, probeParticles, stepsBetween*probeParticles, 1, func(sys *system) {
		if sys.step == 0 || sys.step%stepsBetween != 0 || sys.checkFinite() != nil {
			return
		}
		i, seen := sys.step/stepsBetween-1, sys.chunks[0].view
		for j, row := range slices.Concat(seen.X, seen.Param, seen.Field, seen.Own) {
			rows[j][i] = row[i]
		}
	})
	return v
}

// overTime returns a blend of a function's values at times all over (0, T), or nil
// if no value ever changes.
func (m *Model) overTime(ctx context.Context, f *Function, v *View) (course []float64) {
	first, seen, partners := f.at(v, 0), v.seenBy(f), v.partners(f)
	values := make([]float64, len(first))
	out := slices.Collect(slices.Chunk(values, probeParticles))
	evaluate := func(i int) {
		// Golden offsets keep the times from falling into step with any period.
		seen.Time = m.T * (float64(i) + fraction(float64(i+1)*math.Phi)) / probeTimes
		f.Call(out, seen, partners)
	}
	for i := 0; i < probeTimes && ctx.Err() == nil; i++ {
		if evaluate(i); !sameValues(values, first) {
			course = make([]float64, probeTimes)
			break
		}
	}
	for i := 0; i < len(course) && ctx.Err() == nil; i++ {
		evaluate(i)
		for k, value := range values {
			if finite(value) {
				course[i] += value * math.Sqrt(float64(k+2)) // unequal weights, so that outputs do not cancel
			}
		}
	}
	return course
}

// resolvingSteps returns the fewest equal steps that leave under a quarter of a
// course's variance within them.
func resolvingSteps(course []float64) float64 {
	steps := 1
	for whole := stat.PopVariance(course, nil); steps < len(course); steps *= 2 {
		within := 0.0
		for step := range slices.Chunk(course, len(course)/steps) {
			within += stat.PopVariance(step, nil) / float64(steps)
		}
		if !(within > whole/4) {
			break
		}
	}
	return float64(steps)
}

func fraction(x float64) float64 { return x - math.Floor(x) }

// nextPhase draws the place in a step at which the functions are evaluated. Steps come
// in antithetic pairs, so that the errors of a smooth variation cancel.
func (c *clock) nextPhase(step int, r *rand.Rand) {
	if step%2 == 0 {
		c.phase = r.Float64()
	} else {
		c.phase = 1 - c.phase
	}
}

// evaluationTime returns the time that the model's functions see in the present step.
func (s *system) evaluationTime() float64 {
	if !s.timing.varies || s.timing.poleAtEnd && s.step+1 == s.totalSteps() {
		return s.time()
	}
	return min(s.time()+s.clock.dt*s.clock.phase, math.Nextafter(s.T, 0))
}
