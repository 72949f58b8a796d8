package paper

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// With Nets, a sample twice as large beats two samples. So each term is enlarged, beyond
// what the bias needs, until it has about the least samples.

// enlargeTogether enlarges all of a design's terms by the number of levels that costs least.
func (p *Planner) enlargeTogether(d *Design, set *indexSet, tol float64) {
	for levels, trial := 1, *d; ; levels++ {
		p.setTerms(&trial, p.terms(set, levels), tol)
		if trial.Terms[len(trial.Terms)-1].Large {
			return
		}
		if trial.Further < d.Further {
			*d = trial
		}
	}
}

// designRows enlarges each row of an index set on its own. That lowers the bias, which
// leaves more to the statistical error, so it starts from the bias of very large rows,
// and then corrects itself.
func (p *Planner) designRows(set *indexSet, tol float64) *Design {
	// far levels leave under 2% of a row's bias. A second attempt changes θ by little, and a third by nothing.
	const far, attempts = 6, 2
	rows := p.rows(set)
	enlarged := slices.Clone(rows)
	for i := range enlarged {
		enlarged[i].Index[p.Size] += far
	}
	d := p.newDesign(p.extended(set, rows, enlarged), tol)
	for range attempts {
		if d == nil {
			return nil
		}
		enlarged = p.enlargeRows(rows, d.Theta*tol/p.Interval.Quantile(2*p.LeastSamples()))
		d = p.newDesign(p.extended(set, rows, enlarged), tol)
	}
	if d != nil {
		p.setTerms(d, enlarged, tol)
		for _, row := range enlarged {
			d.Corner[p.Size] = max(d.Corner[p.Size], row.Index[p.Size])
		}
	}
	return d
}

// rows sums an index set's mixed differences along the size. Each row telescopes to one
// term, which has no difference in the size.
func (p *Planner) rows(set *indexSet) (terms []batch.Term) {
	rowOf := map[batch.Index]int{}
	for _, a := range set.indices {
		start := a
		start[p.Size] = p.Base[p.Size]
		at, known := rowOf[start]
		if !known {
			at, rowOf[start] = len(terms), len(terms)
			terms = append(terms, batch.Mixed(start, p.Base))
		}
		terms[at].Index[p.Size] = max(terms[at].Index[p.Size], a[p.Size])
	}
	return terms
}

// extended returns an index set with the indices that its enlarged rows hold too.
func (p *Planner) extended(set *indexSet, rows, enlarged []batch.Term) *indexSet {
	whole := &indexSet{slices.Clip(set.indices), set.corner, slices.Clone(set.bias)}
	for i, row := range rows {
		end := enlarged[i].Index
		end[p.Size] = min(end[p.Size], p.Directions[p.Size].Top)
		for a := range p.Box(row.Index.Step(p.Size, 1), end) {
			p.add(whole, a)
		}
	}
	return whole
}

// enlargeRows returns the cheapest sizes that reach a standard error. With a Lagrange
// multiplier λ² for the variance, each row's choice is its own. λ is the least that will do.
func (p *Planner) enlargeRows(rows []batch.Term, stdErr float64) []batch.Term {
	options := make([][]Term, len(rows))
	for i, row := range rows {
		for t := p.Given.Term(row); len(options[i]) == 0 || !t.Large; t = p.Given.Term(row) {
			options[i] = append(options[i], t)
			row.Index[p.Size]++
		}
	}
	chosen, leastSamples := slices.Clone(rows), p.LeastSamples()
	varianceAt := func(logLambda float64) (variance float64) {
		lambda := math.Exp(logLambda) / stdErr
		for i, row := range options {
			least, own := math.Inf(1), 0.0
			for j := range row {
				t := &row[j]
				want := max(lambda*math.Sqrt(t.Variance/t.Work), leastSamples, t.Drawn)
				if cost := (want-t.Drawn)*t.Work + lambda*lambda*t.Variance/want; cost < least {
					least, own, chosen[i] = cost, t.Variance/want, t.Term
				}
			}
			variance += own
		}
		return variance
	}
	// These bounds on log λ hold any work that can be counted. The search ends within 2% of λ.
	const lowest, highest, precision = -20.0, 40.0, 0.02
	low, high := lowest, highest
	for high-low > precision {
		if middle := (low + high) / 2; varianceAt(middle) > stdErr*stdErr {
			low = middle
		} else {
			high = middle
		}
	}
	varianceAt(high)
	return chosen
}
