package format

import (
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

// A Table is rows of text. Its cells are parted by two spaces or more, and never
// hold as many, so that a reader can take it apart again.
type Table struct{ rows []string }

// Add appends a row.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		if row[i] = Line(fmt.Sprint(cell)); row[i] == "" {
			row[i] = "–"
		}
	}
	t.rows = append(t.rows, strings.Join(row, "\t"))
}

func (t Table) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	_, _ = w.Write([]byte(strings.ToValidUTF8(strings.Join(t.rows, "\n"), "?"))) // a Builder cannot fail
	_ = w.Flush()
	return b.String()
}
