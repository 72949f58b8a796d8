package sde

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

// Quantity returns the quantity that a formula gives, such as E[cos(X)], Var[X], P[X > 2] or
// E[cos(X)]^2 + E[sin(X)]^2. The outermost E is over everything, and one inside it is the
// population's own mean.
//
// The names are those of whichever model the quantity is used with, and so are the parameters'
// values. A slip is reported by that call. In a model written in Go, the coordinates are X, X2,
// X3 and so on, and the random constants theta, theta2 and so on.
func Quantity(formula string) mckean.Quantity {
	name := strings.Join(strings.Fields(formula), " ")
	return mckean.Quantity(description.NewRequest(name, func(model description.Scope) (b description.Quantity, err error) {
		err = syntax.Catch(func() {
			var q *equations
			var layout algebra.Layout
			identity := fmt.Sprint(len(model.Initial), len(model.Param), model.T, model.Absorbs())
			if model.Typed != nil && model.Typed.Err == nil {
				typed := model.Typed.Source.(*Model)
				q, identity = read(typed.text, typed.changed), model.Typed.Identity
				layout = q.layout()
			} else {
				q, layout = namesForGo(model)
			}
			e, plain := syntax.ParseFormula(syntax.Decode("the quantity", formula), q.text.Roles, isBuiltIn)
			b = q.quantity(e, layout, identity+plain, model.CentresVariances)
			for k := range b.Parts {
				b.Parts[k].Name = name
				if b.Combine != nil {
					b.Parts[k].Name = fmt.Sprintf("expectation %d in %s", k+1, name)
				}
			}
		})
		return b, invalid(err)
	}))
}

// namesForGo makes up a text that names a model's coordinates and constants.
func namesForGo(model description.Scope) (*equations, algebra.Layout) {
	var text strings.Builder
	numbered := func(stem string, count int, format string) {
		for i := 1; i <= min(count, mostCoordinates); i++ {
			name := fmt.Sprint(stem, i)
			if i == 1 {
				name = stem
				fmt.Fprintf(&text, "%s1 = %[1]s\n", stem)
			}
			fmt.Fprintf(&text, format, name)
		}
	}
	numbered("theta", len(model.Param), "%s ~ Uniform(0, 1)\n")
	numbered("X", max(len(model.Initial), 1), "d%s = 0 dt; %[1]s(0) ~ Uniform(0, 1)\n")
	if model.Absorbs() {
		text.WriteString("absorb X below 0\n")
	}
	if isFinite(model.T) {
		text.WriteString("T = " + format(max(model.T, 0)))
	}
	q := read(syntax.Parse(syntax.Decode("", text.String()), isBuiltIn), nil)
	layout := q.layout()
	layout.Coordinates = len(model.Initial)
	return q, layout
}

// quantity compiles a formula. Its parts have no names yet.
func (q *equations) quantity(e *syntax.Expr, layout algebra.Layout, identity string, centresVariances bool) (b description.Quantity) {
	q.at = e.Pos
	outer := q.outer(e)
	if len(q.parts) == 0 {
		e.Fail("a quantity needs an expectation: write E[...], P[...] or Var[...]")
	}
	b.HasVariances = q.hasVariances
	if centresVariances { // the plain reading's expectations come first, so that results list the same components
		q.centresVariances, identity = true, identity+" centred"
		outer = q.outer(e)
	} else if linear := q.Linear(outer, q.parts); linear != nil {
		q.parts, outer = []*algebra.Node{linear}, q.Mark(0)
	}
	for k, part := range q.parts {
		for _, draw := range algebra.Params(part) {
			if _, ok := layout.Params[draw]; !ok {
				e.Fail("the particles do not keep their start: in a typed model, name it, as in x0 ~ Normal(0, 1) and X(0) = x0")
			}
		}
		b.Parts = append(b.Parts, description.Observe(q.Graph, q.field(layout, part), part))
		b.Parts[k].Identity, b.Parts[k].Terms.Explain = fmt.Sprint(identity, k), q.explainQuantity
	}
	if outer == q.Mark(0) && len(q.parts) == 1 {
		return b
	}
	var marks []*algebra.Node
	for k := range q.parts {
		marks = append(marks, q.Mark(k))
	}
	b.Enclose = algebra.Encloser(outer, marks)
	program := algebra.Compile(func(n *algebra.Node) (algebra.Slot, bool) {
		row := slices.Index(marks, n)
		return algebra.Slot{Place: algebra.InX, Index: row}, row >= 0
	}, outer)
	b.Combine = func(time float64, means []float64) float64 {
		v, out := algebra.View{Time: time, X: make([][]float64, len(means))}, []float64{0}
		for k := range means {
			v.X[k] = means[k : k+1]
		}
		program.Run([][]float64{out}, &v, nil)
		return out[0]
	}
	return b
}
