package kernelutil

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/internal/format"
	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/mckean"
)

const maxOpenIndices = 8

func isPartial(r *mckean.Result) bool { return !r.Converged && r.Status != mckean.Fixed }

func estimateText(r *mckean.Result) string {
	return format.Typed.Estimate(r.Value, r.Bias, r.StatError, r.Status == mckean.Fixed)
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
	ending := format.Typed.Ending(format.Ending{
		Status: string(r.Status), Converged: r.Converged, IsFixed: r.Status == mckean.Fixed, Relative: r.Relative,
		Tol: r.Tol, Confidence: r.Confidence, Bias: r.Bias, StatError: r.StatError,
	})
	parts := []string{r.Model, estimatorName(r), ending, format.Typed.Cost(len(r.Indices), r.Work, r.ReusedWork, r.Seconds)}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " · ")
}

func resultOutputs(r *mckean.Result) []display.Output {
	var parts []display.Output
	if isPartial(r) {
		text := fmt.Sprintf("Partial result (%s)", cmp.Or(r.Status, "not converged"))
		if r.Tol > 0 {
			text += ": " + map[bool]string{true: "the relative "}[r.Relative] + "TOL = " + short(r.Tol) + " is not met"
		}
		parts = append(parts, warning(text+"."))
	}
	title := display.Output{Text: headline(r), HTML: verbatim(`<p style="font-size:1.25em;margin:4px 0"><b>` + escape(headline(r)) + "</b></p>")}
	parts = append(parts, title, paragraph(accountText(r)))
	for _, text := range r.Warnings {
		parts = append(parts, warning("Warning: "+text))
	}
	for _, text := range r.Notes {
		parts = append(parts, aside("Note: "+text))
	}
	if len(r.Components) > 1 {
		t := Table{Title: "Components", Columns: []string{"component", "estimate"}}
		for _, c := range r.Components {
			t.Add(c.Name, format.Typed.Estimate(c.Value, c.Bias, c.StatError, r.Status == mckean.Fixed))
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
	if names, curves := curvesOf(r); len(names) > 0 && len(curves[names[0]]) > 1 {
		outs = append(outs, pictureOf(PlotCurve(r))...)
	} else if len(r.Indices) > 1 {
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
		t.Add(format.Index(l.Index), size(l.Particles), size(l.Steps), l.Samples, number(l.Mean, 5), short(l.Variance), short(l.Kurtosis), short(l.Work), number(l.Seconds, 2))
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
