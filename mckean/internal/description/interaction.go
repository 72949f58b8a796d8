package description

import (
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Kind is a way to make a field from a function's values.
type Kind int

// The kinds.
const (
	Local    Kind = iota // the values themselves
	Averages             // their means over a system; the values are the particle's Own
	Pair                 // their means over all partners
	Measure              // the values, of a function that is given one whole system
	Ranks                // as Pair, for a kernel from NewRanks
	// Checked is the row Query, or where that is not finite, a mean over all partners. Its function
	// is a Pair's with the roles swapped: the view has the partners, and Reads are the particle's own.
	Checked
)

// Interactions make a field in stages. Each sees the rows that those before it made.
type Interactions []*Function

// Has reports whether a stage is of some kind.
func (all Interactions) Has(kind Kind) bool {
	return slices.ContainsFunc(all, func(f *Function) bool { return f.Kind == kind })
}

// AreGuarded reports whether a stage guards against cancellation or overflow.
func (all Interactions) AreGuarded() bool {
	return slices.ContainsFunc(all, func(f *Function) bool { return f.Kind == Checked || f.Largest || f.Kind == Ranks && len(f.Reads) > 1 })
}

// Fields returns the number of rows in View.Field.
func (all Interactions) Fields() (rows int) {
	for _, f := range all {
		rows += f.Outputs
	}
	return rows
}

// Own returns the number of rows in View.Own.
func (all Interactions) Own() (rows int) {
	for _, f := range all {
		if f.Kind == Averages {
			rows += f.Outputs
		}
	}
	return rows
}

// Numbered returns copies of the stages that have their Sees set.
func (all Interactions) Numbered() (numbered Interactions) {
	var before Rows
	for _, f := range all {
		stage := *f
		stage.Sees = before
		numbered = append(numbered, &stage)
		before.Field += f.Outputs
		if f.Kind == Averages {
			before.Own += f.Outputs
		}
	}
	return numbered
}

// NewRanks returns the mean over all partners of weight′·1{key′ < query} for each weight, which
// sorting gives in about O(P). With no weight it is the share of partners.
func NewRanks(query int, orEqual bool, keyAndWeights ...int) *Function {
	below := simd.Less
	if orEqual {
		below = simd.LessEqual
	}
	return &Function{
		Name: "ranks", Kind: Ranks, Outputs: max(len(keyAndWeights)-1, 1), Reads: keyAndWeights, Query: query, OrEqual: orEqual,
		Call: func(out [][]float64, v *View, partners [][]float64) {
			below(out[0], partners[0], v.Row(query))
			for k := len(partners) - 2; k >= 0; k-- { // out[0] is overwritten last
				simd.Where(out[k], out[0], partners[k+1])
			}
		},
	}
}
