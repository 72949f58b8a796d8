package algebra

// parity returns 1 for a kernel that stays as it is when the two particles swap, −1 for one that
// changes sign, and 0 if neither is seen. Equal formulas are one node, so it compares pointers.
func (g *Graph) parity(kernel *Node) int {
	switch g.swap(kernel) {
	case kernel:
		return 1
	case g.Scale(-1, kernel):
		return -1
	}
	return 0
}

func (g *Graph) swap(n *Node) *Node {
	switch {
	case n.op == partner:
		return n.args[0]
	case n.uses&usesPartner == 0:
		return g.Prime(n)
	case g.swapped[n] != nil:
		return g.swapped[n]
	}
	var args []*Node
	for _, arg := range n.args {
		args = append(args, g.swap(arg))
	}
	g.swapped[n] = g.remake(n, args)
	return g.swapped[n]
}
