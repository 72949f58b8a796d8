// Package estimator takes a telescoping sum to a tolerance. It knows no particles.
//
// One loop serves every method. A survey of the mixed differences bounds each
// index's share of the bias (survey.go). A method offers ever larger regions of
// indices (regions.go) and the terms that sum over one (terms.go). The design is
// the region, and the samples for its terms, that meets the tolerance for the
// least further work (design.go). The loop draws those and designs again (run.go).
//
// Every decision depends on the samples and on the cost model alone.
package estimator

import (
	"context"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Method is an arrangement of terms.
type Method int

// The methods.
const (
	Single     Method = iota // one approximation
	AlongFirst               // levels in the first direction
	AlongLast                // levels in the last direction
	Diagonal                 // levels in all directions together
	Simplex                  // mixed differences, on the set that the rates make optimal
	Adaptive                 // mixed differences, by measured profit
)

func (m Method) multiIndex() bool { return m >= Simplex }

// Direction is one entry of an index. From level to level, a difference's mean
// falls by Beta^W, its variance by Beta^S, and its work grows by Beta^Gamma.
type Direction struct {
	Name              string
	Beta, W, S, Gamma float64
	// Averaging is the rate at which a variance falls with this direction's level
	// where no difference is taken in it: 1 for particles.
	Averaging float64
	// Top is the level at which the approximation is exact, or else Unbounded.
	Top int
	// FindW and FindS say that the rate given is only the most that can be hoped for.
	FindW, FindS bool
	// MayBeUnstable lets the sum start above level 0 if the first levels do harm.
	MayBeUnstable bool
}

// Unbounded is a Top far beyond any level that can be afforded.
const Unbounded = 200

// ratio returns the factor between levels for a rate of decay.
func (d Direction) ratio(rate float64) float64 { return math.Pow(d.Beta, -rate) }

// Problem is an expectation to estimate, and the rules for doing so.
type Problem struct {
	*batch.Problem
	Runner     batch.Runner
	Directions []Direction
	// Parts is the length of a sample. Combine, if set, is the function of the
	// parts' means that the tolerance applies to.
	Parts   int
	Combine func([]float64) float64

	Method Method
	// Theta is 0 to have it chosen.
	Confidence, Theta float64
	// Quasi says that the variance falls faster with the first direction's level
	// than the work grows, so that few large samples beat many small ones.
	Quasi bool

	// FirstUsable returns the lowest index that is known to be of any use.
	FirstUsable func(context.Context) batch.Index

	MaxWork, MaxBytes float64
	// OnBatch, if set, is called after each batch, never concurrently.
	OnBatch func()
}

// leastSamples is the fewest samples of any term.
func (p *Problem) leastSamples() float64 {
	if p.Quasi || !p.Method.multiIndex() {
		return 32
	}
	return 16
}
