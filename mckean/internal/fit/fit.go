// Package fit finds power laws in noisy measurements.
package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Point is a positive measurement Y at a positive X, with its relative standard error.
type Point struct{ X, Y, RelErr float64 }

// Decay fits Y ~ X^-rate by weighted least squares on log scales. The standard
// error is that of the points, or of their scatter about the line if that is
// larger. It needs two points with different X.
func Decay(points []Point) (rate, stdErr float64, ok bool) {
	var x, y, weights []float64
	for _, p := range points {
		x, y = append(x, math.Log(p.X)), append(y, -math.Log(p.Y))
		weights = append(weights, 1/(p.RelErr*p.RelErr))
	}
	if len(points) < 2 {
		return 0, 0, false
	}
	intercept, rate := stat.LinearRegression(x, y, weights, false)
	centre, spread, misfit := stat.Mean(x, weights), 0.0, 0.0
	for i, w := range weights {
		residual := y[i] - intercept - rate*x[i]
		spread += w * (x[i] - centre) * (x[i] - centre)
		misfit += w * residual * residual
	}
	stdErr = math.Sqrt(max(1, misfit/float64(max(len(x)-2, 1))) / spread)
	if math.IsNaN(rate+stdErr) || math.IsInf(rate+stdErr, 0) {
		return 0, 0, false
	}
	return rate, stdErr, true
}

// Sampled is what was measured of one difference, whose size is X.
type Sampled struct{ X, Samples, Mean, Variance, Kurtosis float64 }

// roughness is the relative error that a point has at least: the first levels
// follow no power law exactly, however many samples they have.
const roughness = 0.03

// Means returns the points of |mean| that stand three standard errors clear of zero.
func Means(levels []Sampled) (points []Point) {
	for _, l := range levels {
		if se := math.Sqrt(l.Variance / l.Samples); math.Abs(l.Mean) > 3*se {
			points = append(points, Point{l.X, math.Abs(l.Mean), math.Hypot(se/l.Mean, roughness)})
		}
	}
	return points
}

// Variances returns the points of the variances that are not zero.
func Variances(levels []Sampled) (points []Point) {
	for _, l := range levels {
		if l.Variance > 0 {
			points = append(points, Point{l.X, l.Variance, math.Hypot(math.Sqrt(max(l.Kurtosis-1, 2)/l.Samples), roughness)})
		}
	}
	return points
}

// VarianceDecay fits variance ~ X^-rate over all the levels. None counts as better
// known than 10%, so that the first ones, with the most samples, do not decide alone.
func VarianceDecay(levels []Sampled) (rate, stdErr float64, ok bool) {
	points := Variances(levels)
	for i := range points {
		points[i].RelErr = math.Hypot(points[i].RelErr, 0.1)
	}
	return Decay(points)
}

// Deepest returns the last four points: the first levels can be far from the rate.
func Deepest(points []Point) []Point { return points[max(len(points)-4, 0):] }

// MeanDecay fits mean ~ X^-rate from the fourth deepest level that stands clear of
// zero on. Unlike Decay it also uses the levels that do not: leaving those out would
// keep the means that are large by chance, and so find rates that are too slow.
// The rate is between 0 and most.
func MeanDecay(levels []Sampled, most float64) (rate, stdErr float64, ok bool) {
	strong := Deepest(Means(levels))
	if len(strong) < 2 {
		return 0, 0, false
	}
	levels = slices.DeleteFunc(slices.Clone(levels), func(l Sampled) bool { return l.X < strong[0].X || l.Variance == 0 && l.Mean == 0 })
	const steps = 100
	var misfits [steps + 1]float64
	// x[j] is level j's X^-rate, which each step in the rate multiplies by factors[j].
	x, factors := slices.Repeat([]float64{1}, len(levels)), make([]float64, len(levels))
	for j, l := range levels {
		factors[j] = math.Pow(l.X/strong[0].X, -most/steps)
	}
	for i := range misfits {
		var yy, xy, xx float64
		for j, l := range levels {
			weight := 1 / (l.Variance/l.Samples + roughness*roughness*l.Mean*l.Mean)
			yy, xy, xx = yy+weight*l.Mean*l.Mean, xy+weight*x[j]*l.Mean, xx+weight*x[j]*x[j]
			x[j] *= factors[j]
		}
		misfits[i] = yy - xy*xy/xx
	}
	least := slices.Min(misfits[:])
	best := slices.Index(misfits[:], least)
	if best < 0 {
		return 0, 0, false
	}
	// One standard error raises the misfit by 1, or by its scatter if that is larger.
	above := best + 1
	for above <= steps && misfits[above] < least+max(1, least/float64(max(len(levels)-2, 1))) {
		above++
	}
	return most * float64(best) / steps, most * float64(above-best) / steps, true
}
