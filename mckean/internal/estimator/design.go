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

const (
	// largestTheta leaves a margin even where no bias is seen.
	largestTheta = 0.95
	// largestNet is the memory beyond which a net does not grow merely to cut the variance.
	largestNet = 256 << 20
)

// design returns the design that needs the least further work, or nil if no
// region has a small enough bias.
func (s *survey) design(c *interval, tol float64) (best *design) {
	tried, worse := math.Inf(1), 0
	for r := range s.regions() {
		bias := s.worst(r.bias)
		theta := s.theta(bias / (tol * s.linearShare()))
		// An adaptive region grows an index at a time, which is finer than matters.
		if theta <= 0 || s.Method == Adaptive && bias > 0.85*tried {
			continue
		}
		tried = bias
		d := &design{survey: s, corner: r.corner, bias: slices.Clone(r.bias), theta: theta}
		d.choose(c, r, theta*tol*s.linearShare())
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

// choose sets the terms over a region, and their samples.
func (d *design) choose(c *interval, r *region, statError float64) {
	switch {
	case !d.Quasi:
		d.allot(c, d.survey.terms(r, 0), statError)
	case d.Method.multiIndex():
		d.liftRows(c, d.rows(r), statError)
	default:
		d.allot(c, d.survey.terms(r, 0), statError)
		for lift, trial := 1, *d; lift < 40; lift++ {
			trial.allot(c, d.survey.terms(r, lift), statError)
			if !d.fitsNet(trial.terms[len(trial.terms)-1].tally) || trial.total > 4*d.total {
				break
			}
			if trial.further < d.further {
				*d = trial
			}
		}
	}
}

func (d *design) fitsNet(t *tally) bool { return t.cost.Bytes <= min(largestNet, d.MaxBytes) }

func (d *design) allot(c *interval, terms []batch.Term, statError float64) {
	d.terms = make([]allotment, len(terms))
	for i, term := range terms {
		d.terms[i] = d.allotment(term)
	}
	c.allocate(d.terms, d.leastSamples(), statError)
	d.total, d.further = 0, 0
	for _, a := range d.terms {
		d.total += a.want * a.cost.Work
		d.further += a.missing() * a.cost.Work
	}
}

// liftRows gives each row its own level in the first direction. At a price of λ²
// for variance, each row's choice is its own; λ is the least that meets the error.
func (d *design) liftRows(c *interval, rows []batch.Term, statError float64) {
	options := make([][]allotment, len(rows))
	for i, row := range rows {
		for ; len(options[i]) == 0 || d.fitsNet(d.tally(row)); row.Index[0]++ {
			t := d.tally(row)
			options[i] = append(options[i], allotment{request: request{tally: t}, variance: d.variance(t)})
		}
	}
	chosen := slices.Clone(rows)
	varianceAt := func(lambda float64) (variance float64) {
		for i, row := range options {
			least, own := math.Inf(1), 0.0
			for _, a := range row {
				a.want = max(lambda*math.Sqrt(a.variance/a.cost.Work), d.leastSamples(), a.samples())
				if cost := a.missing()*a.cost.Work + lambda*lambda*a.variance/a.want; cost < least {
					least, own, chosen[i] = cost, a.variance/a.want, a.term
				}
			}
			variance += own
		}
		return variance
	}
	allowed := math.Pow(statError/c.quantile(2*d.leastSamples()), 2)
	low, high := -20.0, 40.0
	for high-low > 0.02 {
		if middle := (low + high) / 2; varianceAt(math.Exp(middle)/statError) > allowed {
			low = middle
		} else {
			high = middle
		}
	}
	varianceAt(math.Exp(high) / statError)
	d.allot(c, chosen, statError)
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

// surveyShare is the work of the survey, where it is apart from the terms, over theirs.
const surveyShare = 0.06

// scouting returns what should be sampled before the design is trusted with its full work.
func (d *design) scouting() (requests []request) {
	// Rates are extended only two levels at a time.
	const farthest = 2
	if d.Method.multiIndex() && !d.Quasi {
		for _, a := range d.terms {
			if n := d.node(a.term.Index); n.gap > 0 && n.gap <= farthest {
				requests = append(requests, request{a.tally, d.leastSamples()})
			}
		}
		return requests
	}
	var spine []*node
	last := len(d.axes) - 1
	for dir := range d.axes {
		high := d.base
		if dir < last {
			high[last] = d.above(2)[last]
		}
		high[dir] = max(d.corner[dir], d.above(2)[dir])
		for a := range d.box(d.base, high) {
			n := d.node(a)
			// The last axis is followed to its end, whatever that costs: there the terms are no guide.
			if dear := d.leastSamples()*n.cost.Work > d.total/100 && dir < last; !dear && n.gap <= farthest && !slices.Contains(spine, n) {
				spine = append(spine, n)
			}
		}
	}
	for _, n := range spine {
		want := max(surveyShare*min(d.total, 16*d.work)/float64(len(spine))/n.cost.Work, d.leastSamples()/2)
		if n.samples() < want/2 {
			requests = append(requests, request{n.tally, want})
		}
	}
	return requests
}
