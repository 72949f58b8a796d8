// Package survey estimates what the paper takes as given: the mean and the variance of the
// difference at every index, sampled or not. This comment is its model, for one output.
//
// Each index α beyond the first differences has a parent α′, one level coarser in one direction.
// Its mean μ follows the parent's by that direction's ratio r = β^−w, give or take a share c:
//
//	μ_α = r·μ_α′ + c·r·|μ_α′|·Z,   Z standard normal
//
// The mean y of its n samples is normal about μ, with the variance R = V/n. So the means are a
// linear Gaussian model on a tree, and a Kalman filter gives each one's posterior mean m and
// posterior variance p, from the root outwards:
//
//	predict   m⁻ = r·m′               p⁻ = r²·(p′ + c²·(m′² + p′))
//	update    m = m⁻ + K·(y − m⁻)     p = K·R,   K = p⁻/(p⁻ + R)
//
// An index with no parent has m = y and p = R. Where y is further from m⁻ than p⁻ and R explain,
// p⁻ is first raised to (y − m⁻)² − 4R, so that a wrong prediction gives way to the samples.
//
// The bound on |μ| is b = |m| + √p at a sampled index, and b = r·b′ beyond. An index set's bias
// is bounded by the sum of b outside it, so that biases of opposite sign cannot cancel.
// That sum is geometric beyond the samples, and has a closed form. One parent's mean can be small by
// accident, so in c·|m′| and in b′ it counts as at least what the coarser levels predict for it.
//
//	survey.go     the filter
//	rates.go      r, and the like ratio of variances, from the samples along each axis
//	inflation.go  V, which is the sample variance raised where it rests on few samples
//	variance.go   V for terms that are no mixed differences
//	targets.go    the outputs, which are linear functions of a sample
//	combine.go    those of a function of means; expansion.go bounds its error beyond the linear
//	curve.go      the confidence that many times of a curve need
//	estimates.go  the value and the errors that a design has reached
package survey

import (
	"context"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// These are numbers of standard errors. Chance exceeds Probably once in 20, which will do
// where a mistake costs only work. It seldom exceeds Clearly, even among a run's dozens of levels.
const Probably, Clearly = 2, 3

// ParentDepth is the first level above the base that has a parent. Rates say nothing of a first difference.
const ParentDepth = 2

// Survey is the model's state, given the samples that a pool had when it was made.
type Survey struct {
	*paper.Planner
	Pool    *samples.Pool
	Targets *Targets
	Tol     float64
	// Mixed lists the sampled mixed differences, coarsest first.
	Mixed []*samples.Tally
	// order lists the directions, with the size first and the step last. A parent is sought from the last back.
	order []int
	// rates[dir][k] is for target k: each has its own.
	rates [][]Rates
	nodes map[batch.Index]*Node

	// The rest are caches.
	terms       map[batch.Term]paper.Term
	variances   map[*samples.Tally][]float64
	kinds       map[batch.Term][]*samples.Tally
	totalBounds []float64
	goal        **Design
}

// Node is what is known of one index.
type Node struct {
	Tally *samples.Tally
	// Posteriors and Bounds have an entry for each target. A bound is the b above.
	Posteriors []Posterior
	Bounds     []float64
	// Gap counts the levels back to a sampled ancestor.
	Gap int
}

// Posterior is about one target's mixed difference.
type Posterior struct {
	// mean and meanVariance are the m and p above.
	mean, meanVariance float64
	// carried is the size that coarser means lead one to expect, kept while the samples are far below it.
	carried float64
	// These are of one sample. Inflated is the V above.
	Variance, Inflated, kurtosis float64
}

// Aim is what a survey is made for.
type Aim struct {
	// Tol is absolute. Emphasis, if set, divides it for each output.
	Tol      float64
	Emphasis []float64
	// Near is the design at whose means a Combine is linearised, or nil for the base alone.
	Near *Design
	// Misses counts the designs that met their targets, and yet not the Combine's tolerance.
	Misses int
}

// New returns the survey for a planner, whose Given it becomes. The base must have samples.
func New(ctx context.Context, planner paper.Planner, pool *samples.Pool, t *Targets, aim Aim) (*Survey, error) {
	// These shares of the tolerance cover the rounding of a quantity that is small only by cancellation.
	const leastIgnored, mostIgnored = 1e-9, 1e-3
	copy(t.emphasis, aim.Emphasis)
	var expansions []*expansion
	if t.Combine != nil {
		t.decorrelate(pool.Plain(planner.Base))
		means, errors := filter(planner, pool, t, aim.Tol).reached(aim.Near)
		var err error
		expansions, err = t.linearise(ctx, means, errors)
		if err != nil {
			return nil, err
		}
	}
	copy(t.Weights[t.FirstOutput():], aim.Emphasis)
	if t.Combine != nil {
		t.shareTolerance(expansions, aim)
	}
	t.ignored = min(leastIgnored*max(t.Hidden.Conditioning, 1), mostIgnored) * aim.Tol
	s := filter(planner, pool, t, aim.Tol)
	if t.Times > 1 && aim.Near != nil {
		s.Interval = s.Interval.Among(s.independentOutputs(aim.Near.Tallies()))
	}
	return s, nil
}

func filter(planner paper.Planner, pool *samples.Pool, t *Targets, tol float64) *Survey {
	s := &Survey{
		Planner: &planner, Pool: pool, Targets: t, Tol: tol, Mixed: pool.MixedFrom(planner.Base), order: []int{planner.Size},
		nodes: map[batch.Index]*Node{}, terms: map[batch.Term]paper.Term{}, variances: map[*samples.Tally][]float64{},
	}
	s.Given = s
	for dir := range s.Directions {
		s.rates = append(s.rates, s.measureRates(dir))
		if dir != s.Size && dir != s.Step {
			s.order = append(s.order, dir)
		}
	}
	if s.Step != s.Size {
		s.order = append(s.order, s.Step)
	}
	return s
}

// First is the term at the base, which is no difference.
func (s *Survey) First() *samples.Tally { return s.Pool.Plain(s.Base) }

// Axis returns the differences in one direction alone, as far as they are sampled.
func (s *Survey) Axis(dir int) (nodes []*Node) {
	for a := s.Base.Step(dir, 1); s.Pool.Of(batch.Mixed(a, s.Base)).Count() > 0; a[dir]++ {
		nodes = append(nodes, s.Node(a))
	}
	return nodes
}

// parentDirection returns the direction in which an index's parent lies, or −1. A parent
// that has a parent in the same direction is preferred.
func (s *Survey) parentDirection(a batch.Index) int {
	for depth := ParentDepth + 1; depth >= ParentDepth; depth-- {
		for i := len(s.order) - 1; i >= 0; i-- {
			if dir := s.order[i]; a[dir]-s.Base[dir] >= depth {
				return dir
			}
		}
	}
	return -1
}

// Node runs the filter as far as an index.
func (s *Survey) Node(a batch.Index) *Node {
	if n := s.nodes[a]; n != nil {
		return n
	}
	count := s.Targets.Count()
	n := &Node{Tally: s.Pool.Of(batch.Mixed(a, s.Base)), Posteriors: make([]Posterior, count), Bounds: make([]float64, count)}
	s.nodes[a] = n
	dir := s.parentDirection(a)
	if dir >= 0 {
		s.predict(n, dir)
	}
	for k := 0; k < count && n.Tally.Count() > 0; k++ {
		s.update(n, k, dir >= 0)
	}
	return n
}

func (s *Survey) predict(n *Node, dir int) {
	const c = 0.35 // a rate that is off by a half moves a mean about so far
	a := n.Tally.Term.Index
	parent := s.Node(a.Step(dir, -1))
	if n.Tally.Count() == 0 {
		n.Gap = parent.Gap + 1
	}
	var grandparent *Node
	if parent.Tally.Count() > 0 && a[dir]-s.Base[dir] > ParentDepth {
		grandparent = s.Node(a.Step(dir, -2))
	}
	for k, p := range parent.Posteriors {
		r, varianceRatio := s.rates[dir][k].meanRatio, s.rates[dir][k].varianceRatio
		size, bound := math.Abs(p.mean), parent.Bounds[k]
		if grandparent != nil {
			// The parent's mean may be small only because the means are changing sign.
			size, bound = max(size, r*math.Abs(grandparent.Posteriors[k].mean)), max(bound, r*grandparent.Bounds[k])
		}
		// A discontinuous coefficient can leave several levels in a row with no difference at all.
		n.Bounds[k] = r * max(bound, p.carried)
		n.Posteriors[k] = Posterior{
			mean: r * p.mean, meanVariance: square(r) * (p.meanVariance + square(c)*(square(size)+p.meanVariance)),
			carried:  r * max(p.carried, math.Abs(p.mean)-Clearly*math.Sqrt(p.meanVariance)),
			Variance: varianceRatio * p.Variance, Inflated: varianceRatio * p.Variance, kurtosis: p.kurtosis,
		}
	}
}

// update takes in an index's own samples of a target.
func (s *Survey) update(n *Node, k int, isPredicted bool) {
	const implausibleFall = 8 // a factor, beyond r, that no higher order would give in one level
	p := &n.Posteriors[k]
	own, prior := s.Targets.Measure(n.Tally, k), *p
	p.Variance, p.kurtosis = raiseTowards(own, prior.Variance, prior.kurtosis), own.Kurtosis
	if own.Variance == 0 {
		p.kurtosis = prior.kurtosis
		if !isPredicted {
			p.Variance = ruleOfThree(s.eventSize(n.Tally, k), own.Samples)
		}
	}
	p.Inflated = max(p.Variance, s.Targets.inflate(own))
	noise, residual := p.Inflated/own.Samples, own.Mean-prior.mean
	priorVariance := max(prior.meanVariance, square(residual)-square(Probably)*noise)
	if !isPredicted || noise == 0 {
		p.mean, p.meanVariance = own.Mean, noise
	} else {
		gain := priorVariance / (priorVariance + noise)
		p.mean, p.meanVariance = prior.mean+gain*residual, gain*noise
	}
	n.Bounds[k] = math.Abs(p.mean) + math.Sqrt(p.meanVariance)
	if n.Bounds[k] > p.carried/implausibleFall {
		p.carried = 0
	}
}

// MeanBounds implements paper.Statistics.
func (s *Survey) MeanBounds(a batch.Index) []float64 { return s.Node(a).Bounds }

// Worst implements paper.Statistics.
func (s *Survey) Worst(sizes []float64) float64 { return s.Targets.Worst(sizes) }

// TotalBounds implements paper.Statistics.
func (s *Survey) TotalBounds() []float64 {
	if s.totalBounds != nil {
		return s.totalBounds
	}
	leadsToSamples := map[batch.Index]bool{}
	for _, t := range s.Mixed {
		a := t.Term.Index
		for dir := s.parentDirection(a); dir >= 0 && !leadsToSamples[a]; dir = s.parentDirection(a) {
			leadsToSamples[a] = true
			a = a.Step(dir, -1)
		}
	}
	s.totalBounds = make([]float64, s.Targets.Count())
	var addWithChildren func(a batch.Index)
	addWithChildren = func(a batch.Index) {
		for k := 0; k < len(s.totalBounds) && a != s.Base; k++ {
			s.totalBounds[k] += s.Node(a).Bounds[k]
		}
		for place, dir := range s.order {
			switch child := a.Step(dir, 1); {
			case child[dir]-s.Base[dir] <= ParentDepth || child[dir] > s.Directions[dir].Top || s.parentDirection(child) != dir:
			case leadsToSamples[child]:
				addWithChildren(child)
			default:
				for k, bound := range s.Node(child).Bounds {
					s.totalBounds[k] += bound * s.geometricSum(child, s.order[place:], k)
				}
			}
		}
	}
	for a := range s.Box(s.Base, s.Above(s.Base, ParentDepth)) {
		addWithChildren(a)
	}
	return s.totalBounds
}

// geometricSum returns the sum of a target's bounds at an unsampled index and at all its
// descendants, which lie in the given directions, over its own bound.
func (s *Survey) geometricSum(a batch.Index, dirs []int, k int) float64 {
	sum := 1.0
	for _, dir := range dirs {
		r := s.rates[dir][k].meanRatio
		if a[dir]-s.Base[dir] >= ParentDepth {
			sum *= (1 - math.Pow(r, float64(s.Directions[dir].Top-a[dir]+1))) / (1 - r)
		}
	}
	return sum
}

func square(x float64) float64 { return x * x }
