package format

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
)

// Line puts text on one line, with single spaces between its words.
func Line(text string) string { return strings.Join(strings.Fields(text), " ") }

// Names joins those of the names that are not empty.
func Names(names ...string) string {
	return Line(strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), ", "))
}

// A Table is rows of text under headings, with a title or none.
type Table struct {
	Title   string
	Columns []string
	Rows    [][]string
}

// Add appends a row. Each cell is put on one line, and an empty one shows a dash.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = cmp.Or(Line(fmt.Sprint(cell)), "–")
	}
	t.Rows = append(t.Rows, row)
}

func (t Table) String() string {
	text := strings.Join(t.Columns, "\t")
	for _, row := range t.Rows {
		text += "\n" + strings.Join(row, "\t")
	}
	var b strings.Builder
	if t.Title != "" {
		b.WriteString(t.Title + "\n")
	}
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	_, _ = w.Write([]byte(strings.ToValidUTF8(text, "?"))) // a Builder cannot fail
	_ = w.Flush()
	return b.String()
}
