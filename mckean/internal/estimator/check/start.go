package check

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// start moves the base past levels that are poor control variates for the next. The work of a
// telescoping sum goes with the square of Σ √(variance·work) over its terms, which we call its roots.
type start struct {
	// hasMoved marks the directions in which it has moved the base.
	hasMoved [batch.MaxDim]bool
}

// leastGain returns the factor by which a move must divide the sum of the roots.
func (st *start) leastGain(s *State, dir int) float64 {
	const (
		// Any larger sample is a slightly better start. The base leaves the user's level only if
		// that divides the work by 3: the paper's example, with 1.4, stays as the paper has it.
		first, later = 1.75, 1.2
		// A net's terms are enlarged, so the base's variances are only a rough guide to theirs.
		ofNets = 3.0
	)
	switch {
	case s.Nets:
		return ofNets
	case st.hasMoved[dir]:
		return later
	}
	return first
}

func (st *start) skipPoorLevels(ctx context.Context, s *State) (again bool, err error) {
	for dir := range slices.Backward(s.Directions) {
		again, err := st.skipAlong(ctx, s, dir)
		if again || err != nil {
			return again, err
		}
	}
	return false, nil
}

func (st *start) skipAlong(ctx context.Context, s *State, dir int) (again bool, err error) {
	v, gain, axis := s.Survey, st.leastGain(s, dir), s.Survey.Axis(dir)
	// roots holds the base's term, and then the differences.
	roots := []float64{s.root(s.First())}
	for _, n := range axis {
		roots = append(roots, s.root(n.Tally))
	}
	// No start is much better than the base with no differences.
	near := min(len(roots), 1+NearDepth)
	if floats.Sum(roots[:near]) <= gain*roots[0] || !v.IsWellKnown(s.First()) || !v.IsWellKnown(axis[0].Tally) {
		return false, nil
	}
	if goal := v.Goal(); goal != nil {
		roots = roots[:min(len(roots), max(near, 1+goal.Corner[dir]-s.Base[dir]))]
	}
	var starts []samples.Request
	for levels := 1; levels < len(roots) && s.saving(dir, levels, 0) > 0; levels++ {
		starts = append(starts, firstSamples(s.Pool.Plain(s.Base.Step(dir, levels)), nearSamples, mostSamples))
	}
	if again, err := s.draw(ctx, starts...); again {
		return true, err
	}
	best, most := 0, 0.0
	for i, start := range starts {
		own := v.Targets.Widest(start.Tally)
		// factor returns what this start multiplies the sum of the first roots by.
		factor := func(count int) float64 {
			return (s.root(start.Tally)*math.Sqrt(survey.Inflation(own)) + floats.Sum(roots[i+2:count])) / floats.Sum(roots[:count])
		}
		if saving := s.saving(dir, i+1, factor(len(roots))); own.Variance > 0 && factor(max(near, i+2)) < 1/gain && saving > most {
			best, most = i+1, saving
		}
	}
	if best > 0 {
		s.moveBase(dir, best)
		st.hasMoved[dir] = true
	}
	return best > 0, nil
}

// root returns √(variance·work) as sampled, with no inflation.
func (s *State) root(t *samples.Tally) float64 {
	return math.Sqrt(s.Survey.Targets.Widest(t).Variance * t.Cost.Work)
}

// saving returns the work saved by a start so many levels up, which needs a new pilot
// and multiplies the sum of the roots by a factor.
func (s *State) saving(dir, levels int, factor float64) float64 {
	const freePilot = 1 << 21 // a Duration that no one waits for: about 10 ms
	base, averages := s.Base.Step(dir, levels), s.Directions[dir].Averaging > 0
	start, least := s.Pool.Plain(base), 0.0
	// Unstable steps mislead the survey too, so they are left whenever that is cheap.
	if !averages && s.pilotSize()*start.Duration() <= freePilot {
		least = 1 / (1 + factor)
	}
	// Every method predicts its variances from the base, and only averaging is allowed for.
	if averages && !s.StartsAtBase(dir) || !s.Pool.FitsEasily(start) {
		return least
	}
	work, total, further := s.pilotSize()*start.Cost.Work, s.budget(), s.budget()
	if goal := s.Survey.Goal(); goal != nil {
		total, further = goal.Total, goal.Further
		// The other axes must still reach the goal's corner, with their least samples.
		for other := range s.Directions {
			for a := base.Step(other, NearDepth+1); other != dir && s.StartsAtBase(other) && a[other] <= goal.Corner[other]; a[other]++ {
				work += s.LeastSamples() * s.Pool.Of(batch.Mixed(a, base)).Cost.Work
			}
		}
	}
	// A saving is only a prediction, so no more is spent on it than a few times the work so far.
	if work > min(max(freePilot, mostGrowth*s.Pool.Work), s.Pool.MaxWork-s.Pool.Work) {
		return least
	}
	return max(further-square(factor)*total-work, least)
}
