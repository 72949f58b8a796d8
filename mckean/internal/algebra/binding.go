package algebra

import "slices"

// Binding turns formulas into nodes, for one value of each parameter. Constants are then folded,
// and each mean takes its cheapest form.
type Binding struct {
	// Values must have each parameter by the time that a formula made after it is bound.
	Values map[string]float64
	// Parts are the functions whose expectations were bound. The node of an expectation is the
	// mark that has its part's index.
	Parts []*Node

	graph    *Graph
	formulas *Formulas
	nodes    []*Node
}

// Bind returns a binding that puts its nodes in a graph.
func (fs *Formulas) Bind(g *Graph, values map[string]float64) *Binding {
	return &Binding{Values: values, graph: g, formulas: fs}
}

// Node returns a formula's node, or nil for nil. It first binds all the formulas that were made before. The order of
// a sum's terms, and so its rounding, then depends on the text alone, and not on who asks for what.
func (b *Binding) Node(f *Formula) *Node {
	if f == nil {
		return nil
	}
	for len(b.nodes) <= f.id {
		b.nodes = append(b.nodes, b.graph.withinRange(b.bind(b.formulas.all[len(b.nodes)])))
	}
	return b.nodes[f.id]
}

// Nodes returns the node of each formula.
func (b *Binding) Nodes(formulas []*Formula) []*Node {
	nodes := make([]*Node, len(formulas))
	for i, f := range formulas {
		nodes[i] = b.Node(f)
	}
	return nodes
}

func (b *Binding) bind(f *Formula) *Node {
	g, args := b.graph, b.Nodes(f.Args)
	switch f.Kind {
	case Number:
		return g.Constant(f.Value)
	case Parameter:
		return g.Constant(b.Values[f.Name])
	case Time:
		return g.Time()
	case Coordinate:
		return g.State(f.Index)
	case Alive:
		return g.Alive()
	case RandomConstant:
		if f.Name == "Bernoulli" && f.Args != nil {
			g.Param(f.Index).has = 0
		}
		return g.Param(f.Index)
	case Mark:
		return g.Mark(f.Index)
	case Sum:
		return g.Add(args...)
	case Difference:
		return g.Sub(args[0], args[1])
	case Product:
		return g.Mul(args[0], args[1])
	case Quotient:
		return g.Div(args[0], args[1])
	case Call:
		return Functions[f.Name].Make(g, args)
	case Comparison:
		return g.Compare(args[0], f.Name, args[1])
	case Not:
		return g.Not(args[0])
	case Truth:
		return g.Truth(args[0])
	case Prime:
		return g.Prime(args[0])
	case PartnerMean:
		return g.Mean(args[0])
	case PopulationMean:
		return g.Average(args[0])
	}
	return b.expectation(g.Mean(args[0]))
}

func (b *Binding) expectation(part *Node) *Node {
	if !slices.Contains(b.Parts, part) {
		b.Parts = append(b.Parts, part)
	}
	return b.graph.Mark(slices.Index(b.Parts, part))
}
