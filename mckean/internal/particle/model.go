// Package particle steps coupled particle systems and samples their differences.
//
// A block holds several independent systems, one to a lane: particle p of lane s
// is element p·lanes + s. Means over a system are then sums of rows, which
// vectorise however small P is. Reading the same memory with β times as many
// lanes splits each system into β groups, which is the partitioning sampler.
package particle

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
)

// View is what a model's functions see. It mirrors mckean.Particles.
type View struct {
	Time       float64
	X, Param   [][]float64
	Field, Own [][]float64
	Alive      []float64
}

// AliveRow stands for Alive, among the rows of a view.
const AliveRow = -1

// row returns one of X, Param and Field, counting through them in that order.
func (v *View) row(i int) []float64 {
	if i == AliveRow {
		return v.Alive
	}
	for _, rows := range [...][][]float64{v.X, v.Param} {
		if i < len(rows) {
			return rows[i]
		}
		i -= len(rows)
	}
	return v.Field[i]
}

// Call is the form of all of a model's functions. A Pair is also given partners, and a jump its marks.
type Call func(out [][]float64, v *View, partners [][]float64)

// Function is one of a model's functions. Checking it, finding room for its output
// and probing it all follow from this description.
type Function struct {
	Name string
	// Call writes Outputs values for each particle in a view. It is nil if the
	// model lacks the function.
	Call    Call
	Outputs int
	// Kind says how an interaction's values become part of the field.
	Kind Kind
	// Reads lists the rows of its partner that a Pair is given, as View.row counts them.
	Reads []int
	// Parity, if set, has the sign that each of a Pair's values takes when the particles swap.
	Parity []int
	// Rate and Marks are a jump's, whose size the function is.
	Rate  float64
	Marks []Law

	// fields and own are the rows of Field and Own that it sees.
	fields, own int
	ranking     *ranking
}

func (f *Function) given() bool { return f.Call != nil }

// Model is a mckean.System in the engine's terms.
type Model struct {
	T              float64
	Initial, Param []Law
	// Start sets those coordinates that depend on the parameters. Draw comes after it.
	Start            func(x, param [][]float64)
	Draw             func(r *rand.Rand, x, param []float64)
	Drift, Diffusion Function
	Interactions     Interactions
	Noises, Common   int
	Walls            []Wall
	Jumps            []*Function
	Sigma            []float64
	Tamed            bool
	TamingLength     float64
	// Facts, if set, spare the trials that would guess them.
	Facts *Facts
	// Autonomous says that no function depends on time, which spares the search for it.
	Autonomous bool

	// oneCommonPath gives every system the same common motions, for a trial.
	oneCommonPath bool
	// Sampler.Study finds these. The lock is shared with the model's copies.
	study         *studyLock
	rarity        rarity
	timing        timing
	tamingLengths []float64
	noiseSizes    []float64
}

// Facts are what a compiler knows of a model.
type Facts struct {
	VariesInTime bool
	// SeparateNoise says that each coordinate's σ depends on neither another coordinate nor the field.
	SeparateNoise bool
}

type studyLock struct {
	sync.Mutex
	done bool
}

// functions returns those that the model has.
func (m *Model) functions() (all []*Function) {
	for _, f := range []*Function{&m.Drift, &m.Diffusion} {
		if f.given() {
			all = append(all, f)
		}
	}
	return slices.Concat(all, m.Interactions, m.Jumps)
}

// StateRows lists the coordinates, and AliveRow if a wall absorbs.
func (m *Model) StateRows() (rows []int) {
	for j := range m.Initial {
		rows = append(rows, j)
	}
	if m.Absorbs() {
		rows = append(rows, AliveRow)
	}
	return rows
}

// GammaP returns the power of P in the cost of a step, with tagged particles or without.
func (m *Model) GammaP(tagged bool) float64 {
	if m.Interactions.has(Pair) || tagged && m.Interactions.has(Measure) {
		return 2
	}
	return 1
}

// motions returns the number of Brownian motions.
func (m *Model) motions() int {
	switch {
	case m.Noises > 0:
		return m.Noises
	case m.Diffusion.given() || slices.ContainsFunc(m.Sigma, func(s float64) bool { return s != 0 }):
		return len(m.Initial)
	}
	return 0
}

// ownMotions returns the number that are not common. They come first.
func (m *Model) ownMotions() int { return m.motions() - m.Common }

// Check returns what is wrong with a model, of all that can be seen without running it.
func (m *Model) Check() (problems []error) {
	require := func(ok bool, format string, args ...any) {
		if !ok {
			problems = append(problems, fmt.Errorf(format, args...))
		}
	}
	d, fields := len(m.Initial), m.Interactions.fields()
	require(m.T >= 0 && finite(m.T), "T is %v: the final time must be finite and not negative", m.T)
	require(d > 0, "the model has no Initial law: give one for each coordinate")
	require(m.Sigma == nil || !m.Diffusion.given(), "the model sets both Sigma and Diffusion: set one")
	require(m.Sigma == nil || m.Noises != 0 || len(m.Sigma) == d, "Sigma has %d entries: it needs one for each of the %d coordinates", len(m.Sigma), d)
	require(m.Noises == 0 || m.Noises > 0 && (m.Diffusion.given() || len(m.Sigma) == d*m.Noises),
		"Noises is %d: it must be the number of columns that Diffusion writes or Sigma holds, or 0", m.Noises)
	require(max(fields, m.Noises) <= mostOutputs/max(d, 1), "Fields is %d and Noises is %d: a function can write at most %d values for a particle", fields, m.Noises, mostOutputs)
	require(m.TamingLength >= 0, "TamingLength is %v: it must be positive, or unset to have it measured", m.TamingLength)
	require(m.Common >= 0 && m.Common <= max(m.Noises, 0), "Common is %d: it must be from 0 to Noises, which is %d; give Sigma or Diffusion as a matrix whose last columns are the common motions", m.Common, m.Noises)
	for i, wall := range m.Walls {
		require(wall.Coordinate >= 0 && wall.Coordinate < d && finite(wall.At), "the wall %+v needs a finite level, and a coordinate from 0 to %d", wall, d-1)
		for _, other := range m.Walls[:i] {
			require(other.Coordinate != wall.Coordinate || other.Upper != wall.Upper && other.distance(wall.At) > 0,
				"the walls %+v and %+v clash: a coordinate can have a lower wall, and an upper one above it", other, wall)
		}
	}
	for _, jump := range m.Jumps {
		require(jump.Rate >= 0 && jump.Rate*m.T <= mostJumps, "a jump's Rate is %v: it must not be negative, nor give over %g jumps by T", jump.Rate, mostJumps)
		require(jump.given(), "a jump has no Size: give it one")
		err := checkLaws("Marks", jump.Marks, false)
		require(err == nil, "%v", err)
	}
	for _, sigma := range m.Sigma {
		require(finite(sigma), "Sigma is %v: it must be finite", sigma)
	}
	if err := errors.Join(checkLaws("Initial", m.Initial, m.Draw != nil), checkLaws("Param", m.Param, m.Draw != nil)); err != nil {
		problems = append(problems, err)
	}
	return problems
}

// mostJumps is a particle's, beyond which a Brownian motion is the better model.
const mostJumps = 1e5

// mostOutputs is far above any real model, and keeps a slip from exhausting the memory.
const mostOutputs = 1 << 22

func finite(x float64) bool { return !math.IsNaN(x - x) }
