package sde

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/description"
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
	layout := q.layout()
	formulas := &description.Formulas{Graph: q.Graph, Field: q.field(layout, q.coefficients()...), Drift: q.drifts, Explain: q.explain}
	model := description.Model{T: q.finalTime, Tamed: algebra.IsSuperlinear(algebra.ReadBy(q.coefficients(), q.drifts)...)}
	for _, wall := range q.walls {
		model.Walls = append(model.Walls, description.Wall(wall))
	}
	q.setStarts(&model, layout, formulas.Field)
	q.setNoise(&model, formulas)
	q.setJumps(&model, formulas)
	compiled, passes := model.Compiled(formulas)

	m.system = publicForm(m.name, compiled)
	description.Attach(&m.system, &description.Typed{Source: m, Model: compiled, Identity: m.identity(q)})
	m.coordinates, m.parameters, m.summary = q.coordinateNames(), q.parameters, summary(compiled, passes)
	for _, one := range m.text.Statements {
		if one.Role == syntax.Wanted {
			q.quantity(one.Body, layout, "", false)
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

// setStarts sets the laws, and what computes the starts that have none of their own.
func (q *equations) setStarts(s *description.Model, layout algebra.Layout, field *algebra.Field) {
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
		return
	}
	program := algebra.Compile(field.Fresh, formulas...)
	s.Start = func(x, param [][]float64) {
		out := make([][]float64, len(derived))
		for k, j := range derived {
			out[k] = x[j]
		}
		program.Run(out, &algebra.View{Param: param}, nil)
	}
}

// setNoise gives the noise its simplest form: diagonal if it can be, and else a matrix.
func (q *equations) setNoise(s *description.Model, formulas *description.Formulas) {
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
		s.Noises, s.Common, entries = len(q.motions), q.common, nil
		if d*s.Noises > mostMatrixEntries {
			q.at.Fail("the noise is a matrix of over %d entries, which is the limit", mostMatrixEntries)
		}
		for j := range d {
			for _, motion := range q.motions {
				entries = append(entries, cmp.Or(q.columns[motion][j], zero))
			}
		}
	}
	formulas.Noise = entries
}

func (q *equations) setJumps(s *description.Model, formulas *description.Formulas) {
	for _, name := range q.processes {
		jump, sizes := &description.Function{Rate: q.rates[name], Outputs: len(q.drifts)}, slices.Clone(q.columns[name])
		for j, size := range sizes {
			sizes[j] = cmp.Or(size, q.Constant(0))
		}
		for _, mark := range algebra.Marks(sizes...) {
			jump.Marks = append(jump.Marks, q.marks[mark])
		}
		s.Jumps, formulas.Jumps = append(s.Jumps, jump), append(formulas.Jumps, sizes)
	}
}
