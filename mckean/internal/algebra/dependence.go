package algebra

import "slices"

// Dependence is what some formulas depend on.
type Dependence struct {
	// Population says that they have an interaction.
	Time, Population bool
	// The rest are the particle's own inputs, outside the interactions. The indices are sorted.
	Alive                      bool
	Coordinates, Params, Marks []int
}

// DependsOn returns what any of some formulas depends on.
func DependsOn(roots ...*Node) (d Dependence) {
	indices := map[op][]int{}
	walk(roots, (*Node).isInteraction, func(n *Node) {
		d.Time, d.Population = d.Time || n.UsesTime(), d.Population || n.isInteraction()
		if len(n.args) == 0 {
			indices[n.op] = append(indices[n.op], n.index)
		}
	})
	for _, list := range indices {
		slices.Sort(list)
	}
	d.Alive, d.Coordinates, d.Params, d.Marks = indices[alive] != nil, indices[state], indices[param], indices[mark]
	return d
}
