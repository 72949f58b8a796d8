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

// rewrite maps each node, arguments first. It gives f the node and its mapped arguments.
func (g *Graph) rewrite(roots []*Node, f func(n *Node, args []*Node) *Node) []*Node {
	mapped := map[*Node]*Node{}
	of := func(nodes []*Node) (images []*Node) {
		for _, n := range nodes {
			images = append(images, mapped[n])
		}
		return images
	}
	walk(roots, nil, func(n *Node) { mapped[n] = f(n, of(n.args)) })
	return of(roots)
}

// remake applies a node's operation to other arguments.
func (g *Graph) remake(n *Node, args []*Node) *Node {
	switch {
	case len(args) == 0 || n.isInteraction() && n.op != average:
		return g.intern(Node{op: n.op, index: n.index, value: n.value, args: args})
	case n.op == sum:
		var terms []*Node
		for i, coef := range n.coefs {
			terms = append(terms, g.Scale(coef, args[i]))
		}
		return g.Add(append(terms, g.Constant(n.value))...)
	case n.op == mul || n.op == where:
		return g.Mul(args[0], args[1])
	case n.op == partner:
		return g.Prime(args[0])
	case n.op == average:
		return g.Average(args[0])
	}
	return g.apply(n.op, n.index, n.value, args...)
}
