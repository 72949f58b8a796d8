package particle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// This file is an estimator.Insight: what the states and the model show, and the
// samples of a quantity can hide. A trial that fails shows nothing, and is left for
// sampling to meet again and report.

// mostTrialSteps keeps a trial to about a tenth of a second.
const mostTrialSteps = 1 << 17

// FirstUsable returns the first systems that hold the rare starts, and do not explode.
func (s *Sampler) FirstUsable(ctx context.Context) batch.Index {
	if s.tilt != nil {
		return s.tilt.first
	}
	return batch.Index{s.LevelForRareStarts(), s.firstBounded(ctx)}
}

// LevelForRareStarts returns the first level in P that holds one of each kind of start,
// or 0 if that is very dear.
func (s *Sampler) LevelForRareStarts() int {
	const mostWork = 1 << 20 // of a step; a pilot then takes minutes
	if share := s.study.rarity.start; share <= rareShare && math.Pow(1/share, s.Hierarchy.GammaP) <= mostWork {
		return s.Hierarchy.levelWith(1 / share)
	}
	return 0
}

// firstBounded returns the first level in N from which small systems stop exploding.
// A bounded ψ hides an explosion: an indicator is then the same on every level.
func (s *Sampler) firstBounded(ctx context.Context) int {
	// explosion is a ratio of sizes that no stable pair of levels has.
	const explosion = 10
	var start float64
	var sizes []float64
	for level := 0; s.Hierarchy.Steps(level) <= mostTrialSteps; level++ {
		first, last, err := s.endStates(ctx, level)
		if err != nil {
			break
		}
		start, sizes = floats.Norm(slices.Concat(first...), 1), append(sizes, floats.Norm(slices.Concat(last.X...), 1))
		if three := sizes[max(level-2, 0):]; level >= 2 && slices.Max(three) <= explosion*max(slices.Min(three), start) {
			return level - 2
		}
	}
	return max(len(sizes)-2, 0)
}

// Unsettled reports whether systems of an index's size still differ from each other
// about as much as far smaller ones do. They do where chance
// breaks a symmetry that the limit keeps. A symmetric ψ then shows a plateau.
func (s *Sampler) Unsettled(ctx context.Context, at batch.Index) (unsettled bool) {
	const (
		// With these, a variance that stays and one that falls like 1/P are each taken
		// for the other once in 10,000 times.
		systems, ratio = 16, 64
		// noise is a variance that rounding could explain.
		noise = 1e-20
	)
	if len(s.Model.Interactions) == 0 {
		return false
	}
	_, last, err := s.endStates(ctx, at[1])
	if err != nil {
		return false
	}
	// Random times and common noise move all of a system's particles alike, so the trial has neither.
	steady := &study{tamingLengths: s.study.tamingLengths, noiseSizes: s.study.noiseSizes}
	trial := Sampler{Model: s.Model, Scheme: s.Scheme, Hierarchy: s.Hierarchy, Observables: testFunctions(last.X), study: steady, oneCommonPath: true}
	trial.Hierarchy.FiniteP, trial.Hierarchy.Extrapolate = 0, false
	large := s.Hierarchy.Particles(at[0])
	small := max(math.Floor(large/ratio), 1)
	_ = batch.Guard(func() error {
		var spreads [2][]float64
		for i, particles := range []float64{small, large} {
			trial.Hierarchy.P0 = int(particles)
			job := batch.Job{Term: batch.Term{Index: batch.Index{0, at[1]}}, Number: -1, Samples: systems}
			got, err := trial.Sample(ctx, 0, job)
			if err != nil {
				return err
			}
			for k := range got.Parts {
				spreads[i] = append(spreads[i], got.Variance(k))
			}
		}
		for k, spread := range spreads[1] {
			unsettled = unsettled || spread > max(spreads[0][k]*math.Sqrt(small/large), noise)
		}
		return nil
	})
	return unsettled
}

// testFunctions are an odd and an even function of each coordinate, on the scale of some
// states. They are bounded, so that heavy tails do not matter.
func testFunctions(x [][]float64) (all []description.Observable) {
	for j, row := range x {
		sorted := slices.Sorted(slices.Values(row))
		low, high := sorted[len(sorted)/8], sorted[len(sorted)*7/8]
		centre, scale := (low+high)/2, max(high-low, 0x1p-20*math.Abs(high), 0x1p-500)
		for _, f := range []func(float64) float64{
			func(u float64) float64 { return u / (1 + math.Abs(u)) },
			func(u float64) float64 { return 1 / (1 + u*u) },
		} {
			all = append(all, description.Observable{Psi: func(out []float64, v *description.View) {
				for i, value := range v.X[j] {
					out[i] = f((value - centre) / scale)
				}
			}})
		}
	}
	return all
}
