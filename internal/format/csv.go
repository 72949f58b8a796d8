package format

import (
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// A CSV is a table that gains a column when a row first names it.
type CSV struct {
	columns []string
	rows    []Row
}

// A Row is one row of a [CSV].
type Row struct {
	table *CSV
	cells map[string]string
}

// Add appends a row, and sets some of its cells.
func (t *CSV) Add(pairs ...any) Row {
	row := Row{t, map[string]string{}}
	t.rows = append(t.rows, row)
	return row.Set(pairs...)
}

// Set takes pairs of a column's name and a value.
func (r Row) Set(pairs ...any) Row {
	for pair := range slices.Chunk(pairs, 2) {
		column := fmt.Sprint(pair[0])
		if !slices.Contains(r.table.columns, column) {
			r.table.columns = append(r.table.columns, column)
		}
		r.cells[column] = csvCell(pair[1])
	}
	return r
}

// Fields gives the pairs for [Row.Set] of a struct's fields, in the order of their JSON names.
// The names are parted by spaces.
func Fields(v any, names string) (pairs []any) {
	byName := map[string]any{}
	for field, value := range reflect.ValueOf(v).Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			byName[name] = value.Interface()
		}
	}
	for name := range strings.FieldsSeq(names) {
		pairs = append(pairs, name, byName[name])
	}
	return pairs
}

// LevelCells gives the pairs for one term of a telescoping sum: a1, a2, … for its index, and then its fields.
func LevelCells(index []int, level any) (pairs []any) {
	for i, a := range index {
		pairs = append(pairs, fmt.Sprint("a", i+1), a)
	}
	return append(pairs, Fields(level, "particles steps samples mean variance kurtosis work seconds")...)
}

// Write writes the header and the rows, or nothing if there are no rows.
func (t *CSV) Write(w io.Writer) error {
	if len(t.rows) == 0 {
		return nil
	}
	records := [][]string{t.columns}
	for _, row := range t.rows {
		record := make([]string, len(t.columns))
		for i, column := range t.columns {
			record[i] = row.cells[column]
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

func csvCell(value any) string {
	switch v := value.(type) {
	case float64:
		if !known(v) {
			return ""
		}
		return strconv.FormatFloat(v, 'g', -1, 64)
	case []string:
		return csvCell(strings.Join(v, "; "))
	case string:
		// An apostrophe keeps a spreadsheet from running the text as a formula.
		if strings.IndexAny(strings.TrimSpace(v), "=+-@") == 0 || strings.IndexAny(v, "\t\r") == 0 {
			return "'" + v
		}
	}
	return fmt.Sprint(value)
}
