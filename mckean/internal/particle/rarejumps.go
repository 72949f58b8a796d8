package particle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// rareJumps sorts the processes that few particles meet. Systems must be large enough to hold
// one, unless it is mild: no more than a far tail of the noise, which sampling allows for anyway.
type rareJumps struct {
	// share is that of the particles which meet the rarest process that is not mild.
	share float64
	// sizes has, for each observable, how far a mild jump moves the sum over a system's particles.
	sizes []float64
}

// A trial's systems have one jump each, on average. The share in the large ones is the most that is tried as mild.
const smallJumpTrial, largeJumpTrial = 1 << 3, 1 << 10

// findRarities is findRarity, with the mild jumps left out and the brief ones taken in.
func (s *Sampler) findRarities(ctx context.Context) (rarity, rareJumps) {
	found, rest := rareJumps{1, make([]float64, len(s.Observables))}, *s
	rest.Model = s.Model.Numbered()
	for k, rate := range s.Model.Facts.JumpRates {
		share := rate * s.Model.T
		if brief := s.Model.Facts.JumpWindows; brief != nil && brief[k] < rareShare*s.Model.T {
			share = rate * brief[k]
		} else if share > 0 && share <= 1.0/largeJumpTrial && s.isMild(ctx, k, found.sizes) {
			rest.Model.Jumps[k].Rate, share = 0, 0
		}
		if share > 0 {
			found.share = min(found.share, share)
		}
	}
	all := rest.findRarity(ctx)
	all.start = min(all.start, found.share)
	return all, found
}

// isMild reports whether process k is, and then raises the sizes to its own. One jump must not move a
// large system's sum much more than a small one's, as the first case of an epidemic does. And the jumps
// must add little to ψ's variance, so that a run which is fine enough to need them has met them.
func (s *Sampler) isMild(ctx context.Context, k int, sizes []float64) bool {
	const (
		fewestSteps, growth = 32, 4
		// rangeInSpreads is about EventSizes over ψ's standard deviation.
		rangeInSpreads = 16
		// A net can be fine enough before it meets a jump. A run waits only for those of this share or more.
		awaitedShare, mostForNets = 1e-6, 4
	)
	if slices.ContainsFunc(s.Model.Jumps[k].Marks, func(law description.Law) bool { return lawRarity(law) < rareShare }) {
		return false // the trials would miss the mark
	}
	level, share := s.firstBounded(ctx), s.Model.Facts.JumpRates[k]*s.Model.T
	for s.Hierarchy.Steps(level) < fewestSteps {
		level++
	}
	most := 1 / (rangeInSpreads * math.Sqrt(share))
	if s.Hierarchy.Quasi && share < awaitedShare {
		most = mostForNets
	}
	ranges, _ := s.EventSizes(ctx, batch.Index{0, level})
	trial := *s
	for j := range s.Model.Initial { // growth shows in a coordinate, however little of it reaches ψ
		trial.Observables = append(slices.Clip(trial.Observables), description.Observable{Psi: func(out []float64, v *description.View) { copy(out, v.X[j]) }})
	}
	small, large := trial.jumpEffects(ctx, k, smallJumpTrial, level), trial.jumpEffects(ctx, k, largeJumpTrial, level)
	if small == nil || large == nil {
		return false
	}
	for i := range small {
		allowed := growth * small[i]
		if i < len(sizes) {
			width := ranges[len(ranges)-len(sizes)+i] * s.Hierarchy.Particles(0)
			if small[i] > most*width {
				return false
			}
			allowed = max(allowed, width) // a large system's few jumps can all fall where they count most
		}
		if large[i] > allowed {
			return false
		}
	}
	for i := range sizes {
		sizes[i] = max(sizes[i], small[i], large[i])
	}
	return true
}

// jumpEffects returns the root mean square of what one jump of process k adds to each observable's sum over a system,
// at the time when that is most; or nil if the trial fails. It draws the same systems again with jumps of size 0.
func (s Sampler) jumpEffects(ctx context.Context, k, particles, level int) (effects []float64) {
	const mostParticles, mostValues = 1 << 13, 1 << 21
	systems := max(min(mostParticles/particles, mostValues/s.parts()), 1)
	s.Model, s.Hierarchy.Quasi = s.Model.Numbered(), false
	f := s.Model.Jumps[k]
	f.Rate = 1 / (float64(particles) * s.Model.T)
	_ = batch.Guard(func() error {
		var means [2][][]float64
		for i := range means {
			sim := s.newSimulation(ctx, []shape{{1, float64(particles), s.Hierarchy.Steps(level), 1}}, nil, systems, batch.Job{Number: -1}.Stream(0))
			sim.memory.allocate()
			defer sim.memory.release()
			if err := sim.draw(); err != nil {
				return err
			}
			means[i] = sim.values
			f.Call = func(out [][]float64, _ *description.View, _ [][]float64) {
				for _, row := range out {
					clear(row)
				}
			}
		}
		effects = make([]float64, len(s.Observables))
		for i, with := range means[0] {
			effects[i%len(effects)] = max(effects[i%len(effects)], floats.Distance(with, means[1][i], 2)*float64(particles)/math.Sqrt(float64(systems)))
		}
		return nil
	})
	return effects
}
