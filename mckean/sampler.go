package mckean

import "math/rand/v2"

// Sampler is a hierarchy of approximations of your own, for [EstimateSampler].
// It need not involve particles.
type Sampler struct {
	// Name labels results.
	Name string
	// Directions describes each entry of an index: one to six of them.
	Directions []Direction
	// Sample draws one set of random inputs from r, and sets out[k] to the
	// approximation at indices[k] from those same inputs. indices[0] is the
	// finest; the others are one level coarser in some directions. The mean of
	// out[k] must depend on indices[k] alone. Sample is called from many
	// goroutines at once, and cannot be interrupted.
	Sample func(r *rand.Rand, indices [][]int, out []float64)
}

// Direction is one parameter of a [Sampler]. From one level to the next, a
// difference's mean falls by Beta^W, its variance falls by Beta^S, and its work
// grows by Beta^Gamma. Zeros mean 2 for Beta and 1 for the rates. Where the
// rates are unknown, use [AdaptiveMIMC].
type Direction struct {
	Beta, W, S, Gamma float64
}
