package mckean

import "math/rand/v2"

// Model is a McKean-Vlasov equation. The built-in models, the typed ones of package
// sde, [Scalar] and [System] all implement it.
//
// A model's functions are called from many goroutines at once. They must depend
// only on their arguments and on values that do not change during a call.
type Model interface {
	// System returns the equation in the slice form.
	System() System
}

// Law is a probability law on the line. Most of gonum's distuv laws are one:
// Normal, Uniform, Exponential, Gamma and so on. A Normal with Sigma 0 is a
// fixed value.
type Law interface {
	Quantile(p float64) float64
}

// QuantileFunc is the [Law] of f(U), for U uniform on (0, 1).
type QuantileFunc func(u float64) float64

// Quantile returns f(u).
func (f QuantileFunc) Quantile(u float64) float64 { return f(u) }

// System is a model in the slice form, which gives full speed when its
// functions use package vec:
//
//	dX = Drift(t, X, param, field) dt + Diffusion(t, X, param, field) dW
//
// The field is all that a particle sees of the others. Set at most one of
// Averages, Pair and Measure to define it. Each function must write every
// element of out, where out[k][i] is value k for particle i, and must neither
// change nor keep its other arguments.
type System struct {
	// Name labels results.
	Name string
	// T is the final time.
	T float64

	// Initial holds the law of each coordinate of X(0), so its length is the
	// dimension d. Param holds the law of each random constant that a particle
	// carries. All are drawn independently.
	Initial, Param []Law
	// Draw, if set, then changes each particle's x and param in any way: for
	// dependent coordinates, or for laws with no Quantile (set their Src to r).
	// It rules out [QMC]. With Draw, a nil Law stands for 0.
	Draw func(r *rand.Rand, x, param []float64)

	// Fields is the number of values in the field.
	Fields int
	// Averages writes Fields functions of each particle. The field is their
	// mean over the system. A step costs O(P).
	Averages func(out [][]float64, p *Particles)
	// Pair writes Fields functions of particle i and of a partner whose state is
	// y[·][i]. The field is their mean over all P partners, the particle itself
	// among them. A step costs O(P²). If a wall absorbs, y[d] is the partner's Alive.
	Pair func(out [][]float64, p *Particles, y [][]float64)
	// Parity, if set, halves Pair's cost. It has 1 for each value that stays as it is when the
	// two particles swap, and −1 for each that changes sign. It is checked.
	Parity []int
	// Measure writes the field itself, given all the particles of one system.
	// A step is taken to cost O(P), unless [Rates].GammaP says otherwise.
	Measure func(out [][]float64, p *Particles)

	// Drift writes the d drift coefficients. Nil means none.
	Drift func(out [][]float64, p *Particles)
	// Tamed divides the drift b by √(1 + |b·dt/L|²), which keeps the scheme stable
	// for drifts that grow faster than linearly. L is TamingLength. If that is unset,
	// each coordinate's is measured from how far it moves, so units do not matter. Tamed also
	// brings back a particle from so far out that a step of such a noise would throw it further.
	Tamed        bool
	TamingLength float64

	// Sigma gives each coordinate its own Brownian motion, times a constant. If Noises is
	// set, it is a constant matrix. Set this or Diffusion, or neither for no noise.
	Sigma []float64
	// Diffusion writes the d coefficients of diagonal noise or, if Noises is
	// set, the d × Noises matrix: entry (j, k) goes in out[j*Noises+k].
	Diffusion func(out [][]float64, p *Particles)
	// Noises is the number of Brownian motions that a diffusion matrix mixes.
	// One that varies is stepped by Euler-Maruyama, with s_t = 1.
	Noises int
	// Common is how many of those, the last ones, all the particles of a system share.
	// The field is then random, even in the limit.
	Common int

	// Walls bound the coordinates, and Jumps add to them at random times.
	Walls []Wall
	Jumps []Jump

	link //nolint:unused // as its type
}

// Wall keeps a coordinate at or above a level, or at or below it if Upper is set. It
// reflects, unless it is set to Absorb: a particle then stays where it met the wall, and is
// no longer Alive. Paths are followed between the steps too, which gives weak order 1.
type Wall struct {
	Coordinate    int
	At            float64
	Upper, Absorb bool
}

// Jump is a Poisson process of each particle's own, with a constant Rate.
type Jump struct {
	Rate float64
	// Marks are the laws of the numbers that are drawn afresh for each jump.
	Marks []Law
	// Size writes what a jump adds to each of the d coordinates. It is given only the
	// particles that jump, with their marks and their Field, and no Own.
	Size func(out [][]float64, p *Particles, marks [][]float64)
}

// System returns s.
func (s System) System() System { return s }

// Particles is many particles at one time, as a [System]'s functions see them.
// X[j][i] is coordinate j of particle i. Except in Measure, the particles come
// from several independent systems, so treat each i on its own.
type Particles struct {
	// Time is a random one within the step, if any of the model's functions depends on it.
	Time     float64
	X, Param [][]float64
	// Field is set in Drift and Diffusion. So is Own, for a model with Averages:
	// it holds what Averages wrote for these particles, to save computing it again.
	Field, Own [][]float64
	// Alive is 1 until a particle is absorbed, and then 0. It is nil if no [Wall] absorbs.
	Alive []float64
}
