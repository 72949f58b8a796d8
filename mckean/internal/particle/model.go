// Package particle steps coupled particle systems and samples their differences.
//
// A block holds several independent systems, one to a lane: particle p of lane s
// is element p·lanes + s. Means over a system are then sums of rows, which
// vectorise however small P is. Reading the same memory with β times as many
// lanes splits each system into β groups, which is the partitioning sampler.
package particle

import "math/rand/v2"

// View is what a model's functions see. It mirrors mckean.Particles.
type View struct {
	Time       float64
	X, Param   [][]float64
	Field, Own [][]float64
}

// Func writes some values for each particle in a view.
type Func func(out [][]float64, v *View)

// Law is the law of Shift + Scale·Z, or of Quantile(U) if that is set.
type Law struct {
	// Normal makes Z standard normal, and otherwise uniform on (0, 1).
	Normal       bool
	Shift, Scale float64
	Quantile     func(float64) float64
}

// Model is a checked mckean.System, with its scheme.
type Model struct {
	T              float64
	Initial, Param []Law
	Draw           func(r *rand.Rand, x, param []float64)

	Fields            int
	Averages, Measure Func
	Pair              func(out [][]float64, v *View, y [][]float64)

	Drift, Diffusion Func
	Sigma            []float64
	Noises           int
	Tamed, Milstein  bool
}

// Over says how an observable reduces a path to a number.
type Over int

// The reductions.
const (
	Final Over = iota
	Average
	Maximum
)

// Observable is a function of one particle's path.
type Observable struct {
	Psi  func(out []float64, x [][]float64)
	Over Over
}
