package kernelutil

import (
	"fmt"
	"reflect"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/mckean"
)

// Show displays each value, one under another:
//
//   - a [Figure] (see [Row] for several side by side) or a [Table];
//   - a [mckean.Result]: the value ± its error, the status, any warnings, the
//     table of indices and a picture of the index set;
//   - a study, a [mckean.Level], a slice of levels or of results, as a table;
//   - any other slice of structs, such as that from [mckean.ListStore], as a table;
//   - a string, as a paragraph of plain text, and an error, as a warning;
//   - anything else as fmt prints it. A nil shows nothing.
//
// Outside a notebook it prints plain text.
func Show(values ...any) {
	for _, v := range values {
		for _, out := range outputs(v) {
			thisCell.show(out)
		}
	}
}

func isNil(v any) bool {
	value := reflect.ValueOf(v)
	return v == nil || value.Kind() == reflect.Pointer && value.IsNil()
}

func outputs(v any) []display.Output {
	if isNil(v) {
		return nil
	}
	one := func(out display.Output) []display.Output { return []display.Output{out} }
	switch v := v.(type) {
	case *Figure:
		out, err := v.output()
		if err != nil {
			return outputs(err)
		}
		return one(out)
	case Table:
		return one(v.output(maxOpenRows))
	case *Table:
		return outputs(*v)
	case *mckean.Result:
		return resultOutputs(v)
	case []*mckean.Result:
		return outputs(resultsTable(v))
	case mckean.Level:
		return outputs([]mckean.Level{v})
	case []mckean.Level:
		return outputs(levelsTable("", v))
	case *mckean.RateStudy:
		return outputs(ratesTable(v))
	case *mckean.SweepStudy:
		return outputs(sweepTable(v))
	case *mckean.PlanStudy:
		return outputs(planTable(v))
	case *mckean.NormalityStudy:
		c := ppChart()
		add(&c, ppSeries(fmt.Sprintf("Anderson-Darling A² = %.3g, p = %.2g", v.Statistic, v.PValue), v, 0))
		return append(outputs(c.Series[1].Name), pictureOf(newFigure(c))...)
	case *mckean.Paths:
		return outputs(PlotPaths(10, v))
	case []*mckean.Paths:
		return outputs(PlotPaths(1, v...))
	case error:
		return one(warning(v.Error()))
	case string:
		return one(paragraph(v))
	}
	if items := reflect.ValueOf(v); items.Kind() == reflect.Slice && items.Type().Elem().Kind() == reflect.Struct {
		return outputs(structTable(items))
	}
	return one(display.Output{Text: fmt.Sprint(v)})
}

// pictureOf is a figure that only illustrates, so that plain text does without it.
func pictureOf(f *Figure) []display.Output {
	if !display.InNotebook() {
		return nil
	}
	return outputs(f)
}

func paragraph(text string) display.Output {
	return display.Output{Text: text, HTML: verbatim(`<p style="white-space:pre-wrap">` + escape(text) + "</p>")}
}

func warning(text string) display.Output {
	const style = "white-space:pre-wrap;border-left:4px solid #e69f00;padding:2px 8px;margin:4px 0"
	return display.Output{Text: text, HTML: verbatim(`<div style="` + style + `">` + escape(text) + "</div>")}
}
