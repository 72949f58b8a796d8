package check

import (
	"context"
	"fmt"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// The survey predicts each index from coarser ones, which needs levels that already behave
// as the rates say. Where the first ones do not, the sum starts higher up.

// leaveBase moves the base off levels that mislead. If a pilot there is far dearer than
// the user's own start, or beyond their limits, it leaves it to them to ask for so much.
func (s *State) leaveBase(dir, levels int) error {
	const dearest = 64 // times the first base: three levels in each direction
	s.Best = nil
	next := s.Pool.Plain(s.Base.Step(dir, levels))
	isDear := s.pilotSize()*next.Duration() > mostGrowth*s.budget() && next.Duration() > dearest*s.Pool.Plain(s.firstBase).Duration()
	if isDear || s.Pool.Afford(samples.Request{Tally: next, Want: s.pilotSize()}) != nil {
		return &NoBound{fmt.Sprintf("the levels below %s say nothing of the limit, so the bias is not known", s.Directions[dir].At(s.Base[dir]+levels)), Atypical}
	}
	s.moveBase(dir, levels)
	return nil
}

// leaveRise moves the base to the largest difference of an axis, if that is clearly above
// the first and is not the last.
func leaveRise(_ context.Context, s *State) (again bool, err error) {
	const rise = 2 // a ratio of mean squares: a first level that is merely a bit small does no harm
	for dir := range s.Directions {
		for k := range s.Survey.Targets.Typical() {
			sizes, peak := sizesAlong(s.Survey, dir, k), 0
			for i, z := range sizes {
				if z.square.low > sizes[peak].square.low {
					peak = i
				}
			}
			if peak > 0 && peak < len(sizes)-1 && sizes[peak].square.low > rise*sizes[0].square.high {
				return true, s.leaveBase(dir, peak)
			}
		}
	}
	return false, nil
}

// leaveLargeMixed is leaveRise off the axes. A mixed difference corrects the one at the base's
// level of a direction. If it is far above that, the level is not typical.
func leaveLargeMixed(_ context.Context, s *State) (again bool, err error) {
	const excess = 4 // a ratio of mean squares: the most that a difference of two like terms can have
	v := s.Survey
	for _, t := range v.Mixed {
		a := t.Term.Index
		for dir := range s.Directions {
			edge := a
			edge[dir] = s.Base[dir]
			if edge == a || edge == s.Base || !a.Within(s.Above(s.Base, survey.ParentDepth)) || v.Node(edge).Tally.Count() == 0 {
				continue
			}
			for k := range v.Targets.Typical() {
				if sizeAt(v, v.Node(a), k).square.low > excess*sizeAt(v, v.Node(edge), k).square.high {
					return true, s.leaveBase(dir, a[dir]-edge[dir])
				}
			}
		}
	}
	return false, nil
}

// crossCheck tests the survey off its axes. It takes a near difference in one direction
// at a far level of the other: the step's error in a large sample, say. If that is
// much larger than the mixed differences add up to, the base's level is not typical.
func crossCheck(ctx context.Context, s *State) (again bool, err error) {
	const (
		// near is the difference's level, and how far short of the axis's end it is taken,
		// so that it costs no more than the axis did.
		near = 2
		// excess is a ratio of mean squares: twice the predicted size.
		excess = 4
	)
	v := s.Survey
	for _, pair := range [][2]int{{s.Size, s.Step}, {s.Step, s.Size}} {
		far, other := pair[0], pair[1]
		levels := len(v.Axis(far)) - near
		if far == other || levels < 1 || len(v.Axis(other)) < near {
			continue
		}
		start := s.Base.Step(other, near)
		t := s.Pool.Of(batch.Term{Index: start.Step(far, levels), Diff: 1 << other})
		if again, err := s.draw(ctx, firstSamples(t, farSamples, mostSamples)); again {
			return true, err
		}
		for k := range v.Targets.Typical() {
			var mean, spread float64
			for a := range s.Box(start, t.Term.Index) {
				mean, spread = mean+v.Node(a).Bounds[k], spread+math.Sqrt(v.Node(a).Posteriors[k].Inflated)
			}
			if v.Targets.IsNegligible(t, k) || sizeOf(v.Targets.Measure(t, k), 0).square.low <= excess*(square(mean)+square(spread)) {
				continue
			}
			// A few samples are large by chance now and then, and a needless move is dear.
			if more := (samples.Request{Tally: t, Want: 2 * t.Count()}); more.Want <= mostSamples/2 && s.isWithinBudget(more) {
				return s.draw(ctx, more)
			}
			return true, s.leaveBase(far, min(levels, near))
		}
	}
	return false, nil
}

// blowUp asks the sampler once whether its limit exists.
type blowUp struct{ isAsked, isFound bool }

func (b *blowUp) refuse(ctx context.Context, s *State) (again bool, err error) {
	if !b.isAsked {
		b.isFound = s.Insight.BlowsUp(ctx)
		b.isAsked = ctx.Err() == nil
	}
	if b.isFound {
		return false, &NoBound{Text: "the solution seems to go to infinity before T, since the states keep growing as the steps shorten: shorten T, or check the drift"}
	}
	return false, nil
}

// leaveExplosion moves the base past a step at which a few samples are enormous.
func leaveExplosion(_ context.Context, s *State) (again bool, err error) {
	const enormous = 1e6 // a ratio of a term's spread to a typical sample that no heavy tail gives
	typical := s.First().Typical
	for _, t := range s.Pool.Sampled {
		for k := 0; k < len(t.Moments.Parts) && typical > 0 && s.Base.Within(t.Term.Index); k++ {
			if math.Sqrt(t.Moments.Variance(k)) <= enormous*max(typical, s.Tol) {
				continue
			}
			if !s.shortenStep() {
				return false, &NoBound{"the paths explode: a few samples are over a million times the usual size", Explosion}
			}
			return true, nil
		}
	}
	return false, nil
}

// Survives reports whether a run can go on after an error in sampling. It can if the error says
// that an approximation exploded, and the base could be moved to a shorter step.
func (c *Checks) Survives(s *State, err error) bool {
	const mostMoves = 8 // so that an error of the model's own comes soon
	for _, k := range c.all {
		if k.Name == "explosion" && samples.IsExplosion(err) && k.Moves < mostMoves && s.shortenStep() {
			k.Moves++
			return true
		}
	}
	return false
}

// shortenStep moves the base a level in the step, unless a pilot there would take too long.
func (s *State) shortenStep() bool {
	s.Best = nil
	if s.Base[s.Step] >= s.Directions[s.Step].Top || s.pilotSize()*s.Pool.Plain(s.Base.Step(s.Step, 1)).Duration() >= s.budget() {
		return false
	}
	s.moveBase(s.Step, 1)
	return true
}
