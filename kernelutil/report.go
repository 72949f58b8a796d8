package kernelutil

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/mckean"
)

const maxOpenIndices = 8

func isPartial(r *mckean.Result) bool { return !r.Converged && r.Status != mckean.Fixed }

// errorBound is the statistical error alone where the bias is not known.
func errorBound(bias, statError float64) float64 {
	if math.IsNaN(bias) {
		return statError
	}
	return bias + statError
}

// plusMinus writes the error to two digits, and the value to the same place.
func plusMinus(value, err float64) string {
	switch {
	case math.IsNaN(value):
		return "not known yet"
	case !chart.Drawable(err):
		return number(value, 6) + " ± unknown"
	case err <= 0:
		return number(value, 12) + " ± 0"
	}
	places := 1 - int(math.Floor(math.Log10(err)))
	if places < 0 || places > 15 {
		return number(value, 12) + " ± " + number(err, 2)
	}
	return fmt.Sprintf("%.*f ± %.*f", places, value, places, err)
}

func estimateText(r *mckean.Result) string {
	return plusMinus(r.Value, errorBound(r.Bias, r.StatError))
}

// isVector tells a vector, whose value is that of its first component, from a function of components.
func isVector(r *mckean.Result) bool {
	return len(r.Components) > 1 && r.Value == r.Components[0].Value
}

func headline(r *mckean.Result) string {
	name := cmp.Or(r.Quantity, "estimate")
	if isVector(r) {
		name = r.Components[0].Name
	}
	return name + " = " + estimateText(r)
}

func accountText(r *mckean.Result) string {
	var parts []string
	say := func(known bool, format string, args ...any) {
		if known {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	say(r.Model != "", "%s", r.Model)
	say(r.Method != "", "%s", estimatorName(r))
	say(r.Converged, "converged to TOL = %s at %.4g%% confidence", short(r.Tol), 100*r.Confidence)
	say(r.Status == mckean.Fixed, "fixed samples, %.4g%% confidence", 100*r.Confidence)
	say(math.IsNaN(r.Bias), "bias not known, and not in the ±")
	say(!math.IsNaN(r.Bias), "bias %s", number(r.Bias, 2))
	say(!math.IsNaN(r.StatError), "statistical error %s", number(r.StatError, 2))
	say(true, "work %s", short(r.Work))
	say(r.ReusedWork > 0 && r.Work > 0, "%.0f%% from the store", 100*r.ReusedWork/r.Work)
	say(true, "%s s", short(r.Seconds))
	return strings.Join(parts, " · ")
}

func resultOutputs(r *mckean.Result) []display.Output {
	var parts []display.Output
	if isPartial(r) {
		text := fmt.Sprintf("Partial result (%s)", cmp.Or(r.Status, "not converged"))
		if r.Tol > 0 {
			text += ": TOL = " + short(r.Tol) + " is not met"
		}
		parts = append(parts, warning(text+"."))
	}
	title := display.Output{Text: headline(r), HTML: verbatim(`<p style="font-size:1.25em;margin:4px 0"><b>` + escape(headline(r)) + "</b></p>")}
	parts = append(parts, title, paragraph(accountText(r)))
	for _, text := range r.Warnings {
		parts = append(parts, warning("Warning: "+text))
	}
	if len(r.Components) > 1 {
		t := Table{Title: "Components", Columns: []string{"component", "estimate"}}
		for _, c := range r.Components {
			t.Add(c.Name, plusMinus(c.Value, errorBound(c.Bias, c.StatError)))
		}
		open := 0 // the arguments of a Combine are a detail
		if isVector(r) {
			open = maxOpenIndices
		}
		parts = append(parts, t.output(open))
	}
	if len(r.Indices) > 0 {
		parts = append(parts, levelsTable("Indices", r.Indices).output(maxOpenIndices))
	}
	outs := []display.Output{display.Join(parts...)}
	if len(r.Indices) > 1 {
		outs = append(outs, pictureOf(PlotIndexSet(r).Size(4.6, 3))...)
	}
	return outs
}

func levelsTable(title string, levels []mckean.Level) Table {
	t := Table{Title: title, Columns: []string{"index", "P", "N", "samples", "mean", "variance", "kurtosis", "work", "seconds"}}
	size := func(n int) any {
		if n == 0 {
			return "–"
		}
		return n
	}
	for _, l := range levels {
		index := "(" + strings.Join(mapped(l.Index, func(a int) string { return fmt.Sprint(a) }), ", ") + ")"
		t.Add(index, size(l.Particles), size(l.Steps), l.Samples, number(l.Mean, 5), short(l.Variance), short(l.Kurtosis), short(l.Work), number(l.Seconds, 2))
	}
	return t
}

func resultsTable(results []*mckean.Result) Table {
	t := Table{Columns: []string{"model", "quantity", "method", "TOL", "estimate", "status", "work", "seconds", "warnings"}}
	for _, r := range results {
		if r != nil {
			t.Add(r.Model, r.Quantity, estimatorName(r), short(r.Tol), estimateText(r), r.Status, short(r.Work), short(r.Seconds), len(r.Warnings))
		}
	}
	return t
}

func ratesTable(s *mckean.RateStudy) Table {
	t := Table{
		Title:   fmt.Sprintf("Measured rates for %s, %s, as powers of P (of N in the first row)", s.Model, s.Quantity),
		Columns: []string{"differences", "mean falls", "variance falls", "variance of φ falls", "time grows", "telescoping gap (s.e.)"},
	}
	names := []string{"in N", "in P, partition", "in P, subset", "in P and N", "mixed, at (i, i)"}
	for i, h := range []mckean.Series{s.Steps, s.Partition, s.Subset, s.Both, s.Mixed} {
		t.Add(names[i], fitText(h.W), fitText(h.S), fitText(h.PlainS), fitText(h.Gamma), fmt.Sprintf("%.1f", h.Telescoping))
	}
	return t
}

func sweepTable(s *mckean.SweepStudy) Table {
	t := Table{Title: "Means over the runs", Columns: []string{"method", "TOL", "runs", "work", "seconds", "deepest levels", "costliest sample's work"}}
	all, unfinished := estimators(s)
	if unfinished > 0 {
		t.Title += ", without " + chart.Count(unfinished, "run") + " that did not converge"
	}
	for _, e := range all {
		points := e.points(math.NaN())
		for i := range points {
			p := points[len(points)-1-i]
			t.Add(e.name, short(p.Tol), p.Runs, short(p.Work), short(p.Seconds), strings.Join(mapped(p.Deepest, short), ", "), short(p.SampleWork))
		}
	}
	return t
}

func planTable(s *mckean.PlanStudy) Table {
	t := Table{Title: "Predicted cost at TOL = " + short(s.Tol), Columns: []string{"method", "P0", "N0", "β_p", "β_t", "θ", "work", "seconds"}}
	size := func(n int) any {
		if n == 0 {
			return "default"
		}
		return n
	}
	row := func(prefix string, f mckean.Forecast) {
		set := f.Settings
		name := estimatorName(&mckean.Result{Method: set.Method, Sampling: set.Sampling, Extrapolated: set.Extrapolate})
		t.Add(prefix+name, size(set.P0), size(set.N0), size(set.BetaP), size(set.BetaT), number(f.Theta, 2), short(f.Work), number(f.Seconds, 2))
	}
	for _, f := range s.Methods {
		row("", f)
	}
	if s.Best.Work > 0 {
		row("best: ", s.Best)
	}
	return t
}
