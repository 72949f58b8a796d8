package estimator

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// allotment is a term's place in a design.
type allotment struct {
	request
	variance float64
	// freedom is the degrees of freedom that one sample gives its variance.
	freedom float64
}

func (s *survey) allotment(term batch.Term) allotment {
	t := s.tally(term)
	kurtosis := max(s.widest(t).Kurtosis, 3)
	return allotment{request{t, 0}, s.variance(t), 2 / (kurtosis - 1)}
}

// interval gives the half-width of a confidence interval. Variances from few
// samples need Student's t, with Welch and Satterthwaite's degrees of freedom.
type interval struct {
	tail      float64
	quantiles map[int]float64
}

func newInterval(p *Problem) *interval {
	tail := (1 - p.Confidence) / 2
	if p.Combine == nil {
		tail /= float64(p.Parts) // so that it holds for all the parts at once
	}
	return &interval{tail, map[int]float64{}}
}

func (c *interval) quantile(freedom float64) float64 {
	const stepsPerDoubling = 4
	step := int(stepsPerDoubling * math.Log2(min(max(freedom, 1), 4096)))
	if _, known := c.quantiles[step]; !known {
		c.quantiles[step] = -distuv.StudentsT{Sigma: 1, Nu: math.Exp2(float64(step) / stepsPerDoubling)}.Quantile(c.tail)
	}
	return c.quantiles[step]
}

// of returns the quantile and the estimator's variance, with count samples of each term.
func (c *interval) of(terms []allotment, count func(allotment) float64) (quantile, variance float64) {
	for _, a := range terms {
		variance += a.variance / count(a)
	}
	inverseFreedom := 0.0
	for _, a := range terms {
		if n := count(a); a.variance/n > 0 {
			share := a.variance / n / variance
			inverseFreedom += share * share / max(min(n-1, a.freedom*n), 1)
		}
	}
	return c.quantile(1 / inverseFreedom), variance
}

// halfWidth returns the statistical error with count samples of each term.
func (c *interval) halfWidth(terms []allotment, count func(allotment) float64) float64 {
	quantile, variance := c.of(terms, count)
	return quantile * math.Sqrt(variance)
}

func wanted(a allotment) float64 { return a.want }

// allocate sets each term's samples to reach a statistical error for the least
// further work.
func (c *interval) allocate(terms []allotment, least, statError float64) {
	for i := range terms {
		terms[i].want = max(least, terms[i].samples())
	}
	// An error so small that its square underflows is out of reach all the same.
	statError = max(statError, 1e-140)
	// More samples bring a smaller quantile, so approach the answer from below.
	for quantile := c.quantile(math.Inf(1)); ; {
		need, variance := c.of(terms, wanted)
		if !(need*math.Sqrt(variance) > statError) {
			return
		}
		if variance <= statError*statError/(quantile*quantile) {
			quantile = min(need, 1.1*quantile)
		}
		quantile *= 1.0001
		fill(terms, statError*statError/(quantile*quantile))
	}
}

// fill raises the counts until the estimator's variance is the one given. A
// term that is free to choose gets λ·√(variance/work).
func fill(terms []allotment, variance float64) {
	root := func(a allotment) float64 { return math.Sqrt(a.variance / a.cost.Work) }
	// Terms that already have more than their share are held, and leave more to the rest.
	lambda := math.Inf(1)
	for {
		left, free := variance, 0.0
		for _, a := range terms {
			if a.variance > 0 && lambda*root(a) > a.want {
				free += math.Sqrt(a.variance * a.cost.Work)
			} else {
				left -= a.variance / a.want
			}
		}
		if free == 0 || left <= 0 || !(free/left < lambda) {
			break
		}
		lambda = free / left
	}
	for i, a := range terms {
		if a.variance > 0 {
			terms[i].want = max(a.want, math.Ceil(lambda*root(a)))
		}
	}
}
