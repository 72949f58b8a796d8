package kernelutil

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/mckean"
)

const maxDrawnIndex = 200

// indexMap colours each index by a value, on a log scale. Indices that differ
// only beyond their second entry share a cell, which shows their sum.
func indexMap(title, scale string, levels []mckean.Level, value func(mckean.Level) float64) chart.Chart {
	c := chart.Chart{
		Title: title, Z: chart.Axis{Label: scale, Log: true},
		X: chart.Axis{Label: "α₁ (particles)", Integer: true}, Y: chart.Axis{Label: "α₂ (time steps)", Integer: true},
	}
	sums := map[[2]int]float64{}
	size, dimension, lost := [2]int{2, 2}, 0, 0
	for _, l := range levels {
		var at [2]int
		copy(at[:], l.Index)
		if min(at[0], at[1]) < 0 || max(at[0], at[1]) > maxDrawnIndex || math.IsNaN(value(l)) {
			lost++
			continue
		}
		sums[at] += value(l)
		size, dimension = [2]int{max(size[0], at[0]+1), max(size[1], at[1]+1)}, max(dimension, len(l.Index))
		if l.Particles == 0 { // a user's own sampler
			c.X.Label, c.Y.Label = "α₁", "α₂"
		}
	}
	if lost > 0 {
		note(&c, "Left out: %s (NaN, or an index out of range).", chart.Count(lost, "level"))
	}
	if dimension > 2 {
		note(&c, "Summed over the other directions.")
	}
	c.Grid = &chart.Grid{X: counting(size[0]), Y: counting(size[1]), Sparse: true}
	for range size[1] {
		c.Grid.Z = append(c.Grid.Z, slices.Repeat([]float64{math.NaN()}, size[0]))
	}
	for at, sum := range sums {
		c.Grid.Z[at[1]][at[0]] = sum
	}
	return c
}

// PlotIndexSet draws the indices that an estimate used, coloured by their numbers of samples.
func PlotIndexSet(res *mckean.Result) *Figure {
	res = orZero(res)
	title := "Index set"
	if res.Method != "" {
		title += " of " + estimatorName(res)
	}
	return newFigure(indexMap(title, "samples", res.Indices, func(l mckean.Level) float64 { return float64(l.Samples) }))
}

// PlotSamples draws the samples on each level, with a line for each result. The
// level of an index is how far it has come from the coarsest in its furthest
// direction, so for MIMC a level adds up several indices.
func PlotSamples(results ...*mckean.Result) *Figure {
	c := chart.Chart{Title: "Samples on each level", X: chart.Axis{Label: "level ℓ", Integer: true}, Y: chart.Axis{Label: "samples", Log: true}}
	for i, res := range results {
		res = orZero(res)
		s := chart.Series{Name: estimatorName(res), Style: chart.LinePoints, Color: i}
		if res.Tol > 0 {
			s.Name += ", TOL = " + short(res.Tol)
		}
		samples := samplesByLevel(res.Indices)
		for _, level := range slices.Sorted(maps.Keys(samples)) {
			s.X, s.Y = append(s.X, float64(level)), append(s.Y, samples[level])
		}
		add(&c, s)
	}
	return newFigure(c)
}

func samplesByLevel(levels []mckean.Level) map[int]float64 {
	coarsest := map[int]int{}
	for _, l := range levels {
		for d, a := range l.Index {
			if least, seen := coarsest[d]; !seen || a < least {
				coarsest[d] = a
			}
		}
	}
	samples := map[int]float64{}
	for _, l := range levels {
		level := 0
		for d, a := range l.Index {
			level = max(level, a-coarsest[d])
		}
		samples[level] += float64(l.Samples)
	}
	return samples
}

// bandOf joins some components, with their errors shaded.
func bandOf(name string, res *mckean.Result, parts []mckean.Component) chart.Series {
	band := chart.Series{Name: name + " ± error", Style: chart.Band}
	if res.Status == mckean.Fixed {
		band.Name = name + " ± statistical error"
	}
	for _, p := range parts {
		if res.Status == mckean.Fixed && math.IsNaN(p.Bias) {
			p.Bias = 0
		}
		band.X, band.Y, band.Err = append(band.X, p.X), append(band.Y, p.Value), append(band.Err, p.Bias+p.StatError)
	}
	if !chart.Drawable(floats.Sum(band.Err)) { // a band of no width would claim no error
		band.Name, band.Style, band.Err = name+" ± unknown", chart.Line, nil
	}
	return band
}

func byPlace(parts []mckean.Component) []mckean.Component {
	return slices.SortedStableFunc(slices.Values(parts), func(a, b mckean.Component) int { return cmp.Compare(a.X, b.X) })
}

// curvesOf returns the components of each quantity that a result has at several times.
func curvesOf(res *mckean.Result) (names []string, curves map[string][]mckean.Component) {
	curves = map[string][]mckean.Component{}
	for _, p := range byPlace(res.Components) {
		if at := strings.LastIndex(p.Name, " at t = "); at >= 0 {
			if curves[p.Name[:at]] == nil {
				names = append(names, p.Name[:at])
			}
			curves[p.Name[:at]] = append(curves[p.Name[:at]], p)
		}
	}
	return names, curves
}

// PlotCurve draws estimates of [mckean.AtTimes] against time, each with a band of its bias
// plus statistical error. If the error is not known there is no band, and the legend says so.
func PlotCurve(results ...*mckean.Result) *Figure {
	c := chart.Chart{X: chart.Axis{Label: "time t"}}
	for _, res := range results {
		res = orZero(res)
		names, curves := curvesOf(res)
		c.Y.Label = res.Quantity
		if len(names) == 0 {
			note(&c, "A result has no times: estimate a quantity from AtTimes.")
		} else if isPartial(res) {
			note(&c, "Partial result: the tolerance is not met.")
		}
		for _, name := range names {
			band := bandOf("estimate", res, curves[name])
			if len(names) > 1 || len(results) > 1 {
				band.Name = strings.Replace(band.Name, "estimate", curveName(name, res, results), 1)
			}
			band.Color = c.Colors
			add(&c, band)
		}
	}
	if slices.ContainsFunc(results, func(r *mckean.Result) bool { return orZero(r).Quantity != c.Y.Label }) {
		c.Y.Label = ""
	}
	return newFigure(c)
}

// curveName says what tells a curve from the others: its quantity, or else its model.
func curveName(name string, of *mckean.Result, among []*mckean.Result) string {
	if name != of.Quantity || slices.ContainsFunc(among, func(r *mckean.Result) bool { return orZero(r).Quantity != name }) {
		return name
	}
	return of.Model
}

// PlotDistribution draws an estimate of a [mckean.CDF] or a [mckean.Density], with
// a band of its bias plus statistical error, and the exact curve unless that is nil.
// If the error is not known there is no band, and the legend says so.
func PlotDistribution(res *mckean.Result, exact func(x float64) float64) *Figure {
	res = orZero(res)
	c := chart.Chart{Title: "Distribution of X(T)", X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: res.Quantity}}
	parts := byPlace(res.Components)
	if len(parts) == 0 {
		note(&c, "The result has no components: estimate a CDF or a Density on a grid.")
		return newFigure(c)
	}
	add(&c, bandOf("estimate", res, parts))
	if exact != nil {
		curve := Curve("exact", exact, parts[0].X, parts[len(parts)-1].X).drawn(1)
		curve.Style = chart.Guide
		add(&c, curve)
	}
	if isPartial(res) {
		note(&c, "Partial result: the tolerance is not met.")
	}
	return newFigure(c)
}
