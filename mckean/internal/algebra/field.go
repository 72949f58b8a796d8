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
	Checked                   // the row Query, or where that is not finite, their means over all partners
)

// Stage makes some rows of the field, from a particle's own rows and those of earlier stages. Rows
// are counted through the coordinates, the random constants and the field, in that order.
type Stage struct {
	Kind StageKind
	// Program computes Outputs values. Ranks have none.
	Program *Program
	Outputs int
	// Reads lists the partner's rows. For Ranks they are the key, and any weights.
	Reads []int
	// Parity, if set, has the sign that each value of Pairs takes when the particles swap.
	Parity []int
	// Query is the row that Ranks compare the keys with. OrEqual counts the keys that equal it.
	Query   int
	OrEqual bool
	// Largest has Averages or Pairs take the largest value in place of the mean.
	Largest bool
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
		ranks := of(below, notAbove)
		f.keep(argumentsOf(of(pairMean, pairLargest)), argumentsOf(ranks))
		f.addAverages(of(average))
		f.addAverages(of(largest))
		f.addPairs(of(pairMean))
		f.addPairs(of(pairLargest))
		for _, n := range of(checked) {
			f.addChecked(n)
		}
		f.addRanks(ranks)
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
	case !ok || slot.Place == InOwn || n.op == average || n.op == largest:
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

// keep adds a stage that stores the wanted nodes, and the parts of a kernel that depend on only
// one of the two particles, so that those are computed P times and not P².
func (f *Field) keep(kernels, wanted []*Node) {
	isOneSided := func(n *Node) bool { return n.op == partner || n.uses&usesPartner == 0 }
	walk(kernels, isOneSided, func(n *Node) {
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
	f.add(&Stage{Kind: Averages, Program: program, Largest: averages[0].op == largest}, f.results, averages...)
}

// addRanks gives one stage, and so one sort, to the ranks that differ only in their weights.
func (f *Field) addRanks(ranks []*Node) {
	for len(ranks) > 0 {
		first := ranks[0]
		isAlike := func(n *Node) bool {
			return n.op == first.op && len(n.args) == len(first.args) && slices.Equal(n.args[:2], first.args[:2])
		}
		alike := slices.DeleteFunc(slices.Clone(ranks), func(n *Node) bool { return !isAlike(n) })
		stage := &Stage{Kind: Ranks, Query: f.wholeRow(first.args[0]), OrEqual: first.op == notAbove, Reads: []int{f.wholeRow(first.args[1])}}
		for i := 0; i < len(alike) && len(first.args) > 2; i++ {
			stage.Reads = append(stage.Reads, f.wholeRow(alike[i].args[2]))
		}
		f.add(stage, f.results, alike...)
		f.Ranks, ranks = f.Ranks+len(alike), slices.DeleteFunc(ranks, isAlike)
	}
}

func (f *Field) stageOfKernels(kind StageKind, kernels ...*Node) *Stage {
	stage, partners := &Stage{Kind: kind}, map[*Node]int{}
	stage.Program = Compile(func(n *Node) (Slot, bool) {
		if n.op != partner {
			return f.All(n)
		}
		if _, known := partners[n]; !known {
			partners[n], stage.Reads = len(stage.Reads), append(stage.Reads, f.wholeRow(n.args[0]))
		}
		return Slot{InExtra, partners[n]}, true
	}, kernels...)
	return stage
}

func (f *Field) addChecked(n *Node) {
	g, value := f.graph, n.args[0]
	// Dividing by the check leaves a value that fails it not finite.
	trusted := g.Div(value, g.Compare(n.args[1], "<=", g.Scale(mostCancellation, g.apply(abs, 0, 0, value))))
	kernel := g.swap(n.args[2])
	f.keep([]*Node{kernel}, []*Node{trusted})
	stage := f.stageOfKernels(Checked, kernel)
	stage.Query = f.wholeRow(trusted)
	f.add(stage, f.results, n)
}

func (f *Field) addPairs(pairs []*Node) {
	if len(pairs) == 0 {
		return
	}
	stage := f.stageOfKernels(Pairs, argumentsOf(pairs)...)
	stage.Largest = pairs[0].op == pairLargest
	for _, n := range pairs {
		stage.Parity = append(stage.Parity, f.graph.parity(n.args[0]))
	}
	if slices.Contains(stage.Parity, 0) || stage.Largest {
		stage.Parity = nil
	} else {
		f.Symmetric += len(pairs)
	}
	f.Pairs, f.PairPasses = f.Pairs+len(pairs), f.PairPasses+stage.Program.Passes()+len(pairs)
	f.add(stage, f.results, pairs...)
}
