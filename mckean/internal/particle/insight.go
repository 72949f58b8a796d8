package particle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// This file is an estimator.Insight: what the states and the model show, and the
// samples of a quantity can hide. A trial that fails shows nothing, and is left for
// sampling to meet again and report.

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

// firstBounded returns the first level in N whose steps are stable, or 0 if the paths explode on every level.
// A bounded ψ hides an explosion: an indicator is then the same on every level.
func (s *Sampler) firstBounded(ctx context.Context) int {
	// A large system holds rarer particles, and these may need shorter steps.
	large := min(max(4/cmp.Or(min(s.study.rarity.start, s.study.rarity.field), 1), 256), float64(largestTrial(s.Model.Interactions)/8))
	level := s.stableFrom(ctx, 0, min(s.Hierarchy.Particles(0), 8), smallSystems)
	return max(level, s.stableFrom(ctx, level, large, 1))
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

// Unsettled reports whether systems of an index's size still differ from each other about as much as far smaller
// ones do. They do where chance breaks a symmetry that the limit keeps, and a symmetric ψ then shows a plateau.
// With no common noise, so does a function of the population's mean, while that is within noise of a threshold.
func (s *Sampler) Unsettled(ctx context.Context, at batch.Index) bool {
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
