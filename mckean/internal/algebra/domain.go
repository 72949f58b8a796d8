package algebra

import "slices"

// Restriction is a term that is defined for only some values of its argument.
type Restriction struct {
	Term, Argument *Node
	// Function is sqrt, power, log, asin or acos.
	Function string
	// Closed says that the term is finite at the edge of its domain.
	Closed bool
}

// Restrictions lists the terms whose arguments are not seen to stay in their domains.
func Restrictions(roots ...*Node) (list []Restriction) {
	values := ranges(roots)
	walk(roots, nil, func(n *Node) {
		if n.op != power && n.op != log && n.op != scalar {
			return
		}
		a, r := values[n.args[0]], Restriction{Term: n, Argument: n.args[0], Function: "power", Closed: true}
		leaves := a.low < 0
		switch name := scalars[n.index].name; {
		case n.op == log:
			r.Function, r.Closed = "log", false
		case n.op == power && n.value == 0.5:
			r.Function = "sqrt"
		case n.op == power:
			r.Closed = n.value > 0
		case name == "asin" || name == "acos":
			r.Function, leaves = name, a.low < -1 || a.high > 1
		case name == "pow" && n.args[1].op != constant:
			r.Closed = values[n.args[1]].low > 0
		default:
			return
		}
		if leaves {
			list = append(list, r)
		}
	})
	return list
}

// ClampRoots returns the formulas with max(a, 0)^p in place of each a^p, for a fractional p > 0
// and an a that may be negative.
func (g *Graph) ClampRoots(roots ...*Node) []*Node {
	isRoot := map[*Node]bool{}
	for _, r := range Restrictions(roots...) {
		isRoot[r.Term] = r.Closed && r.Term.op == power
	}
	return g.rewrite(roots, func(n *Node, args []*Node) *Node {
		if isRoot[n] {
			args[0] = g.apply(maximum, 0, 0, args[0], g.Constant(0))
		}
		if slices.Equal(args, n.args) {
			return n
		}
		return g.remake(n, args)
	})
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
