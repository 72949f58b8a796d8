package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/meanfield/meanfield/internal/format"
	"github.com/meanfield/meanfield/mckean"
)

// showProgress redraws one line on a terminal. Elsewhere, such as in a log, it
// writes a line now and then, less often as the run grows long.
func showProgress(w io.Writer) func(mckean.Progress) {
	start, next := time.Now(), time.Duration(0)
	terminal := isTerminal(w)
	return func(p mckean.Progress) {
		const clearLine = "\r\x1b[K"
		elapsed := time.Since(start)
		switch {
		case terminal && p.Done:
			say(w, clearLine)
		case terminal:
			say(w, clearLine+"%.79s", progressLine(p, elapsed)) // a line that wraps cannot be redrawn
		case p.Done || elapsed >= next:
			say(w, "%s\n", progressLine(p, elapsed))
			next = elapsed + max(time.Second, elapsed/10)
		}
	}
}

func progressLine(p mckean.Progress, elapsed time.Duration) string {
	line := fmt.Sprintf("%3.0f%%  %.1f s", 100*p.Fraction, elapsed.Seconds())
	if r := p.Result; r != nil && !math.IsNaN(r.Value) {
		line += "  " + format.Plain.Estimate(r.Value, r.Bias, r.StatError, r.Status == mckean.Fixed)
	}
	if p.Note != "" {
		line += "  " + inCommandTerms(p.Note)
	}
	return line
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}
