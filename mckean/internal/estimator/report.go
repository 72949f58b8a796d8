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
	Term          batch.Term
	Moments       fit.Sampled
	Work, Seconds float64
}

// Report is the state of a run.
type Report struct {
	Estimate Estimate
	// Outputs are the Parts, or a Combine's value at each time.
	Parts, Outputs []Estimate
	Levels         []Level
	Theta          float64
	// Work is that of the Levels plus PilotWork. Seconds is its time on one core.
	Work, PilotWork, ReusedWork, Seconds float64
	// W and S are the rates that shaped the index set, by direction.
	W, S []float64
	// Notes are remarks on cost, and on the choices made.
	Notes []string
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

// Report returns the best estimate so far. It may be called from OnBatch.
func (r *Run) Report() (report Report, err error) {
	report.Estimate = Estimate{math.NaN(), math.NaN(), math.NaN()}
	var used []*tally
	if r.fixed != nil {
		used, err = r.reportFixed(&report)
	} else {
		used, err = r.reportBest(&report)
	}
	r.account(&report, used)
	return report, err
}

func (r *Run) reportBest(report *Report) (used []*tally, err error) {
	d := r.previous
	if r.current.error(r.interval) < d.error(r.interval) {
		d = r.current
	}
	if d == nil {
		return nil, nil
	}
	s, bias := d.survey, d.bias
	if !r.guard.bounded {
		bias = unknown(len(bias))
	}
	report.Theta, report.Notes = d.theta, s.notes()
	for dir, direction := range r.problem.Directions {
		w, v := s.leading(dir).shaping(direction)
		report.W, report.S = append(report.W, w), append(report.S, v)
	}
	return d.tallies(), r.describe(report, s.targets, d.terms, bias, s.varianceOf)
}

func unknown(count int) []float64 { return slices.Repeat([]float64{math.NaN()}, count) }

// describe adds up the terms, given each target's bias and its variance in a term.
func (r *Run) describe(report *Report, t *targets, terms []allotment, bias []float64, varianceOf func(*tally, int) float64) error {
	quantile, variance := r.interval.of(terms, drawn)
	if r.guard.wild || slices.ContainsFunc(terms, func(a allotment) bool { return a.tally.samples() < 2 }) {
		quantile = math.NaN()
	}
	// A band that follows each output's own spread needs Bonferroni's quantile.
	apart := *r.interval
	apart.sharing = apart.outputs
	ownQuantile, _ := apart.of(terms, drawn)
	all, means, errors := make([]Estimate, t.count()), make([]float64, t.parts), make([]float64, t.parts)
	overall, curvature := quantile*math.Sqrt(variance), 0.0
	hidden := r.hiddenInTails(t, terms)
	for k := range all {
		e, own := &all[k], 0.0
		for _, a := range terms {
			e.Value, own = e.Value+t.raw(a.tally, k).Mean, own+varianceOf(a.tally, k)/a.tally.samples()
		}
		if e.Bias, e.StatError = bias[k], quantile*math.Sqrt(own); k >= t.main() {
			e.StatError = min(ownQuantile*math.Sqrt(own), overall/t.weights[k])
		}
		if e.StatError = max(e.StatError, hidden[k]); k < t.parts {
			means[k], errors[k] = e.Value, e.Bias+e.StatError
			continue
		}
		f := t.form(k)
		e.Bias, curvature = e.Bias+f.curvature(errors), max(curvature, t.weights[k]*f.curvature(errors))
		if err := batch.Guard(func() error {
			e.Value = r.problem.Combine(k-t.parts, slices.Clone(means[f.first:][:len(f.gradient)]))
			return nil
		}); err != nil {
			return err
		}
	}
	report.Parts, report.Outputs = all[:t.parts], all[t.main():]
	report.Estimate = Estimate{all[t.main()].Value, t.worst(bias) + curvature, max(overall, t.worst(hidden))}
	for _, a := range terms {
		level := Level{a.tally.term, t.raw(a.tally, t.main()), a.tally.samples() * a.tally.cost.Work, a.tally.seconds}
		if level.Term.Diff == 0 {
			level.Moments.Mean += t.form(t.main()).intercept // so that the means add up to the value
		}
		report.Levels = append(report.Levels, level)
	}
	return nil
}

// IsRareEvent reports whether the base's samples of some part are nearly all 0.
func (r *Run) IsRareEvent() bool {
	// The kurtosis of a system's mean is about the number of systems for each event.
	const rareKurtosis = 100
	if slices.ContainsFunc(r.guard.look.laws, func(law powerLaw) bool { return law != powerLaw{} }) {
		return false // no event is missing, and a change of measure would give the tail no variance
	}
	m := r.first().moments
	for k, part := range m.Parts {
		if isSmall := square(part.Mean) <= m.Variance(k); isSmall && (part.M2 == 0 && r.guard.events.sizes != nil && r.guard.events.sizes[k] > 0 || m.Kurtosis(k) > rareKurtosis) {
			return true
		}
	}
	return false
}

// account adds up the work, leaving out what only an earlier tolerance could use.
func (r *Run) account(report *Report, used []*tally) {
	aside := r.pool.aside
	report.Work, report.PilotWork, report.ReusedWork, report.Seconds = aside.work, aside.work, aside.reused, aside.seconds
	for _, t := range r.pool.sampled {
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
