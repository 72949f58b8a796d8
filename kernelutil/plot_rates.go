package kernelutil

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/mckean"
)

const z95 = 1.96

// A hierarchy is one line in each panel of a figure of rates.
type hierarchy struct {
	name   string
	levels []mckean.Level
	// mean and variance are the factors by which theory has them fall on each level, or 0.
	mean, variance float64
}

// growth returns the factors by which P and N grow on each level.
func growth(study *mckean.RateStudy) (p, n float64) {
	p, n = 2, 2
	if l := study.Both.Differences; len(l) > 1 && min(l[0].Particles, l[0].Steps) > 0 {
		p, n = float64(l[1].Particles)/float64(l[0].Particles), float64(l[1].Steps)/float64(l[0].Steps)
	}
	return p, n
}

// plotDecay draws means and variances against the level, from level 1: level 0 is no difference.
func plotDecay(symbol, of string, hierarchies []hierarchy) (means, variances chart.Chart) {
	x := chart.Axis{Label: "level " + symbol, Integer: true}
	means = chart.Chart{Title: "Means of the " + of, X: x, Y: chart.Axis{Label: "|mean|", Log: true}}
	variances = chart.Chart{Title: "Variances of the " + of, X: x, Y: chart.Axis{Label: "variance", Log: true}}
	for i, h := range hierarchies {
		m, v := momentSeries(h.name, h.levels, i)
		add(&means, m)
		add(&variances, v)
	}
	guide := func(c *chart.Chart, i int, factor float64) {
		if factor > 1 {
			name := fmt.Sprintf("%.3g", factor) + chart.Superscript("-"+symbol)
			addGuide(c, name, c.Series[i], slices.Max, func(l float64) float64 { return math.Pow(factor, -l) })
		}
	}
	// A slope that several lines share goes under the lowest.
	lowestFirst := func(c chart.Chart) []int {
		order := mapped(counting(len(hierarchies)), func(i float64) int { return int(i) })
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(floats.Sum(c.Series[a].Y), floats.Sum(c.Series[b].Y)) })
		return order
	}
	for _, i := range lowestFirst(means) {
		guide(&means, i, hierarchies[i].mean)
	}
	for _, i := range lowestFirst(variances) {
		guide(&variances, i, hierarchies[i].variance)
	}
	return means, variances
}

// momentSeries has 95% error bars. That of a variance comes from the kurtosis.
func momentSeries(name string, levels []mckean.Level, color int) (means, variances chart.Series) {
	means = chart.Series{Name: name, Style: chart.LinePoints, Color: color}
	variances = means
	for l := 1; l < len(levels); l++ {
		level, samples := levels[l], float64(levels[l].Samples)
		means.X, variances.X = append(means.X, float64(l)), append(variances.X, float64(l))
		means.Y, variances.Y = append(means.Y, math.Abs(level.Mean)), append(variances.Y, level.Variance)
		means.Err = append(means.Err, z95*math.Sqrt(level.Variance/samples))
		variances.Err = append(variances.Err, z95*level.Variance*math.Sqrt(max(level.Kurtosis-1, 0)/samples))
	}
	return means, variances
}

// PlotRates draws the paper's Figure 1: the means and variances of the
// differences in each hierarchy, with 95% error bars and the assumed slopes.
// The subset sampler's means are the partitioning one's with more noise, and are not drawn.
func PlotRates(study *mckean.RateStudy) *Figure {
	study = orZero(study)
	p, n := growth(study)
	r := study.Rates
	means, variances := plotDecay("ℓ", "differences", []hierarchy{
		{"in N", study.Steps.Differences, math.Pow(n, r.WT), math.Pow(n, r.ST)},
		{"in P, partition", study.Partition.Differences, math.Pow(p, r.WP), math.Pow(p, r.SP+1)},
		{"in P and N", study.Both.Differences, 0, 0},
		{"in P, subset", study.Subset.Differences, 0, p},
		{"φ itself", study.Both.Plain, 0, 0},
	})
	means.Series = slices.Delete(means.Series, 3, 5)
	return newFigure(means, variances)
}

// PlotMixedRates draws the paper's Figure 2: the means and variances of the mixed
// differences along (i, 0), (0, i) and (i, i), with 95% error bars and the assumed slopes.
func PlotMixedRates(study *mckean.RateStudy) *Figure {
	study = orZero(study)
	p, n := growth(study)
	r := study.Rates
	inP := hierarchy{"α = (i, 0)", study.Partition.Differences, math.Pow(p, r.WP), math.Pow(p, r.SP+1)}
	inN := hierarchy{"α = (0, i)", study.Steps.Differences, math.Pow(n, r.WT), math.Pow(n, r.ST)}
	mixed := hierarchy{"α = (i, i)", study.Mixed.Differences, inP.mean * inN.mean, inP.variance * inN.variance}
	return newFigure(plotDecay("i", "mixed differences", []hierarchy{inP, inN, mixed}))
}

// PlotMixedGrid draws heat maps of the mixed differences' means and variances over all indices.
func PlotMixedGrid(study *mckean.RateStudy) *Figure {
	grid := orZero(study).Grid
	return newFigure(
		indexMap("Means of the mixed differences", "|mean|", grid, func(l mckean.Level) float64 { return math.Abs(l.Mean) }),
		indexMap("Variances of the mixed differences", "variance", grid, func(l mckean.Level) float64 { return l.Variance }),
	)
}

// PlotProfits draws a heat map of each index's profit: the bias that it removes
// over the cost that it adds, |mean| / √(variance · work of one sample).
func PlotProfits(study *mckean.RateStudy) *Figure {
	return newFigure(indexMap("Profits", "|mean| / √(variance · work)", orZero(study).Grid, func(l mckean.Level) float64 {
		return math.Abs(l.Mean) / math.Sqrt(l.Variance*l.Work/float64(l.Samples))
	}))
}
