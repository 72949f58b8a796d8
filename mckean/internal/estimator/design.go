package estimator

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// design is a way to meet a tolerance.
type design struct {
	*survey
	terms  []allotment
	corner batch.Index
	// bias bounds each target's bias. theta is the share left to the statistical error.
	bias  []float64
	theta float64
	// total is the work of all the terms' samples, and further that of those still to draw.
	total, further float64
}

// largestTheta leaves a margin even where no bias is seen.
const largestTheta = 0.95

// design returns the design that needs the least further work, or nil if no
// region has a small enough bias.
func (s *survey) design(c *interval, tol float64) (best *design) {
	tol *= s.linearShare()
	tried, worse := math.Inf(1), 0
	for r := range s.regions() {
		bias := s.worst(r.bias)
		// An adaptive region grows an index at a time, which is finer than matters.
		if s.Method == Adaptive && bias > 0.85*tried {
			continue
		}
		d := s.designOver(r, c, tol)
		if d == nil {
			continue
		}
		if best != nil && slices.ContainsFunc(d.terms, func(a allotment) bool { return a.cost.Bytes > s.MaxBytes }) {
			break
		}
		tried = bias
		if best == nil || d.further < best.further || d.further == 0 {
			best, worse = d, 0
		} else if worse++; worse == 3 {
			break
		}
		if bias <= 1e-3*tol {
			break
		}
	}
	return best
}

// designOver returns the design over a region, or nil if its bias is too large.
func (s *survey) designOver(r *region, c *interval, tol float64) *design {
	if s.Quasi && s.Method.multiIndex() {
		return s.designRows(r, c, tol)
	}
	d := s.newDesign(r.corner, r.bias, tol)
	if d == nil {
		return nil
	}
	d.allot(c, s.terms(r, 0), tol)
	if s.Quasi {
		d.liftTogether(r, c, tol)
	}
	return d
}

// newDesign returns a design with no terms yet, or nil if the bias is too large.
func (s *survey) newDesign(corner batch.Index, bias []float64, tol float64) *design {
	theta := s.theta(s.worst(bias) / tol)
	if theta == 0 {
		return nil
	}
	return &design{survey: s, corner: corner, bias: slices.Clone(bias), theta: theta}
}

// theta returns the statistical error's share of the tolerance, given the bias's,
// or 0 if the bias takes too much.
func (s *survey) theta(biasShare float64) float64 {
	switch {
	case s.Theta == 0 && biasShare < 0.99:
		return min(1-biasShare, largestTheta)
	case s.Theta > 0 && biasShare <= 1-s.Theta:
		return s.Theta
	}
	return 0
}

// allot sets the design's terms, and their samples.
func (d *design) allot(c *interval, terms []batch.Term, tol float64) {
	d.terms = make([]allotment, len(terms))
	for i, term := range terms {
		d.terms[i] = d.allotment(term)
	}
	c.allocate(d.terms, d.leastSamples(), d.theta*tol)
	d.total, d.further = 0, 0
	for _, a := range d.terms {
		d.total += a.want * a.cost.Work
		d.further += a.missing() * a.cost.Work
	}
}

// requests returns what the terms still need.
func (d *design) requests() (requests []request) {
	for _, a := range d.terms {
		if a.missing() > 0 {
			requests = append(requests, a.request)
		}
	}
	return requests
}
