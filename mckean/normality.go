package mckean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// NormalityStudy compares standardised values with the normal law.
type NormalityStudy struct {
	// Normal and Empirical are the two CDFs at each sorted value: a PP plot.
	Normal    []float64 `json:"normal"`
	Empirical []float64 `json:"empirical"`
	// Statistic is Anderson and Darling's A², adjusted for the estimated mean
	// and variance. A small PValue speaks against normality.
	Statistic float64 `json:"statistic"`
	PValue    float64 `json:"p_value"`
}

// Normality compares independent values, such as those of [SweepStudy.Values],
// with the normal law of the same mean and variance. It needs at least 8.
func Normality(values []float64) (*NormalityStudy, error) {
	if len(values) < 8 {
		return nil, invalid("a test of normality needs at least 8 values, not %d: add runs", len(values))
	}
	if i := slices.IndexFunc(values, func(x float64) bool { return !finite(x) }); i >= 0 {
		return nil, invalid("value %d is %v: every value must be finite", i, values[i])
	}
	sorted := slices.Sorted(slices.Values(values))
	mean, sd := stat.MeanStdDev(sorted, nil)
	if sorted[0] == sorted[len(sorted)-1] || sd == 0 || !finite(sd) {
		return nil, invalid("the values run from %v to %v: a test of normality needs a positive, finite variance",
			sorted[0], sorted[len(sorted)-1])
	}

	// The floor keeps the statistic finite when an outlier's tail underflows.
	logCDF := func(z float64) float64 { return math.Log(max(distuv.UnitNormal.CDF(z), 1e-300)) }
	n := float64(len(sorted))
	study := &NormalityStudy{Statistic: -n}
	for i, x := range sorted {
		z, middle := (x-mean)/sd, (float64(i)+0.5)/n
		study.Normal = append(study.Normal, distuv.UnitNormal.CDF(z))
		study.Empirical = append(study.Empirical, float64(i+1)/n)
		study.Statistic -= 2 * (middle*logCDF(z) + (1-middle)*logCDF(-z))
	}
	study.Statistic *= 1 + 0.75/n + 2.25/(n*n)
	study.PValue = andersonDarlingTail(study.Statistic)
	return study, nil
}

// andersonDarlingTail is D'Agostino and Stephens' fit to the adjusted statistic's upper tail.
func andersonDarlingTail(a float64) float64 {
	switch {
	case a < 0.2:
		return 1 - math.Exp(-13.436+101.14*a-223.73*a*a)
	case a < 0.34:
		return 1 - math.Exp(-8.318+42.796*a-59.938*a*a)
	case a < 0.6:
		return math.Exp(0.9177 - 4.279*a - 1.38*a*a)
	}
	a = min(a, 150) // beyond, the parabola turns upward
	return math.Exp(1.2937 - 5.709*a + 0.0186*a*a)
}
