package algebra

import "slices"

// mostCancellation is the largest ratio of the sizes of a kernel's terms to their sum. It leaves ten digits.
const mostCancellation = 1 << 20

// checkedMean is for a kernel whose terms may be so much larger than their sum that it is mostly
// rounding error. A particle for which they are takes the plain sum over its partners.
func (g *Graph) checkedMean(n *Node) *Node {
	const deepestFactor = 8
	coef, core := split(n)
	own, kernel := g.splitOwnFactor(core, deepestFactor)
	var parts, sizes []*Node
	for _, t := range g.separate(kernel) {
		mean := g.meanOf(t.other, t.kernel)
		size := g.apply(abs, 0, 0, mean)
		if t.other != nil {
			size = g.meanOf(g.magnitude(t.other), t.kernel)
		}
		if mean.IsZero() { // not quite: the centre is rounded, and cancellation would magnify that
			mean = g.intern(Node{op: average, args: []*Node{t.other}})
		}
		parts, sizes = append(parts, g.Mul(t.own, mean)), append(sizes, g.Mul(g.magnitude(t.own), size))
	}
	return g.Mul(g.Scale(coef, own), g.intern(Node{op: checked, args: []*Node{g.Add(parts...), g.Add(sizes...), kernel}}))
}

// splitOwnFactor returns n as own·rest. A difference that own had multiplied can then be centred.
func (g *Graph) splitOwnFactor(n *Node, depth int) (own, rest *Node) {
	switch {
	case n.uses&usesPartner == 0:
		return n, g.Constant(1)
	case depth == 0 || !n.isProduct():
		return g.Constant(1), n
	}
	a, b := g.splitOwnFactor(n.args[0], depth-1)
	c, d := g.splitOwnFactor(n.args[1], depth-1)
	return g.Mul(a, c), g.Mul(b, d)
}

// mayCancel reports whether separating a kernel may lose more digits than rounding the states does.
func (g *Graph) mayCancel(n *Node) bool {
	terms := g.separate(n)
	may, known := g.cancels[n]
	if known || !n.isMixed() || terms[0].kernel == n {
		return may
	}
	// Two terms with one partner's factor may be its sums over nearly the same partners.
	unbounded, factors := map[*Node]bool{}, []*Node(nil)
	for _, t := range terms {
		if t.other != nil && t.other.has&hasUnbounded != 0 {
			may, unbounded[t.other] = may || unbounded[t.other], true
		}
	}
	if n.op == sum || n.isProduct() && n.args[0].uses&n.args[1].uses&usesPartner == 0 {
		g.cancels[n] = may || slices.ContainsFunc(n.args, g.mayCancel)
		return g.cancels[n]
	}
	isFactor := func(n *Node) bool { return !n.isMixed() || !n.isProduct() }
	walk([]*Node{n}, isFactor, func(n *Node) {
		if isFactor(n) && n.uses&usesPartner != 0 {
			factors = append(factors, n)
			may = may || n.isMixed() && (n.op == exp || len(unbounded) > 0 && (n.op == equal || n.op == sum))
		}
	})
	if may && len(factors) == 1 {
		// By Jensen's inequality, the terms of (own + other′)^k are within a constant factor of its mean size.
		_, _, isAdditive := g.additive(factors[0])
		may = !isAdditive
	}
	g.cancels[n] = may
	return may
}

// magnitude returns |root|. A distance from a centre counts as 0 if it is only the centre's
// rounding, or else particles that start at one point would all fail the check.
func (g *Graph) magnitude(root *Node) *Node {
	const roundingOfMean = 0x1p-40
	of, absolute := map[*Node]*Node{}, func(n *Node) *Node { return g.apply(abs, 0, 0, n) }
	walk([]*Node{root}, (*Node).isInteraction, func(n *Node) {
		switch coef, core := split(n); {
		case core != n:
			of[n] = g.Scale(max(coef, -coef), of[core])
		case n.isProduct():
			of[n] = g.Mul(of[n.args[0]], of[n.args[1]])
		case g.centres[n] != nil:
			of[n] = g.apply(maximum, 0, 0, g.Sub(absolute(n), g.Scale(roundingOfMean, absolute(g.centres[n]))), g.Constant(0))
		case n.op == exp: // it may have underflowed
			of[n] = g.Add(n, g.Constant(1e-290))
		case n.isIndicator:
			of[n] = n
		default:
			of[n] = absolute(n)
		}
	})
	return of[root]
}
