package check

import (
	"context"
	"fmt"

	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// singular ends a run whose means do not come clear of a jump, a pole or the edge of a
// domain. If the truth lies right there, they never will.
type singular struct {
	// idle counts the provisional designs in a row that have found the work as it was.
	idle int
	work float64
}

func (c *singular) refuse(_ context.Context, s *State) (again bool, err error) {
	const mostIdle = 100 // each should halve the errors
	t := s.Survey.Targets
	c.idle++
	if s.Pool.Work > c.work || !t.Provisional {
		c.idle, c.work = 0, s.Pool.Work
	}
	switch {
	case t.Undefined:
		return false, survey.UndefinedAt(t.Singular)
	case t.Singular != nil && (t.AtRounding || s.IsTooLong(s.Design)):
		return false, &NoBound{Text: fmt.Sprintf("the quantity's function of expectations jumps, or is not finite, within the error of the means %.6g, "+
			"so its own error is not known: estimate the means themselves, or move the threshold away from them", t.Singular)}
	case c.idle > mostIdle:
		return false, errIrregular
	}
	return false, nil
}

var errIrregular = &NoBound{Text: "the quantity's function of expectations is too irregular near the means for its error to be known: estimate the means themselves"}

// IsTooLong reports whether a design would take the work at this base beyond a few seconds. That
// is the most to spend on telling an estimate from a value that it may well equal.
func (s *State) IsTooLong(d *survey.Design) bool {
	const leastShare = 1.0 / 16 // must be spent first, since an early design can be far too large
	spent, each := s.Pool.Work-s.workAtMove, s.First().Duration()/s.First().Cost.Work
	return spent*each > leastShare*LongDuration && (spent+d.Further)*each > LongDuration
}

// LongDuration is a Duration, in steps, that takes a few seconds.
const LongDuration = 1 << 30

// boundFunction holds a Combine to the tolerance at the very means that would be reported.
func (c *Checks) boundFunction(_ context.Context, s *State) (again bool, err error) {
	const rounding, mostMisses = 1e-9, 100
	if s.Quantity.Combine == nil {
		return false, nil
	}
	summary, err := c.Summary(s.Design)
	if err != nil || summary.Estimate.Bound() <= s.Tol*(1+rounding) {
		return false, err
	}
	s.Misses++
	if s.Misses > mostMisses {
		return false, errIrregular
	}
	return true, nil
}
