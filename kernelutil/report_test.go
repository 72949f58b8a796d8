package kernelutil

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanfield/meanfield/mckean"
)

func TestAResultsNumbersReadAsTyped(t *testing.T) {
	r := &mckean.Result{Method: mckean.MC, Converged: true, Tol: 1e-4, Confidence: 0.95, Bias: 1.2e-5, StatError: 8.5e-5, Value: 3.1e-4, Work: 2e8, Seconds: 4e-4}
	const want = "estimate = 0.000310 ± 0.000097\nMC · converged to TOL 1e-4: bias 1.2e-5, statistical error 8.5e-5 at 95% confidence · 0 indices, work 2e8, 4e-4 s"
	if got := outputs(r)[0].Text; got != want {
		t.Errorf("got %q", got)
	}
}

func TestAResultShowsWhatIsKnownOfItsError(t *testing.T) {
	for _, c := range []struct {
		status       mckean.Status
		bias, stat   float64
		text, legend string
	}{
		{mckean.Limited, 200, 1500, "0 ± 1700", "estimate ± error"},
		{mckean.Fixed, math.NaN(), 0.01, "29.453 ± 0.010 and an unknown bias", "estimate ± statistical error"},
		{mckean.Cancelled, math.NaN(), 0.01, "29.4535 ± unknown", "estimate ± unknown"},
		{mckean.Doubtful, 0.01, math.Inf(1), "29.4535 ± unknown", "estimate ± unknown"},
	} {
		part := mckean.Component{Name: "a", Value: 29.4534945872, Bias: c.bias, StatError: c.stat}
		r := &mckean.Result{Status: c.status, Value: part.Value, Bias: c.bias, StatError: c.stat, Components: []mckean.Component{part, part}}
		if html := outputs(r)[0].HTML; !strings.Contains(html, "<b>a = "+c.text+"</b>") || strings.Count(html, "<td>"+c.text+"</td>") != 2 {
			t.Errorf("%s: %q is missing from %s", c.status, c.text, html)
		}
		band := PlotDistribution(r, nil).panels[0].Series[0]
		if band.Name != c.legend || (band.Err == nil) != strings.HasSuffix(c.legend, "unknown") {
			t.Errorf("%s: the band is %+v", c.status, band)
		}
	}
}

func TestNotesAreQuieterThanWarnings(t *testing.T) {
	out := outputs(&mckean.Result{Converged: true, Notes: []string{"<b>dear</b>"}})[0]
	if !strings.Contains(out.Text, "Note: <b>dear</b>") || !strings.Contains(out.HTML, "Note: &lt;b&gt;dear") || strings.Contains(out.HTML, "border") {
		t.Errorf("got %+v", out)
	}
}

func TestStudiesShowTheCellsThatTheyPrint(t *testing.T) {
	series := mckean.Series{Name: "steps", Differences: make([]mckean.Level, 1), S: mckean.Fit{Rate: 2.5, StdErr: 0.25, Points: 3}}
	forecast := mckean.Forecast{Settings: mckean.Settings{Method: mckean.MC, P0: 7, N0: 4, BetaP: 2, BetaT: 3}, Theta: 0.7, Work: 9e9, Seconds: 2900}
	joined := slices.Concat(powerLaw(mckean.MIMC, mckean.IID, paperRates, 2), powerLaw(mckean.MIMC, mckean.IID, mckean.Rates{ST: 2, GammaP: 1}, 1))
	for _, c := range []struct {
		table       Table
		title, last string
		rows        int
	}{
		{ratesTable(&mckean.RateStudy{Model: "my  own\nmodel", Steps: series}), "my own model: measured", `["in N" "no fit" "2.50 ± 0.25" "no fit" "no fit" "0.0"]`, 1},
		{planTable(&mckean.PlanStudy{Tol: 1e-6, Methods: []mckean.Forecast{forecast}, Best: forecast}), "TOL 1e-6", `["best: MC" "7" "4" "2" "3" "0.70" "9e9" "48 min"]`, 2},
		{sweepTable(&mckean.SweepStudy{Results: joined}), "Means", `["MIMC, γ_p = 1" "1e-4" "4" "1e4" "0 s" "1, 2" "1e3"]`, 6},
	} {
		if len(c.table.Rows) != c.rows {
			t.Fatalf("want %d rows in\n%v", c.rows, c.table)
		}
		last := c.table.Rows[c.rows-1]
		if !strings.Contains(c.table.Title, c.title) || fmt.Sprintf("%q", last) != c.last || len(c.table.Columns) != len(last) {
			t.Errorf("want %q and %s in\n%v", c.title, c.last, c.table)
		}
	}
}

func TestStructsWithNoFieldsToShowPrintThemselves(t *testing.T) {
	if text := outputs([]time.Time{time.Date(2001, 2, 3, 0, 0, 0, 0, time.UTC)})[0].Text; !strings.Contains(text, "2001-02-03") {
		t.Errorf("got %q", text)
	}
}
