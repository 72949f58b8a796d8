package mckean

// identity is all that the samples of a call depend on.
type identity struct {
	// Either model, system and quantity are set, or sampler is.
	model    Model
	system   System
	quantity Quantity
	sampler  *Sampler
	// settings has its defaults filled in. Of its fields, samples depend only on
	// Seed, Sampling, Scheme, Coupling, Extrapolate, P0, N0, BetaP, BetaT and FiniteP.
	settings Settings
}
