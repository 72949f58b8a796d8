package kernelutil

import (
	"fmt"
	"reflect"
	"strings"
	"text/tabwriter"

	"github.com/meanfield/meanfield/internal/format"
	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/kernelutil/internal/display"
)

const (
	maxOpenRows  = 25
	maxShownRows = 500
)

// A Table is rows of cells for [Show]. A cell can be anything; a float64 shows
// with 6 digits. A notebook folds a long table away, and cuts it at 500 rows.
type Table struct {
	Title   string
	Columns []string
	Rows    [][]any
}

// Add appends a row.
func (t *Table) Add(cells ...any) { t.Rows = append(t.Rows, cells) }

// String returns the table as plain text.
func (t Table) String() string {
	var b strings.Builder
	if t.Title != "" {
		b.WriteString(t.Title + "\n")
	}
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
	line := func(cells []string) {
		oneLine := func(cell string) string { return format.Line(strings.ToValidUTF8(cell, "?")) }
		_, _ = fmt.Fprintln(w, strings.Join(mapped(cells, oneLine), "\t")+"\t") // a Builder does not fail
	}
	if len(t.Columns) > 0 {
		line(t.Columns)
	}
	for _, row := range t.Rows {
		line(mapped(row, cellText))
	}
	_ = w.Flush()
	if len(t.Rows) == 0 {
		b.WriteString("(no rows)")
	}
	return strings.TrimRight(b.String(), "\n")
}

// output folds the table away if it has more than open rows.
func (t Table) output(open int) display.Output {
	rows := len(t.Rows)
	if display.InNotebook() && rows > maxShownRows {
		t.Rows = append(t.Rows[:maxShownRows:maxShownRows], []any{fmt.Sprintf("and %d more", rows-maxShownRows)})
	}
	var b strings.Builder
	line := func(tag string, cells []string) {
		b.WriteString("<tr>")
		for _, cell := range cells {
			b.WriteString("<" + tag + ">" + escape(cell) + "</" + tag + ">")
		}
		b.WriteString("</tr>")
	}
	b.WriteString(`<table style="margin-left:0"><thead>`)
	line("th", t.Columns)
	b.WriteString("</thead><tbody>")
	for _, row := range t.Rows {
		line("td", mapped(row, cellText))
	}
	if rows == 0 {
		line("td", []string{"(no rows)"})
	}
	b.WriteString("</tbody></table>")
	markup := b.String()
	if rows > open {
		summary := strings.TrimSpace(t.Title + " (" + chart.Count(rows, "row") + ")")
		markup = "<details><summary>" + escape(summary) + "</summary>" + markup + "</details>"
	} else if t.Title != "" {
		markup = "<p>" + escape(t.Title) + "</p>" + markup
	}
	return display.Output{Text: t.String(), HTML: verbatim(markup)}
}

func cellText(cell any) string {
	if v, ok := cell.(float64); ok {
		return number(v, 6)
	}
	return fmt.Sprint(cell)
}

// structTable has a row for each struct in a slice, and a column for each exported field.
func structTable(items reflect.Value) Table {
	var t Table
	var fields []int
	for field := range items.Type().Elem().Fields() {
		if field.IsExported() {
			t.Columns, fields = append(t.Columns, field.Name), append(fields, field.Index[0])
		}
	}
	for _, item := range items.Seq2() {
		if fields == nil { // such as a time.Time, which prints itself
			t.Add(item.Interface())
			continue
		}
		t.Add(mapped(fields, func(i int) any {
			if field := item.Field(i); field.Kind() == reflect.Slice && field.Len() > 6 {
				return chart.Count(field.Len(), "value")
			}
			return item.Field(i).Interface()
		})...)
	}
	return t
}
