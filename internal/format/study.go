package format

import (
	"cmp"
	"fmt"
)

// These are the titles, headings and cells of the studies' tables, which the library prints
// and a notebook lays out. Each row's first cell is a name that the caller chooses.

// RateTable starts the table of a model's measured rates.
func RateTable(model, quantity string) Table {
	return Table{
		Title:   cmp.Or(Names(model, quantity), "study") + ": measured rates, as powers of P (of N for steps)",
		Columns: []string{"series", "w (mean)", "s (variance)", "γ (time)", "s of φ itself", "telescoping gap (s.e.)"},
	}
}

// RateRow is one series of differences, with its fitted rates.
func RateRow(name string, w, s, gamma, plainS fmt.Stringer, telescoping float64) []any {
	return []any{name, w, s, gamma, plainS, fmt.Sprintf("%.1f", telescoping)}
}

// SweepTable starts the table of a sweep.
func SweepTable() Table {
	return Table{Columns: []string{"method", "TOL", "runs", "work", "time", "deepest levels", "costliest sample's work"}}
}

// SweepRow is one method's mean cost at one tolerance.
func (s Style) SweepRow(name string, tol float64, runs int, work, seconds float64, deepest []float64, sampleWork float64) []any {
	var levels []string
	for _, level := range deepest {
		levels = append(levels, s.Number(level, 3))
	}
	return []any{name, s.Number(tol, 3), runs, s.Number(work, 2), s.Duration(seconds), Names(levels...), s.Number(sampleWork, 3)}
}

// PlanTable starts the table of the forecasts for a tolerance.
func (s Style) PlanTable(tol float64) Table {
	return Table{
		Title:   "forecast for TOL " + s.Float(tol, -1),
		Columns: []string{"method", "P0", "N0", "β_p", "β_t", "θ", "work", "time"},
	}
}

// PlanRow is one forecast.
func (s Style) PlanRow(name string, p0, n0, betaP, betaT int, theta, work, seconds float64) []any {
	return []any{name, p0, n0, betaP, betaT, fmt.Sprintf("%.2f", theta), s.Number(work, 2), s.Duration(seconds)}
}
