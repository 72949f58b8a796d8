package algebra

import (
	"math"
	"slices"
)

// Edge is a value of a coordinate at which the argument of a root, a power or a logarithm passes 0.
type Edge struct {
	Coordinate int
	At         float64
	// Open says that the term is infinite there.
	Open bool
}

// Edges returns those that are simple to solve for, of the arguments that may be negative and are not tested, as in (X > 0)·log(X).
func Edges(roots ...*Node) (edges []Edge) {
	values, isTested := ranges(roots), map[*Node]bool{}
	walk(roots, nil, func(n *Node) {
		if n.op == where && (n.args[0].op == less || n.args[0].op == lessEqual) && n.args[0].args[0].IsZero() {
			isTested[n.args[0].args[1]] = true
		}
	})
	walk(roots, nil, func(n *Node) {
		if (n.op == power || n.op == log) && values[n.args[0]].low < 0 && !isTested[n.args[0]] {
			edges = append(edges, zerosOf(n.args[0], n.op == log || n.value < 0)...)
		}
	})
	return edges
}

// zerosOf returns the zeros of a node's factors, and of the terms of a sum that only adds.
func zerosOf(root *Node, open bool) (edges []Edge) {
	isSquare := func(n *Node) bool { return n.op == mul && n.args[0] == n.args[1] && n.args[0].op == state }
	isWhole := func(n *Node) bool {
		return !slices.Contains([]op{mul, where, recip, partner, average, sum}, n.op) || n.value != 0 || len(n.coefs) > 1 && slices.Min(n.coefs) < 0
	}
	walk([]*Node{root}, isWhole, func(n *Node) {
		switch {
		case n.op == state:
			edges = append(edges, Edge{n.index, 0, open})
		case n.op != sum:
		case len(n.args) == 1 && n.args[0].op == state:
			edges = append(edges, Edge{n.args[0].index, -n.value / n.coefs[0], open})
		case len(n.args) == 1 && isSquare(n.args[0]):
			j, at := n.args[0].args[0].index, math.Sqrt(math.Abs(n.value/n.coefs[0]))
			edges = append(edges, Edge{j, -at, open}, Edge{j, at, open})
		case len(n.args) == 2 && n.value == 0 && isSquare(n.args[1]) && n.args[1].args[0] == n.args[0]:
			edges = append(edges, Edge{n.args[0].index, 0, open}, Edge{n.args[0].index, -n.coefs[0] / n.coefs[1], open})
		}
	})
	return edges
}
