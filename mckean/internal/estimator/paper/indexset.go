package paper

import (
	"iter"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// indexSet is downward closed: with an index it holds all the coarser ones. The sum of the
// mixed differences over it is the mean of an estimator, whichever terms that has.
type indexSet struct {
	// indices starts with the base.
	indices []batch.Index
	// corner is the deepest level in each direction.
	corner batch.Index
	// bias bounds each output's sum over all other indices.
	bias []float64
}

// add takes an index into a set, and its mean out of the bias.
func (p *Planner) add(set *indexSet, a batch.Index) {
	set.indices = append(set.indices, a)
	for k, bound := range p.Given.MeanBounds(a) {
		set.bias[k] = max(set.bias[k]-bound, 0)
	}
	for dir := range a {
		set.corner[dir] = max(set.corner[dir], a[dir])
	}
}

// setOf returns the set of the base and some indices.
func (p *Planner) setOf(indices ...batch.Index) *indexSet {
	set := &indexSet{indices: []batch.Index{p.Base}, corner: p.Base, bias: slices.Clone(p.Given.TotalBounds())}
	for _, a := range indices {
		p.add(set, a)
	}
	return set
}

// BiasOf bounds each output's bias in a design, which may rest on other Statistics.
func (p *Planner) BiasOf(d *Design) []float64 { return p.setOf(d.Indices...).bias }

// indexSets yields ever larger sets of the method's kind. Each is valid until the next.
func (p *Planner) indexSets() iter.Seq[*indexSet] {
	const mostIndices = 20000 // ends the search where a tolerance is out of all reach
	grow := p.nextFace
	switch {
	case p.GrowsByProfit():
		grow = p.byPriority(p.profit)
	case p.Method == Simplex:
		grow = p.byPriority(p.optimalSets())
	case p.Method == Diagonal:
		grow = p.nextShell
	}
	return func(yield func(*indexSet) bool) {
		for set := p.setOf(); yield(set) && len(set.indices) < mostIndices; {
			added := grow(set)
			if len(added) == 0 {
				return
			}
			for _, a := range added {
				p.add(set, a)
			}
		}
	}
}

// leastWeight keeps a set from running off along a direction whose levels seem to cost nothing.
const leastWeight = 0.25

// optimalSets returns a priority whose level sets are the paper's optimal ones, in Section 3.3:
//
//	I(L) = {α : (1 − s_p + γ_p)·α₁ + (3 − s_t)·α₂ ≤ L}
//
// Each coefficient is 2w − s + γ, with w = 1, and with s = s_p + 1 for P and γ = 1 for N.
func (p *Planner) optimalSets() func(batch.Index) float64 {
	weights := make([]float64, len(p.Directions))
	for dir, d := range p.Directions {
		w, s := p.Given.Rates(dir)
		weight := 2*w - s + d.Gamma
		if p.Nets {
			// Each term is enlarged to about the same work, so only the bias tells them apart.
			// Nets raise the rate in the size, halfway to twice the usual.
			weight = w * (2 + d.Averaging)
		}
		weights[dir] = math.Log(d.Beta) * max(weight, leastWeight)
	}
	return func(a batch.Index) (priority float64) {
		for dir, weight := range weights {
			priority -= weight * float64(a[dir])
		}
		return priority
	}
}

// GrowsByProfit reports whether the set follows the measured profits. The paper's shape
// takes the directions' biases to be alike at the base. Once the base has left the
// smallest samples they are not, and that shape would spend most on large samples.
func (p *Planner) GrowsByProfit() bool {
	return p.Method == Adaptive || p.Method == Simplex && p.Base[p.Size] > 0 && p.Directions[p.Size].Averaging > 0
}

// profit is the log of the bias that an index removes, over the work that it adds.
func (p *Planner) profit(a batch.Index) float64 {
	t, first := p.Given.Term(batch.Mixed(a, p.Base)), p.Given.Term(batch.Term{Index: p.Base})
	work := t.Work
	if !p.Nets && first.Variance > 0 {
		// Samples ∝ √(variance/work), but never fewer than the least.
		relative := math.Sqrt(t.Variance / first.Variance * first.Work / work)
		work *= max(first.Drawn*relative, p.LeastSamples())
	}
	return math.Log(max(p.biasAtOrNext(a), math.SmallestNonzeroFloat64)) - math.Log(min(work, math.MaxFloat64))
}

// biasAtOrNext is the largest bound on a mean, at an index or one level finer. A mean that
// happens to be near zero must not keep the set from the larger ones beyond it.
func (p *Planner) biasAtOrNext(a batch.Index) float64 {
	size := p.Given.Worst(p.Given.MeanBounds(a))
	for dir, d := range p.Directions {
		if a[dir] < d.Top {
			size = max(size, p.Given.Worst(p.Given.MeanBounds(a.Step(dir, 1))))
		}
	}
	return size
}

// nextFace extends a box in the direction that removes most bias for its cost.
func (p *Planner) nextFace(set *indexSet) (best []batch.Index) {
	bestGain := -1.0
	for dir, d := range p.Directions {
		if set.corner[dir] >= d.Top {
			continue
		}
		low := p.Base
		low[dir] = set.corner[dir] + 1
		face, removed := slices.Collect(p.Box(low, set.corner.Step(dir, 1))), 0.0
		for _, a := range face {
			removed += p.biasAtOrNext(a)
		}
		// A larger sample costs little where it also averages the noise away.
		if gain := removed / (math.Log(d.Beta) * max(2*(d.Gamma-d.Averaging), leastWeight)); gain > bestGain {
			best, bestGain = face, gain
		}
	}
	return best
}

// nextShell extends a box in every direction.
func (p *Planner) nextShell(set *indexSet) (shell []batch.Index) {
	for a := range p.Box(p.Base, p.Above(set.corner, 1)) {
		if !a.Within(set.corner) {
			shell = append(shell, a)
		}
	}
	return shell
}

// byPriority returns a way to grow a set: by the neighbours of highest priority, with
// whatever they need to keep it downward closed.
func (p *Planner) byPriority(priority func(batch.Index) float64) func(*indexSet) []batch.Index {
	// tie is the gap below which priorities differ by rounding alone.
	const tie = 1e-9
	type neighbour struct {
		index    batch.Index
		priority float64
	}
	var neighbours []neighbour
	inside, seen := map[batch.Index]bool{}, map[batch.Index]bool{}
	var admit func(a batch.Index, added []batch.Index) []batch.Index
	admit = func(a batch.Index, added []batch.Index) []batch.Index {
		if inside[a] {
			return added
		}
		inside[a] = true
		for dir, d := range p.Directions {
			if a[dir] > p.Base[dir] {
				added = admit(a.Step(dir, -1), added)
			}
			if next := a.Step(dir, 1); next[dir] <= d.Top && !seen[next] {
				seen[next], neighbours = true, append(neighbours, neighbour{next, priority(next)})
			}
		}
		return append(added, a)
	}
	admit(p.Base, nil)
	return func(*indexSet) (added []batch.Index) {
		neighbours = slices.DeleteFunc(neighbours, func(n neighbour) bool { return inside[n.index] })
		best := math.Inf(-1)
		for _, n := range neighbours {
			best = max(best, n.priority)
		}
		for _, n := range neighbours {
			if n.priority >= best-tie {
				added = admit(n.index, added)
			}
		}
		return added
	}
}
