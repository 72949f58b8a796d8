package particle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// withoutMildJumps returns the sampler in which to look for what is rare, and sets the study's jumpShare
// and mildSizes. A mild process is like a far tail of the noise, so a system need not hold one of its jumps.
func (s Sampler) withoutMildJumps(ctx context.Context) *Sampler {
	facts, rest := s.Model.Facts, s.Model.Numbered()
	for k, rate := range facts.JumpRates {
		switch share := rate * rest.T; {
		case share == 0:
		case facts.JumpWindows != nil && facts.JumpWindows[k] < rareShare*rest.T:
			s.study.jumpShare = min(s.study.jumpShare, rate*facts.JumpWindows[k])
		case s.isMild(ctx, k, share):
			rest.Jumps[k].Rate = 0
		default:
			s.study.jumpShare = min(s.study.jumpShare, share)
		}
	}
	s.Model = rest
	return &s
}

// isMild judges process k, which a share of the particles meet. One jump must not move a large system's sum
// much more than a small one's, as the first case of an epidemic does. And the jumps must add little
// to ψ's variance, so that a run which is fine enough to need them has met them.
func (s Sampler) isMild(ctx context.Context, k int, share float64) bool {
	const few, many, fewestSteps, growth = 8, 1024, 32, 4
	if share > 1.0/many || slices.ContainsFunc(s.Model.Jumps[k].Marks, func(law description.Law) bool { return lawRarity(law) < rareShare }) {
		return false // the trials would miss a rare mark
	}
	level := max(s.firstBounded(ctx, 0), int(math.Ceil(math.Log(fewestSteps/s.Hierarchy.Steps(0))/math.Log(float64(s.Hierarchy.BetaT)))))
	ranges, _ := s.EventSizes(ctx, batch.Index{0, level})
	most, count := 1/(16*math.Sqrt(share)), len(s.Observables) // a range is about 16 standard deviations
	if s.Hierarchy.Quasi && share < 1e-6 {
		most = 4 // a net can be fine enough before it meets a jump, and a run does not wait for one so rare
	}
	for j := range s.Model.Initial { // growth shows in a coordinate, however little of it reaches ψ
		s.Observables = append(slices.Clip(s.Observables), description.Observable{Psi: func(out []float64, v *description.View) { copy(out, v.X[j]) }})
	}
	small, large := s.jumpEffects(ctx, k, few, level), s.jumpEffects(ctx, k, many, level)
	widths := append(ranges[len(ranges)-count:], make([]float64, len(s.Model.Initial))...)
	floats.Scale(s.Hierarchy.Particles(0), widths)
	for i, width := range widths { // a large system's few jumps can all move ψ by its whole range
		if !(large[i] <= max(growth*small[i], width)) || i < count && small[i] > most*width {
			return false
		}
	}
	s.study.mildSizes = append(s.study.mildSizes, small[:count]...)
	return true
}

// jumpEffects returns the root mean square of what one jump of process k adds to each observable's sum over a system,
// at the time when that is most; or NaN if the trial fails. It draws the same systems again with jumps of size 0.
func (s Sampler) jumpEffects(ctx context.Context, k int, particles float64, level int) []float64 {
	const mostParticles, mostValues = 1 << 13, 1 << 21
	systems, effects := max(min(mostParticles/int(particles), mostValues/s.parts()), 1), make([]float64, len(s.Observables))
	s.Model, s.Hierarchy.Quasi = s.Model.Numbered(), false
	f := s.Model.Jumps[k]
	f.Rate = 1 / (particles * s.Model.T)
	var means [2][][]float64
	for i := range means {
		sim := s.newSimulation(ctx, []shape{{1, particles, s.Hierarchy.Steps(level), 1}}, nil, systems, batch.Job{Number: -1}.Stream(0))
		sim.memory.allocate()
		defer sim.memory.release()
		if batch.Guard(sim.draw) != nil {
			return slices.Repeat([]float64{math.NaN()}, len(effects))
		}
		means[i], f.Call = sim.values, noJump
	}
	for i, with := range means[0] {
		effects[i%len(effects)] = max(effects[i%len(effects)], floats.Distance(with, means[1][i], 2)*particles/math.Sqrt(float64(systems)))
	}
	return effects
}

func noJump(out [][]float64, _ *description.View, _ [][]float64) {
	for _, row := range out {
		clear(row)
	}
}
