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

func (g *Graph) swap(kernel *Node) *Node { return g.withPartnerAsSelf(kernel, g.Prime) }

// withPartnerAsSelf returns a kernel with no primes on the partner's values, and own applied to the particle's.
func (g *Graph) withPartnerAsSelf(kernel *Node, own func(*Node) *Node) *Node {
	of := map[*Node]*Node{}
	walk([]*Node{kernel}, func(n *Node) bool { return n.op == partner || n.uses&usesPartner == 0 }, func(n *Node) {
		var args []*Node
		for _, arg := range n.args {
			args = append(args, of[arg])
		}
		switch {
		case n.op == partner:
			of[n] = n.args[0]
		case n.uses&usesPartner == 0:
			of[n] = own(n)
		default:
			of[n] = g.remake(n, args)
		}
	})
	return of[kernel]
}
