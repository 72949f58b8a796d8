package algebra

import "cmp"

// scaled is a node as mantissa·exp(exponent).
type scaled struct {
	mantissa, exponent *Node
	// weights counts the exponential factors. pooled says that one is a mean of weights, or a sum of several.
	weights int
	pooled  bool
}

// withinRange takes the largest exponent out of each mean and each sum of exponential weights,
// in a ratio or a logarithm. The weights may all underflow, or overflow, where that is modest.
func (g *Graph) withinRange(n *Node) *Node {
	if n.has&hasExpUndone == 0 {
		return n
	}
	if s := g.scaled(n.args[0]); n.op == log && s.pooled {
		return g.Add(g.apply(log, 0, 0, s.mantissa), s.exponent)
	}
	if s := g.scaled(n); s.pooled && s.weights > 1 {
		return g.Mul(s.mantissa, g.apply(exp, 0, 0, s.exponent))
	}
	return n
}

func (g *Graph) scaled(n *Node) scaled {
	// An exponent up to safe needs no care. One of never keeps a factor that is 0 from being the largest.
	const safe, never = 100, -1e300
	s, known := g.scaledForms[n]
	switch {
	case known:
	case n.has&hasContinuous == 0:
		s = scaled{mantissa: g.Mul(g.Truth(n), n), exponent: g.Scale(never, g.Not(n))}
	case n.isProduct():
		a, b := g.scaled(n.args[0]), g.scaled(n.args[1])
		s = scaled{g.Mul(a.mantissa, b.mantissa), g.Add(a.exponent, b.exponent), a.weights + b.weights, a.pooled || b.pooled}
	case n.op == partner:
		s = g.scaled(n.args[0])
		s.mantissa, s.exponent = g.Prime(s.mantissa), g.Prime(s.exponent)
	case n.has&hasExp == 0:
	case n.op == exp && n.uses != usesTime && (n.args[0].has&hasUnbounded != 0 || ranges(n.args)[n.args[0]].abs().high > safe):
		s = scaled{mantissa: g.Constant(1), exponent: n.args[0], weights: 1}
	case n.op == recip || n.op == power:
		s = g.scaled(n.args[0])
		s.mantissa, s.exponent = g.remake(n, []*Node{s.mantissa}), g.Scale(cmp.Or(n.value, -1), s.exponent)
	case n.op == sum:
		s = g.scaledSum(n)
	case n.op == average:
		s = g.scaledMean(g.Prime(n.args[0]))
	case n.op == pairMean || n.op == checked:
		s = g.scaledMean(n.args[len(n.args)-1])
	case (n.op == below || n.op == notAbove) && len(n.args) > 2:
		s = g.scaledMean(g.Mul(g.apply(less+n.op-below, 0, 0, g.Prime(n.args[1]), n.args[0]), g.Prime(n.args[2])))
	}
	if s.mantissa == nil || s.weights == 0 && n.has&hasExp != 0 && !n.isProduct() {
		s = scaled{mantissa: n, exponent: g.Constant(0)}
	}
	g.scaledForms[n] = s
	return s
}

// shifted returns s/exp(top), where top is at least the exponent.
func (g *Graph) shifted(s scaled, top *Node) *Node {
	weight := g.apply(exp, 0, 0, g.Sub(s.exponent, top))
	g.scaledForms[g.unprimed(weight)] = scaled{} // it is not to be shifted again
	return g.Mul(s.mantissa, weight)
}

func (g *Graph) scaledSum(n *Node) (total scaled) {
	if n.value != 0 {
		total.exponent = g.Constant(0)
	}
	for _, arg := range n.args {
		s := g.scaled(arg)
		total.exponent = cmp.Or(total.exponent, s.exponent)
		if total.exponent != s.exponent {
			total.exponent = g.apply(maximum, 0, 0, total.exponent, s.exponent)
		}
		total.weights, total.pooled = max(total.weights, s.weights), total.pooled || s.pooled || s.weights*total.weights > 0
	}
	parts := []*Node{g.shifted(g.scaled(g.Constant(n.value)), total.exponent)}
	for i, arg := range n.args {
		parts = append(parts, g.Scale(n.coefs[i], g.shifted(g.scaled(arg), total.exponent)))
	}
	total.mantissa = g.Add(parts...)
	return total
}

func (g *Graph) scaledMean(kernel *Node) scaled {
	s := g.scaled(kernel)
	// A weight such as exp(−(X′ − X)²) is largest, and is 1, where a particle meets itself.
	if s.weights == 0 || g.withPartnerAsSelf(s.exponent, g.unprimed).IsZero() && ranges([]*Node{s.exponent})[s.exponent].high <= 0 {
		return scaled{}
	}
	own, top := g.Constant(0), g.intern(Node{op: pairLargest, args: []*Node{s.exponent}})
	if ownPart, other, ok := g.additive(s.exponent); ok {
		own, top, s.exponent = ownPart, g.intern(Node{op: largest, args: []*Node{other}}), g.Prime(other)
	}
	return scaled{mantissa: g.Mean(g.shifted(s, top)), exponent: g.Add(own, top), weights: 1, pooled: true}
}
