// Package description holds all that the engine knows of a model: its functions, the facts
// about them, and their formulas if it was typed.
//
//	model.go, function.go, interaction.go, law.go   the functions and the laws
//	check.go      what is wrong with them
//	facts.go      what the engine must know of them
//	formulas.go   from formulas to functions
//	quantity.go   what is to be estimated
//	link.go       how a typed model's description travels with its mckean.System
package description

import (
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
)

// Facts are what the engine must know of a model's functions, and cannot see by calling
// them once. They are read off the formulas. Package probe guesses them for Go functions.
type Facts struct {
	// VariesInTime says that some function depends on time, and Timing says how.
	VariesInTime bool
	Timing       Timing

	// SeparateNoise says that the noise is diagonal, and that each coordinate's σ depends on
	// neither another coordinate nor the field.
	SeparateNoise bool
	// NoiseReadsOwn says that σ reads the particle's own terms of the averages.
	NoiseReadsOwn bool
	// RankShare is the smallest share of the population that a threshold on a rank sets apart, or 0 if that is not known.
	RankShare float64
	// Smooth says that the formulas have all their derivatives. Probes never say so.
	Smooth bool
	// JumpsVary says that a jump's size depends on the state or on the field.
	JumpsVary bool
	// JumpRates has the rate of each process. It is read from the model, never guessed.
	JumpRates []float64
	// JumpWindows has the shortest time between the knots of each one's size. Probes leave it nil.
	JumpWindows []float64
}

// Timing is where functions switch or are infinite in time, and how fast they vary.
type Timing = algebra.Timing

// SetFacts gives the model a copy of some facts, with its own jump rates.
func (m *Model) SetFacts(facts Facts) {
	facts.JumpRates = nil
	for _, f := range m.Jumps {
		facts.JumpRates = append(facts.JumpRates, f.Rate)
	}
	m.Facts = &facts
}

func (m *Model) readFacts() {
	f := m.Formulas
	sizes := algebra.DependsOn(slices.Concat(f.Jumps...)...)
	facts := Facts{
		VariesInTime:  m.T > 0 && slices.ContainsFunc(f.All(), (*algebra.Node).UsesTime),
		Timing:        algebra.TimingOf(m.T, f.All()...),
		SeparateNoise: m.Noises == 0,
		RankShare:     algebra.SmallestShare(f.All()...),
		Smooth:        algebra.AreSmooth(f.All()...),
		JumpsVary:     len(sizes.Coordinates) > 0 || sizes.Population,
	}
	for j, entry := range f.Noise {
		facts.SeparateNoise = facts.SeparateNoise && entry.UsesOnly(j)
	}
	for _, size := range f.Jumps {
		facts.JumpWindows = append(facts.JumpWindows, algebra.TimingOf(m.T, size...).Shortest(m.T))
	}
	m.SetFacts(facts)
}

// EndAt sets the final time, on which the facts that were read off formulas depend.
func (m *Model) EndAt(t float64) {
	moved := t != m.T
	m.T = t
	if moved && m.Formulas != nil && t >= 0 && finite(t) {
		m.readFacts()
	}
}
