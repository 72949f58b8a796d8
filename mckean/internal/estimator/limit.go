package estimator

import "fmt"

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

func (e *LimitError) Error() string {
	return fmt.Sprintf("needs %.3g, and the limit is %.3g", e.Need, e.Limit)
}

// CheckLimits returns a *LimitError unless the work and the bytes are within their limits.
func CheckLimits(work, bytes, maxWork, maxBytes float64) error {
	// Counts must fit an int64, whatever the user allows.
	if maxWork = min(maxWork, 0x1p62); !(work <= maxWork) {
		return &LimitError{Need: work, Limit: maxWork}
	}
	if bytes > maxBytes {
		return &LimitError{Memory: true, Need: bytes, Limit: maxBytes}
	}
	return nil
}
