package description

import (
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Formulas are a typed model's coefficients.
type Formulas struct {
	Graph *algebra.Graph
	// Field has the interactions that they need.
	Field *algebra.Field
	// Drift has one for each coordinate, and Noise one for each entry that Diffusion would write.
	Drift, Noise []*algebra.Node
	// Jumps has the size in each coordinate, for each of the model's processes.
	Jumps [][]*algebra.Node
	// Explain names the line and the term that are not finite in one system's states, or returns "".
	Explain func(*algebra.View) string
}

// All lists them.
func (f *Formulas) All() []*algebra.Node {
	return slices.Concat(f.Drift, f.Noise, slices.Concat(f.Jumps...))
}

// Compiled returns the model with the functions and the facts that some formulas give. Its Jumps
// must have their rates and marks already. Passes counts a step's vector operations for each particle.
func (m Model) Compiled(f *Formulas) (compiled *Model, passes int) {
	drift := algebra.Compile(f.Field.All, f.Drift...)
	m.Formulas, m.Interactions = f, stagesOf(f.Field)
	m.readFacts()
	m.Drift = Function{Name: "Drift", Call: callOf(drift), Outputs: len(f.Drift)}
	passes = f.Field.Passes + drift.Passes()

	m.Sigma, m.Diffusion = nil, Function{Name: "Diffusion", Outputs: len(f.Noise)}
	for _, entry := range f.Noise {
		if sigma, ok := entry.Constant(); ok {
			m.Sigma = append(m.Sigma, sigma)
		}
	}
	if len(m.Sigma) < len(f.Noise) {
		noise := algebra.Compile(f.Field.Fresh, f.Noise...)
		m.Sigma, m.Diffusion.Call, passes = nil, callOf(noise), passes+noise.Passes()
	}

	compiled = m.Numbered()
	for k, sizes := range f.Jumps {
		compiled.Jumps[k].Call = callOf(algebra.Compile(f.withMarks(sizes), sizes...))
	}
	return compiled, passes
}

// withMarks gives the inputs of a jump's sizes. The marks come in the order of algebra.Marks.
func (f *Formulas) withMarks(sizes []*algebra.Node) algebra.Inputs {
	rows := map[*algebra.Node]int{}
	for row, mark := range algebra.Marks(sizes...) {
		rows[f.Graph.Mark(mark)] = row
	}
	return func(n *algebra.Node) (algebra.Slot, bool) {
		if row, ok := rows[n]; ok {
			return algebra.Slot{Place: algebra.InExtra, Index: row}, true
		}
		return f.Field.Fresh(n)
	}
}

// Observe returns the observable that a formula gives. The field is the formula's own.
func Observe(g *algebra.Graph, field *algebra.Field, formula *algebra.Node) Observable {
	o := Observable{Psi: psiOf(field, formula), Interactions: stagesOf(field), Terms: Terms{Roots: []*algebra.Node{formula}, Field: field}}
	if margin, strict := g.Margin(formula); margin != nil {
		distance := psiOf(field, margin)
		o.Margin = func(out []float64, v *View) {
			distance(out, v)
			if strict {
				simd.Affine(out, 1, out, -1e-300) // so that the edge itself is outside
			}
		}
	}
	return o
}

func psiOf(field *algebra.Field, n *algebra.Node) func([]float64, *View) {
	program := algebra.Compile(field.All, n)
	return func(out []float64, v *View) { program.Run([][]float64{out}, (*algebra.View)(v), nil) }
}

func stagesOf(field *algebra.Field) (all Interactions) {
	kinds := map[algebra.StageKind]Kind{algebra.Local: Local, algebra.Averages: Averages, algebra.Pairs: Pair, algebra.Checked: Checked}
	for _, stage := range field.Stages {
		f := &Function{Kind: kinds[stage.Kind], Outputs: stage.Outputs, Reads: stage.Reads, Parity: stage.Parity, Query: stage.Query, Largest: stage.Largest, Call: callOf(stage.Program)}
		if stage.Kind == algebra.Ranks {
			f = NewRanks(stage.Query, stage.OrEqual, stage.Reads...)
		}
		f.Name = "the typed model"
		all = append(all, f)
	}
	return all
}

func callOf(p *algebra.Program) Call {
	return func(out [][]float64, v *View, extra [][]float64) { p.Run(out, (*algebra.View)(v), extra) }
}

// Terms are the formulas of a typed model or observable, with their field. A Go function has none.
type Terms struct {
	Roots []*algebra.Node
	Field *algebra.Field
	// Explain is an observable's, as [Formulas] has one.
	Explain func(*algebra.View) string
}

// TermsOf returns a model's, and then each observable's.
func TermsOf(m *Model, observables []Observable) (all []Terms) {
	if m.Formulas != nil {
		all = append(all, Terms{Roots: m.Formulas.All(), Field: m.Formulas.Field})
	}
	for _, o := range observables {
		all = append(all, o.Terms)
	}
	return all
}

// AtThresholds returns the observable f(a − b) for each of the first comparisons of a with b that depend on the population.
func (t Terms) AtThresholds(ofRanksOnly bool, f func(gap float64) float64) (all []Observable) {
	const most = 16 // since each computes the field again
	thresholds := algebra.Thresholds(ofRanksOnly, t.Roots...)
	for _, sides := range thresholds[:min(len(thresholds), most)] {
		a, b := psiOf(t.Field, sides[0]), psiOf(t.Field, sides[1])
		all = append(all, Observable{Interactions: stagesOf(t.Field).Numbered(), Psi: func(out []float64, v *View) {
			other := make([]float64, len(out))
			a(out, v)
			b(other, v)
			for i := range out {
				out[i] = f(out[i] - other[i])
			}
		}})
	}
	return all
}
