package kernelutil

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/meanfield/meanfield/mckean"
)

// These stand in until mckean.SweepStudy has the same methods.

func (e *estimator) Values(_ mckean.Method, tol float64) (values []float64) {
	for _, r := range e.Results {
		if r.Tol == tol {
			values = append(values, r.Value)
		}
	}
	return values
}

func (e *estimator) Summary(truth float64) (points []mckean.SweepPoint) {
	for _, r := range e.Results {
		i := slices.IndexFunc(points, func(p mckean.SweepPoint) bool { return p.Tol == r.Tol })
		if i < 0 {
			i = len(points)
			points = append(points, mckean.SweepPoint{Tol: r.Tol, Runs: len(e.Values("", r.Tol)), Deepest: make([]float64, 2)})
		}
		p := &points[i]
		n := float64(p.Runs)
		p.Errors = append(p.Errors, math.Abs(r.Value-truth))
		if math.Abs(r.Value-truth) > r.Tol {
			p.FailureRate += 1 / n
		}
		var most [4]float64
		for _, l := range r.Indices {
			var at [2]int
			copy(at[:], l.Index)
			for k, v := range []float64{float64(at[0]), float64(at[1]), l.Work / float64(l.Samples), l.Seconds / float64(l.Samples)} {
				most[k] = max(most[k], v/n)
			}
		}
		p.Deepest[0], p.Deepest[1] = p.Deepest[0]+most[0], p.Deepest[1]+most[1]
		p.Work, p.Seconds, p.SampleWork, p.SampleSeconds = p.Work+r.Work/n, p.Seconds+r.Seconds/n, p.SampleWork+most[2], p.SampleSeconds+most[3]
	}
	return points
}

func (e *estimator) Exponent(mckean.Method) mckean.Fit {
	s := e.series(0, func(p mckean.SweepPoint) float64 { return p.Work })
	_, slope := stat.LinearRegression(mapped(s.X, math.Log), mapped(s.Y, math.Log), nil, false)
	return mckean.Fit{Rate: -slope, StdErr: math.NaN(), Points: len(s.X)}
}
