package algebra

import "slices"

// term is own·other′·kernel. Own has no primes, and other is a core that is to be
// primed. Where other or kernel is 1, it is nil.
type term struct{ own, other, kernel *Node }

// mostTerms bounds an expansion, beyond which a pair sum is taken. A polynomial of
// degree 8 in two differences stays within it.
const mostTerms = 64

// Mean returns the mean of a node over all partners, in its cheapest form: averages
// where it separates, ranks where it does but for one comparison, and else pair sums.
func (g *Graph) Mean(n *Node) *Node {
	if g.mayCancel(n) {
		return g.checkedMean(n)
	}
	var parts []*Node
	for _, t := range g.separate(n) {
		parts = append(parts, g.Mul(t.own, g.meanOf(t.other, t.kernel)))
	}
	return g.Add(parts...)
}

// meanOf returns the mean of other′·kernel over all partners, as in a term.
func (g *Graph) meanOf(other, kernel *Node) *Node {
	switch {
	case isStep(kernel):
		rank := Node{op: below, args: []*Node{kernel.args[1], g.unprimed(kernel.args[0])}}
		if kernel.op == lessEqual {
			rank.op = notAbove
		}
		if other != nil {
			rank.args = append(rank.args, other)
		}
		return g.intern(rank)
	case kernel != nil:
		return g.intern(Node{op: pairMean, args: []*Node{kernel}})
	case other != nil:
		return g.Average(other)
	}
	return g.Constant(1)
}

// Average returns the population's mean of a node that has no primes.
func (g *Graph) Average(n *Node) *Node {
	switch coef, core := split(n); {
	case n.uses&usesSelf == 0:
		return n
	case g.centres[core] != nil:
		return g.Constant(0)
	default:
		return g.Scale(coef, g.intern(Node{op: average, args: []*Node{core}}))
	}
}

// isStep reports whether a kernel compares something of the partner's with something of the particle's.
func isStep(kernel *Node) bool {
	return kernel != nil && (kernel.op == less || kernel.op == lessEqual) && isPartners(kernel.args[0]) && kernel.args[1].uses&usesPartner == 0
}

// separate writes a node as a sum of terms. Only a kernel that is a step can share a term with a partner's factor.
func (g *Graph) separate(n *Node) []term {
	if n.uses&usesPartner == 0 {
		return []term{{own: n}}
	}
	terms, known := g.separated[n]
	if !known {
		terms = g.merged(g.expand(n))
		if terms == nil || len(terms) > mostTerms {
			terms = []term{{own: g.Constant(1), kernel: n}}
		}
		g.separated[n] = terms
	}
	return terms
}

// expand returns nil for a node that stays a kernel.
func (g *Graph) expand(n *Node) (terms []term) {
	switch n.op {
	case partner:
		return []term{{own: g.Constant(1), other: n.args[0]}}
	case sum:
		terms = []term{{own: g.Constant(n.value)}}
		for i, arg := range n.args {
			for _, t := range g.separate(arg) {
				terms = append(terms, term{g.Scale(n.coefs[i], t.own), t.other, t.kernel})
			}
		}
		return terms
	case mul, where:
		return g.expandProduct(n.args[0], n.args[1])
	case less, lessEqual, equal:
		return g.expandComparison(n)
	case sin, cos, exp:
		own, other, ok := g.additive(n.args[0])
		if !ok {
			return nil
		}
		of := func(op op, x *Node) *Node { return g.apply(op, 0, 0, x) }
		switch n.op {
		case sin:
			return []term{g.term(of(cos, own), of(sin, other)), g.term(of(sin, own), of(cos, other))}
		case cos:
			return []term{g.term(of(cos, own), of(cos, other)), g.term(g.Scale(-1, of(sin, own)), of(sin, other))}
		}
		own, other = g.centre(own, other)
		return []term{g.term(of(exp, own), of(exp, other))}
	}
	return nil
}

func (g *Graph) term(own, other *Node) term {
	if other.uses&usesSelf == 0 {
		return term{own: g.Mul(own, other)}
	}
	coef, core := split(other)
	return term{own: g.Scale(coef, own), other: core}
}

// additive writes a node as own + other′, if it can.
func (g *Graph) additive(n *Node) (own, other *Node, ok bool) {
	var owns, others []*Node
	for _, t := range g.separate(n) {
		switch {
		case t.kernel != nil || t.other != nil && t.own.uses&usesSelf != 0:
			return nil, nil, false
		case t.other == nil:
			owns = append(owns, t.own)
		default:
			others = append(others, g.Mul(t.own, t.other))
		}
	}
	return g.Add(owns...), g.Add(others...), true
}

// centre writes own + other′ as (own + m) + (other − m)′, where m is the mean of other. Expanded powers of
// a difference then lose no digits, however far the population is from the origin.
func (g *Graph) centre(own, other *Node) (*Node, *Node) {
	mean := g.Average(other)
	other = g.Sub(other, mean)
	_, core := split(other)
	g.centres[core] = mean
	return g.Add(own, mean), other
}

func (g *Graph) expandProduct(a, b *Node) (terms []term) {
	factor := func(n, by *Node) []term {
		if own, other, ok := g.additive(n); ok && n.isMixed() && by.uses&usesPartner != 0 {
			own, other = g.centre(own, other)
			return []term{{own: own}, g.term(g.Constant(1), other)}
		}
		return g.separate(n)
	}
	first, second := factor(a, b), factor(b, a)
	if len(first)*len(second) > 4*mostTerms {
		return nil
	}
	for _, s := range first {
		for _, t := range second {
			product := g.product(s, t)
			if product.own == nil {
				return nil
			}
			terms = append(terms, product)
		}
	}
	return terms
}

// product returns the zero term if the product would make several pair sums of one, which costs more.
func (g *Graph) product(s, t term) term {
	if s.kernel == nil {
		s, t = t, s
	}
	if t.kernel != nil && (t.kernel != s.kernel || !isStep(t.kernel)) || s.kernel != nil && !isStep(s.kernel) && t.other != nil {
		return term{}
	}
	// Sorted factors make equal monomials one node.
	factors := slices.DeleteFunc([]*Node{s.other, t.other}, func(n *Node) bool { return n == nil })
	for i := 0; i < len(factors) && len(factors) < mostTerms; {
		if n := factors[i]; n.op == mul {
			factors[i] = n.args[0]
			factors = append(factors, n.args[1])
		} else {
			i++
		}
	}
	slices.SortFunc(factors, func(a, b *Node) int { return a.id - b.id })
	other := g.Constant(1)
	for _, factor := range factors {
		other = g.Mul(other, factor)
	}
	product := g.term(g.Mul(s.own, t.own), other)
	product.kernel = s.kernel
	return product
}

func (g *Graph) expandComparison(n *Node) []term {
	own, other, ok := g.additive(g.Sub(n.args[0], n.args[1]))
	if !ok {
		return nil
	}
	step := func(op op, sign float64) term {
		kernel := g.apply(op, 0, 0, g.Prime(other), g.Scale(-1, own))
		switch {
		case kernel.uses&usesPartner == 0:
			return term{own: g.Scale(sign, kernel)}
		case !kernel.isMixed():
			return g.term(g.Constant(sign), g.unprimed(kernel))
		}
		return term{own: g.Constant(sign), kernel: kernel}
	}
	if n.op == equal {
		return []term{step(lessEqual, 1), step(less, -1)}
	}
	return []term{step(n.op, 1)}
}

// merged adds up the terms that differ only in their own factors.
func (g *Graph) merged(terms []term) (distinct []term) {
	owns := map[term][]*Node{}
	for _, t := range terms {
		kind := term{other: t.other, kernel: t.kernel}
		if owns[kind] == nil {
			distinct = append(distinct, kind)
		}
		owns[kind] = append(owns[kind], t.own)
	}
	for i, kind := range distinct {
		distinct[i].own = g.Add(owns[kind]...)
	}
	if len(distinct) == 0 {
		return nil
	}
	if kept := slices.DeleteFunc(distinct, func(t term) bool { return t.own.IsZero() }); len(kept) > 0 {
		return kept
	}
	return []term{{own: g.Constant(0)}}
}
