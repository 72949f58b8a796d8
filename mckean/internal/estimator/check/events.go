package check

import (
	"context"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// awaitEvents samples the base until an event that could matter would have shown, as far
// as that is cheap. Its size is a guess, so some effort is always spent; more if a part has
// not varied, and most under a Combine, which can magnify an event or be undefined without one.
func awaitEvents(ctx context.Context, s *State) (again bool, err error) {
	const (
		// These are Durations: from a millisecond to a tenth of a second.
		leastEffort, constantEffort, mostEffort = 1 << 18, 1 << 20, 1 << 25
		// The base should expect so many of an event that could move the mean by the tolerance. It then sees none once in 150 times.
		expectedEvents = 5
	)
	first, size := s.First(), s.Survey.EventSize()
	for drew := slices.Max(s.Hidden.EventSizes) > 0; drew && err == nil; again = again || drew {
		effort := max(expectedEvents*size*first.Duration(), leastEffort)
		switch {
		case !s.awaitsEvent():
		case s.Quantity.Combine != nil:
			effort = mostEffort
		default:
			effort = max(effort, constantEffort)
		}
		enough := min(min(effort, mostEffort)/first.Duration(), refusalShare*s.Pool.MaxWork/first.Cost.Work)
		drew, err = s.draw(ctx, samples.Request{Tally: first, Want: min(mostGrowth*mostGrowth*first.Count(), enough)})
	}
	return again, err
}

// awaitsEvent reports whether a part has not varied at the base, although an event could move it.
func (s *State) awaitsEvent() bool {
	for k, part := range s.First().Moments.Parts {
		if part.M2 == 0 && s.Hidden.EventSizes[k] > 0 {
			return true
		}
	}
	return false
}

// IsRareEvent reports whether the base's samples of some part are nearly all 0.
func (c *Checks) IsRareEvent(s *State) bool {
	const rareKurtosis = 100 // about the number of samples for each event
	if slices.ContainsFunc(c.tails.laws, func(law powerLaw) bool { return law != powerLaw{} }) {
		return false // no event is missing, and a change of measure would give the tail no variance
	}
	m := &s.First().Moments
	for k, part := range m.Parts {
		isUnseen := part.M2 == 0 && s.Hidden.EventSizes != nil && s.Hidden.EventSizes[k] > 0
		if square(part.Mean) <= m.Variance(k) && (isUnseen || m.Kurtosis(k) > rareKurtosis) {
			return true
		}
	}
	return false
}
