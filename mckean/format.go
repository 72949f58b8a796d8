package mckean

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/internal/format"
)

// Notebooks lay out these same lines and cells: see kernelutil/internal/readout.

// String gives the value ± its error bound, how the call ended and what it cost,
// and then any warnings and notes.
func (r Result) String() string {
	fixed := r.Status == Fixed
	lines := []string{cmp.Or(format.Names(r.Model, r.Quantity), "estimate") + ":"}
	if isVector := len(r.Components) > 1 && r.Components[0].Value == r.Value; !isVector {
		lines[0] += " " + format.Estimate(r.Value, r.Bias, r.StatError, fixed)
	}
	if len(r.Components) > 1 {
		for _, c := range r.Components {
			lines = append(lines, "  "+c.Name+": "+format.Estimate(c.Value, c.Bias, c.StatError, fixed))
		}
	}
	lines = append(lines, r.endingText(), r.costText())
	for _, warning := range r.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	for _, note := range r.Notes {
		lines = append(lines, "note: "+note)
	}
	return strings.Join(lines, "\n")
}

func (r Result) endingText() string {
	tol := fmt.Sprintf("TOL %g", r.Tol)
	if r.Relative {
		tol = "the relative " + tol
	}
	ending := fmt.Sprintf("NOT CONVERGED to %s (%s)", tol, r.Status)
	if r.Converged {
		ending = "converged to " + tol
	} else if r.Status == Fixed {
		ending = "fixed samples, no tolerance"
	}
	return fmt.Sprintf("%s: bias %s, statistical error %s at %.6g%% confidence",
		ending, format.Number(r.Bias, 2), format.Number(r.StatError, 2), 100*r.Confidence)
}

func (r Result) costText() string {
	indices, reused := fmt.Sprintf("%d indices", len(r.Indices)), ""
	if len(r.Indices) == 1 {
		indices = "1 index"
	}
	if r.ReusedWork > 0 && r.Work > 0 {
		reused = fmt.Sprintf(" (%.0f%% from the store)", 100*r.ReusedWork/r.Work)
	}
	return fmt.Sprintf("%s: %s, work %s%s, %s", cmp.Or(format.Names(string(r.Method), string(r.Sampling)), "estimate"),
		indices, format.Number(r.Work, 2), reused, format.Duration(r.Seconds))
}

// String gives the level's sizes and moments, with the standard error of its mean.
func (l Level) String() string {
	text := "index (" + strings.ReplaceAll(strings.Trim(fmt.Sprint(l.Index), "[]"), " ", ", ") + ")"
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
	var t format.Table
	t.Add("series", "w (mean)", "s (variance)", "γ (time)", "s of φ itself", "telescoping gap (s.e.)")
	for _, one := range s.allSeries() {
		t.Add(one.Name, one.W, one.S, one.Gamma, one.PlainS, fmt.Sprintf("%.1f", one.Telescoping))
	}
	r := s.Rates
	return fmt.Sprintf("%s: measured rates, as powers of P (of N for steps)\n%v\nassumed: w_p = %g, w_t = %g, s_p = %g, s_t = %g, γ_p = %g",
		cmp.Or(format.Names(s.Model, s.Quantity), "study"), t, r.WP, r.WT, r.SP, r.ST, r.GammaP)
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
	var t format.Table
	t.Add("method", "TOL", "runs", "work", "time", "deepest levels", "costliest sample's work")
	var fits []string
	var fitted []Method
	for _, p := range s.Summary(math.NaN()) {
		var deepest []string
		for _, level := range p.Deepest {
			deepest = append(deepest, format.Number(level, 3))
		}
		t.Add(format.Names(string(p.Method), string(p.Sampling)), format.Number(p.Tol, 3), p.Runs,
			format.Number(p.Work, 2), format.Duration(p.Seconds), format.Names(deepest...), format.Number(p.SampleWork, 3))
		if !slices.Contains(fitted, p.Method) {
			fitted = append(fitted, p.Method)
			fits = append(fits, format.Line(fmt.Sprintf("%s: exponent of work against 1/TOL: %v", p.Method, s.Exponent(p.Method))))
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
	var t format.Table
	t.Add("method", "P0", "N0", "β_p", "β_t", "θ", "work", "time")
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
		t.Add(name, set.P0, set.N0, set.BetaP, set.BetaT, fmt.Sprintf("%.2f", f.Theta), format.Number(f.Work, 2), format.Duration(f.Seconds))
	})
	return fmt.Sprintf("forecast for TOL %g\n%v", s.Tol, t)
}

func (s *PlanStudy) eachForecast(visit func(row string, f Forecast)) {
	for _, f := range s.Methods {
		visit("method", f)
	}
	if s.Best.Work > 0 { // a stopped study has none
		visit("best", s.Best)
	}
}
