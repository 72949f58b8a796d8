package check

import (
	"context"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// Insight is what a sampler can tell that its samples may hide.
type Insight interface {
	// FirstUsable returns the lowest index that is of any use.
	FirstUsable(context.Context) batch.Index
	// Horizon returns the levels that must be seen before the bias can be judged.
	Horizon() batch.Index
	// EventSizes returns how far a rare event could move each part of a sample at an
	// index, or nil if that is not known, and whether all the parts count such events.
	EventSizes(ctx context.Context, at batch.Index) (sizes []float64, areIndicators bool)
	// Conditioning returns how many times its own rounding error a sample at an index may inherit.
	Conditioning(ctx context.Context, at batch.Index) float64
	// BlowsUp reports whether the approximations grow without bound as their step is refined.
	BlowsUp(context.Context) bool
	// Unsettled reports whether the approximation at an index is still as random as
	// with far smaller samples.
	Unsettled(ctx context.Context, at batch.Index) bool
}

// NoInsight is the Insight of a sampler that has none.
type NoInsight struct{}

func (NoInsight) FirstUsable(context.Context) batch.Index                   { return batch.Index{} }
func (NoInsight) Horizon() batch.Index                                      { return batch.Index{} }
func (NoInsight) EventSizes(context.Context, batch.Index) ([]float64, bool) { return nil, false }
func (NoInsight) Conditioning(context.Context, batch.Index) float64         { return 1 }
func (NoInsight) BlowsUp(context.Context) bool                              { return false }
func (NoInsight) Unsettled(context.Context, batch.Index) bool               { return false }

// State is a run, as the checks see it.
type State struct {
	*paper.Hierarchy
	Quantity *survey.Quantity
	Insight  Insight
	Pool     *samples.Pool
	// Aim.Near is the last design that was sampled in full, or the base alone.
	survey.Aim
	// Base is the index at which the sum starts, and Hidden is what Insight says of it.
	Base   batch.Index
	Hidden survey.Hidden
	Survey *survey.Survey
	// Design is the one being sampled. Best had the least error of all that are still trusted.
	Design, Best *survey.Design
	// HasBound says that the differences were seen to fall, the last time that they were judged.
	HasBound bool
	// MayProceed is asked before a design is given any work.
	MayProceed func() error

	firstBase batch.Index
	// These were spent before the base last moved. No prediction rests on them.
	workAtMove, effortAtMove float64
}

// Start sets the first base.
func (s *State) Start(ctx context.Context) {
	s.Base = s.Insight.FirstUsable(ctx)
	for dir, d := range s.Directions {
		s.Base[dir] = min(s.Base[dir], d.Top)
	}
	s.firstBase = s.Base
}

// AskInsight sets Hidden, if it is not set. An event of unknown size is taken to be of size 1, as an indicator's is.
func (s *State) AskInsight(ctx context.Context, at batch.Index) {
	if s.Hidden.EventSizes == nil {
		s.Hidden.EventSizes, s.Hidden.AreIndicators = s.Insight.EventSizes(ctx, at)
		s.Hidden.Conditioning = s.Insight.Conditioning(ctx, at)
	}
	if s.Hidden.EventSizes == nil {
		s.Hidden.EventSizes = slices.Repeat([]float64{1}, s.Quantity.Parts)
	}
}

// First is the term at the base, which is no difference.
func (s *State) First() *samples.Tally { return s.Pool.Plain(s.Base) }

// Along returns the difference at a level of an axis.
func (s *State) Along(dir, level int) *samples.Tally {
	a := s.Base
	a[dir] = level
	return s.Pool.Of(batch.Mixed(a, s.Base))
}

func (s *State) moveBase(dir, levels int) {
	s.Base[dir] += levels
	s.Design, s.Near, s.HasBound, s.Hidden = nil, nil, false, survey.Hidden{}
	s.workAtMove, s.effortAtMove = s.Pool.Work, s.effort()
}

// effort is the work so far, or the steps if the work charges less for them.
func (s *State) effort() float64 { return max(s.Pool.Work, s.Pool.Steps) }

// draw makes a pilot round, and reports whether there was anything to draw.
func (s *State) draw(ctx context.Context, requests ...samples.Request) (drew bool, err error) {
	return samples.AnyMissing(requests), s.Pool.Draw(ctx, samples.Pilot, requests...)
}

const (
	// leastBudget is a Duration of a second or so.
	leastBudget = 1 << 28
	// mostGrowth is the most that a round multiplies samples by, where their count may rest on noise.
	mostGrowth = 4
)

// budget returns the Duration that a check may spend in one round: as much again as a longer run has done.
func (s *State) budget() float64 {
	if s.Near == nil {
		return leastBudget
	}
	return max(leastBudget, s.Near.Total)
}

// isWithinBudget reports whether a check may make a request.
func (s *State) isWithinBudget(q samples.Request) bool {
	return q.Want*q.Tally.Duration() <= s.budget() && s.Pool.FitsEasily(q.Tally) && s.Pool.Afford(q) == nil
}

// pilotSize returns the work of all the first samples, in samples of their base.
func (s *State) pilotSize() float64 {
	const ofPlane, ofAxis = 4096, 1400
	if len(s.Directions) == 1 || s.Base[s.Size] >= s.Directions[s.Size].Top {
		return ofAxis
	}
	return ofPlane
}
