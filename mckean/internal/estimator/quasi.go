package estimator

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// With Quasi, a sample twice as large beats two samples. So each term is lifted in
// the first direction, beyond what the bias needs, until it has about the least samples.

// largestNet is the memory beyond which a net does not grow merely to cut the variance.
const largestNet = 256 << 20

func (s *survey) fitsNet(t *tally) bool { return t.cost.Bytes <= min(largestNet, s.MaxBytes) }

// liftTogether lifts all of a design's terms by the number of levels that costs least.
func (d *design) liftTogether(r *region, c *interval, tol float64) {
	for lift, trial := 1, *d; ; lift++ {
		trial.allot(c, d.survey.terms(r, lift), tol)
		if !d.fitsNet(trial.terms[len(trial.terms)-1].tally) {
			return
		}
		if trial.further < d.further {
			*d = trial
		}
	}
}

// designRows lifts each row of a region on its own. That lowers the bias, which
// leaves more to the statistical error, so it starts from the bias of rows lifted
// far, and then corrects itself.
func (s *survey) designRows(r *region, c *interval, tol float64) *design {
	const far, attempts = 6, 2
	rows := s.rows(r)
	lifted := slices.Clone(rows)
	for i := range lifted {
		lifted[i].Index[0] += far
	}
	d := s.newDesign(r.corner, s.biasAfter(r, rows, lifted), tol)
	for range attempts {
		if d == nil {
			return nil
		}
		lifted = s.liftRows(rows, d.theta*tol/c.quantile(2*s.leastSamples()))
		d = s.newDesign(r.corner, s.biasAfter(r, rows, lifted), tol)
	}
	if d != nil {
		d.allot(c, lifted, tol)
		for _, row := range lifted {
			d.corner[0] = max(d.corner[0], row.Index[0])
		}
	}
	return d
}

// rows sums a region's mixed differences along the first direction. Each row
// telescopes to one term, which has no difference in that direction.
func (s *survey) rows(r *region) (terms []batch.Term) {
	rowOf := map[batch.Index]int{}
	for _, a := range r.indices {
		start := a
		start[0] = s.base[0]
		at, known := rowOf[start]
		if !known {
			at, rowOf[start] = len(terms), len(terms)
			terms = append(terms, batch.Mixed(start, s.base))
		}
		terms[at].Index[0] = max(terms[at].Index[0], a[0])
	}
	return terms
}

// biasAfter returns a region's bias once its rows are lifted.
func (s *survey) biasAfter(r *region, rows, lifted []batch.Term) []float64 {
	bias := slices.Clone(r.bias)
	for i, row := range rows {
		for a := range s.box(row.Index.Step(0, 1), lifted[i].Index) {
			s.addBounds(bias, a, -1)
		}
	}
	return bias
}

// liftRows returns the cheapest lifts that reach a standard error. At a price of
// λ² for variance each row's choice is its own; λ is the least that will do.
func (s *survey) liftRows(rows []batch.Term, stdErr float64) []batch.Term {
	options := make([][]allotment, len(rows))
	for i, row := range rows {
		for ; len(options[i]) == 0 || s.fitsNet(s.tally(row)); row.Index[0]++ {
			t := s.tally(row)
			options[i] = append(options[i], allotment{request: request{tally: t}, variance: s.variance(t)})
		}
	}
	chosen := slices.Clone(rows)
	varianceAt := func(logLambda float64) (variance float64) {
		lambda := math.Exp(logLambda) / stdErr
		for i, row := range options {
			least, own := math.Inf(1), 0.0
			for _, a := range row {
				a.want = max(lambda*math.Sqrt(a.variance/a.cost.Work), s.leastSamples(), a.samples())
				if cost := a.missing()*a.cost.Work + lambda*lambda*a.variance/a.want; cost < least {
					least, own, chosen[i] = cost, a.variance/a.want, a.term
				}
			}
			variance += own
		}
		return variance
	}
	low, high := -20.0, 40.0
	for high-low > 0.02 {
		if middle := (low + high) / 2; varianceAt(middle) > stdErr*stdErr {
			low = middle
		} else {
			high = middle
		}
	}
	varianceAt(high)
	return chosen
}
