package mckean_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean"
)

func madeUpResult() *mckean.Result {
	return &mckean.Result{
		Model: "kuramoto", Quantity: "cos", Method: mckean.MIMC, Sampling: mckean.IID, Seed: math.MaxUint64,
		Value: 0.930971234, Bias: 1.2e-5, StatError: 8.5e-5, Tol: 1e-4, Confidence: 0.95, Theta: 0.85,
		Converged: true, Status: mckean.Converged, Work: 1.23e8, Seconds: 0.412,
		Indices: []mckean.Level{{Index: []int{2, 1}, Particles: 20, Steps: 8, Samples: 100, Mean: -0.0123456, Variance: 4e-4, Kurtosis: 13.04}},
	}
}

func TestResultPrints(t *testing.T) {
	want := "kuramoto, cos: 0.930971 ± 0.000097\n" +
		"converged to TOL 0.0001: bias 1.2e-05, statistical error 8.5e-05 at 95% confidence\n" +
		"mimc, iid: 1 index, work 1.2e+08, 0.41 s"
	if got := fmt.Sprint(madeUpResult()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	for want, change := range map[string]func(*mckean.Result){
		"NOT CONVERGED to TOL 0.0001 (limited)": func(r *mckean.Result) { r.Converged, r.Status = false, mckean.Limited },
		"\nwarning: heavy tails":                func(r *mckean.Result) { r.Warnings = []string{"heavy tails"} },
		"0.000085 and an unknown bias\nfixed":   func(r *mckean.Result) { r.Converged, r.Status, r.Bias = false, mckean.Fixed, math.NaN() },
		"cos: 0.930971 ± unknown\nNOT":          func(r *mckean.Result) { r.Converged, r.Status, r.Bias = false, mckean.Cancelled, math.NaN() },
		"s\nwarning: w\nnote: n":                func(r *mckean.Result) { r.Warnings, r.Notes = []string{"w"}, []string{"n"} },
		"cos: no value\n":                       func(r *mckean.Result) { r.Value = math.NaN() },
		"cos: 0.930971 ± unknown\n":             func(r *mckean.Result) { r.StatError = math.Inf(1) },
		"cos: 3 ± 0\n":                          func(r *mckean.Result) { r.Value, r.Bias, r.StatError = 3, 0, 0 },
		"cos: 0.93097 ± 0.00010\n":              func(r *mckean.Result) { r.Bias = 1.49e-5 },
		"cos: 1000000000.930971 ± 0.000097\n":   func(r *mckean.Result) { r.Value += 1e9 },
		"cos: 1.235e-09 ± 2.0e-11\n":            func(r *mckean.Result) { r.Value, r.Bias, r.StatError = 1.23456e-9, 0, 2e-11 },
		"cos: 1.2346e+06 ± 2.0e+03\n":           func(r *mckean.Result) { r.Value, r.StatError = 1234567, 2000 },
		"cos:\n  a: 0.930971234 ± 0\n  b: 2.00 ± 0.30\n": func(r *mckean.Result) {
			r.Components = []mckean.Component{{Name: "a", Value: r.Value}, {Name: "b", Value: 2, Bias: 0.1, StatError: 0.2}}
		},
	} {
		r := madeUpResult()
		if change(r); !strings.Contains(r.String(), want) {
			t.Errorf("%q is missing from\n%s", want, r)
		}
	}
}

func TestSmallTypesPrint(t *testing.T) {
	for want, value := range map[string]fmt.Stringer{
		"index (2, 1), P = 20, N = 8: 100 samples, mean -0.0123 ± 0.0020, variance 0.0004, kurtosis 13": madeUpResult().Indices[0],
		"index (3): no samples": mckean.Level{Index: []int{3}},
		"2.01 ± 0.03":           mckean.Fit{Rate: 2.012, StdErr: 0.029, Points: 4},
		"no fit":                mckean.Fit{},
		"TOL^-2.5 log(1/TOL)":   mckean.Order{Power: 2.5, Log: 1},
	} {
		if got := value.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func throughJSON(t *testing.T, r *mckean.Result) (text string, back mckean.Result) {
	t.Helper()
	data, err := json.Marshal(*r)
	err = errors.Join(err, json.Unmarshal(data, &back))
	if err != nil {
		t.Fatal(err)
	}
	return string(data), back
}

func TestResultSurvivesJSON(t *testing.T) {
	r := madeUpResult()
	r.Components = []mckean.Component{{Name: `<"a">`, X: 1, Value: 2, Bias: 3, StatError: 4}}
	if _, back := throughJSON(t, r); !reflect.DeepEqual(&back, r) {
		t.Errorf("got %#v, want %#v", back, *r)
	}

	r.Value, r.Bias, r.StatError = math.NaN(), math.Inf(1), math.Inf(-1)
	r.Components[0] = mckean.Component{Value: r.Value, Bias: r.Bias, StatError: r.StatError}
	text, back := throughJSON(t, r)
	if strings.Count(text, `"value":null,"bias":null,"stat_error":null`) != 2 {
		t.Errorf("the nulls are missing from %s", text)
	}
	c := back.Components[0]
	for i, x := range []float64{back.Value, back.Bias, back.StatError, c.Value, c.Bias, c.StatError} {
		if !math.IsNaN(x) {
			t.Errorf("null number %d came back as %v", i, x)
		}
	}
}

// fill sets every number in v to x, and gives each slice and pointer one element.
func fill(v reflect.Value, x float64) {
	switch v.Kind() {
	case reflect.Float64:
		v.SetFloat(x)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), x)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), x)
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, x)
		}
	}
}

func TestEveryNumberMayBeUnknownInJSON(t *testing.T) {
	for _, zero := range []any{
		mckean.Result{}, mckean.Component{}, mckean.Level{}, mckean.RateStudy{}, mckean.Series{}, mckean.Fit{}, mckean.SweepStudy{},
		mckean.SweepPoint{}, mckean.PlanStudy{}, mckean.Forecast{}, mckean.NormalityStudy{}, mckean.Paths{},
	} {
		// rewrite fills a value with x, and writes it, reads it and writes it again.
		rewrite := func(x float64) (text string) {
			v, back := reflect.New(reflect.TypeOf(zero)).Elem(), reflect.New(reflect.TypeOf(zero)).Interface()
			fill(v, x)
			data, err := json.Marshal(v.Interface())
			err = errors.Join(err, json.Unmarshal(data, back))
			if err != nil {
				t.Fatalf("%T of %v: %v", zero, x, err)
			}
			if again, err := json.Marshal(back); err != nil || !bytes.Equal(again, data) {
				t.Errorf("%T: %s came back as %s, %v", zero, data, again, err)
			}
			return string(data)
		}
		want := strings.ReplaceAll(rewrite(0.375), "0.375", "null")
		for _, x := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			if got := rewrite(x); got != want {
				t.Errorf("%T of %v is %s, want %s", zero, x, got, want)
			}
		}
	}
}

func TestNotesAreTheLastColumn(t *testing.T) {
	r := madeUpResult()
	r.Notes = []string{"=a", "b"}
	for _, write := range []func(io.Writer) error{r.WriteCSV, (&mckean.SweepStudy{Results: []*mckean.Result{nil, r}}).WriteCSV} {
		var b strings.Builder
		err := write(&b)
		if lines := strings.Split(b.String(), "\n"); err != nil || !strings.HasSuffix(lines[0], ",notes") || !strings.HasSuffix(lines[1], ",'=a; b") {
			t.Errorf("got %v and\n%s", err, &b)
		}
	}
}

// csvRows returns each row by the names of its columns.
func csvRows(t *testing.T, write func(io.Writer) error) (rows []map[string]string) {
	t.Helper()
	var b bytes.Buffer
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(&b).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestCSVKeepsNamesAsText(t *testing.T) {
	for name, want := range map[string]string{
		"a,\"b\"\nc": "a,\"b\"\nc", "ψ": "ψ", "=1+1": "'=1+1", "-x": "'-x", "+x": "'+x", "@x": "'@x", "\tx": "'\tx", " =x": "' =x",
	} {
		r := madeUpResult()
		r.Model, r.Quantity, r.Components = name, name, []mckean.Component{{Name: name}}
		for _, row := range csvRows(t, r.WriteCSV) {
			if row["model"] != want || row["quantity"] != want {
				t.Errorf("%q became %q and %q", name, row["model"], row["quantity"])
			}
		}
	}
}

func TestEachTableAndItsText(t *testing.T) {
	r := madeUpResult()
	r.Bias = math.NaN()
	series := mckean.Series{Name: "steps", Differences: r.Indices, Plain: r.Indices, S: mckean.Fit{Rate: 2.5, StdErr: 0.25, Points: 3}}
	forecast := mckean.Forecast{Settings: mckean.Settings{Method: mckean.MC, P0: 7}, Work: 9, Seconds: 3 * 86400}
	for _, c := range []struct {
		data interface{ WriteCSV(io.Writer) error }
		text string
		rows []string
	}{
		{r, "cos", []string{"row=estimate value=0.930971234 bias= seed=18446744073709551615", "row=index a1=2 a2=1 mean=-0.0123456"}},
		{&mckean.RateStudy{Steps: series, Grid: r.Indices}, "no fit    2.50 ± 0.25",
			[]string{"series=steps row=difference s=2.5 s_std_err=0.25 w=", "row=plain s= samples=100", "series=grid particles=20"}},
		{&mckean.SweepStudy{Results: []*mckean.Result{r, r}}, "mimc, iid  0.0001  2     1.2e+08", []string{"method=mimc tol=0.0001", "converged=true work=1.23e+08"}},
		{&mckean.NormalityStudy{Normal: []float64{0.4}, Empirical: []float64{1}, PValue: 0.01}, "not normal", []string{"normal=0.4 empirical=1 p_value=0.01"}},
		{&mckean.PlanStudy{Methods: []mckean.Forecast{forecast}, Best: forecast}, "3 days", []string{"row=method method=mc", "row=best p0=7 work=9"}},
	} {
		if text := fmt.Sprint(c.data); !strings.Contains(text, c.text) {
			t.Errorf("%q is missing from\n%s", c.text, text)
		}
		rows := csvRows(t, c.data.WriteCSV)
		if len(rows) != len(c.rows) {
			t.Fatalf("%T has %d rows, want %d", c.data, len(rows), len(c.rows))
		}
		for i, cells := range c.rows {
			for cell := range strings.FieldsSeq(cells) {
				column, want, _ := strings.Cut(cell, "=")
				if got, ok := rows[i][column]; !ok || got != want {
					t.Errorf("%T, row %d: %s is %q, want %q", c.data, i, column, got, want)
				}
			}
		}
		reader, closed := io.Pipe()
		if err := errors.Join(reader.Close(), c.data.WriteCSV(closed)); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%T: a failed write gave %v", c.data, err)
		}
	}
}
