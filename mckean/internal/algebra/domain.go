package algebra

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Edge is a value of a coordinate at which the argument of a root, a power or a logarithm passes 0.
type Edge struct {
	Coordinate int
	At         float64
	// Slopes, if set, has one for each coordinate before this one. The edge then moves with those, as that of X − Y does.
	Slopes []float64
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
	// Rounding decides on which side of an inexact edge a particle waits, so no comparison may ask.
	walk(roots, nil, func(n *Node) {
		if n.op == less || n.op == lessEqual || n.op == equal {
			edges = slices.DeleteFunc(edges, func(e Edge) bool {
				return !e.IsExact() && slices.Contains(inputs(state, n.args), e.Coordinate) && len(inputs(state, n.args)) > 1
			})
		}
	})
	return edges
}

// IsAt reports whether two edges are in one place.
func (e Edge) IsAt(other Edge) bool {
	return e.Coordinate == other.Coordinate && e.At == other.At && slices.Equal(e.Slopes, other.Slopes)
}

// IsExact reports whether a state can be put on the edge with no rounding.
func (e Edge) IsExact() bool {
	size := floats.Norm(e.Slopes, 1)
	return size == 0 || e.At == 0 && size == 1 && floats.Norm(e.Slopes, math.Inf(1)) == 1
}

// Poles returns the edges at which a formula divides by 0.
func Poles(root *Node) (edges []Edge) {
	values := ranges([]*Node{root})
	walk([]*Node{root}, (*Node).isInteraction, func(n *Node) {
		if (n.op == recip || n.op == power && n.value < 0) && values[n.args[0]].low <= 0 {
			edges = append(edges, zerosOf(n.args[0], true)...)
		}
	})
	return edges
}

// HasDomainInField reports whether a root or a logarithm has an argument that depends on the population, and may be negative.
func HasDomainInField(roots ...*Node) (found bool) {
	values := ranges(roots)
	walk(roots, nil, func(n *Node) {
		found = found || (n.op == power || n.op == log) && n.uses&usesField != 0 && values[n.args[0]].low < 0
	})
	return found
}

// isVariance reports whether a node is c·(E[f²] − E[f]²) with c > 0, which only rounding takes below 0.
func (g *Graph) isVariance(n *Node) bool {
	if n.op != sum || len(n.args) != 2 || n.value != 0 || n.coefs[0] != -n.coefs[1] {
		return false
	}
	first, second := n.args[0], n.args[1]
	if n.coefs[0] < 0 {
		first, second = second, first
	}
	return first.op == average && second.op == mul && second.args[0] == second.args[1] && second.args[0].op == average &&
		first.args[0] == g.Mul(second.args[0].args[0], second.args[0].args[0])
}

// planeOf solves a sum of coordinates for the last of them.
func planeOf(n *Node, open bool) Edge {
	last := slices.Max(inputs(state, n.args))
	coefs := make([]float64, last+1)
	for i, arg := range n.args {
		coefs[arg.index] = n.coefs[i]
	}
	for j := range last {
		coefs[j] /= -coefs[last]
	}
	return Edge{last, -n.value / coefs[last], coefs[:last], open}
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
			edges = append(edges, Edge{n.index, 0, nil, open})
		case n.op != sum:
		case len(n.args) == 1 && n.args[0].op == state:
			edges = append(edges, Edge{n.args[0].index, -n.value / n.coefs[0], nil, open})
		case len(n.args) == 1 && isSquare(n.args[0]):
			j, at := n.args[0].args[0].index, math.Sqrt(math.Abs(n.value/n.coefs[0]))
			edges = append(edges, Edge{j, -at, nil, open}, Edge{j, at, nil, open})
		case len(n.args) == 2 && n.value == 0 && isSquare(n.args[1]) && n.args[1].args[0] == n.args[0]:
			edges = append(edges, Edge{n.args[0].index, 0, nil, open}, Edge{n.args[0].index, -n.coefs[0] / n.coefs[1], nil, open})
		case !slices.ContainsFunc(n.args, func(arg *Node) bool { return arg.op != state }):
			edges = append(edges, planeOf(n, open))
		}
	})
	return edges
}
