package estimator

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// Report is the state of a run.
type Report struct {
	survey.Summary
	Theta float64
	// Spent is that of the Levels plus PilotWork.
	samples.Spent
	PilotWork float64
	// W and S are the rates that shaped the index set, by direction.
	W, S []float64
	// Notes are remarks on cost, and on the choices made.
	Notes []string
}

var unknown = survey.Estimate{Value: math.NaN(), Bias: math.NaN(), StatError: math.NaN()}

// Report returns the best estimate so far. It may be called from OnBatch.
func (r *Run) Report() (report Report, err error) {
	var d *survey.Design
	if r.fixed != nil {
		report.Summary, err = r.summaryOfFixed()
	} else {
		d, report.Summary, err = r.best()
	}
	r.account(&report)
	if d != nil {
		report.Theta, report.Notes = d.Theta, append(d.Survey.Notes(), r.notesOnChecks(report.PilotWork)...)
		for dir := range r.Directions {
			w, s := d.Survey.Rates(dir)
			report.W, report.S = append(report.W, w), append(report.S, s)
		}
	}
	return report, err
}

// best returns the design with the least error that the run has had, or nil. Errors that a check has put in doubt become NaN.
func (r *Run) best() (best *survey.Design, summary survey.Summary, err error) {
	summary.Estimate = unknown
	designs := slices.Compact([]*survey.Design{r.Best, r.Near, r.Design})
	if !r.HasBound && r.Best != nil { // the base has just moved
		designs = designs[:1]
	}
	for _, d := range designs {
		if d == nil || slices.ContainsFunc(d.Tallies(), func(t *samples.Tally) bool { return t.Count() < 2 }) {
			continue
		}
		own, err := r.checks.Summary(d)
		if err != nil {
			return nil, summary, err
		}
		// A later estimate that lies outside an earlier one's bound shows that bound to be wrong.
		before, now := summary.Estimate, own.Estimate
		if best == nil || now.Bound() < before.Bound() || math.Abs(now.Value-before.Value) > now.Bound()+before.Bound() {
			best, summary = d, own
		}
	}
	lacksBias := !r.HasBound && r.Best == nil || r.failure != nil && r.failure.Cause != check.Other
	lacksSpread := math.IsNaN(summary.Estimate.Value) || r.failure != nil && (r.failure.Cause == check.Explosion || r.failure.Cause == check.HeavyTail)
	withdraw := func(e *survey.Estimate) {
		if lacksBias {
			e.Bias = math.NaN()
		}
		if lacksSpread {
			e.StatError = math.NaN()
		}
	}
	withdraw(&summary.Estimate)
	summary.Parts, summary.Outputs = slices.Clone(summary.Parts), slices.Clone(summary.Outputs)
	for _, estimates := range [][]survey.Estimate{summary.Parts, summary.Outputs} {
		for k := range estimates {
			withdraw(&estimates[k])
		}
	}
	return best, summary, nil
}

// notesOnChecks names the check, if any, that took most of a long run's work, unless its samples serve the estimate.
func (r *Run) notesOnChecks(pilotWork float64) []string {
	const long = 1e8
	dearest := slices.MaxFunc(r.checks.Records(), func(a, b check.Record) int { return cmp.Compare(a.Work, b.Work) })
	if r.Pool.Work < long || 2*min(dearest.Work, pilotWork) < r.Pool.Work {
		return nil
	}
	return []string{fmt.Sprintf("%.0f%% of the work was spent on a check against %s", 100*dearest.Work/r.Pool.Work, dearest.Against)}
}

// account adds up the work, leaving out what only an earlier tolerance could use.
func (r *Run) account(report *Report) {
	report.Spent, report.PilotWork = r.Pool.Aside, r.Pool.Aside.Work
	for _, t := range r.Pool.Sampled {
		isUsed := slices.ContainsFunc(report.Levels, func(l survey.Level) bool { return l.Term == t.Term })
		if !isUsed && t.Term != batch.Mixed(t.Term.Index, r.Base) && slices.Contains(r.inherited, t) {
			continue
		}
		report.Add(t.Spent)
		if !isUsed {
			report.PilotWork += t.Spent.Work
		}
	}
}
