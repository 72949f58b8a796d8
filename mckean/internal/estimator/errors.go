package estimator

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
	if maxWork = min(maxWork, mostCounted); !(work <= maxWork) {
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

// Doubt tells why the samples give no bound on the error.
type Doubt struct{ Text string }

func (d *Doubt) Error() string { return d.Text }

// stall is why an axis gives no bound on the bias.
type stall string

// Each takes the level reached.
const (
	notFalling stall = "the size of the differences does not fall by %s, so the bias is not known: " +
		"the limit may not exist, or may begin far beyond; look at MeasureRates, and start from a larger P0 or N0"
	beforeHorizon stall = "the model has a rare value, a narrow kernel or a short event that %s does not resolve, " +
		"so the bias is not known: start from a larger P0 or N0"
	atypical stall = "the levels below %s say nothing of the limit, so the bias is not known: " +
		"chance or a rare event may steer the smaller systems; to spend what the larger ones cost, set P0 or N0 to start there"
	unsettled stall = "systems with %s differ from each other as much as small ones do, so the bias is not known: " +
		"chance may break a symmetry that the limit keeps; shorten T, start off the symmetry, or set FiniteP"
)

func (why stall) doubt(d Direction, level int) *Doubt {
	return &Doubt{Text: fmt.Sprintf(string(why), d.at(level))}
}
