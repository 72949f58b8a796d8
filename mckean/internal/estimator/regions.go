package estimator

import (
	"iter"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// region is a downward closed set of indices. The sum of the mixed differences
// over it is the mean of an estimator.
type region struct {
	indices []batch.Index
	// corner is the deepest level in each direction.
	corner batch.Index
	// bias bounds each target's sum over all other indices.
	bias []float64
}

// mostIndices ends the search where a tolerance is out of all reach.
const mostIndices = 20000

func (p *Problem) above(base batch.Index, depth int) batch.Index {
	for dir, d := range p.Directions {
		base[dir] = min(base[dir]+depth, d.Top)
	}
	return base
}

// box yields the indices from low to high.
func (p *Problem) box(low, high batch.Index) iter.Seq[batch.Index] {
	return func(yield func(batch.Index) bool) {
		for a := low; within(low, high) && yield(a); {
			dir := 0
			for ; dir < len(p.Directions) && a[dir] == high[dir]; dir++ {
				a[dir] = low[dir]
			}
			if dir == len(p.Directions) {
				return
			}
			a[dir]++
		}
	}
}

// regions yields ever larger regions of the method's kind. Each is valid until the next.
func (s *survey) regions() iter.Seq[*region] {
	grow := s.nextSlab
	switch s.Method {
	case Diagonal:
		grow = s.nextShell
	case Simplex:
		grow = s.byPriority(s.simplexPriority())
	case Adaptive:
		grow = s.byPriority(s.profit)
	}
	return func(yield func(*region) bool) {
		r := &region{indices: []batch.Index{s.base}, corner: s.base, bias: s.wholeBias()}
		for yield(r) && len(r.indices) < mostIndices {
			added := grow(r)
			if len(added) == 0 {
				return
			}
			for _, a := range added {
				s.addBounds(r.bias, a, -1)
				for dir := range a {
					r.corner[dir] = max(r.corner[dir], a[dir])
				}
			}
			r.indices = append(r.indices, added...)
		}
	}
}

// nextSlab extends a box in the direction that removes most bias for its cost.
func (s *survey) nextSlab(r *region) (best []batch.Index) {
	bestGain := -1.0
	for dir, axis := range s.axes {
		if r.corner[dir] >= axis.Top {
			continue
		}
		low := s.base
		low[dir] = r.corner[dir] + 1
		slab, removed := slices.Collect(s.box(low, r.corner.Step(dir, 1))), 0.0
		for _, a := range slab {
			removed += s.outlook(a)
		}
		// More particles cost little where they also average the noise away.
		if gain := removed / (math.Log(axis.Beta) * max(axis.Gamma-axis.Averaging, 0.125)); gain > bestGain {
			best, bestGain = slab, gain
		}
	}
	return best
}

// nextShell extends a box in every direction.
func (s *survey) nextShell(r *region) (shell []batch.Index) {
	for a := range s.box(s.base, s.pool.above(r.corner, 1)) {
		if !within(a, r.corner) {
			shell = append(shell, a)
		}
	}
	return shell
}

// share is an index's share of the bias, for the target where it is worst.
func (s *survey) share(a batch.Index) (size float64) {
	for k, b := range s.node(a).beliefs {
		size = max(size, s.weights[k]*b.bound)
	}
	return size
}

// outlook is the share of an index, or of one just behind it if that is larger:
// a mean near zero must not bar the way to those.
func (s *survey) outlook(a batch.Index) float64 {
	size := s.share(a)
	for dir, axis := range s.axes {
		if a[dir] < axis.Top {
			size = max(size, s.share(a.Step(dir, 1)))
		}
	}
	return size
}

// byPriority returns a way to grow a region: by the neighbours of highest
// priority, with whatever they need to keep it downward closed.
func (s *survey) byPriority(priority func(batch.Index) float64) func(*region) []batch.Index {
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
		for dir, axis := range s.axes {
			if a[dir] > s.base[dir] {
				added = admit(a.Step(dir, -1), added)
			}
			if next := a.Step(dir, 1); next[dir] <= axis.Top && !seen[next] {
				seen[next], neighbours = true, append(neighbours, neighbour{next, priority(next)})
			}
		}
		return append(added, a)
	}
	admit(s.base, nil)
	return func(*region) (added []batch.Index) {
		neighbours = slices.DeleteFunc(neighbours, func(n neighbour) bool { return inside[n.index] })
		best := math.Inf(-1)
		for _, n := range neighbours {
			best = max(best, n.priority)
		}
		for _, n := range neighbours {
			if n.priority >= best-1e-9 {
				added = admit(n.index, added)
			}
		}
		return added
	}
}

// simplexPriority is the log of the profit that the rates predict. Its level sets
// are the paper's optimal index sets.
func (s *survey) simplexPriority() func(batch.Index) float64 {
	slopes := make([]float64, len(s.axes))
	for dir, axis := range s.axes {
		w, v := axis.shaping()
		slope := w + (axis.Gamma-v)/2
		if s.Quasi {
			// Rows are lifted to about the same work, so only the bias tells them apart.
			// Nets raise the rate in P, towards twice the usual.
			slope = w * (1 + axis.Averaging/2)
		}
		slopes[dir] = math.Log(axis.Beta) * max(slope, 0.125)
	}
	return func(a batch.Index) (priority float64) {
		for dir, slope := range slopes {
			priority -= slope * float64(a[dir])
		}
		return priority
	}
}

// profit is the log of the bias that an index removes, over the cost that it adds.
func (s *survey) profit(a batch.Index) float64 {
	n, first := s.node(a), s.node(s.base)
	cost := n.cost.Work
	if !s.Quasi && first.variance > 0 {
		// Samples ∝ √(variance/work), but never fewer than the least.
		relative := math.Sqrt(n.variance / first.variance * first.cost.Work / n.cost.Work)
		cost *= max(first.samples()*relative, s.leastSamples())
	}
	return math.Log(max(s.outlook(a), 1e-300) / min(cost, 1e300))
}
