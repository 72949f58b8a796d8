package mckean

import (
	"fmt"
	"io"
	"slices"

	"github.com/meanfield/meanfield/internal/format"
)

// WriteCSV writes one table, with the names of the JSON fields as its header.
// The column "row" tells the estimate from its components and its indices, and
// a cell that does not apply or is not known is empty.
func (r Result) WriteCSV(w io.Writer) error {
	var t format.CSV
	estimate := t.Add("row", "estimate").Set(r.cells()...)
	for _, c := range r.Components {
		t.Add("row", "component", "model", r.Model, "quantity", c.Name,
			"value", c.Value, "bias", c.Bias, "stat_error", c.StatError, "x", c.X)
	}
	for _, level := range r.Indices {
		t.Add("row", "index", "model", r.Model, "quantity", r.Quantity).Set(level.cells()...)
	}
	if estimate.Set("notes", r.Notes); r.Relative { // last, so that the other columns keep their places
		estimate.Set("relative", true)
	}
	return t.Write(w)
}

// WriteCSV writes a row for each level, with the fits of its series.
func (s *RateStudy) WriteCSV(w io.Writer) error {
	var t format.CSV
	add := func(series, kind string, levels []Level, fits ...any) {
		for _, level := range levels {
			t.Add("model", s.Model, "quantity", s.Quantity, "series", series, "row", kind).Set(level.cells()...).Set(fits...)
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
			t.Add(r.cells()...).Set("notes", r.Notes)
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
		set := f.Settings
		t.Add("row", row, "tol", s.Tol, "method", set.Method, "sampling", set.Sampling, "p0", set.P0, "n0", set.N0,
			"beta_p", set.BetaP, "beta_t", set.BetaT, "theta", f.Theta, "work", f.Work, "seconds", f.Seconds, "scheme", set.Scheme)
	})
	return t.Write(w)
}

func (r Result) cells() []any {
	return []any{
		"model", r.Model, "quantity", r.Quantity, "method", r.Method, "sampling", r.Sampling, "seed", r.Seed,
		"tol", r.Tol, "confidence", r.Confidence, "theta", r.Theta, "converged", r.Converged, "status", r.Status,
		"value", r.Value, "bias", r.Bias, "stat_error", r.StatError, "work", r.Work, "seconds", r.Seconds,
		"warnings", r.Warnings,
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
