package survey

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// Design is a paper.Design, together with the survey that it was made from.
type Design struct {
	*paper.Design
	Survey *Survey
}

// DesignFor returns the design for a tolerance, or nil if there is none.
func (s *Survey) DesignFor(tol float64) *Design {
	if d := s.Design(tol); d != nil {
		return &Design{d, s}
	}
	return nil
}

// Goal returns the design for the survey's own tolerance, or nil.
func (s *Survey) Goal() *Design {
	if s.goal == nil {
		s.goal = new(s.DesignFor(s.Tol))
	}
	return *s.goal
}

// Expected returns a guess at the last design. It is the goal, unless that is provisional.
func (s *Survey) Expected() *Design {
	if s.Targets.Halvings == 0 {
		return s.Goal()
	}
	return s.DesignFor(math.Ldexp(s.Tol, -s.Targets.Halvings))
}

// BaseAlone returns the design whose one term is the base, with the samples that it has.
func (s *Survey) BaseAlone() *Design {
	term := s.Term(s.First().Term)
	term.Want = term.Drawn
	return &Design{&paper.Design{Terms: []paper.Term{term}, Corner: s.Base, Bias: s.TotalBounds()}, s}
}

// Tallies returns the terms' samples.
func (d *Design) Tallies() (tallies []*samples.Tally) {
	for _, t := range d.Terms {
		tallies = append(tallies, d.Survey.Pool.Of(t.Term))
	}
	return tallies
}

// Requests returns what the terms still need.
func (d *Design) Requests() (requests []samples.Request) {
	for i, t := range d.Tallies() {
		if d.Terms[i].Want > t.Count() {
			requests = append(requests, samples.Request{Tally: t, Want: d.Terms[i].Want})
		}
	}
	return requests
}

// reached returns the parts' means in a design from any survey, and the targets' errors by this one.
func (s *Survey) reached(d *Design) (means, errors []float64) {
	if d == nil {
		d = s.BaseAlone()
	}
	tallies, errors := d.Tallies(), s.BiasOf(d.Design)
	for k := range errors {
		errors[k] += s.Interval.Quantile(math.Inf(1)) * math.Sqrt(varianceOfSum(tallies, k, s.VarianceOf))
	}
	return sumOfMeans(tallies, s.Targets.Parts), errors
}

func sumOfMeans(terms []*samples.Tally, parts int) []float64 {
	sums := make([]float64, parts)
	for _, t := range terms {
		for k, part := range t.Moments.Parts {
			sums[k] += part.Mean
		}
	}
	return sums
}

func varianceOfSum(terms []*samples.Tally, k int, varianceOf func(*samples.Tally, int) float64) (sum float64) {
	for _, t := range terms {
		sum += varianceOf(t, k) / t.Count()
	}
	return sum
}

// Estimate is a value with its errors. What is unknown is NaN.
type Estimate struct{ Value, Bias, StatError float64 }

// Bound returns the two errors together.
func (e Estimate) Bound() float64 { return e.Bias + e.StatError }

// Level describes one term's samples of the first output.
type Level struct {
	Term    batch.Term
	Moments fit.Sampled
	samples.Spent
}

// Summary is what some terms add up to.
type Summary struct {
	// Estimate has the first output's value, and the largest errors among the outputs, each times its emphasis.
	Estimate Estimate
	// Outputs are the Parts, or a Combine's value at each time.
	Parts, Outputs []Estimate
	Levels         []Level
}

// Summary adds up the samples that a design has now. Each target's statistical error is at least leastErrors.
func (d *Design) Summary(leastErrors []float64) (Summary, error) {
	s := d.Survey
	return s.Targets.summarise(s.Interval, d.Tallies(), s.VarianceOf, d.Bias, leastErrors)
}

// SummaryOfFixed adds up terms that no survey chose, so that their bias is unknown. A Combine is
// linearised at the sum of the terms near.
func SummaryOfFixed(t *Targets, c *paper.Interval, terms, near []*samples.Tally) (Summary, error) {
	varianceOf := func(of *samples.Tally, k int) float64 {
		if variance := t.raw(of, k).Variance; variance > 0 || of != near[0] {
			return variance
		}
		return ruleOfThree(t.eventSizes[k], of.Count())
	}
	if t.Combine != nil {
		const ofNoise = 1e-3 // a step that makes the secant a derivative
		t.decorrelate(near[0])
		steps := make([]float64, t.Parts)
		for k := range steps {
			steps[k] = ofNoise * math.Sqrt(t.raw(near[0], k).Variance)
		}
		expansions, err := t.linearise(context.Background(), sumOfMeans(near, t.Parts), steps)
		if err != nil {
			return Summary{}, err
		}
		if at := slices.IndexFunc(expansions, func(x *expansion) bool { return !isFinite(x.value) }); at >= 0 {
			return Summary{}, UndefinedAt(expansions[at].means)
		}
		clear(t.Weights[:t.Parts])
	}
	return t.summarise(c, terms, varianceOf, slices.Repeat([]float64{math.NaN()}, t.Count()), make([]float64, t.Count()))
}

// UndefinedAt returns the error of a Combine that has no value.
func UndefinedAt(means []float64) error {
	return fmt.Errorf("the quantity's function of expectations is NaN or infinite near the means %.6g: give one that is defined there", means)
}

func (t *Targets) summarise(c *paper.Interval, tallies []*samples.Tally, varianceOf func(*samples.Tally, int) float64, bias, leastErrors []float64) (Summary, error) {
	terms := make([]paper.Term, len(tallies))
	for i, of := range tallies {
		terms[i] = t.term(of, varianceOf)
		terms[i].Want = of.Count()
	}
	quantile, variance := c.Of(terms)
	// A band that follows each output's own spread needs Bonferroni's quantile.
	ownQuantile, _ := c.Among(float64(t.Outputs())).Of(terms)
	if slices.ContainsFunc(terms, func(t paper.Term) bool { return t.Drawn < 2 }) {
		quantile = math.NaN()
	}
	statErrors := make([]float64, t.Count())
	for k := range statErrors {
		sd := math.Sqrt(varianceOfSum(tallies, k, varianceOf))
		statErrors[k] = quantile * sd
		if k >= t.FirstOutput() && t.Weights[k] > 0 {
			statErrors[k] = min(ownQuantile*sd, quantile*math.Sqrt(variance)/t.Weights[k])
		}
		statErrors[k] = max(statErrors[k], leastErrors[k])
	}
	var summary Summary
	means := sumOfMeans(tallies, t.Parts)
	for k, mean := range means {
		summary.Parts = append(summary.Parts, Estimate{mean, bias[k], statErrors[k]})
	}
	summary.Outputs = summary.Parts
	if t.Combine != nil {
		if err := t.combine(&summary, means, bias, statErrors); err != nil {
			return Summary{}, err
		}
	}
	summary.Estimate.Value = summary.Outputs[0].Value
	for k, e := range summary.Outputs {
		summary.Estimate.Bias = max(summary.Estimate.Bias, t.emphasis[k]*e.Bias)
		summary.Estimate.StatError = max(summary.Estimate.StatError, t.emphasis[k]*e.StatError)
	}
	for _, of := range tallies {
		level := Level{of.Term, t.raw(of, t.FirstOutput()), of.Spent}
		if of.Term.Diff == 0 {
			level.Moments.Mean += t.intercept // so that the means add up to the value
		}
		summary.Levels = append(summary.Levels, level)
	}
	return summary, nil
}

// combine sets a summary's outputs, whose bias takes in the remainder at these very means.
// It also turns the targets' errors into the parts'.
func (t *Targets) combine(summary *Summary, means, bias, statErrors []float64) error {
	summary.Outputs = nil
	errors := make([]float64, t.Parts)
	for k := range errors {
		errors[k] = bias[k] + statErrors[k]
	}
	for time, slopes := range t.slopes {
		x, err := t.expand(time, means, errors)
		if err != nil {
			return err
		}
		k, rest := t.Parts+time, math.NaN()
		x.slopes, x.rounding, x.isThorough = slopes, t.rounding[k], true
		if !slices.ContainsFunc(x.errors, math.IsNaN) {
			rest = x.remainder(x.errors)
		}
		summary.Outputs = append(summary.Outputs, Estimate{x.value, bias[k] + rest, statErrors[k]})
		ownStatErrors := partErrors(x.loadings, statErrors[x.first:][:len(slopes)])
		for j, ownBias := range partErrors(x.loadings, bias[x.first:][:len(slopes)]) {
			summary.Parts[x.first+j].Bias, summary.Parts[x.first+j].StatError = ownBias, ownStatErrors[j]
		}
	}
	return nil
}
