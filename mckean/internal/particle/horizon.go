package particle

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// This file is the part of a check.Insight that says what the first samples may have missed.

// Horizon returns the levels before which the differences cannot be expected to show
// the model: until the steps follow its variation in time and part its jumps, and a
// system holds a few of whatever is rare.
func (s *Sampler) Horizon() (a batch.Index) {
	const margin, beyondReach = 4, 60 // two levels, in which to see the differences fall; and a level that no run gets to
	m := s.Model
	a[0] = s.Hierarchy.levelWith(margin / min(s.study.rarity.start, s.study.rarity.field))
	even := 1.0 // the share of the steps that there would be, were all as long as the longest
	if s.curve != nil {
		even = m.T / s.curve.longest / s.Hierarchy.Steps(0)
	}
	steps := max(m.T*floats.Sum(m.Facts.JumpRates), s.study.ofPaths.Steps)
	if !s.study.poleAtEnd {
		steps = max(steps, s.study.timing.Steps)
	}
	for even*s.Hierarchy.Steps(a[1]) < margin*steps && a[1] < beyondReach {
		a[1]++
	}
	return a
}

// EventSizes returns about how far one rare path would move a system's mean of each
// observable. It spreads the final states out, and takes the range of ψ as soon as that
// is not zero; or 1, if it stays so. An indicator has two values however far they spread.
func (s *Sampler) EventSizes(ctx context.Context, at batch.Index) (sizes []float64, areIndicators bool) {
	const widest = 64 // times their own spread, which no path will reach
	m := s.Model
	if m.Motions() == 0 && len(m.Jumps) == 0 && m.Draw == nil && s.study.rarity.start == 1 {
		return make([]float64, s.parts()), false
	}
	sizes = make([]float64, len(s.Observables))
	last, err := s.endStates(ctx, at[1])
	areIndicators = err == nil && !slices.ContainsFunc(s.Observables, func(o description.Observable) bool { return o.Over == description.Average })
	for factor := 2; factor <= widest && err == nil; factor *= 2 {
		for _, row := range last.X {
			floats.AddConst(-stat.Mean(row, nil)/2, row)
			floats.Scale(2, row)
		}
		m.Clip(last.X)
		for k, o := range s.Observables {
			if o.Over == description.Reach || sizes[k] > 0 && !areIndicators {
				continue
			}
			if values := s.valuesOf(ctx, o, last); len(values) > 1 {
				sizes[k], areIndicators = cmp.Or(sizes[k], values[len(values)-1]-values[0]), areIndicators && len(values) == 2
			}
		}
	}
	for i, size := range s.study.mildSizes {
		sizes[i%len(sizes)] = max(cmp.Or(sizes[i%len(sizes)], 1), size)
	}
	for k, size := range sizes {
		sizes[k] = cmp.Or(size, 1) / s.Hierarchy.Particles(at[0])
	}
	sizes = slices.Repeat(sizes, s.parts()/len(sizes))
	if s.tilt != nil {
		for k := range sizes {
			sizes[k] = s.tilt.sizes[k] / s.Hierarchy.Particles(at[0])
		}
	}
	if s.times() != nil && s.times()[0] == 0 && m.Draw == nil && s.study.rarity.start == 1 { // nothing is random yet
		clear(sizes[:len(s.Observables)])
	}
	return sizes, areIndicators
}

// valuesOf returns ψ's distinct finite values, in order. No path need reach these states,
// so ψ may fail on them.
func (s *Sampler) valuesOf(ctx context.Context, o description.Observable, states *description.View) []float64 {
	psi := make([]float64, len(states.X[0]))
	if batch.Guard(func() error {
		withField(ctx, o.Interactions, smallSystems, states, func(v *description.View) { o.Psi(psi, v) })
		return nil
	}) != nil {
		return nil
	}
	psi = slices.DeleteFunc(psi, func(v float64) bool { return !finite(v) })
	slices.Sort(psi)
	return slices.Compact(psi)
}
