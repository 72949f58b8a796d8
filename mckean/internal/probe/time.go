package probe

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// probeTimes takes about a millisecond. Anything that lasts T/8192 covers one of them.
const probeTimes = 1 << 14

// Time finds how a numbered model's functions depend on time, at some states that a
// simulation has visited and at some made-up ones.
func Time(ctx context.Context, m *description.Model, visited *description.View) (varies bool, t description.Timing) {
	views := []*description.View{visited, scatteredView(m)}
	for _, f := range m.Functions() {
		for _, v := range views {
			// A function may fail on made-up states, and at T, where no step evaluates it.
			_ = batch.Guard(func() error {
				series := overTime(ctx, m, f, v)
				if series == nil {
					return nil
				}
				varies, t.Steps = true, max(t.Steps, resolvingSteps(series))
				before, after := valuesAt(f, v, m.T/2), valuesAt(f, v, m.T)
				for i := range before {
					if finite(before[i]) && !finite(after[i]) {
						t.Poles = []float64{m.T}
					}
				}
				return nil
			})
		}
	}
	return varies, t
}

// overTime returns a weighted sum of a function's values at times all over (0, T), or nil
// if no value ever changes.
func overTime(ctx context.Context, m *description.Model, f *description.Function, v *description.View) (series []float64) {
	first, seen, partners := valuesAt(f, v, 0), seenBy(f, v), extras(f, v)
	values := make([]float64, len(first))
	out := slices.Collect(slices.Chunk(values, Particles))
	evaluate := func(i int) {
		// Offsets by multiples of the golden ratio keep the times from matching any period.
		seen.Time = m.T * (float64(i) + fraction(float64(i+1)*math.Phi)) / probeTimes
		f.Call(out, seen, partners)
	}
	for i := 0; i < probeTimes && ctx.Err() == nil; i++ {
		evaluate(i)
		if !sameValues(values, first) {
			series = make([]float64, probeTimes)
			break
		}
	}
	for i := 0; i < len(series) && ctx.Err() == nil; i++ {
		evaluate(i)
		for k, value := range values {
			if finite(value) {
				series[i] += value * math.Sqrt(float64(k+2)) // unequal weights, so that outputs do not cancel
			}
		}
	}
	return series
}

// resolvingSteps returns the fewest equal steps that leave under a quarter of a
// series's variance within them.
func resolvingSteps(series []float64) float64 {
	steps := 1
	for whole := stat.PopVariance(series, nil); steps < len(series); steps *= 2 {
		within := 0.0
		for step := range slices.Chunk(series, len(series)/steps) {
			within += stat.PopVariance(step, nil) / float64(steps)
		}
		if !(within > whole/4) {
			break
		}
	}
	return float64(steps)
}
