// Package algebra compiles formulas. A [Formula] is as it was written, with symbols for its parameters.
// Binding those to numbers gives a [Node] of a graph, in which equal parts are one node and each
// interaction has its cheapest form. Facts are read off the nodes, and a [Program] computes them.
package algebra

import (
	"encoding/binary"
	"math"
	"slices"
)

type op uint8

const (
	constant op = iota
	// The inputs. All but time and alive have an index.
	time
	state
	param
	alive
	mark
	// partner is the partner's value of args[0].
	partner
	// sum is value + Σ coefs[i]·args[i].
	sum
	mul
	// where is args[1] where the indicator args[0] is 1, and else 0.
	where
	recip
	// power is args[0]^value, for a value that is not whole.
	power
	sin
	cos
	exp
	log
	tanh
	abs
	minimum
	maximum
	less
	lessEqual
	equal
	// scalar applies scalars[index] to each element.
	scalar
	// These are over the population: the mean of args[0], and of the kernel args[0]
	// over partners; and that of args[2]′ over partners whose args[1]′ is below args[0].
	average
	pairMean
	below
	notAbove
	// These are the largest value of args[0], in the population and over partners.
	largest
	pairLargest
	// checked is the mean of the kernel args[2] over partners. It is taken from the separated
	// form args[0], unless that is far smaller than the size of its terms, args[1].
	checked
)

// has is the set of kinds of parts in a node, outside its comparisons.
type has uint8

const (
	hasContinuous has = 1 << iota // else the node has a few values
	hasUnbounded
	hasExp
	hasExpUndone // an exponential within a denominator, a root or a logarithm
)

// uses is the set of things that a node depends on.
type uses uint8

const (
	usesTime uses = 1 << iota
	usesSelf
	usesPartner
	usesField
)

// Node is a formula whose parameters are bound. Equal nodes of one graph are the same pointer.
type Node struct {
	// id rises from arguments to results.
	id    int
	op    op
	index int
	value float64
	args  []*Node
	coefs []float64
	uses  uses
	has   has
	// isIndicator says that it is always 0 or 1.
	isIndicator bool
	// depth counts the interactions that must be computed one after another for it.
	depth int
}

// Constant returns the node's value, if it is one.
func (n *Node) Constant() (value float64, ok bool) { return n.value, n.op == constant }

// IsZero reports whether the node is the constant 0.
func (n *Node) IsZero() bool { return n.op == constant && n.value == 0 }

// IsFinite reports whether the numbers in the node itself are.
func (n *Node) IsFinite() bool {
	return !slices.ContainsFunc(append([]float64{n.value}, n.coefs...), func(x float64) bool { return math.IsNaN(x - x) })
}

// IsIndicator reports whether the node is seen to be 0 or 1.
func (n *Node) IsIndicator() bool {
	return n.isIndicator || n.op == constant && (n.value == 0 || n.value == 1)
}

// Depth returns the most interactions that must be computed one after another.
func Depth(roots ...*Node) (depth int) {
	for _, n := range roots {
		depth = max(depth, n.depth)
	}
	return depth
}

// UsesTime reports whether the node depends on t.
func (n *Node) UsesTime() bool { return n.uses&usesTime != 0 }

func (n *Node) isMixed() bool { return n.uses&usesSelf != 0 && n.uses&usesPartner != 0 }

func (n *Node) isProduct() bool { return n.op == mul || n.op == where }

func (n *Node) isInteraction() bool { return n.op >= average }

// MostNodes is the limit on a graph's size.
const MostNodes = 400_000

// Graph makes nodes. It is not safe for concurrent use.
type Graph struct {
	// Full is called when the graph has MostNodes. It must not return.
	Full func()

	nodes       map[string]*Node
	key         []byte
	separated   map[*Node][]term
	cancels     map[*Node]bool
	scaledForms map[*Node]scaled
	// centres holds the nodes whose average is 0 by construction, with the mean that was taken off.
	centres map[*Node]*Node
}

// NewGraph returns an empty graph.
func NewGraph(full func()) *Graph {
	return &Graph{Full: full, nodes: map[string]*Node{}, separated: map[*Node][]term{}, scaledForms: map[*Node]scaled{}, cancels: map[*Node]bool{}, centres: map[*Node]*Node{}}
}

// intern returns the graph's one node that is like n.
func (g *Graph) intern(n Node) *Node {
	g.key = binary.AppendUvarint(append(g.key[:0], byte(n.op)), uint64(n.index))
	g.key = binary.LittleEndian.AppendUint64(g.key, math.Float64bits(n.value))
	for i, arg := range n.args {
		g.key = binary.AppendUvarint(g.key, uint64(arg.id))
		if n.op == sum {
			g.key = binary.LittleEndian.AppendUint64(g.key, math.Float64bits(n.coefs[i]))
		}
	}
	if known := g.nodes[string(g.key)]; known != nil {
		return known
	}
	n.id = len(g.nodes)
	if n.id == MostNodes {
		g.Full()
	}
	for _, arg := range n.args {
		n.uses, n.has, n.depth = n.uses|arg.uses, n.has|arg.has, max(n.depth, arg.depth)
	}
	switch n.op {
	case less, lessEqual, equal:
		n.has = 0
	case sin, cos, tanh:
		n.has = hasContinuous
	case exp:
		n.has |= hasContinuous | hasUnbounded | hasExp
	case time, state, param, mark, scalar, recip, power, log:
		n.has |= hasContinuous | hasUnbounded
		if n.has&hasExp != 0 {
			n.has |= hasExpUndone
		}
	}
	switch n.op {
	case time:
		n.uses = usesTime
	case state, param, alive, mark:
		n.uses, n.isIndicator = usesSelf, n.op == alive
	case partner:
		n.uses, n.isIndicator = n.uses&^usesSelf|usesPartner, n.args[0].isIndicator
	case less, lessEqual, equal:
		n.isIndicator = true
	case where:
		n.isIndicator = n.args[1].isIndicator
	case minimum, maximum:
		n.isIndicator = n.args[0].isIndicator && n.args[1].isIndicator
	case average, largest:
		n.uses, n.depth = n.uses&^usesSelf|usesField, n.depth+1
	case pairMean, below, notAbove, pairLargest, checked:
		n.uses, n.depth = n.uses&^usesPartner|usesField, n.depth+1
	}
	made := n
	g.nodes[string(g.key)] = &made
	return &made
}

// Constant returns a number.
func (g *Graph) Constant(value float64) *Node {
	if value == 0 {
		value = 0 // and not −0
	}
	return g.intern(Node{value: value})
}

// Time returns t.
func (g *Graph) Time() *Node { return g.intern(Node{op: time}) }

// State returns a particle's coordinate j.
func (g *Graph) State(j int) *Node { return g.intern(Node{op: state, index: j}) }

// Param returns a particle's random constant j.
func (g *Graph) Param(j int) *Node { return g.intern(Node{op: param, index: j}) }

// Mark returns random number j of a jump.
func (g *Graph) Mark(j int) *Node { return g.intern(Node{op: mark, index: j}) }

// Alive returns the indicator that a particle is not absorbed.
func (g *Graph) Alive() *Node { return g.intern(Node{op: alive}) }

// walk calls visit once on each node that some roots need, arguments first. It does not
// look inside those for which stop is true.
func walk(roots []*Node, stop func(*Node) bool, visit func(*Node)) {
	seen := map[*Node]bool{}
	var descend func(n *Node)
	descend = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		if stop == nil || !stop(n) {
			for _, arg := range n.args {
				descend(arg)
			}
		}
		visit(n)
	}
	for _, root := range roots {
		descend(root)
	}
}

// Marks returns the indices of the marks in some formulas.
func Marks(roots ...*Node) []int { return inputs(mark, roots) }

// Params returns the indices of the random constants in some formulas.
func Params(roots ...*Node) []int { return inputs(param, roots) }

func inputs(kind op, roots []*Node) (indices []int) {
	walk(roots, nil, func(n *Node) {
		if n.op == kind {
			indices = append(indices, n.index)
		}
	})
	return indices
}

// AsParam returns the index of the random constant that the node is, if it is one.
func (n *Node) AsParam() (index int, ok bool) { return n.index, n.op == param }

// UsesOnly reports whether a node depends on neither the field nor any coordinate but j.
func (n *Node) UsesOnly(j int) bool {
	only := n.uses&usesField == 0
	walk([]*Node{n}, nil, func(n *Node) { only = only && (n.op != state || n.index == j) })
	return only
}
