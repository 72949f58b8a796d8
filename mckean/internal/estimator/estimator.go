// Package estimator takes a telescoping sum to a tolerance. It knows no particles.
// Its three parts can be read one at a time:
//
//	paper   the paper's algorithm, which is given each difference's mean and variance
//	survey  the statistical model that estimates those from samples
//	check   the checks that keep that model from being trusted too soon
//
// run.go is the loop that joins them, and package samples draws for it. Every decision depends
// on the samples and on the cost model alone, and never on the clock.
package estimator

import (
	"context"

	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// Problem is an expectation to estimate, and the rules for doing so.
type Problem struct {
	paper.Hierarchy
	survey.Quantity
	samples.Source
	Insight check.Insight
	// Theta is 0 to have it chosen.
	Confidence, Theta float64
	// Relative makes a tolerance a share of each output's size.
	Relative bool
}

// Trace looks into runs, for the calibration and for tests.
type Trace struct {
	// Without names the checks to switch off.
	Without []string
	// OnEnd, if set, is given the checks' accounts each time that Run.To returns.
	OnEnd func([]check.Record)
}

type traceKey struct{}

// WithTrace returns a context whose runs are traced.
func WithTrace(ctx context.Context, t Trace) context.Context {
	return context.WithValue(ctx, traceKey{}, t)
}
