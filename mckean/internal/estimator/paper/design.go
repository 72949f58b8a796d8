// Package paper is the algorithm of Haji-Ali and Tempone's paper. Given the mean, the variance
// and the work of each difference, it chooses the terms of a telescoping sum, and the number of
// samples of each, that meet a tolerance for the least work. The estimate is then the sum of
// the terms' sample means. The package's example runs it alone.
//
//	hierarchy.go   indices, rates and methods
//	design.go      the bias constraint, and the cheapest index set that meets it
//	indexset.go    the optimal index set, and the other methods' sets
//	terms.go       each method's sum over an index set
//	allocation.go  the variance constraint, and the optimal numbers of samples
//	nets.go        past the paper: the sizes of quasi-random samples
package paper

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Statistics are what the paper takes as given. A sample may have several outputs, which
// must all meet the tolerance, so a bias is a vector.
type Statistics interface {
	// MeanBounds bounds |mean| of the mixed difference at an index, for each output.
	MeanBounds(batch.Index) []float64
	// TotalBounds is the sum of MeanBounds over all indices but the base.
	TotalBounds() []float64
	// Worst returns the size, among one for each output, that is largest beside its tolerance.
	Worst(sizes []float64) float64
	// Term describes a term. Want is not set.
	Term(batch.Term) Term
	// Rates returns the paper's w and s in a direction.
	Rates(dir int) (w, s float64)
}

// Term is one expectation of a sum.
type Term struct {
	batch.Term
	// Variance and Work are the paper's V and W, of one sample. Want is its M.
	Variance, Work, Want float64
	// Drawn counts the samples that exist already.
	Drawn float64
	// Freedom is the degrees of freedom that each sample adds to the estimate of V:
	// 1 for a normal law, and +Inf if V is exact.
	Freedom float64
	// Exceeds says that a sample needs more memory than is allowed. Large says that it needs
	// too much to be chosen for the sake of its variance.
	Exceeds, Large bool
}

// Missing counts the samples still to draw.
func (t Term) Missing() float64 { return max(t.Want-t.Drawn, 0) }

// Planner makes designs.
type Planner struct {
	*Hierarchy
	// Base is the index at which the sum starts. The paper's is 0.
	Base     batch.Index
	Given    Statistics
	Interval *Interval
	// Theta is the statistical error's share of the tolerance, or 0 to have it chosen.
	Theta float64
}

// Design is a way to meet a tolerance: terms, and a number of samples for each.
type Design struct {
	Terms []Term
	// Indices are those whose mixed differences add up to the terms' sum, less the base.
	Indices []batch.Index
	// Corner is the deepest level in each direction.
	Corner batch.Index
	// Bias bounds each output's bias. Theta is the share left to the statistical error.
	Bias  []float64
	Theta float64
	// Total is the work of all the terms' samples, and Further that of those still to draw.
	Total, Further float64
}

// Design tries ever larger index sets, and returns the design that needs the least
// further work, or nil if no set has a small enough bias.
func (p *Planner) Design(tol float64) (best *Design) {
	const (
		// The work is not quite convex in the set, so the search goes on past a few rises.
		mostRises = 3
		// An adaptive set grows an index at a time, which is finer than matters: it is
		// tried again when its bias has fallen to this share.
		adaptiveStride = 0.85
		// negligibleBias is a share of the tolerance that no larger set can improve on.
		negligibleBias = 1e-3
	)
	tried, rises := math.Inf(1), 0
	for set := range p.indexSets() {
		bias := p.Given.Worst(set.bias)
		if p.GrowsByProfit() && bias > adaptiveStride*tried {
			continue
		}
		d := p.designOver(set, tol)
		if d == nil {
			continue
		}
		if best != nil && slices.ContainsFunc(d.Terms, func(t Term) bool { return t.Exceeds }) {
			break
		}
		tried, rises = bias, rises+1
		if best == nil || d.Further < best.Further || d.Further == 0 {
			best, rises = d, 0
		}
		if rises == mostRises || bias <= negligibleBias*tol {
			break
		}
	}
	return best
}

// designOver returns the design over an index set, or nil if its bias is too large.
func (p *Planner) designOver(set *indexSet, tol float64) *Design {
	if p.Nets && p.Method.IsMultiIndex() {
		return p.designRows(set, tol)
	}
	d := p.newDesign(set, tol)
	if d == nil {
		return nil
	}
	p.setTerms(d, p.terms(set, 0), tol)
	if p.Nets {
		p.enlargeTogether(d, set, tol)
	}
	return d
}

// newDesign returns a design with no terms yet, or nil if the bias is too large.
func (p *Planner) newDesign(set *indexSet, tol float64) *Design {
	theta, met := biasConstraint(p.Given.Worst(set.bias), tol, p.Theta)
	if !met {
		return nil
	}
	return &Design{Indices: slices.Clip(set.indices[1:]), Corner: set.corner, Bias: slices.Clone(set.bias), Theta: theta}
}

// biasConstraint is the paper's inequality of that name, in Section 2:
//
//	|E[A − φ∞]| ≤ (1 − θ)·TOL
//
// It returns θ, and whether the bias meets it. A θ of 0 is chosen as all that the bias leaves.
func biasConstraint(bias, tol, theta float64) (float64, bool) {
	// The largest θ leaves a margin even where no bias is seen. The smallest leaves one
	// where the bias is nearly all, since its bound is an estimate too.
	const smallestTheta, largestTheta = 0.2, 0.95
	if theta == 0 {
		theta = min(1-bias/tol, largestTheta)
		return theta, theta > smallestTheta
	}
	return theta, bias <= (1-theta)*tol
}

// setTerms gives a design its terms, and their samples.
func (p *Planner) setTerms(d *Design, terms []batch.Term, tol float64) {
	d.Terms = make([]Term, len(terms))
	for i, term := range terms {
		d.Terms[i] = p.Given.Term(term)
	}
	p.Interval.allocate(d.Terms, p.LeastSamples(), d.Theta*tol)
	d.Total, d.Further = 0, 0
	for _, t := range d.Terms {
		d.Total += t.Want * t.Work
		d.Further += t.Missing() * t.Work
	}
}
