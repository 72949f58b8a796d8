package mckean

import (
	"io"
	"slices"

	"github.com/meanfield/meanfield/internal/format"
)

// WriteCSV writes one table, with the names of the JSON fields as its header.
// The column "row" tells the estimate from its components and its indices, and
// a cell that does not apply or is not known is empty.
func (r Result) WriteCSV(w io.Writer) error {
	var t format.CSV
	estimate := t.Add("row", "estimate").Set(format.Fields(r, resultColumns)...)
	for _, c := range r.Components {
		t.Add("row", "component", "model", r.Model, "quantity", c.Name).Set(format.Fields(c, "value bias stat_error x")...)
	}
	for _, level := range r.Indices {
		t.Add("row", "index", "model", r.Model, "quantity", r.Quantity).Set(format.LevelCells(level.Index, level)...)
	}
	estimate.Set("notes", r.Notes) // last, so that the other columns keep their places
	if r.Relative {
		estimate.Set("relative", true)
	}
	return t.Write(w)
}

// WriteCSV writes a row for each level, with the fits of its series.
func (s *RateStudy) WriteCSV(w io.Writer) error {
	var t format.CSV
	add := func(series, kind string, levels []Level, fits ...any) {
		for _, level := range levels {
			t.Add("model", s.Model, "quantity", s.Quantity, "series", series, "row", kind).Set(format.LevelCells(level.Index, level)...).Set(fits...)
		}
	}
	for _, one := range s.allSeries() {
		add(one.Name, "difference", one.Differences,
			slices.Concat(one.W.cells("w"), one.S.cells("s"), one.Gamma.cells("gamma"), []any{"telescoping", one.Telescoping})...)
		add(one.Name, "plain", one.Plain, one.PlainS.cells("s")...)
	}
	add("grid", "difference", s.Grid)
	return t.Write(w)
}

// WriteCSV writes a row for each estimate.
func (s *SweepStudy) WriteCSV(w io.Writer) error {
	var t format.CSV
	for _, r := range s.Results {
		if r != nil {
			t.Add(format.Fields(*r, resultColumns+" notes")...)
		}
	}
	return t.Write(w)
}

// WriteCSV writes a row for each point of the PP plot.
func (s *NormalityStudy) WriteCSV(w io.Writer) error {
	var t format.CSV
	for i := range min(len(s.Normal), len(s.Empirical)) {
		t.Add("normal", s.Normal[i], "empirical", s.Empirical[i], "statistic", s.Statistic, "p_value", s.PValue)
	}
	return t.Write(w)
}

// WriteCSV writes a row for each method, and then one for the best forecast.
func (s *PlanStudy) WriteCSV(w io.Writer) error {
	var t format.CSV
	s.eachForecast(func(row string, f Forecast) {
		t.Add("row", row, "tol", s.Tol).Set(format.Fields(f.Settings, "method sampling p0 n0 beta_p beta_t")...).
			Set("theta", f.Theta, "work", f.Work, "seconds", f.Seconds, "scheme", f.Settings.Scheme)
	})
	return t.Write(w)
}

// resultColumns are those of an estimate's own row.
const resultColumns = "model quantity method sampling seed tol confidence theta converged status value bias stat_error work seconds warnings"

func (f Fit) cells(name string) []any {
	if f.Points == 0 {
		return []any{name, "", name + "_std_err", ""}
	}
	return []any{name, f.Rate, name + "_std_err", f.StdErr}
}

// MarshalJSON writes a number that is not known as null.
func (r Result) MarshalJSON() ([]byte, error) { return format.MarshalJSON(r) }

// UnmarshalJSON reads null as NaN.
func (r *Result) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, r) }

// MarshalJSON writes a number that is not known as null.
func (c Component) MarshalJSON() ([]byte, error) { return format.MarshalJSON(c) }

// UnmarshalJSON reads null as NaN.
func (c *Component) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, c) }

// MarshalJSON writes a number that is not known as null.
func (l Level) MarshalJSON() ([]byte, error) { return format.MarshalJSON(l) }

// UnmarshalJSON reads null as NaN.
func (l *Level) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, l) }

// MarshalJSON writes a number that is not known as null.
func (s RateStudy) MarshalJSON() ([]byte, error) { return format.MarshalJSON(s) }

// UnmarshalJSON reads null as NaN.
func (s *RateStudy) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, s) }

// MarshalJSON writes a number that is not known as null.
func (s Series) MarshalJSON() ([]byte, error) { return format.MarshalJSON(s) }

// UnmarshalJSON reads null as NaN.
func (s *Series) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, s) }

// MarshalJSON writes a number that is not known as null.
func (f Fit) MarshalJSON() ([]byte, error) { return format.MarshalJSON(f) }

// UnmarshalJSON reads null as NaN.
func (f *Fit) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, f) }

// MarshalJSON writes a number that is not known as null.
func (p SweepPoint) MarshalJSON() ([]byte, error) { return format.MarshalJSON(p) }

// UnmarshalJSON reads null as NaN.
func (p *SweepPoint) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, p) }

// MarshalJSON writes a number that is not known as null.
func (s PlanStudy) MarshalJSON() ([]byte, error) { return format.MarshalJSON(s) }

// UnmarshalJSON reads null as NaN.
func (s *PlanStudy) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, s) }

// MarshalJSON writes a number that is not known as null.
func (f Forecast) MarshalJSON() ([]byte, error) { return format.MarshalJSON(f) }

// UnmarshalJSON reads null as NaN.
func (f *Forecast) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, f) }

// MarshalJSON writes a number that is not known as null.
func (s NormalityStudy) MarshalJSON() ([]byte, error) { return format.MarshalJSON(s) }

// UnmarshalJSON reads null as NaN.
func (s *NormalityStudy) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, s) }

// MarshalJSON writes a number that is not known as null.
func (p Paths) MarshalJSON() ([]byte, error) { return format.MarshalJSON(p) }

// UnmarshalJSON reads null as NaN.
func (p *Paths) UnmarshalJSON(data []byte) error { return format.UnmarshalJSON(data, p) }
