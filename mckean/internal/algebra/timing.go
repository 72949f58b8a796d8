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
	// Steps is the fewest equal steps that, with the knots, leave under a quarter of each function's
	// variance within them. It is infinite if there may be a pulse that no steps can find.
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
	if slices.ContainsFunc(whole, func(f *Node) bool { return t.hidesPulse(f, finalTime) }) {
		t.Steps = math.Inf(1)
	}
	if len(t.Knots) > 0 || t.Incomplete { // one term may hide the variance of another
		whole = parts
	}
	for i := 0; i < len(whole) && !t.Stepwise; i++ {
		steps := resolvingSteps(whole[i], slices.Concat([]float64{0}, t.Knots, []float64{finalTime}))
		if t.Incomplete && steps == 1 { // neither the search nor the samples have found where it changes
			steps = math.Inf(1)
		}
		t.Steps = max(t.Steps, steps)
	}
	return t
}

// With returns the timing of two sets of formulas together. The poles are those of the first alone.
func (t Timing) With(other Timing) Timing {
	t.Switches, t.Knots = distinctTimes(slices.Concat(t.Switches, other.Switches)), distinctTimes(slices.Concat(t.Knots, other.Knots))
	t.Stepwise, t.Steps, t.Incomplete = t.Stepwise && other.Stepwise, max(t.Steps, other.Steps), t.Incomplete || other.Incomplete
	return t
}

// Waves returns the parts of some formulas that may be periodic in time.
func Waves(roots ...*Node) (waves []*Node) {
	walk(roots, nil, func(n *Node) {
		if n.UsesTime() && (n.op == sin || n.op == cos || n.op == scalar && slices.Contains([]string{"mod", "floor", "ceil"}, scalars[n.index].name)) {
			waves = append(waves, n)
		}
	})
	return waves
}

// hidesPulse reports whether a function is huge within rounding of a switch, or of an end, and not beside it.
func (t Timing) hidesPulse(n *Node, finalTime float64) bool {
	const huge = 1e6 // so that an overlap of two switches by rounding is no pulse
	s := search{}
	f := s.function(n)
	size := func(at float64) float64 {
		values, _ := f(interval{at, at})
		return values.abs().low
	}
	first, last := finalTime*0x1p-99, finalTime*(1-2*rounding) // the search sees nothing beyond
	for _, at := range append([]float64{0x1p-1000, finalTime}, t.Switches...) {
		beside := max(size(max(at*(1-2*rounding), first)), size(min(max(at*(1+2*rounding), first), last)))
		for near := at * (1 - rounding); near < min(at*(1+rounding), finalTime) && t.Poles == nil && s.effort < mostEffort; near = math.Nextafter(near, finalTime) {
			if size(near) > max(huge, 4*beside) {
				return true
			}
		}
	}
	return false
}

// KnotsAmong returns some rising times, and those knots that differ from them by more than rounding.
func (t Timing) KnotsAmong(times []float64) []float64 {
	all := slices.DeleteFunc(slices.Clone(t.Knots), func(knot float64) bool {
		next, _ := slices.BinarySearch(times, knot*(1-rounding))
		return next == len(times) || times[next] <= knot*(1+rounding)
	})
	return slices.Sorted(slices.Values(append(all, times...)))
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

// resolvingSteps returns the fewest equal steps that leave under a quarter of a function's variance
// within them, if they also end at some edges that rise from 0 to T.
func resolvingSteps(f *Node, edges []float64) float64 {
	const samples = 1 << 14
	finalTime, times := edges[len(edges)-1], make([]float64, samples)
	for i := range times {
		// Offsets by the golden ratio keep the times from falling into step with any period.
		_, offset := math.Modf(float64(i+1) * math.Phi)
		times[i] = finalTime * (float64(i) + offset) / samples
	}
	var shares []float64
	for i, edge := range edges[1:] {
		times, shares = append(times, (edges[i]+edge)/2), append(shares, (edge-edges[i])/finalTime)
	}
	course := make([]float64, len(times))
	Compile(func(n *Node) (Slot, bool) { return Slot{Place: InX}, n.op == time }, f).Run([][]float64{course}, &View{X: [][]float64{times}}, nil)
	for i, x := range course {
		if !isFinite(x) {
			course[i] = 0
		}
	}
	// The edges resolve the values at the pieces' middles. What is left is the change within each piece.
	course, middles := course[:samples], course[samples:]
	for i := range course {
		next, _ := slices.BinarySearch(edges[1:], times[i])
		course[i] -= middles[next]
		if shares[next]*samples < 2 { // one sample would overstate so short a piece
			course[i] = 0
		}
	}
	steps := 1
	for whole := stat.PopVariance(course, nil) + stat.PopVariance(middles, shares); steps < samples; steps *= 2 {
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
