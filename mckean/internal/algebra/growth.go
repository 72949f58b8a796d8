package algebra

import "math"

// extent is what is known of a node's size: its values are from low to high, and grow no
// faster than the states to the power degree.
type extent struct{ low, high, degree float64 }

// IsSuperlinear reports whether some coefficient may grow faster than the states do, or have a
// pole, so that a long Euler step could throw a particle far away.
func IsSuperlinear(coefficients ...*Node) bool { return Degree(coefficients...) > 1 }

// ReadBy returns the drifts of those coordinates that some formula reads. The others cannot feed back on themselves.
func ReadBy(formulas, drifts []*Node) (read []*Node) {
	for _, j := range inputs(state, formulas) {
		read = append(read, drifts[j])
	}
	return read
}

// Degree returns a power of the states that bounds the growth of some formulas. An exponential
// or a pole counts as 2 or more.
func Degree(roots ...*Node) (degree float64) {
	extents := map[*Node]extent{}
	walk(roots, nil, func(n *Node) {
		e := extentOf(n, extents)
		if math.IsNaN(e.low) || math.IsNaN(e.high) {
			e.low, e.high = math.Inf(-1), math.Inf(1)
		}
		if n.isIndicator {
			e.low, e.high = 0, 1
		}
		if !math.IsInf(e.high-e.low, 0) || n.uses&^usesTime == 0 {
			e.degree = 0
		}
		extents[n] = e
	})
	for _, root := range roots {
		if extents[root].degree > degree {
			degree = extents[root].degree
		}
	}
	return degree
}

func extentOf(n *Node, known map[*Node]extent) extent {
	const steep = 2 // any degree above 1
	inf := math.Inf(1)
	if len(n.args) == 0 {
		return map[op]extent{constant: {n.value, n.value, 0}, time: {0, inf, 0}, state: {-inf, inf, 1}, param: {-inf, inf, 0}}[n.op]
	}
	a, b := known[n.args[0]], known[n.args[len(n.args)-1]]
	// pole is the degree of a function that is infinite at 0.
	pole := 0.0
	if a.low <= 0 && a.high >= 0 && a.degree > 0 {
		pole = steep
	}
	switch n.op {
	case sum:
		e := extent{n.value, n.value, 0}
		for i, arg := range n.args {
			a := known[arg]
			x, y := n.coefs[i]*a.low, n.coefs[i]*a.high
			e = extent{e.low + min(x, y), e.high + max(x, y), max(e.degree, a.degree)}
		}
		return e
	case mul, where:
		if n.args[0] == n.args[1] || a.low >= 0 && b.low >= 0 {
			return extent{0, max(-a.low, a.high) * max(-b.low, b.high), a.degree + b.degree}
		}
		size := max(-a.low, a.high) * max(-b.low, b.high)
		return extent{-size, size, a.degree + b.degree}
	case recip, power:
		exponent := map[op]float64{recip: -1, power: n.value}[n.op]
		switch {
		case exponent > 0:
			return extent{0, math.Pow(a.high, exponent), exponent * a.degree}
		case a.low > 0:
			return extent{0, math.Pow(a.low, exponent), 0}
		}
		return extent{-inf, inf, pole}
	case sin, cos, tanh:
		return extent{-1, 1, 0}
	case exp:
		return extent{math.Exp(a.low), math.Exp(a.high), steep * a.degree}
	case log:
		return extent{-inf, inf, a.degree / steep / steep}
	case abs:
		return extent{0, max(-a.low, a.high), a.degree}
	case minimum:
		return extent{min(a.low, b.low), min(a.high, b.high), max(a.degree, b.degree)}
	case maximum:
		return extent{max(a.low, b.low), max(a.high, b.high), max(a.degree, b.degree)}
	case scalar:
		if f := scalars[n.index]; f.bound > 0 {
			return extent{-f.bound, f.bound, 0}
		} else if f.name == "sinh" || f.name == "cosh" || f.name == "pow" {
			return extent{-inf, inf, steep * max(a.degree, b.degree)}
		}
		return extent{-inf, inf, a.degree}
	case below, notAbove:
		if len(n.args) == 2 {
			return extent{0, 1, 0}
		}
		return extent{min(b.low, 0), max(b.high, 0), b.degree}
	}
	return a // a partner's value, or a mean
}
