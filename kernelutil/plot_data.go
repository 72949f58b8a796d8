package kernelutil

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/kernelutil/internal/chart"
)

const (
	curvePoints     = 201
	maxMarkedPoints = 30
)

// A Series is a named list of points. They are joined by a line, and have
// markers too if there are no more than 30.
type Series struct {
	Name string
	// X may be nil, for 0, 1, 2, ...
	X, Y []float64
	// Err, if not nil, gives error bars from Y − Err to Y + Err.
	Err []float64
	// Scatter draws markers and no line.
	Scatter bool
}

func (s Series) drawn(color int) chart.Series {
	drawn := chart.Series{Name: s.Name, X: slices.Clone(s.X), Y: slices.Clone(s.Y), Err: slices.Clone(s.Err), Color: color}
	if s.X == nil {
		drawn.X = counting(len(s.Y))
	}
	if s.Scatter {
		drawn.Style = chart.Points
	} else if len(s.Y) <= maxMarkedPoints {
		drawn.Style = chart.LinePoints
	}
	return drawn
}

func counting(n int) []float64 {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = float64(i)
	}
	return xs
}

// Curve returns the graph of f from low to high.
func Curve(name string, f func(x float64) float64, low, high float64) Series {
	if f == nil {
		return Series{Name: name}
	}
	xs := floats.Span(make([]float64, curvePoints), low, high)
	return Series{Name: name, X: xs, Y: mapped(xs, f)}
}

// PlotLines draws the series on one pair of axes.
func PlotLines(series ...Series) *Figure {
	return newFigure(chart.Chart{X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: "y"}}).Add(series...)
}

// PlotHistogram draws a histogram of area 1, and over it the density, unless that is nil.
func PlotHistogram(values []float64, density func(x float64) float64) *Figure {
	c := chart.Chart{X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: "density"}}
	kept := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !chart.Drawable(v) })
	if lost := len(values) - len(kept); lost > 0 {
		note(&c, "Left out: %s (NaN, infinite or huge).", chart.Count(lost, "value"))
	}
	if len(kept) == 0 {
		return newFigure(c)
	}
	low, high := slices.Min(kept), slices.Max(kept)
	bins := min(int(math.Ceil(2*math.Cbrt(float64(len(kept))))), 80) // Rice's rule
	if size := max(-low, high); high-low <= 1e-10*size+1e-100 {
		note(&c, "Every value is %.10g.", low)
		half := max(0.5, 0.05*size)
		low, high, bins = low-half, high+half, 9
	}
	width := (high - low) / float64(bins)
	bars := chart.Series{Name: chart.Count(len(kept), "value"), Y: make([]float64, bins), Style: chart.Bars}
	bars.X = floats.Span(make([]float64, bins), low+width/2, high-width/2)
	for _, v := range kept {
		bars.Y[min(int((v-low)/width), bins-1)] += 1 / (width * float64(len(kept)))
	}
	add(&c, bars)
	if density != nil {
		add(&c, Curve("density", density, low-width, high+width).drawn(1))
	}
	return newFigure(c)
}

// PlotHeatMap colours a cell at each (x[i], y[j]) by z[j][i], and calls the
// colour scale name. A nil x or y means 0, 1, 2, ...
func PlotHeatMap(name string, x, y []float64, z [][]float64) *Figure {
	c := chart.Chart{
		X: chart.Axis{Label: "x", Integer: x == nil}, Y: chart.Axis{Label: "y", Integer: y == nil}, Z: chart.Axis{Label: name},
		Grid: &chart.Grid{X: slices.Clone(x), Y: slices.Clone(y), Z: mapped(z, slices.Clone)},
	}
	if x == nil && len(z) > 0 {
		c.Grid.X = counting(len(z[0]))
	}
	if y == nil {
		c.Grid.Y = counting(len(z))
	}
	return newFigure(c)
}
