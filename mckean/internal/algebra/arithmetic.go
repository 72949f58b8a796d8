package algebra

import (
	"math"
	"slices"
)

// Nodes are kept in a normal form, so that equal formulas are usually one node: constants are folded,
// constant factors and signs are pulled out, and a function of the partner alone is a partner node.

// split returns a node as coef·core, where core has no constant factor.
func split(n *Node) (coef float64, core *Node) {
	if n.op == sum && n.value == 0 && len(n.args) == 1 {
		return n.coefs[0], n.args[0]
	}
	return 1, n
}

// Scale returns a·n.
func (g *Graph) Scale(a float64, n *Node) *Node {
	coef, core := split(n)
	coef *= a
	switch {
	case core.op == constant:
		return g.Constant(coef * core.value)
	case coef == 0:
		return g.Constant(0)
	case coef == 1:
		return core
	}
	return g.intern(Node{op: sum, args: []*Node{core}, coefs: []float64{coef}})
}

// Sub returns a − b.
func (g *Graph) Sub(a, b *Node) *Node { return g.Add(a, g.Scale(-1, b)) }

// Add returns a sum. Sums within it are not flattened, so that other formulas can share them.
func (g *Graph) Add(nodes ...*Node) *Node {
	total, coefs := Node{op: sum}, map[*Node]float64{}
	for _, n := range nodes {
		coef, core := split(n)
		switch {
		case core.op == constant:
			total.value += core.value
			continue
		case core.op == sum && len(core.args) == 1:
			total.value, coef, core = total.value+coef*core.value, coef*core.coefs[0], core.args[0]
		}
		if _, known := coefs[core]; !known {
			total.args = append(total.args, core)
		}
		coefs[core] += coef
	}
	total.args = slices.DeleteFunc(total.args, func(n *Node) bool { return coefs[n] == 0 })
	slices.SortFunc(total.args, func(a, b *Node) int { return a.id - b.id })
	if len(total.args) == 0 {
		return g.Constant(total.value)
	}
	switch first := total.args[0]; {
	case len(total.args) == 1 && total.value == 0:
		return g.Scale(coefs[first], first)
	case len(total.args) == 1 && total.value == -coefs[first] && first.isMixed() && (first.op == less || first.op == lessEqual):
		// 1 − (a < b) is b ≤ a, whose ranks need no subtraction.
		return g.Scale(total.value, g.apply(less+lessEqual-first.op, 0, 0, first.args[1], first.args[0]))
	case isPartners(total.args...):
		own := []*Node{g.Constant(total.value)}
		for _, arg := range total.args {
			own = append(own, g.Scale(coefs[arg], g.unprimed(arg)))
		}
		return g.Prime(g.Add(own...))
	}
	sign := math.Copysign(1, coefs[total.args[0]])
	for _, arg := range total.args {
		total.coefs = append(total.coefs, sign*coefs[arg])
	}
	if total.value != 0 {
		total.value *= sign
	}
	return g.Scale(sign, g.intern(total))
}

// isPartners reports whether some nodes depend on the partner, and not on the particle itself.
func isPartners(nodes ...*Node) bool {
	var all uses
	for _, n := range nodes {
		all |= n.uses
	}
	return all&(usesSelf|usesPartner) == usesPartner
}

// Prime returns the partner's value of a node that has no primes.
func (g *Graph) Prime(n *Node) *Node {
	if n.uses&usesSelf == 0 {
		return n
	}
	coef, core := split(n)
	return g.Scale(coef, g.intern(Node{op: partner, args: []*Node{core}}))
}

// unprimed undoes Prime.
func (g *Graph) unprimed(n *Node) *Node {
	if coef, core := split(n); core.op == partner {
		return g.Scale(coef, core.args[0])
	}
	return n
}

// Mul returns a·b. A factor that is an indicator makes it 0 even where the other is not
// finite, so that (X > 0)·log(X) means what it says.
func (g *Graph) Mul(a, b *Node) *Node {
	if a.op == constant {
		return g.Scale(a.value, b)
	} else if b.op == constant {
		return g.Scale(b.value, a)
	}
	first, a := split(a)
	second, b := split(b)
	if a.id > b.id {
		a, b = b, a
	}
	var product *Node
	switch {
	case isPartners(a, b):
		product = g.Prime(g.Mul(g.unprimed(a), g.unprimed(b)))
	case a.isIndicator && a == b:
		product = a
	case a.isIndicator:
		product = g.intern(Node{op: where, args: []*Node{a, b}})
	case b.isIndicator:
		product = g.intern(Node{op: where, args: []*Node{b, a}})
	case a.op == where:
		product = g.Mul(a.args[0], g.Mul(a.args[1], b))
	case b.op == where:
		product = g.Mul(b.args[0], g.Mul(b.args[1], a))
	default:
		product = g.intern(Node{op: mul, args: []*Node{a, b}})
	}
	return g.Scale(first*second, product)
}

// Div returns a/b.
func (g *Graph) Div(a, b *Node) *Node {
	if a.op == constant && b.op == constant {
		return g.Constant(a.value / b.value)
	}
	return g.Mul(a, g.apply(recip, 0, 0, b))
}

// Pow returns a^b.
func (g *Graph) Pow(a, b *Node) *Node {
	const mostSquared = 1 << 10
	n := b.value
	switch {
	case a.op == constant && b.op == constant:
		return g.Constant(math.Pow(a.value, n))
	case b.op != constant && a.op == constant && a.value > 0:
		return g.apply(exp, 0, 0, g.Scale(math.Log(a.value), b))
	case b.op != constant || math.Abs(n) > mostSquared:
		return g.applyScalar("pow", a, b)
	case n != math.Trunc(n):
		return g.apply(power, 0, n, a)
	case n < 0:
		return g.apply(recip, 0, 0, g.Pow(a, g.Constant(-n)))
	case n == 0:
		return g.Constant(1)
	case n == 1:
		return a
	}
	half := g.Pow(a, g.Constant(math.Floor(n/2)))
	if math.Mod(n, 2) == 0 {
		return g.Mul(half, half)
	}
	return g.Mul(g.Mul(half, half), a)
}

// Compare returns the indicator of a comparison: <, <=, >, >=, = or !=.
func (g *Graph) Compare(a *Node, sign string, b *Node) *Node {
	switch sign {
	case "<":
		return g.apply(less, 0, 0, a, b)
	case "<=":
		return g.apply(lessEqual, 0, 0, a, b)
	case ">":
		return g.apply(less, 0, 0, b, a)
	case ">=":
		return g.apply(lessEqual, 0, 0, b, a)
	case "=":
		return g.apply(equal, 0, 0, a, b)
	}
	return g.Not(g.apply(equal, 0, 0, a, b))
}

// Not returns the indicator that n is 0.
func (g *Graph) Not(n *Node) *Node { return g.apply(equal, 0, 0, n, g.Constant(0)) }

// Truth returns the indicator that n is not 0.
func (g *Graph) Truth(n *Node) *Node {
	if n.isIndicator {
		return n
	}
	return g.Not(g.Not(n))
}

// apply returns any operation but a sum, a product or an interaction.
func (g *Graph) apply(op op, index int, value float64, args ...*Node) *Node {
	n := Node{op: op, index: index, value: value, args: args}
	last := args[len(args)-1]
	coef, core := split(args[0])
	switch {
	case args[0].op == constant && last.op == constant:
		return g.Constant(n.on(args[0].value, last.value))
	case isPartners(args...):
		own := []*Node{g.unprimed(args[0]), g.unprimed(last)}
		return g.Prime(g.apply(op, index, value, own[:len(args)]...))
	case op == recip && coef != 1:
		return g.Scale(1/coef, g.apply(recip, 0, 0, core))
	case op == recip && core.op == power:
		return g.apply(power, 0, -core.value, core.args[0])
	case op == power && g.isVariance(last):
		n.args = []*Node{g.apply(maximum, 0, 0, last, g.Constant(0))}
	case coef < 0 && n.parity() != 0:
		return g.Scale(n.parity(), g.apply(op, index, value, g.Scale(-coef, core)))
	case (op == minimum || op == maximum || op == equal) && args[0].id > last.id:
		n.args = []*Node{last, args[0]}
	}
	return g.intern(n)
}

// Linear returns n with each part in place of the mark that has its index, if n is linear in those.
func (g *Graph) Linear(n *Node, parts []*Node) *Node {
	linear := map[*Node]*Node{}
	walk([]*Node{n}, nil, func(n *Node) {
		args := []*Node{g.Constant(n.value)}
		for i, arg := range n.args {
			if linear[arg] == nil {
				return
			} else if n.op == sum {
				args = append(args, g.Scale(n.coefs[i], linear[arg]))
			}
		}
		switch {
		case n.op == mark:
			linear[n] = parts[n.index]
		case n.uses&usesSelf == 0:
			linear[n] = n
		case n.op == sum:
			linear[n] = g.Add(args...)
		case n.op == mul && n.args[0].uses&n.args[1].uses&usesSelf == 0:
			linear[n] = g.Mul(linear[n.args[0]], linear[n.args[1]])
		}
	})
	return linear[n]
}

// Margin returns a continuous function that is above 0 where an indicator is 1, and below it
// where it is 0; or nil. If strict, the indicator is 0 where the function is.
func (g *Graph) Margin(n *Node) (margin *Node, strict bool) { return g.margin(n, 8) }

func (g *Graph) margin(n *Node, depth int) (margin *Node, strict bool) {
	switch {
	case n.op == less || n.op == lessEqual:
		return g.Sub(n.args[1], n.args[0]), n.op == less
	case !n.isIndicator || depth == 0 || n.op != where && n.op != minimum && n.op != maximum:
		return nil, false
	}
	a, strict := g.margin(n.args[0], depth-1)
	b, alsoStrict := g.margin(n.args[1], depth-1)
	switch {
	case a == nil || b == nil || strict != alsoStrict:
		return nil, false
	case n.op == maximum:
		return g.apply(maximum, 0, 0, a, b), strict
	}
	return g.apply(minimum, 0, 0, a, b), strict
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
