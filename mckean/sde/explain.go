package sde

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
)

// explain names the line and the term that make a coefficient or a start NaN or infinite, or returns "".
// The view has the time, X, Param and Alive of all the particles of one system.
func (q *equations) explain(v *algebra.View) string {
	roots := slices.Clone(q.symbolic.drifts)
	for _, name := range slices.Sorted(maps.Keys(q.symbolic.columns)) {
		roots = append(roots, q.symbolic.columns[name]...)
	}
	if v.Time == 0 {
		// A start that is a plain draw is finite, and may have no row.
		starts := slices.DeleteFunc(slices.Clone(q.symbolic.starts), func(f *algebra.Formula) bool {
			_, isDraw := q.binding.Node(f).AsParam()
			return isDraw
		})
		roots = append(starts, roots...)
	}
	return q.describeFault(v, slices.DeleteFunc(roots, func(f *algebra.Formula) bool { return f == nil }))
}

// explainQuantity does the same for the functions in the expectations of the quantity that q has read.
func (q *equations) explainQuantity(v *algebra.View) string { return q.describeFault(v, q.integrands) }

func (q *equations) describeFault(v *algebra.View, roots []*algebra.Formula) string {
	// The marks that were drawn are not kept, so their medians stand in.
	var marks []float64
	for _, law := range q.marks {
		marks = append(marks, law.Quantile(0.5))
	}
	fault := q.binding.Fault(algebra.Evaluate(v, q.layout(), marks), roots...)
	if fault == nil || fault.Args == nil {
		return ""
	}
	var causes []string
	for _, arg := range fault.Args {
		if q.origins[arg.Formula] != nil && len(causes) < 3 {
			causes = append(causes, q.describe(arg))
		}
	}
	for _, term := range slices.Backward(fault.Path) {
		if q.origins[term.Formula] == nil {
			continue
		}
		text := q.origins[term.Formula].Where() + ": " + q.describe(term)
		if causes != nil {
			text += ", since " + strings.Join(causes, " and ")
		}
		if fault.WithItself {
			text += "; a particle is one of its own partners, and a factor such as (X' != X) leaves it out"
		}
		return text
	}
	return ""
}

func (q *equations) describe(term algebra.Valued) string {
	const longest = 80
	text := []rune(q.origins[term.Formula].String())
	if len(text) > longest {
		text = append(text[:longest], '…')
	}
	if math.IsInf(term.Value, 0) {
		return string(text) + " is infinite"
	}
	return fmt.Sprintf("%s is %.4g", string(text), term.Value)
}
