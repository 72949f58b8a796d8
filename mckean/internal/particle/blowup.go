package particle

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// BlowsUp reports whether the equation's own solution goes to infinity by T. Taming hides that: the last
// states stay finite, and a bounded ψ converges. But they then grow without end as the steps shorten.
func (s *Sampler) BlowsUp(ctx context.Context) bool {
	const (
		fewestSteps, mostSteps = 64, 1 << 14
		// With four times the steps, states that blow up right at T double, and the others grow more.
		leastGrowth = 1.7
	)
	keepsGrowing := func(particles, lastSteps int) bool {
		before := 0.0
		for steps := fewestSteps; steps <= lastSteps; steps *= 4 {
			size := 0.0
			err := batch.Guard(func() error {
				return s.trial(ctx, particles, steps, 1, func(sys *system) {
					if sys.step == sys.totalSteps() {
						size = floats.Norm(slices.Concat(sys.x...), 1)
					}
				})
			})
			if err != nil || size <= leastGrowth*before {
				return false
			}
			before = size
		}
		return true
	}
	// A small system costs little, but its own noise may be what sets it off.
	return s.Model.Tamed && remembered(ctx, s, "blows up", batch.Index{}, func() bool {
		return keepsGrowing(32, 4*fewestSteps) && keepsGrowing(min(largestTrial(s.Model.Interactions)/8, 1024), mostSteps)
	})
}
