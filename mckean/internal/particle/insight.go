package particle

import (
	"context"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// A Sampler is a check.Insight: it tells what the states and the model show, and the samples of a
// quantity can hide. A trial that fails shows nothing, and is left for sampling to meet again and report.

// FirstUsable returns the first systems that hold the rare starts, stay in the domain of each term, and do not explode.
func (s *Sampler) FirstUsable(ctx context.Context) batch.Index {
	if s.tilt != nil {
		return s.tilt.first
	}
	return remembered(ctx, s, "first", batch.Index{}, func() batch.Index {
		steady := s.firstWithinDomain(ctx)
		return batch.Index{max(s.LevelForRareStarts(), steady), s.firstBounded(ctx, steady)}
	})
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

// firstWithinDomain returns the first level in P whose means are too steady to leave the domain of a term, as
// in sqrt(E[X]). It returns 0 if large systems leave it too.
func (s *Sampler) firstWithinDomain(ctx context.Context) int {
	// If so many systems stay inside, the edge is three standard deviations away. In one that is larger by the margin, it is six.
	const systems, margin, mostWork = 1024, 4, 1 << 27
	if !slices.ContainsFunc(description.TermsOf(s.Model, s.Observables), func(t description.Terms) bool { return algebra.HasDomainInField(t.Roots...) }) {
		return 0
	}
	steps := s.Hierarchy.Steps(2)
	for particles := 1.0; systems*math.Pow(particles, s.Hierarchy.GammaP)*steps <= mostWork; particles *= 2 {
		err := batch.Guard(func() error {
			_, err := s.sample(ctx, 0, batch.Job{Number: -1, Samples: systems}, []shape{{1, particles, steps, 1}}, nil)
			return err
		})
		if err == nil {
			return s.Hierarchy.levelWith(margin * particles)
		}
	}
	return 0
}
