package description

import "github.com/meanfield/meanfield/mckean/internal/algebra"

// View is what a model's functions see. It mirrors mckean.Particles.
type View struct {
	Time       float64
	X, Param   [][]float64
	Field, Own [][]float64
	Alive      []float64
}

// AliveRow stands for Alive, among the rows of a view.
const AliveRow = algebra.AliveRow

// Row returns one of X, Param and Field, counting through them in that order.
func (v *View) Row(i int) []float64 {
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

// Call is the form of all of a model's functions. In extra, a Pair is given its partners, and a jump its marks.
type Call func(out [][]float64, v *View, extra [][]float64)

// Function is one of a model's functions. Checking it, finding room for its output
// and probing it all follow from this description.
type Function struct {
	Name string
	// Call writes Outputs values for each particle in a view. It is nil if the
	// model lacks the function.
	Call    Call
	Outputs int
	// Sees counts the first rows of Field and Own that it is given. Numbered sets it.
	Sees Rows

	// Kind says how an interaction's values become part of the field.
	Kind Kind
	// Reads lists the rows of its partner that a Pair is given, as View.Row counts them.
	Reads []int
	// Parity, if set, has the sign that each of a Pair's values takes when the particles swap.
	Parity []int
	// Query and OrEqual are those of NewRanks.
	Query   int
	OrEqual bool
	// Largest has Averages or a Pair take the largest value in place of the mean.
	Largest bool

	// Rate and Marks are a jump's, whose size the function is.
	Rate  float64
	Marks []Law
}

// Rows counts those of a view's Field and Own.
type Rows struct{ Field, Own int }

// Given reports whether the model has the function.
func (f *Function) Given() bool { return f.Call != nil }
