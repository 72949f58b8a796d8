package kernelutil

import (
	"cmp"
	"math"

	"github.com/meanfield/meanfield/internal/format"
	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/mckean"
)

// studyTable lays out a table that the library also prints. Here its rows have the names
// that the figures' legends use.
func studyTable(t format.Table) Table {
	row := func(cells []string) []any { return mapped(cells, func(cell string) any { return cell }) }
	return Table{Title: t.Title, Columns: t.Columns, Rows: mapped(t.Rows, row)}
}

var seriesNames = map[string]string{
	"steps": "in N", "partition": "in P, partition", "subset": "in P, subset", "both": "in P and N", "mixed": "mixed, at (i, i)",
}

func ratesTable(s *mckean.RateStudy) Table {
	t := format.RateTable(s.Model, s.Quantity)
	for _, one := range []mckean.Series{s.Steps, s.Partition, s.Subset, s.Both, s.Mixed} {
		if len(one.Differences) > 0 { // or else the study was stopped before it
			t.Add(format.RateRow(cmp.Or(seriesNames[one.Name], one.Name), one.W, one.S, one.Gamma, one.PlainS, one.Telescoping)...)
		}
	}
	return studyTable(t)
}

// sweepTable keeps apart the estimators of joined sweeps, as the figures do.
func sweepTable(s *mckean.SweepStudy) Table {
	t := format.SweepTable()
	t.Title = "Means over the runs"
	all, unfinished := estimators(s)
	if unfinished > 0 {
		t.Title += ", without " + chart.Count(unfinished, "run") + " that did not converge"
	}
	for _, e := range all {
		for _, p := range e.Summary(math.NaN()) {
			t.Add(format.Typed.SweepRow(e.name, p.Tol, p.Runs, p.Work, p.Seconds, p.Deepest, p.SampleWork)...)
		}
	}
	return studyTable(t)
}

func planTable(s *mckean.PlanStudy) Table {
	t := format.Typed.PlanTable(s.Tol)
	add := func(prefix string, f mckean.Forecast) {
		set := f.Settings
		name := prefix + estimatorName(&mckean.Result{Method: set.Method, Sampling: set.Sampling, Extrapolated: set.Extrapolate})
		if set.Scheme == mckean.RungeKutta {
			name += ", Runge-Kutta"
		}
		t.Add(format.Typed.PlanRow(name, set.P0, set.N0, set.BetaP, set.BetaT, f.Theta, f.Work, f.Seconds)...)
	}
	for _, f := range s.Methods {
		add("", f)
	}
	if s.Best.Work > 0 { // a stopped study has none
		add("best: ", s.Best)
	}
	return studyTable(t)
}
