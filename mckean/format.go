package mckean

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/internal/format"
)

// String gives the value ± its error bound, how the call ended and what it cost,
// and then any warnings and notes.
func (r Result) String() string {
	fixed := r.Status == Fixed
	lines := []string{cmp.Or(format.Names(r.Model, r.Quantity), "estimate") + ":"}
	if isVector := len(r.Components) > 1 && r.Components[0].Value == r.Value; !isVector {
		lines[0] += " " + format.Plain.Estimate(r.Value, r.Bias, r.StatError, fixed)
	}
	if len(r.Components) > 1 {
		for _, c := range r.Components {
			lines = append(lines, "  "+c.Name+": "+format.Plain.Estimate(c.Value, c.Bias, c.StatError, fixed))
		}
	}
	lines = append(lines, format.Plain.Ending(format.Ending{
		Status: string(r.Status), Converged: r.Converged, IsFixed: fixed, Relative: r.Relative,
		Tol: r.Tol, Confidence: r.Confidence, Bias: r.Bias, StatError: r.StatError,
	}), cmp.Or(format.Names(string(r.Method), string(r.Sampling)), "estimate")+": "+format.Plain.Cost(len(r.Indices), r.Work, r.ReusedWork, r.Seconds))
	for _, warning := range r.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	for _, note := range r.Notes {
		lines = append(lines, "note: "+note)
	}
	return strings.Join(lines, "\n")
}

// String gives the level's sizes and moments, with the standard error of its mean.
func (l Level) String() string {
	text := "index " + format.Index(l.Index)
	if l.Particles > 0 {
		text += fmt.Sprintf(", P = %d, N = %d", l.Particles, l.Steps)
	}
	switch l.Samples {
	case 0:
		return text + ": no samples"
	case 1:
		return text + ": 1 sample, of value " + format.Number(l.Mean, 6)
	}
	return text + fmt.Sprintf(": %d samples, mean %s, variance %s, kurtosis %s", l.Samples,
		format.PlusMinus(l.Mean, math.Sqrt(l.Variance/float64(l.Samples))), format.Number(l.Variance, 3), format.Number(l.Kurtosis, 3))
}

// String gives the rate ± its standard error, or "no fit".
func (f Fit) String() string {
	if f.Points == 0 {
		return "no fit"
	}
	if !finite(f.StdErr) {
		return fmt.Sprintf("%.2f", f.Rate)
	}
	return fmt.Sprintf("%.2f ± %.2f", f.Rate, f.StdErr)
}

// String gives the order as a formula, such as "TOL^-2 log(1/TOL)^2".
func (o Order) String() string {
	text := fmt.Sprintf("TOL^%.4g", 0-o.Power)
	switch o.Log {
	case 0:
		return text
	case 1:
		return text + " log(1/TOL)"
	}
	return text + fmt.Sprintf(" log(1/TOL)^%.4g", o.Log)
}

// String gives a table of the fitted rates.
func (s *RateStudy) String() string {
	t, r := format.RateTable(s.Model, s.Quantity), s.Rates
	for _, one := range s.allSeries() {
		t.Add(format.RateRow(one.Name, one.W, one.S, one.Gamma, one.PlainS, one.Telescoping)...)
	}
	return fmt.Sprintf("%v\nassumed: w_p = %g, w_t = %g, s_p = %g, s_t = %g, γ_p = %g", t, r.WP, r.WT, r.SP, r.ST, r.GammaP)
}

// allSeries leaves out those that a stopped study did not reach.
func (s *RateStudy) allSeries() (all []Series) {
	for _, one := range []Series{s.Steps, s.Partition, s.Subset, s.Both, s.Mixed} {
		if len(one.Differences) > 0 {
			all = append(all, one)
		}
	}
	return all
}

// String gives a table of each method's mean cost at each tolerance.
func (s *SweepStudy) String() string {
	t := format.SweepTable()
	var fits []string
	for _, p := range s.Summary(math.NaN()) {
		t.Add(format.Plain.SweepRow(format.Names(string(p.Method), string(p.Sampling)), p.Tol, p.Runs, p.Work, p.Seconds, p.Deepest, p.SampleWork)...)
		if fit := format.Line(fmt.Sprintf("%s: exponent of work against 1/TOL: %v", p.Method, s.Exponent(p.Method))); !slices.Contains(fits, fit) {
			fits = append(fits, fit)
		}
	}
	return strings.Join(slices.Insert(fits, 0, t.String()), "\n")
}

// String gives the test's statistic and its p-value.
func (s *NormalityStudy) String() string {
	verdict := "consistent with a normal law"
	if s.PValue < 0.05 {
		verdict = "not normal"
	}
	return fmt.Sprintf("%d values: Anderson-Darling A² = %.3g, p = %.2g: %s at the 5%% level", len(s.Normal), s.Statistic, s.PValue, verdict)
}

// String gives a table of the forecasts.
func (s *PlanStudy) String() string {
	t := format.Plain.PlanTable(s.Tol)
	s.eachForecast(func(row string, f Forecast) {
		set, name := f.Settings, string(cmp.Or(f.Settings.Method, MIMC))
		if set.Sampling == QMC {
			name += ", qmc"
		}
		if set.Scheme == RungeKutta {
			name += ", runge-kutta"
		}
		if row == "best" {
			name = "best: " + name
		}
		t.Add(format.Plain.PlanRow(name, set.P0, set.N0, set.BetaP, set.BetaT, f.Theta, f.Work, f.Seconds)...)
	})
	return t.String()
}

func (s *PlanStudy) eachForecast(visit func(row string, f Forecast)) {
	for _, f := range s.Methods {
		visit("method", f)
	}
	if s.Best.Work > 0 { // a stopped study has none
		visit("best", s.Best)
	}
}
