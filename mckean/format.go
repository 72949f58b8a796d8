package mckean

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
)

// String gives the value ± its error bound, how the call ended, and any warnings.
func (r Result) String() string {
	lines := []string{fmt.Sprintf("%s: %s", joinNames(r.Model, r.Quantity), withError(r.Value, r.Bias, r.StatError))}
	if len(r.Components) > 1 && r.Components[0].Value == r.Value { // a vector has no one value
		lines[0] = joinNames(r.Model, r.Quantity) + ":"
	}
	if len(r.Components) > 1 {
		for _, c := range r.Components {
			lines = append(lines, fmt.Sprintf("  %s: %s", c.Name, withError(c.Value, c.Bias, c.StatError)))
		}
	}
	switch {
	case r.Converged:
		lines = append(lines, fmt.Sprintf("converged to TOL %g", r.Tol))
	case r.Status == Fixed:
		lines = append(lines, "fixed samples, no tolerance")
	default:
		lines = append(lines, fmt.Sprintf("NOT CONVERGED to TOL %g (%s)", r.Tol, r.Status))
	}
	lines[len(lines)-1] += fmt.Sprintf(": bias %s, statistical error %s at %.6g%% confidence",
		brief(r.Bias), brief(r.StatError), 100*r.Confidence)

	indices := fmt.Sprintf("%d indices", len(r.Indices))
	if len(r.Indices) == 1 {
		indices = "1 index"
	}
	cost := fmt.Sprintf("%s: %s, work %s", joinNames(string(r.Method), string(r.Sampling)), indices, brief(r.Work))
	if r.ReusedWork > 0 {
		cost += fmt.Sprintf(" (%s from the store)", brief(r.ReusedWork))
	}
	lines = append(lines, cost+", "+duration(r.Seconds))
	for _, warning := range r.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	return strings.Join(lines, "\n")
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
		return text + fmt.Sprintf(": 1 sample, of value %.6g", l.Mean)
	}
	return text + fmt.Sprintf(": %d samples, mean %s, variance %.3g, kurtosis %.3g",
		l.Samples, plusMinus(l.Mean, math.Sqrt(l.Variance/float64(l.Samples))), l.Variance, l.Kurtosis)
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
	rows := []string{"series\tw (mean)\ts (variance)\tγ (time)\ts of φ itself\ttelescoping"}
	for _, one := range s.allSeries() {
		rows = append(rows, fmt.Sprintf("%s\t%v\t%v\t%v\t%v\t%.1f", one.Name, one.W, one.S, one.Gamma, one.PlainS, one.Telescoping))
	}
	r := s.Rates
	return fmt.Sprintf("%s: rates, as powers of P (of N for steps)\n%s\nassumed: w_p = %g, w_t = %g, s_p = %g, s_t = %g, γ_p = %g",
		joinNames(s.Model, s.Quantity), aligned(rows), r.WP, r.WT, r.SP, r.ST, r.GammaP)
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
	rows := []string{"method\tTOL\truns\twork\ttime\tcostliest sample's work"}
	var fits string
	var fitted []Method
	for _, p := range s.Summary(math.NaN()) {
		rows = append(rows, fmt.Sprintf("%s\t%.3g\t%d\t%s\t%s\t%s",
			joinNames(string(p.Method), string(p.Sampling)), p.Tol, p.Runs, brief(p.Work), duration(p.Seconds), brief(p.SampleWork)))
		if !slices.Contains(fitted, p.Method) {
			fitted = append(fitted, p.Method)
			fits += fmt.Sprintf("\n%s: exponent of work against 1/TOL: %v", p.Method, s.Exponent(p.Method))
		}
	}
	return aligned(rows) + fits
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
	rows := []string{"method\tP0\tN0\tβ_p\tβ_t\tθ\twork\ttime"}
	s.eachForecast(func(row string, f Forecast) {
		set, name := f.Settings, string(cmp.Or(f.Settings.Method, MIMC))
		if row == "best" {
			name = "best: " + name
		}
		rows = append(rows, fmt.Sprintf("%s\t%d\t%d\t%d\t%d\t%.2f\t%s\t%s",
			name, set.P0, set.N0, set.BetaP, set.BetaT, f.Theta, brief(f.Work), duration(f.Seconds)))
	})
	return fmt.Sprintf("forecast for TOL %g\n%s", s.Tol, aligned(rows))
}

func (s *PlanStudy) eachForecast(visit func(row string, f Forecast)) {
	for _, f := range s.Methods {
		visit("method", f)
	}
	if s.Best.Work > 0 { // a stopped study has none
		visit("best", s.Best)
	}
}

func withError(value, bias, statError float64) string {
	switch {
	case !finite(value):
		return "no value"
	case finite(statError) && !finite(bias):
		return plusMinus(value, statError) + " and an unknown bias"
	}
	return plusMinus(value, bias+statError)
}

// plusMinus gives two digits of the error, and the value to the same place.
func plusMinus(value, err float64) string {
	switch {
	case !finite(err):
		return fmt.Sprintf("%.6g ± unknown", value)
	case err <= 0:
		return fmt.Sprintf("%.15g ± 0", value)
	}
	decimals := 1 - exponentOf(err)
	if decimals >= 0 && (decimals <= 6 || decimals <= 15 && math.Abs(value) >= 1e-3) && math.Abs(value) < 1e15 {
		return fmt.Sprintf("%.*f ± %.*f", decimals, value, decimals, err)
	}
	digits := 1
	if value != 0 && finite(value) {
		digits = min(max(int(math.Floor(math.Log10(math.Abs(value))))+decimals, 0), 16)
	}
	return fmt.Sprintf("%.*e ± %.1e", digits, value, err)
}

// exponentOf returns x's power of ten, after rounding to two digits.
func exponentOf(x float64) int { return int(math.Floor(math.Log10(x / 0.995))) }

func brief(x float64) string {
	if math.IsNaN(x) {
		return "unknown"
	}
	return fmt.Sprintf("%.2g", x)
}

func duration(seconds float64) string {
	const minute, hour, day, year = 60, 3600, 86400, 365.25 * 86400
	switch {
	case !finite(seconds):
		return "unknown"
	case seconds < 10:
		return fmt.Sprintf("%.2g s", seconds)
	case seconds < 2*minute:
		return fmt.Sprintf("%.0f s", seconds)
	case seconds < 2*hour:
		return fmt.Sprintf("%.0f min", seconds/minute)
	case seconds < 2*day:
		return fmt.Sprintf("%.0f h", seconds/hour)
	case seconds < 2*year:
		return fmt.Sprintf("%.0f days", seconds/day)
	}
	return fmt.Sprintf("%.2g years", seconds/year)
}

func joinNames(first, second string) string {
	if first == "" || second == "" {
		return cmp.Or(first, second, "estimate")
	}
	return first + ", " + second
}

// aligned lines up the tab-separated cells of the rows.
func aligned(rows []string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	_, _ = w.Write([]byte(strings.Join(rows, "\n"))) // a Builder cannot fail
	_ = w.Flush()
	return b.String()
}
