package particle

import (
	"context"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// Unsettled reports whether systems of an index's size still differ from each other about as much as far smaller
// ones do. They do where chance breaks a symmetry that the limit keeps, and a symmetric ψ then shows a plateau.
// With no common noise, so does a function of the population's mean, while that is within noise of a threshold.
func (s *Sampler) Unsettled(ctx context.Context, at batch.Index) bool {
	return remembered(ctx, s, "unsettled", at, func() bool { return s.tryUnsettled(ctx, at) })
}

func (s *Sampler) tryUnsettled(ctx context.Context, at batch.Index) bool {
	var statistics []description.Observable
	for _, o := range s.Observables {
		if len(o.Interactions) > 0 && s.Model.Common == 0 {
			// All systems may miss a narrow window. But the logarithm of their distance from it stays random.
			statistics = append(append(statistics, o), o.Terms.AtThresholds(false, func(gap float64) float64 { return math.Log(math.Abs(gap) + 1e-300) })...)
		}
	}
	// Until it settles, its differences are too noisy to show its bias. So it must do so below the last four levels, which the sum would keep.
	early := batch.Index{max(at[0]-4, min(at[0], s.Hierarchy.levelWith(128))), at[1]}
	if len(statistics) > 0 && s.staysRandom(ctx, statistics, early, 64) {
		return true
	}
	atEnd := Sampler{Model: s.Model, Scheme: s.Scheme, Hierarchy: s.Hierarchy, study: s.study}
	last, err := s.endStates(ctx, at[1])
	return err == nil && len(s.Model.Interactions) > 0 && atEnd.staysRandom(ctx, testFunctions(last.X), at, 16)
}

// staysRandom reports whether the variance of some observable's mean falls more slowly than 1/√P, up to an index.
func (s *Sampler) staysRandom(ctx context.Context, observables []description.Observable, at batch.Index, systems int64) bool {
	// With 16 systems, a variance that stays and one that falls like 1/P are each taken for
	// the other once in 10,000 times. noise is a variance that rounding could explain.
	const ratio, noise = 64, 1e-20
	large, steps := s.Hierarchy.Particles(at[0]), s.Hierarchy.Steps(at[1])
	small := max(math.Floor(large/ratio), 1)
	stays := func(s *Sampler, smallSystems int64) bool {
		ofSmall, ofLarge := s.trialMeans(ctx, observables, small, steps, smallSystems), s.trialMeans(ctx, observables, large, steps, systems)
		for k := range min(len(ofSmall.Parts), len(ofLarge.Parts)) {
			if v := ofSmall.Variance(k); (v > noise || smallSystems == systems) && ofLarge.Variance(k) > max(v*math.Sqrt(small/large), noise) {
				return true
			}
		}
		return false
	}
	// A second trial must agree. A few small systems can miss rare values; and among a net's
	// hundreds of coordinates, some pairs are nearly equal until it is large.
	independent := *s
	independent.Hierarchy.Quasi = false
	return stays(s, systems) && stays(&independent, systems*ratio)
}

// trialMeans returns the moments of some systems' means, as far as they could be drawn.
// Random times and common noise move all of a system's particles alike, so the trial has neither.
func (s *Sampler) trialMeans(ctx context.Context, observables []description.Observable, particles, steps float64, systems int64) (got moments.Vector) {
	steady := &study{tamingLengths: s.study.tamingLengths, steepNoise: s.study.steepNoise, edges: s.study.edges, noiseSizes: s.study.noiseSizes}
	trial := Sampler{Model: s.Model, Scheme: s.Scheme, Hierarchy: s.Hierarchy, Observables: observables, curve: s.curve, study: steady, oneCommonPath: true}
	_ = batch.Guard(func() (err error) {
		got, err = trial.sample(ctx, 0, batch.Job{Number: -1, Samples: systems}, []shape{{1, particles, steps, 1}}, nil)
		return err
	})
	return got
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
