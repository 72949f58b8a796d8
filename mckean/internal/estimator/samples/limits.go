package samples

import (
	"fmt"
	"math"

	"github.com/meanfield/meanfield/internal/format"
)

// LimitError tells of a cost, actual or predicted, beyond a limit. The cost is
// work, unless Memory or RoundingOnly is set.
type LimitError struct {
	Need, Limit float64
	Memory      bool
	// RoundingOnly says that the tolerance, Limit, is below the rounding error, Need.
	RoundingOnly bool
	// SecondsEach is the measured time for a unit of work on one core, or 0.
	SecondsEach float64
}

// CheckLimits returns a *LimitError unless the work and the bytes are within their limits.
func CheckLimits(work, bytes, maxWork, maxBytes float64) error {
	const mostCounted = 0x1p62 // counts must fit an int64, whatever the user allows
	maxWork = min(maxWork, mostCounted)
	if !(work <= maxWork) {
		return &LimitError{Need: work, Limit: maxWork}
	}
	if bytes > maxBytes {
		return &LimitError{Memory: true, Need: bytes, Limit: maxBytes}
	}
	return nil
}

func (e *LimitError) Error() string { return e.Explain(1) }

// Explain gives the cost, its time on so many cores, and the remedy.
func (e *LimitError) Explain(workers int) string {
	const gibibyte = 1 << 30
	switch {
	case e.RoundingOnly:
		return fmt.Sprintf("the tolerance %.3g is below the quantity's rounding error, %.1e; loosen it, or shift and scale the quantity", e.Limit, e.Need)
	case e.Memory:
		return fmt.Sprintf("this needs %.3g GiB, and Settings.MaxMemory is %.3g GiB; ask for less, or raise the limit", e.Need/gibibyte, e.Limit/gibibyte)
	case math.IsInf(e.Need, 1):
		return "the predicted work is beyond any machine, or the bias falls too slowly; loosen the tolerance, or look at the rates with MeasureRates"
	}
	here := ""
	if e.SecondsEach > 0 {
		here = fmt.Sprintf(" (about %s here)", format.Duration(e.Need*e.SecondsEach/float64(workers)))
	}
	return fmt.Sprintf("the predicted work is %.2g%s, and Settings.MaxWork is %.2g; ask for less, or raise the limit", e.Need, here, e.Limit)
}
