// Package estimator takes a telescoping sum to a tolerance. It knows no particles.
//
// The paper's method is the loop in run.go, and three formulas:
//
//	indexset.go    the optimal index set, and the other methods' sets
//	design.go      the bias constraint, and the cheapest set that meets it
//	allocation.go  the variance constraint, and the optimal numbers of samples
//
// The paper is given each index's mean and variance. Here they are estimated: survey.go
// holds a belief about every index, and rates.go extends it beyond the samples.
//
// The rest keeps those beliefs from being trusted too soon. safeguards.go lists it:
//
//	lookahead.go   far levels must show that the differences fall
//	base.go        the sum starts where the levels are typical
//	start.go       and where they are good control variates
//	tails.go       a variance that rests on few samples is taken to be larger
//	powerlaw.go    and a tail with no variance must not hide more than the error
//	scout.go       work is spent in stages, each of which checks the next one's design
//
// Every decision depends on the samples and on the cost model alone.
package estimator

import (
	"context"
	"iter"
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

// Direction is one entry of an index. From level to level, a difference's mean is
// assumed to fall by Beta^W and its variance by Beta^S, and its work grows by Beta^Gamma.
type Direction struct {
	Name              string
	Beta, W, S, Gamma float64
	// Size, if set, returns the number that Name stands for at a level.
	Size func(level int) float64
	// Averaging is the rate at which a variance falls with this direction's level
	// where no difference is taken in it: 1 for particles.
	Averaging float64
	// IndicatorS, if set, is the S that an indicator has, at no cost in W.
	IndicatorS float64
	// Top is the level at which the approximation is exact, or else Unbounded.
	Top int
	// FitW and FitS let a measured rate shape the index set, if it is clearly slower.
	FitW, FitS bool
}

// Unbounded is a Top far beyond any level that can be afforded.
const Unbounded = 200

// ratio returns the factor between levels for a rate of decay.
func (d Direction) ratio(rate float64) float64 { return math.Pow(d.Beta, -rate) }

// Insight is what a sampler can tell that its samples may hide.
type Insight interface {
	// FirstUsable returns the lowest index that is of any use.
	FirstUsable(context.Context) batch.Index
	// Horizon returns the levels that must be seen before the bias can be judged.
	Horizon() batch.Index
	// EventSizes returns how far a rare event could move each part of a sample at an
	// index, or nil if that is not known, and whether all the parts count such events.
	EventSizes(ctx context.Context, at batch.Index) (sizes []float64, areIndicators bool)
	// Unsettled reports whether the approximation at an index is still as random as
	// at far lower levels of the averaging direction.
	Unsettled(ctx context.Context, at batch.Index) bool
}

// NoInsight is the Insight of a sampler that has none.
type NoInsight struct{}

func (NoInsight) FirstUsable(context.Context) batch.Index                   { return batch.Index{} }
func (NoInsight) Horizon() batch.Index                                      { return batch.Index{} }
func (NoInsight) EventSizes(context.Context, batch.Index) ([]float64, bool) { return nil, false }
func (NoInsight) Unsettled(context.Context, batch.Index) bool               { return false }

// Problem is an expectation to estimate, and the rules for doing so.
type Problem struct {
	Batches    *batch.Problem
	Runner     batch.Runner
	Insight    Insight
	Directions []Direction
	// Parts is the length of a sample. For a curve it holds the same parts at each of so
	// many Times in turn, of which the first Early come after too few steps to be typical.
	Parts, Times, Early int
	// Combine, if set, is the function of one time's means that the tolerance applies to.
	Combine func(time int, means []float64) float64

	Method Method
	// Theta is 0 to have it chosen.
	Confidence, Theta float64
	// Weighted says that the samples carry importance weights, so that an indicator's events differ in size.
	Weighted bool
	// Relative makes a tolerance a share of each output's size.
	Relative bool
	// Quasi says that the variance falls faster with the first direction's level
	// than the work grows, so that few large samples beat many small ones.
	Quasi bool

	MaxWork, MaxBytes float64
	// OnBatch, if set, is called after each batch, never concurrently.
	OnBatch func()
}

// partsEach returns the number of parts at each time.
func (p *Problem) partsEach() int { return p.Parts / max(p.Times, 1) }

// Band returns how many of the parts before it each part needs its covariance with.
func Band(partsEach, times int, combined bool) int {
	switch {
	case combined && times > 1:
		return 2*partsEach - 1
	case combined:
		return partsEach - 1
	case times > 1:
		return partsEach
	}
	return 0
}

// leastSamples is the fewest samples of any term: about the paper's 25. Where many
// terms share the error, each one's variance can be rougher.
func (p *Problem) leastSamples() float64 {
	const amongFew, amongMany = 32, 16
	if p.Quasi || !p.Method.multiIndex() {
		return amongFew
	}
	return amongMany
}

// above returns the index that is depth levels above a, as far as each direction goes.
func (p *Problem) above(a batch.Index, depth int) batch.Index {
	for dir, d := range p.Directions {
		a[dir] = max(a[dir], min(a[dir]+depth, d.Top))
	}
	return a
}

// box yields the indices from low to high.
func (p *Problem) box(low, high batch.Index) iter.Seq[batch.Index] {
	return func(yield func(batch.Index) bool) {
		for a := low; within(low, high) && yield(a); {
			dir := 0
			for ; dir < len(p.Directions) && a[dir] == high[dir]; dir++ {
				a[dir] = low[dir]
			}
			if dir == len(p.Directions) {
				return
			}
			a[dir]++
		}
	}
}

// within reports whether a ≤ corner in every direction.
func within(a, corner batch.Index) bool {
	for dir := range a {
		if a[dir] > corner[dir] {
			return false
		}
	}
	return true
}

func square(x float64) float64 { return x * x }
