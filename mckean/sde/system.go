package sde

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/compiled"
	"github.com/meanfield/meanfield/mckean/internal/particle"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

const (
	// A block keeps a row for each value in the field, and for each entry of a diffusion matrix.
	mostFieldRows, mostMatrixEntries = 10_000, 10_000
	// mostStages is far above any real nesting of E[...].
	mostStages = 600
)

// compile sets the model's system from its text.
func (m *Model) compile() {
	q := read(m.text, m.changed)
	s := mckean.System{Name: m.name, T: q.finalTime, Walls: q.walls, Tamed: algebra.IsSuperlinear(q.drifts...)}
	layout := q.layout()
	coefficients := q.coefficients()
	field := q.field(layout, coefficients...)
	hidden := &compiled.Model{Source: m, Identity: m.identity(q), Interactions: interactions(field), Start: q.setStarts(&s, layout, field)}
	hidden.Facts.VariesInTime = slices.ContainsFunc(coefficients, (*algebra.Node).UsesTime)

	drift := algebra.Compile(field.All, q.drifts...)
	s.Drift = onParticles(drift)
	passes := field.Passes + drift.Passes() + q.setNoise(&s, field, &hidden.Facts)
	for _, name := range q.processes {
		s.Jumps = append(s.Jumps, q.jump(name, field))
	}
	compiled.Attach(&s, hidden)
	m.system, m.coordinates, m.parameters, m.summary = s, q.coordinateNames(), q.parameters, summary(s, field, hidden.Facts, passes)
	for _, one := range m.text.Statements {
		if one.Role == syntax.Wanted {
			q.quantity(one.Body, layout, "")
		}
	}
}

func (m *Model) identity(q *equations) string {
	identity := m.text.Plain
	for _, p := range q.parameters {
		identity += fmt.Sprintf("%s=%x ", p.Name, p.Value)
	}
	return identity
}

// coefficients lists every formula of the equations.
func (q *equations) coefficients() []*algebra.Node {
	all := slices.Clone(q.drifts)
	for _, name := range slices.Concat(q.motions, q.processes) {
		all = append(all, slices.DeleteFunc(slices.Clone(q.columns[name]), func(n *algebra.Node) bool { return n == nil })...)
	}
	return all
}

// layout gives a row to each draw, unless it is only a coordinate's start.
func (q *equations) layout() algebra.Layout {
	needed := slices.Concat(q.coefficients(), q.named)
	alone := map[int]int{}
	for _, start := range q.starts {
		if draw, ok := start.AsParam(); ok {
			alone[draw]++
		} else {
			needed = append(needed, start)
		}
	}
	for _, draw := range algebra.Params(needed...) {
		delete(alone, draw)
	}
	layout := algebra.Layout{Coordinates: len(q.starts), Params: map[int]int{}}
	for draw := range q.draws {
		if alone[draw] != 1 {
			layout.Params[draw] = len(layout.Params)
		}
	}
	return layout
}

func (s *scope) field(layout algebra.Layout, roots ...*algebra.Node) *algebra.Field {
	if algebra.Depth(roots...) > mostStages {
		s.at.Fail("the interactions are nested over %d deep, which is the limit", mostStages)
	}
	field := algebra.NewField(s.Graph, layout, roots...)
	if field.Rows() > mostFieldRows {
		s.at.Fail("the model has over %d interactions, which is the limit: add up some of them within one E[...]", mostFieldRows)
	}
	return field
}

// setStarts sets the laws, and returns what computes the starts that have none of their own, or nil.
func (q *equations) setStarts(s *mckean.System, layout algebra.Layout, field *algebra.Field) func(x, param [][]float64) {
	for draw, law := range q.draws {
		if _, ok := layout.Params[draw]; ok {
			s.Param = append(s.Param, law)
		}
	}
	var derived []int
	var formulas []*algebra.Node
	for j, start := range q.starts {
		draw, isDraw := start.AsParam()
		_, hasRow := layout.Params[draw]
		switch x, isFixed := start.Constant(); {
		case isFixed:
			s.Initial = append(s.Initial, distuv.Normal{Mu: x})
		case isDraw && !hasRow:
			s.Initial = append(s.Initial, q.draws[draw])
		default:
			s.Initial, derived, formulas = append(s.Initial, distuv.Normal{}), append(derived, j), append(formulas, start)
		}
	}
	if derived == nil {
		return nil
	}
	program := algebra.Compile(field.Fresh, formulas...)
	return func(x, param [][]float64) {
		out := make([][]float64, len(derived))
		for k, j := range derived {
			out[k] = x[j]
		}
		program.Run(out, &algebra.View{Param: param}, nil)
	}
}

func onParticles(p *algebra.Program) func([][]float64, *mckean.Particles) {
	return func(out [][]float64, v *mckean.Particles) { p.Run(out, (*algebra.View)(v), nil) }
}

// setNoise gives the system the simplest form of its noise, and returns the passes that it takes.
func (q *equations) setNoise(s *mckean.System, field *algebra.Field, facts *particle.Facts) (passes int) {
	zero, d := q.Constant(0), len(q.drifts)
	entries, isDiagonal := slices.Repeat([]*algebra.Node{zero}, d), q.common == 0
	for _, motion := range q.motions {
		users := 0
		for j, entry := range q.columns[motion] {
			if entry != nil && !entry.IsZero() {
				users++
				isDiagonal, entries[j] = isDiagonal && users == 1 && entries[j] == zero, entry
			}
		}
	}
	if !isDiagonal {
		if s.Noises, s.Common, entries = len(q.motions), q.common, nil; d*s.Noises > mostMatrixEntries {
			q.at.Fail("the noise is a matrix of over %d entries, which is the limit", mostMatrixEntries)
		}
		for j := range d {
			for _, motion := range q.motions {
				entries = append(entries, cmp.Or(q.columns[motion][j], zero))
			}
		}
	}
	facts.SeparateNoise = isDiagonal
	for j, entry := range entries {
		if sigma, ok := entry.Constant(); ok {
			s.Sigma = append(s.Sigma, sigma)
		}
		facts.SeparateNoise = facts.SeparateNoise && entry.UsesOnly(j)
	}
	if len(s.Sigma) == len(entries) {
		return 0
	}
	program := algebra.Compile(field.Fresh, entries...)
	s.Sigma, s.Diffusion = nil, onParticles(program)
	return program.Passes()
}

func (q *equations) jump(name string, field *algebra.Field) mckean.Jump {
	jump, sizes := mckean.Jump{Rate: q.rates[name]}, slices.Clone(q.columns[name])
	for j, size := range sizes {
		sizes[j] = cmp.Or(size, q.Constant(0))
	}
	rows := map[*algebra.Node]int{}
	for _, mark := range algebra.Marks(sizes...) {
		rows[q.Mark(mark)], jump.Marks = len(jump.Marks), append(jump.Marks, q.marks[mark])
	}
	program := algebra.Compile(func(n *algebra.Node) (algebra.Slot, bool) {
		if row, ok := rows[n]; ok {
			return algebra.Slot{Place: algebra.InExtra, Index: row}, true
		}
		return field.Fresh(n)
	}, sizes...)
	jump.Size = func(out [][]float64, p *mckean.Particles, marks [][]float64) {
		program.Run(out, (*algebra.View)(p), marks)
	}
	return jump
}
