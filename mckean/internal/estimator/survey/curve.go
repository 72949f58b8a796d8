package survey

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// independentOutputs returns the chance that any output of a curve passes some bound, over
// the chance that its widest does. Bonferroni's answer is the number of outputs. But the
// errors at neighbouring times move together, so Hunter and Worsley's inequality counts a
// time only where it passes the bound and the one before does not.
func (s *Survey) independentOutputs(terms []*samples.Tally) float64 {
	t := s.Targets
	outputs := t.Outputs()
	each := outputs / t.Times
	sds, covariances := make([]float64, outputs), make([]float64, outputs)
	for i := range sds {
		k := t.FirstOutput() + i
		for _, term := range terms {
			sds[i] += square(t.Weights[k]) * s.VarianceOf(term, k) / term.Count()
			if i >= each {
				covariances[i] += t.Weights[k] * t.Weights[k-each] * t.covariance(term, k, k-each) / term.Count()
			}
		}
		sds[i] = math.Sqrt(sds[i])
	}
	widest := slices.Max(sds)
	if !(widest > 0) || math.IsInf(widest, 0) {
		return float64(outputs)
	}
	// The ratio changes slowly with the bound, so a few rounds settle both.
	const rounds = 3
	chances := 1.0
	for range rounds {
		tail := s.Interval.Tail() / chances
		bound, sum := -widest*distuv.UnitNormal.Quantile(tail), 0.0
		for i, sd := range sds {
			if i >= each && sd*sds[i-each] > 0 {
				sum += passesAlone(bound/sd, bound/sds[i-each], covariances[i]/(sd*sds[i-each]))
			} else {
				sum += distuv.UnitNormal.Survival(bound / sd)
			}
		}
		chances = max(sum/tail, 1)
	}
	return chances
}

// covariance returns that of two targets in a term.
func (t *Targets) covariance(in *samples.Tally, later, earlier int) (sum float64) {
	for j, x := range t.forms[later].all() {
		for k, y := range t.forms[earlier].all() {
			sum += x * y * in.Moments.Covariance(j, k)
		}
	}
	return sum
}

// passesAlone returns P(X > a and |Y| ≤ b), for standard normals with a correlation.
func passesAlone(a, b, correlation float64) float64 {
	const (
		never, points = 8, 12
		// Beyond so many standard deviations, neither factor adds anything.
		reach = 4
	)
	if a > never {
		return 0
	}
	correlation = min(math.Abs(correlation), 1-1e-9)
	rest := math.Sqrt(1 - square(correlation))
	end := min(a+reach, (b+reach*rest)/correlation)
	if end <= a {
		return 0
	}
	return quad.Fixed(func(x float64) float64 {
		return distuv.UnitNormal.Prob(x) * distuv.UnitNormal.CDF((b-correlation*x)/rest)
	}, a, end, points, nil, 0)
}
