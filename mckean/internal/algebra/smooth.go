package algebra

// AreSmooth reports whether some formulas are sure to have all their derivatives, everywhere.
func AreSmooth(roots ...*Node) bool {
	smooth, known := true, ranges(roots)
	walk(roots, nil, func(n *Node) {
		switch n.op {
		case constant, time, state, param, mark, partner, sum, mul, sin, cos, exp, tanh, average, pairMean:
		case recip, power, log:
			smooth = smooth && known[n.args[0]].low > 0
		default:
			smooth = false
		}
	})
	return smooth
}
