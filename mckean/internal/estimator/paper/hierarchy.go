package paper

import (
	"fmt"
	"iter"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Hierarchy is a family of approximations, one for each index, and the way to combine them.
type Hierarchy struct {
	Directions []Direction
	// Size and Step say which directions have these two roles. Size makes a sample larger, as
	// the paper's P does. Step refines a discretisation, as its N does. A lone direction has both.
	Size, Step int
	Method     Method
	// Nets says that a sample is a quasi-random net, whose variance falls faster with its size
	// than its work grows. Few large samples then beat many small ones.
	Nets bool
}

// Method is an arrangement of terms.
type Method int

// The methods.
const (
	Single    Method = iota // Monte Carlo: one approximation
	AlongSize               // multilevel, in the size of a sample
	AlongStep               // multilevel, in the step
	Diagonal                // multilevel, in all directions together
	Simplex                 // multi-index, on the set that the rates make optimal
	Adaptive                // multi-index, on a set that grows by measured profit
)

// IsMultiIndex reports whether the method's terms are mixed differences.
func (m Method) IsMultiIndex() bool { return m >= Simplex }

// Direction is one entry of an index. From level to level, a difference's mean is
// assumed to fall by Beta^W and its variance by Beta^S, and its work grows by Beta^Gamma.
type Direction struct {
	Name              string
	Beta, W, S, Gamma float64
	// Value, if set, returns the number that Name stands for at a level.
	Value func(level int) float64
	// Averaging is the rate at which a variance falls with this direction's level
	// where no difference is taken in it. It is 1 where a sample is a mean over Value things.
	Averaging float64
	// IndicatorS, if set, is the S that an indicator function has, at no cost in W.
	IndicatorS float64
	// Top is the level at which the approximation is exact, or else Unbounded.
	Top int
	// FitW and FitS let a measured rate shape the index set, if it is clearly slower.
	FitW, FitS bool
	// ProvenW says that theory gives W for fine levels, so that only clear evidence counts against it.
	ProvenW bool
}

// Unbounded is a Top far beyond any level that can be afforded.
const Unbounded = 200

// Ratio returns the factor between levels for a rate of decay.
func (d Direction) Ratio(rate float64) float64 { return math.Pow(d.Beta, -rate) }

// At names a level, as in "P = 80".
func (d Direction) At(level int) string {
	if d.Value == nil {
		return fmt.Sprintf("level %d in %s", level, d.Name)
	}
	return fmt.Sprintf("%s = %.0f", d.Name, d.Value(level))
}

// LeastSamples is the fewest samples of any term: about the paper's 25. Where many
// terms share the error, each one's variance can be rougher.
func (h *Hierarchy) LeastSamples() float64 {
	const amongFew, amongMany = 32, 16
	if h.Nets || !h.Method.IsMultiIndex() {
		return amongFew
	}
	return amongMany
}

// Above returns the index that is depth levels above a, as far as each direction goes.
func (h *Hierarchy) Above(a batch.Index, depth int) batch.Index {
	for dir, d := range h.Directions {
		a[dir] = max(a[dir], min(a[dir]+depth, d.Top))
	}
	return a
}

// Box yields the indices from low to high.
func (h *Hierarchy) Box(low, high batch.Index) iter.Seq[batch.Index] {
	return func(yield func(batch.Index) bool) {
		for a := low; low.Within(high) && yield(a); {
			dir := 0
			for ; dir < len(h.Directions) && a[dir] == high[dir]; dir++ {
				a[dir] = low[dir]
			}
			if dir == len(h.Directions) {
				return
			}
			a[dir]++
		}
	}
}
