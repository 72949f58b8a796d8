package algebra

import (
	"maps"
	"slices"
)

// Layout says where the engine keeps a particle.
type Layout struct {
	Coordinates int
	// Params has the row of each random constant that has one.
	Params map[int]int
}

// StageKind says how a stage's values become part of the field.
type StageKind uint8

// The kinds.
const (
	Local    StageKind = iota // the values themselves
	Averages                  // their means over a system
	Pairs                     // their means over all partners
	Ranks                     // the mean over all partners of weight′·1{key′ < query}
)

// Stage makes some rows of the field, from a particle's own rows and those of earlier stages. Rows
// are counted through the coordinates, the random constants and the field, in that order.
type Stage struct {
	Kind StageKind
	// Program computes Outputs values. Ranks have none.
	Program *Program
	Outputs int
	// Reads lists the partner's rows. For Ranks they are the key, and the weight if there is one.
	Reads []int
	// Parity, if set, has the sign that each value of Pairs takes when the particles swap.
	Parity []int
	// Query is the row that Ranks compare the keys with. OrEqual counts the keys that equal it.
	Query   int
	OrEqual bool
}

// AliveRow is the row that says which particles are not absorbed.
const AliveRow = -1

// Field is the interactions that some formulas need, in the engine's stages.
type Field struct {
	Stages []*Stage
	// Averages, Ranks and Pairs count the rows of each kind. Symmetric counts the pair sums that take half the work.
	Averages, Ranks, Pairs, Symmetric int
	// Passes counts the vector operations for each particle, and PairPasses for each pair.
	Passes, PairPasses int

	graph  *Graph
	layout Layout
	// results has the row of each interaction, and kept those of the values that the stages stored for later ones.
	results, kept map[*Node]Slot
	rows          int
}

// NewField returns the stages for some formulas. Interactions of equal depth share a stage.
func NewField(g *Graph, layout Layout, roots ...*Node) *Field {
	f := &Field{graph: g, layout: layout, results: map[*Node]Slot{}, kept: map[*Node]Slot{}}
	byDepth := map[int][]*Node{}
	walk(roots, nil, func(n *Node) {
		if n.isInteraction() {
			byDepth[n.depth] = append(byDepth[n.depth], n)
		}
	})
	for _, depth := range slices.Sorted(maps.Keys(byDepth)) {
		of := func(kinds ...op) []*Node {
			return slices.DeleteFunc(slices.Clone(byDepth[depth]), func(n *Node) bool { return !slices.Contains(kinds, n.op) })
		}
		pairs, ranks := of(pairMean), of(below, notAbove)
		f.keep(pairs, ranks)
		f.addAverages(of(average))
		f.addPairs(pairs)
		for _, n := range ranks {
			var rows []int
			for _, arg := range n.args {
				rows = append(rows, f.wholeRow(arg))
			}
			f.add(&Stage{Kind: Ranks, Query: rows[0], OrEqual: n.op == notAbove, Reads: rows[1:]}, f.results, n)
			f.Ranks++
		}
	}
	return f
}

// Rows returns the number of values in the field.
func (f *Field) Rows() int { return f.rows }

// Fresh gives a particle's inputs and the interactions. It is for a program that may be run at
// other states than those at which the field was computed.
func (f *Field) Fresh(n *Node) (Slot, bool) {
	switch n.op {
	case state:
		return Slot{InX, n.index}, true
	case param:
		return Slot{InParam, f.layout.Params[n.index]}, true
	case alive:
		return Slot{Place: InAlive}, true
	}
	slot, ok := f.results[n]
	return slot, ok
}

// All also gives the values that the stages stored. It is for a program that is run at the field's own states.
func (f *Field) All(n *Node) (Slot, bool) {
	if slot, ok := f.Fresh(n); ok {
		return slot, true
	}
	slot, ok := f.kept[n]
	return slot, ok
}

func (f *Field) add(stage *Stage, to map[*Node]Slot, nodes ...*Node) {
	for _, n := range nodes {
		to[n] = Slot{InField, f.rows}
		f.rows++
	}
	stage.Outputs = len(nodes)
	f.Stages = append(f.Stages, stage)
}

// wholeRow returns the row in which every particle has its own value of a node, as the
// engine counts them, or missing.
func (f *Field) wholeRow(n *Node) int {
	slot, ok := f.All(n)
	switch {
	case !ok || slot.Place == InOwn || n.op == average:
		return missing
	case slot.Place == InAlive:
		return AliveRow
	case slot.Place == InParam:
		return f.layout.Coordinates + slot.Index
	case slot.Place == InField:
		return f.layout.Coordinates + len(f.layout.Params) + slot.Index
	}
	return slot.Index
}

const missing = AliveRow - 1

func argumentsOf(nodes []*Node) (args []*Node) {
	for _, n := range nodes {
		args = append(args, n.args...)
	}
	return args
}

// keep adds a stage that stores the arguments of ranks, and the parts of a kernel that depend on only
// one of the two particles, so that those are computed P times and not P².
func (f *Field) keep(pairs, ranks []*Node) {
	wanted := argumentsOf(ranks)
	isOneSided := func(n *Node) bool { return n.op == partner || n.uses&usesPartner == 0 }
	walk(argumentsOf(pairs), isOneSided, func(n *Node) {
		_, isKnown := f.All(n)
		_, core := split(n)
		if n.op == partner {
			wanted = append(wanted, n.args[0])
		} else if isOneSided(n) && !isKnown && core.uses&^usesTime != 0 {
			wanted = append(wanted, n)
		}
	})
	slices.SortFunc(wanted, func(a, b *Node) int { return a.id - b.id })
	wanted = slices.DeleteFunc(slices.Compact(wanted), func(n *Node) bool { return f.wholeRow(n) != missing })
	if len(wanted) > 0 {
		program := Compile(f.All, wanted...)
		f.Passes += program.Passes()
		f.add(&Stage{Kind: Local, Program: program}, f.kept, wanted...)
	}
}

func (f *Field) addAverages(averages []*Node) {
	if len(averages) == 0 {
		return
	}
	program := Compile(f.All, argumentsOf(averages)...)
	for _, n := range averages {
		if _, isKept := f.kept[n.args[0]]; !isKept {
			f.kept[n.args[0]] = Slot{InOwn, f.Averages}
		}
		f.Averages++
	}
	f.Passes += program.Passes() + len(averages)
	f.add(&Stage{Kind: Averages, Program: program}, f.results, averages...)
}

func (f *Field) addPairs(pairs []*Node) {
	if len(pairs) == 0 {
		return
	}
	stage, partners := &Stage{Kind: Pairs}, map[*Node]int{}
	program := Compile(func(n *Node) (Slot, bool) {
		if n.op != partner {
			return f.All(n)
		}
		if _, known := partners[n]; !known {
			partners[n], stage.Reads = len(stage.Reads), append(stage.Reads, f.wholeRow(n.args[0]))
		}
		return Slot{InExtra, partners[n]}, true
	}, argumentsOf(pairs)...)
	stage.Program = program
	for _, n := range pairs {
		stage.Parity = append(stage.Parity, f.graph.parity(n.args[0]))
	}
	if slices.Contains(stage.Parity, 0) {
		stage.Parity = nil
	} else {
		f.Symmetric += len(pairs)
	}
	f.Pairs, f.PairPasses = f.Pairs+len(pairs), f.PairPasses+program.Passes()+len(pairs)
	f.add(stage, f.results, pairs...)
}
