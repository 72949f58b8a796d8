package estimator

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// Estimate is a value with its errors. What is unknown is NaN.
type Estimate struct{ Value, Bias, StatError float64 }

// Level describes one term's samples.
type Level struct {
	Term batch.Term
	fit.Sampled
	Work, Seconds float64
}

// Report is the state of a run.
type Report struct {
	Estimate
	Parts  []Estimate
	Levels []Level
	Theta  float64
	// Work is that of the Levels plus PilotWork. Seconds is its time on one core.
	Work, PilotWork, ReusedWork, Seconds float64
	// W and S are the rates that shaped the index set, by direction.
	W, S []float64

	design *design
}

func (d *design) tallies() (tallies []*tally) {
	for _, a := range d.terms {
		tallies = append(tallies, a.tally)
	}
	return tallies
}

func sumOfMeans(terms []*tally, parts int) []float64 {
	sums := make([]float64, parts)
	for _, t := range terms {
		for k, part := range t.moments.Parts {
			sums[k] += part.Mean
		}
	}
	return sums
}

func drawn(a allotment) float64 { return a.samples() }

// error returns the bound on a design's error with the samples drawn so far.
func (d *design) error(c *interval) float64 {
	if d == nil || slices.ContainsFunc(d.terms, func(a allotment) bool { return a.samples() < 2 }) {
		return math.Inf(1)
	}
	return d.worst(d.bias) + c.halfWidth(d.terms, drawn)
}

// Report returns the best estimate so far. It may be called from OnBatch.
func (r *Run) Report() (report Report, err error) {
	report.Estimate = Estimate{math.NaN(), math.NaN(), math.NaN()}
	d := r.previous
	if r.current.error(r.interval) < d.error(r.interval) {
		d = r.current
	}
	if r.fixed != nil {
		d, err = r.fixedDesign()
	}
	if d != nil {
		err = d.describe(&report, r.interval)
	}
	r.account(&report, d)
	return report, err
}

// fixedDesign describes the terms of Exactly that have samples.
func (r *Run) fixedDesign() (*design, error) {
	d := &design{survey: &survey{pool: &r.pool}}
	for _, f := range r.fixed {
		if f.samples() > 0 {
			d.terms = append(d.terms, allotment{request: f})
		}
	}
	if len(d.terms) == 0 {
		return nil, nil
	}
	// A Combine is linearised at the plain approximation, or else at the sum.
	at := d.tallies()
	if slices.ContainsFunc(at[1:], func(t *tally) bool { return t.term.Diff == 0 }) {
		at = at[:1]
	}
	var err error
	if d.targets, err = newTargets(r.Problem, sumOfMeans(at, r.Parts), at[0], 0); err != nil {
		return nil, err
	}
	d.bias = slices.Repeat([]float64{math.NaN()}, d.count())
	for i, a := range d.terms {
		widest := d.widest(a.tally)
		d.terms[i].variance, d.terms[i].freedom = widest.Variance, 2/(max(widest.Kurtosis, 3)-1)
	}
	return d, nil
}

func (d *design) describe(report *Report, c *interval) error {
	report.design, report.Theta = d, d.theta
	quantile, variance := c.of(d.terms, drawn)
	means, errors := sumOfMeans(d.tallies(), d.Parts), make([]float64, d.Parts)
	for k, mean := range means {
		own := 0.0
		for _, a := range d.terms {
			own += a.moments.Variance(k) / a.samples()
		}
		report.Parts = append(report.Parts, Estimate{mean, d.bias[k], quantile * math.Sqrt(own)})
		errors[k] = d.bias[k] + quantile*math.Sqrt(own)
	}
	curvature := d.curvature(errors)
	report.Estimate = Estimate{means[0], d.worst(d.bias) + curvature, quantile * math.Sqrt(variance)}
	if slices.ContainsFunc(d.terms, func(a allotment) bool { return a.samples() < 2 }) {
		report.StatError = math.NaN()
	}
	for _, a := range d.terms {
		level := Level{a.term, d.raw(a.tally, d.main()), a.samples() * a.cost.Work, a.seconds}
		if a.term.Diff == 0 {
			level.Mean += d.intercept // so that the means add up to the value
		}
		report.Levels = append(report.Levels, level)
	}
	for _, axis := range d.axes {
		w, s := axis.shaping()
		report.W, report.S = append(report.W, w), append(report.S, s)
	}
	if d.Combine == nil {
		return nil
	}
	return batch.Guard(func() error { report.Value = d.Combine(means); return nil })
}

// account adds up the work, leaving out what only an earlier tolerance could use.
func (r *Run) account(report *Report, d *design) {
	var used []*tally
	if d != nil {
		used = d.tallies()
	}
	for _, t := range r.sampled {
		isUsed, work := slices.Contains(used, t), t.samples()*t.cost.Work
		if !isUsed && t.term != batch.Mixed(t.term.Index, r.base) && slices.Contains(r.inherited, t) {
			continue
		}
		report.Work += work
		report.Seconds += t.seconds
		report.ReusedWork += float64(t.reused) * t.cost.Work
		if !isUsed {
			report.PilotWork += work
		}
	}
}
