package algebra

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/meanfield/meanfield/mckean/internal/ranks"
)

// Evaluation gives the value of any node in one system, by plain arithmetic. It is far slower
// than a [Program], and is for looking at a few states.
type Evaluation struct {
	view   *View
	layout Layout
	marks  []float64
	rows   map[*Node][]float64
}

// Evaluate takes the time, X, Param and Alive of all of a system's particles, and a value for each mark.
func Evaluate(v *View, layout Layout, marks []float64) *Evaluation {
	return &Evaluation{view: v, layout: layout, marks: marks, rows: map[*Node][]float64{}}
}

// Row returns each particle's value of a node that has no primes. The caller must not change it.
func (e *Evaluation) Row(n *Node) []float64 {
	if e.rows[n] == nil {
		e.rows[n] = e.compute(n, e.Row)
	}
	return e.rows[n]
}

// WithPartners returns particle i's value of a node, for each partner.
func (e *Evaluation) WithPartners(n *Node, i int) []float64 {
	rows := map[*Node][]float64{}
	var of func(n *Node) []float64
	of = func(n *Node) []float64 {
		switch {
		case rows[n] != nil:
		case n.op == partner:
			rows[n] = e.Row(n.args[0])
		case n.uses&usesPartner == 0:
			rows[n] = e.filled(e.Row(n)[i])
		default:
			rows[n] = e.compute(n, of)
		}
		return rows[n]
	}
	return of(n)
}

func (e *Evaluation) filled(x float64) []float64 {
	row := make([]float64, len(e.view.X[0]))
	for i := range row {
		row[i] = x
	}
	return row
}

func (e *Evaluation) compute(n *Node, of func(*Node) []float64) []float64 {
	out := e.filled(n.value)
	switch n.op {
	case constant:
	case time:
		return e.filled(e.view.Time)
	case mark:
		return e.filled(e.marks[n.index])
	case state:
		return e.view.X[n.index]
	case param:
		return e.view.Param[e.layout.Params[n.index]]
	case alive:
		return e.view.Alive
	case sum:
		for k, arg := range n.args {
			for i, x := range of(arg) {
				out[i] += n.coefs[k] * x
			}
		}
	case average:
		return e.filled(stat.Mean(of(n.args[0]), nil))
	case largest:
		return e.filled(slices.Max(of(n.args[0])))
	case pairMean, checked:
		for i := range out {
			out[i] = stat.Mean(e.WithPartners(n.args[len(n.args)-1], i), nil)
		}
	case pairLargest:
		for i := range out {
			out[i] = slices.Max(e.WithPartners(n.args[0], i))
		}
	case below, notAbove:
		var weights [][]float64
		if len(n.args) > 2 {
			weights = append(weights, of(n.args[2]))
		}
		ranks.Below([][]float64{out}, of(n.args[0]), of(n.args[1]), weights, n.op == notAbove)
	default:
		x, y := of(n.args[0]), of(n.args[len(n.args)-1])
		for i := range out {
			out[i] = n.on(x[i], y[i])
		}
	}
	return out
}
