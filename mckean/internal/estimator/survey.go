package estimator

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// survey is a belief about the mixed difference at every index, sampled or not.
//
// The bias of a region is bounded by the sum of |mean| outside it, so that biases
// of opposite sign cannot cancel. One noisy mean says little, so each index pools
// its own samples with what its parent, one level coarser, predicts for it: a
// Kalman filter along a tree of indices. Beyond the samples the tree is geometric,
// and its sum has a closed form.
type survey struct {
	*pool
	*targets
	base batch.Index
	// mixed lists the sampled mixed differences, coarsest first.
	mixed []*tally
	axes  []axis
	nodes map[batch.Index]*node
	// kinds and variances are caches for the terms that are no mixed differences.
	kinds     map[batch.Term][]*tally
	variances map[*tally]float64
}

// node is the belief about one index.
type node struct {
	*tally
	beliefs []belief
	// variance is the largest among the weighted targets.
	variance float64
	// gap counts the levels back to a sampled ancestor.
	gap int
}

// belief is about one target's mixed difference.
type belief struct {
	// mean has the uncertainty doubt, a variance; bound is a likely upper bound on |mean|.
	mean, doubt, bound float64
	// variance is that of one sample.
	variance float64
}

const (
	// drift is how far, relatively, a mean may stray from its parent's prediction.
	drift = 0.35
	// priorSamples is the weight of a predicted variance against sampled ones.
	priorSamples = 16
)

func newSurvey(p *pool, t *targets, base batch.Index) *survey {
	s := &survey{pool: p, targets: t, base: base, nodes: map[batch.Index]*node{}, variances: map[*tally]float64{}}
	s.mixed = p.mixedFrom(base)
	for dir := range p.Directions {
		s.axes = append(s.axes, s.measureAxis(dir))
	}
	return s
}

// mixedFrom lists the sampled mixed differences of the hierarchy that starts at base.
func (p *pool) mixedFrom(base batch.Index) (mixed []*tally) {
	for _, t := range p.sampled {
		if within(base, t.term.Index) && t.term == batch.Mixed(t.term.Index, base) {
			mixed = append(mixed, t)
		}
	}
	slices.SortFunc(mixed, func(a, b *tally) int { return slices.Compare(a.term.Index[:], b.term.Index[:]) })
	return mixed
}

// within reports whether a ≤ corner in every direction.
func within(a, corner batch.Index) bool {
	for dir := range a {
		if a[dir] > corner[dir] {
			return false
		}
	}
	return true
}

// parentDirection returns the direction in which an index's parent lies, or −1.
// Rates say nothing of a first difference, so those indices have no parent.
func (s *survey) parentDirection(a batch.Index) int {
	for _, depth := range []int{3, 2} {
		for dir := len(s.axes) - 1; dir >= 0; dir-- {
			if a[dir]-s.base[dir] >= depth {
				return dir
			}
		}
	}
	return -1
}

func (s *survey) node(a batch.Index) *node {
	if n := s.nodes[a]; n != nil {
		return n
	}
	n := &node{tally: s.tally(batch.Mixed(a, s.base)), beliefs: make([]belief, s.count())}
	s.nodes[a] = n
	dir := s.parentDirection(a)
	if dir >= 0 && n.samples() == 0 {
		n.gap = s.node(a.Step(dir, -1)).gap + 1
	}
	for k := range n.beliefs {
		b := &n.beliefs[k]
		if dir >= 0 {
			*b = s.predict(a, dir, k)
		}
		if n.samples() > 0 {
			s.observe(b, n.tally, k, dir >= 0)
		}
		n.variance = max(n.variance, s.weights[k]*s.weights[k]*b.variance)
	}
	return n
}

func (s *survey) predict(a batch.Index, dir, k int) belief {
	parent, r := s.node(a.Step(dir, -1)), s.axes[dir].meanRatio
	p := parent.beliefs[k]
	bound := p.bound
	if parent.samples() > 0 && a[dir]-s.base[dir] >= 3 {
		// The last mean may be small only because it is changing sign.
		bound = max(bound, r*s.node(a.Step(dir, -2)).beliefs[k].bound)
	}
	return belief{
		mean:     r * p.mean,
		doubt:    r * r * (p.doubt + drift*drift*(p.mean*p.mean+p.doubt)),
		bound:    r * bound,
		variance: s.axes[dir].varianceRatio * p.variance,
	}
}

// observe updates a belief with the index's own samples.
func (s *survey) observe(b *belief, t *tally, k int, predicted bool) {
	own := s.measure(t, k)
	b.variance = blend(own.Variance, own.Samples, b.variance)
	if b.variance == 0 && own.Mean == 0 && t.term.Diff != 0 && !s.besideZero(t.term, k) {
		// All zero, perhaps by chance: allow for one sample of the quantity's own spread.
		b.variance = s.node(s.base).beliefs[k].variance / own.Samples
	}
	noise, surprise := b.variance/own.Samples, own.Mean-b.mean
	if !predicted || noise == 0 || surprise*surprise > 9*(noise+b.doubt) {
		b.mean, b.doubt = own.Mean, noise
	} else {
		gain := b.doubt / (b.doubt + noise)
		b.mean, b.doubt = b.mean+gain*surprise, gain*noise
	}
	b.bound = math.Abs(b.mean) + math.Sqrt(b.doubt)
}

// besideZero reports whether a coarser difference beside the term is all zero too.
func (s *survey) besideZero(term batch.Term, k int) bool {
	for dir := range s.axes {
		if coarser := term.Index.Step(dir, -1); term.Differences(dir) && coarser != s.base {
			if own := s.measure(s.node(coarser).tally, k); own.Samples > 0 && own.Variance == 0 && own.Mean == 0 {
				return true
			}
		}
	}
	return false
}

// blend raises a sampled variance towards a predicted one: with high kurtosis, a
// few samples usually show too little.
func blend(sampled, samples, predicted float64) float64 {
	if sampled == 0 {
		return predicted
	}
	return max(sampled, (samples*sampled+priorSamples*min(predicted, 4*sampled))/(samples+priorSamples))
}

// wholeBias bounds each target's bias where only the base is used.
func (s *survey) wholeBias() []float64 {
	leadsToSamples := map[batch.Index]bool{}
	for _, t := range s.mixed {
		a := t.term.Index
		for dir := s.parentDirection(a); dir >= 0 && !leadsToSamples[a]; dir = s.parentDirection(a) {
			leadsToSamples[a] = true
			a = a.Step(dir, -1)
		}
	}
	bias := make([]float64, s.count())
	var branches func(a batch.Index)
	branches = func(a batch.Index) {
		for dir, axis := range s.axes {
			child := a.Step(dir, 1)
			if child[dir]-s.base[dir] < 3 || child[dir] > axis.Top || s.parentDirection(child) != dir {
				continue
			}
			if leadsToSamples[child] {
				s.addBounds(bias, child, 1)
				branches(child)
			} else {
				s.addBounds(bias, child, s.subtree(child, dir))
			}
		}
	}
	for a := range s.box(s.base, s.above(2)) {
		if a != s.base {
			s.addBounds(bias, a, 1)
		}
		branches(a)
	}
	return bias
}

// subtree returns the sum of the bounds at and under an unsampled index, over its own.
func (s *survey) subtree(a batch.Index, from int) float64 {
	sum := 1.0
	for dir := from; dir < len(s.axes); dir++ {
		if r := s.axes[dir].meanRatio; a[dir]-s.base[dir] >= 2 {
			sum *= (1 - math.Pow(r, float64(s.axes[dir].Top-a[dir]+1))) / (1 - r)
		}
	}
	return sum
}

func (s *survey) addBounds(bias []float64, a batch.Index, times float64) {
	for k, b := range s.node(a).beliefs {
		bias[k] = max(bias[k]+times*b.bound, 0)
	}
}

// above returns the index that is depth levels above the base, as far as each direction goes.
func (s *survey) above(depth int) batch.Index { return s.pool.above(s.base, depth) }
