package algebra

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Timing is how some formulas depend on the time, from 0 to T. Its lists are sorted.
type Timing struct {
	// Switches are the times in (0, T) at which a function of t alone jumps or has a kink.
	Switches []float64
	// Knots are the switches, and times that cut each narrow smooth pulse into pieces.
	// A few steps between two knots miss nothing.
	Knots []float64
	// Poles are the times at which a function of t is infinite.
	Poles []float64
	// Stepwise says that the formulas do not change between the switches.
	Stepwise bool
	// Steps is the fewest equal steps that leave under a quarter of each function's variance within them.
	Steps float64
	// Incomplete says that there were too many such times to find them all.
	Incomplete bool
}

// TimingOf reads the timing of some formulas.
func TimingOf(finalTime float64, roots ...*Node) Timing {
	if finalTime == 0 || !slices.ContainsFunc(roots, (*Node).UsesTime) {
		return Timing{Stepwise: true}
	}
	whole, parts := functionsOf(func(n *Node) bool { return n.op == time }, roots)
	t := (&search{end: finalTime}).timing(whole, parts)
	for _, f := range whole {
		t.Steps = max(t.Steps, resolvingSteps(f, finalTime))
	}
	return t
}

// Shortest returns the shortest of the pieces into which the knots cut the time.
func (t Timing) Shortest(finalTime float64) float64 {
	shortest, last := finalTime, 0.0
	for _, knot := range append(slices.Clone(t.Knots), finalTime) {
		shortest, last = min(shortest, knot-last), knot
	}
	return shortest
}

// SmallestShare returns the smallest part of the population that a function of a rank or of a
// probability singles out, or 1. A system shows the effect only if it has well over 1/share particles.
func SmallestShare(roots ...*Node) float64 {
	smallest, s := 1.0, search{end: 1}
	walk(roots, nil, func(share *Node) {
		isShare := share.isInteraction() && (len(share.args) == 2 || len(share.args) == 1 && share.args[0].isIndicator)
		if isShare && s.effort < mostEffort {
			// A share runs from 0 to 1, so it can be searched as the time is.
			s.effort += 20 * slices.MaxFunc(roots, byID).id
			smallest = min(smallest, s.timing(functionsOf(func(n *Node) bool { return n == share }, roots)).Shortest(1))
		}
	})
	return smallest
}

// functionsOf returns the functions of one variable that are in some formulas, as functions of t in a
// new graph. Whole has the largest subformulas that depend on nothing else. Parts has their terms and
// factors, and those that other inputs stand between, as f·g in f(t)·X·g(t).
func functionsOf(isVariable func(*Node) bool, roots []*Node) (whole, parts []*Node) {
	g := NewGraph(func() {})
	// image is a node with all that does not depend on the variable left out. For a pure node that is nothing.
	image, isPure := map[*Node]*Node{}, map[*Node]bool{}
	walk(roots, isVariable, func(n *Node) {
		if isVariable(n) {
			image[n], isPure[n] = g.Time(), true
			return
		}
		isPure[n] = n.op == constant || len(n.args) > 0 && !n.isInteraction()
		var args []*Node
		for _, arg := range n.args {
			isPure[n] = isPure[n] && isPure[arg]
			switch {
			case n.op == sum && !isPure[arg] && (len(n.args) > 1 && arg.op != sum || image[arg] == nil):
				args = append(args, g.Constant(0))
			case (n.op == mul || n.op == where) && (image[arg] == nil || !isPure[arg] && arg.op == sum):
				args = append(args, g.Constant(1))
			default:
				args = append(args, image[arg])
			}
		}
		if isPure[n] || slices.Contains([]op{sum, mul, where, exp, recip, power}, n.op) && !slices.Contains(args, nil) {
			if made := g.remake(n, args); isPure[n] || made.UsesTime() {
				image[n] = made
			}
		}
	})
	largest := slices.Clone(roots)
	walk(roots, func(n *Node) bool { return isVariable(n) || isPure[n] && n.op != sum && n.op != mul && n.op != where }, func(n *Node) {
		parts = append(parts, image[n])
		if !isPure[n] {
			largest = append(largest, n.args...)
		}
	})
	for _, n := range largest {
		if isPure[n] {
			whole = append(whole, image[n])
		}
	}
	distinct := func(nodes []*Node) []*Node {
		nodes = slices.DeleteFunc(nodes, func(n *Node) bool { return n == nil || !n.UsesTime() })
		slices.SortFunc(nodes, byID)
		return slices.Compact(nodes)
	}
	return distinct(whole), distinct(parts)
}

func byID(a, b *Node) int { return a.id - b.id }

// resolvingSteps returns the fewest equal steps that leave under a quarter of a function's variance within them.
func resolvingSteps(f *Node, finalTime float64) float64 {
	const samples = 1 << 14
	course := make([]float64, samples)
	for i := range course {
		// Offsets by the golden ratio keep the times from falling into step with any period.
		_, offset := math.Modf(float64(i+1) * math.Phi)
		course[i] = finalTime * (float64(i) + offset) / samples
	}
	times := View{X: [][]float64{slices.Clone(course)}}
	Compile(func(n *Node) (Slot, bool) { return Slot{Place: InX}, n.op == time }, f).Run([][]float64{course}, &times, nil)
	for i, x := range course {
		if !isFinite(x) {
			course[i] = 0
		}
	}
	steps := 1
	for whole := stat.PopVariance(course, nil); steps < samples; steps *= 2 {
		within := 0.0
		for step := range slices.Chunk(course, samples/steps) {
			within += stat.PopVariance(step, nil) / float64(steps)
		}
		if !(within > whole/4) {
			break
		}
	}
	return float64(steps)
}
