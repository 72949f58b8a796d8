// Package description holds all that the engine knows of a model: its functions, the facts
// about them, and their formulas if it was typed.
package description

// Facts are what the engine must know of a model's functions, and cannot see by calling
// them once. Package sde reads them off a text. Package probe guesses them for Go functions.
type Facts struct {
	// VariesInTime says that some function depends on time.
	VariesInTime bool
	// Switches are the times within (0, T) at which a function jumps or has a kink. They rise.
	Switches []float64
	// SteadyBetweenSwitches says that the functions depend on time in no other way.
	SteadyBetweenSwitches bool
	// RankShare is the least share of the population that a threshold on a rank or a probability
	// singles out, such as 0.0005 for P[X' < X] > 0.9995. It is 0 if there is no such threshold.
	RankShare float64

	// SeparateNoise says that the noise is diagonal, and that each coordinate's σ depends on
	// neither another coordinate nor the field.
	SeparateNoise bool
	// NoiseReadsOwn says that σ reads the particle's own terms of the averages.
	NoiseReadsOwn bool
	// SuperlinearNoise says that σ may grow faster than the states do.
	SuperlinearNoise bool
	// JumpsVary says that a jump's size depends on the state or on the field.
	JumpsVary bool
}
