package format

import (
	"fmt"
	"strings"
)

// An Ending is how an estimate ended. IsFixed says that its samples were given, with no tolerance.
type Ending struct {
	Status                           string
	Converged, IsFixed, Relative     bool
	Tol, Confidence, Bias, StatError float64
}

// Ending says whether the tolerance was met, and gives the two parts of the error.
func (s Style) Ending(e Ending) string {
	tol := "TOL " + s.Float(e.Tol, -1)
	if e.Relative {
		tol = "the relative " + tol
	}
	verdict := fmt.Sprintf("NOT CONVERGED to %s (%s)", tol, e.Status)
	if e.Converged {
		verdict = "converged to " + tol
	} else if e.IsFixed {
		verdict = "fixed samples, no tolerance"
	}
	return fmt.Sprintf("%s: bias %s, statistical error %s at %s%% confidence",
		verdict, s.Number(e.Bias, 2), s.Number(e.StatError, 2), s.Float(100*e.Confidence, 6))
}

// Cost gives an estimate's number of indices, its work, the share of that which was stored, and its time.
func (s Style) Cost(indices int, work, reusedWork, seconds float64) string {
	count, reused := fmt.Sprintf("%d indices", indices), ""
	if indices == 1 {
		count = "1 index"
	}
	if reusedWork > 0 && work > 0 {
		reused = fmt.Sprintf(" (%.0f%% from the store)", 100*reusedWork/work)
	}
	return fmt.Sprintf("%s, work %s%s, %s", count, s.Number(work, 2), reused, s.Duration(seconds))
}

// Index writes the levels of an index as "(2, 1)".
func Index(levels []int) string {
	return "(" + strings.ReplaceAll(strings.Trim(fmt.Sprint(levels), "[]"), " ", ", ") + ")"
}
