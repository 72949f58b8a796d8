package mckean

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// WriteCSV writes one table, with the names of the JSON fields as its header.
// The column "row" tells the estimate from its components and its indices, and
// a cell that does not apply or is not known is empty.
func (r Result) WriteCSV(w io.Writer) error {
	var t csvTable
	t.next().add("row", "estimate").add(r.cells()...)
	for _, c := range r.Components {
		t.next().add("row", "component", "model", r.Model, "quantity", c.Name,
			"value", c.Value, "bias", c.Bias, "stat_error", c.StatError, "x", c.X)
	}
	for _, level := range r.Indices {
		t.next().add("row", "index", "model", r.Model, "quantity", r.Quantity).add(level.cells()...)
	}
	return t.write(w)
}

// WriteCSV writes a row for each level, with the fits of its series.
func (s *RateStudy) WriteCSV(w io.Writer) error {
	var t csvTable
	add := func(series, kind string, levels []Level, fits ...any) {
		for _, level := range levels {
			t.next().add("model", s.Model, "quantity", s.Quantity, "series", series, "row", kind).add(level.cells()...).add(fits...)
		}
	}
	for _, one := range s.allSeries() {
		add(one.Name, "difference", one.Differences,
			slices.Concat(one.W.cells("w"), one.S.cells("s"), one.Gamma.cells("gamma"), []any{"telescoping", one.Telescoping})...)
		add(one.Name, "plain", one.Plain, one.PlainS.cells("s")...)
	}
	add("grid", "difference", s.Grid)
	return t.write(w)
}

// WriteCSV writes a row for each estimate.
func (s *SweepStudy) WriteCSV(w io.Writer) error {
	var t csvTable
	for _, r := range s.Results {
		t.next().add(r.cells()...)
	}
	return t.write(w)
}

// WriteCSV writes a row for each point of the PP plot.
func (s *NormalityStudy) WriteCSV(w io.Writer) error {
	var t csvTable
	for i := range min(len(s.Normal), len(s.Empirical)) {
		t.next().add("normal", s.Normal[i], "empirical", s.Empirical[i], "statistic", s.Statistic, "p_value", s.PValue)
	}
	return t.write(w)
}

// WriteCSV writes a row for each method, and then one for the best forecast.
func (s *PlanStudy) WriteCSV(w io.Writer) error {
	var t csvTable
	s.eachForecast(func(row string, f Forecast) {
		set := f.Settings
		t.next().add("row", row, "tol", s.Tol, "method", set.Method, "sampling", set.Sampling, "p0", set.P0, "n0", set.N0,
			"beta_p", set.BetaP, "beta_t", set.BetaT, "theta", f.Theta, "work", f.Work, "seconds", f.Seconds)
	})
	return t.write(w)
}

func (r Result) cells() []any {
	return []any{
		"model", r.Model, "quantity", r.Quantity, "method", r.Method, "sampling", r.Sampling, "seed", r.Seed,
		"tol", r.Tol, "confidence", r.Confidence, "theta", r.Theta, "converged", r.Converged, "status", r.Status,
		"value", r.Value, "bias", r.Bias, "stat_error", r.StatError, "work", r.Work, "seconds", r.Seconds,
		"warnings", strings.Join(r.Warnings, "; "),
	}
}

func (l Level) cells() (cells []any) {
	for i, a := range l.Index {
		cells = append(cells, fmt.Sprint("a", i+1), a)
	}
	return append(cells, "particles", l.Particles, "steps", l.Steps, "samples", l.Samples,
		"mean", l.Mean, "variance", l.Variance, "kurtosis", l.Kurtosis, "work", l.Work, "seconds", l.Seconds)
}

func (f Fit) cells(name string) []any {
	if f.Points == 0 {
		return []any{name, "", name + "_std_err", ""}
	}
	return []any{name, f.Rate, name + "_std_err", f.StdErr}
}

// A csvTable gains a column when a row first names it.
type csvTable struct {
	columns []string
	rows    []map[string]string
}

func (t *csvTable) next() *csvTable {
	t.rows = append(t.rows, map[string]string{})
	return t
}

// add puts pairs of a column's name and a value in the last row.
func (t *csvTable) add(pairs ...any) *csvTable {
	for pair := range slices.Chunk(pairs, 2) {
		column := fmt.Sprint(pair[0])
		if !slices.Contains(t.columns, column) {
			t.columns = append(t.columns, column)
		}
		t.rows[len(t.rows)-1][column] = csvCell(pair[1])
	}
	return t
}

func (t *csvTable) write(w io.Writer) error {
	if len(t.rows) == 0 {
		return nil
	}
	records := [][]string{t.columns}
	for _, row := range t.rows {
		record := make([]string, len(t.columns))
		for i, column := range t.columns {
			record[i] = row[column]
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

func csvCell(value any) string {
	switch v := value.(type) {
	case float64:
		if !finite(v) {
			return ""
		}
		return strconv.FormatFloat(v, 'g', -1, 64)
	case string:
		// An apostrophe keeps a spreadsheet from running the text as a formula.
		if strings.IndexAny(strings.TrimSpace(v), "=+-@") == 0 || strings.IndexAny(v, "\t\r") == 0 {
			return "'" + v
		}
	}
	return fmt.Sprint(value)
}
