package calibration

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

// Case is a problem with a known answer.
type Case struct {
	Name     string
	Model    mckean.Model
	Quantity mckean.Quantity
	Scheme   mckean.Scheme
	Truth    float64
	// Tols runs from one so loose that the pilot alone nearly meets it, to one that
	// needs several levels.
	Tols [3]float64
}

// Tol returns tolerance k of the case. After its three comes half of the last.
func (c Case) Tol(k int) float64 {
	if k < len(c.Tols) {
		return c.Tols[k]
	}
	return c.Tols[len(c.Tols)-1] / 2
}

// Cases returns every built-in model, and the settings that are hard for an estimator.
func Cases() ([]Case, error) {
	linear, geometric := mckean.Linear(), mckean.Linear()
	geometric.Multiplicative = true
	// Here the first differences in P and in N are −0.028 and +0.028.
	cancelling := linear
	cancelling.Mean0 = 1.3
	finalLaw := distuv.Normal{Mu: linear.Mean(), Sigma: math.Sqrt(linear.Square() - linear.Mean()*linear.Mean())}
	above := mckean.Psi("above 2", func(x float64) float64 { return float64(min(max(int(math.Ceil(x-2)), 0), 1)) })

	// By T = 6 the mean is within 1e-4 of the stationary one.
	well := mckean.DoubleWell()
	well.Mean0, well.SD0, well.T = 0.9, 0.2, 6
	flock := mckean.Flocking()
	flock.Decay = 0
	crowd := mckean.Crowd()
	crowd.K, crowd.Pillar = 0, 0
	walked := crowd.Mean0 + crowd.Speed*(crowd.T+math.Expm1(-crowd.Relax*crowd.T)/crowd.Relax)

	cases := []Case{
		{"Kuramoto, cos", mckean.Kuramoto(), mckean.Cos, "", 0, [3]float64{2e-2, 3e-3, 1.6e-3}},
		{"Kuramoto, sync", mckean.Kuramoto(), mckean.Sync, "", 0, [3]float64{3e-2, 6e-3, 3e-3}},
		{"repulsion", mckean.KuramotoModel{K: -1, Sigma: 0.4, SD0: math.Sqrt(0.2), Spread: 0.2, T: 1}, mckean.Cos, "", 0, [3]float64{5e-2, 1e-2, 6e-3}},
		{"strong coupling", mckean.KuramotoModel{K: 2, Sigma: 0.3, SD0: 1, Spread: 0.5, T: 2}, mckean.Cos, "", 0, [3]float64{5e-2, 2e-2, 1.2e-2}},
		{"unstable first steps", mckean.KuramotoModel{K: 4, Sigma: 0.4, SD0: 0.2, Spread: 0.2, T: 4}, mckean.Cos, "", 0, [3]float64{5e-2, 2e-2, 1.4e-2}},
		{"biases that cancel", cancelling, mckean.Square, "", cancelling.Square(), [3]float64{1e-1, 4e-2, 2.5e-2}},
		{"linear, square", linear, mckean.Square, "", linear.Square(), [3]float64{1e-1, 4e-2, 2e-2}},
		{"linear, indicator", linear, above, "", finalLaw.Survival(2), [3]float64{5e-2, 2e-2, 1.4e-2}},
		{"multiplicative, Milstein", geometric, mckean.Square, mckean.Milstein, geometric.Square(), [3]float64{2e-1, 6e-2, 4e-2}},
		{"multiplicative, Euler", geometric, mckean.Square, mckean.Euler, geometric.Square(), [3]float64{2e-1, 6e-2, 4e-2}},
		{"Burgers, square", mckean.Burgers(), mckean.Square, "", 0.67717313, [3]float64{1e-1, 3e-2, 2e-2}},
		{"Burgers, CDF at 0", mckean.Burgers(), mckean.CDF(0), "", mckean.Burgers().CDF(0), [3]float64{1e-1, 5e-2, 3.5e-2}},
		{"double well", well, mckean.Mean, "", well.StationaryMean(), [3]float64{1e-1, 3e-2, 2e-2}},
		{"flocking, constant kernel", flock, mckean.Square, "", flock.Square(), [3]float64{3e-1, 1.5e-1, 1e-1}},
		{"crowd, no interaction", crowd, mckean.Mean, "", walked, [3]float64{1e-1, 4e-2, 2.5e-2}},
	}
	for i, c := range cases {
		if k, ok := c.Model.(mckean.KuramotoModel); ok {
			reference, err := k.Solve(context.Background())
			if err != nil {
				return nil, err
			}
			if cases[i].Truth = reference.Expect(math.Cos); c.Quantity.String() == mckean.Sync.String() {
				cases[i].Truth = reference.Sync()
			}
		}
	}
	return cases, nil
}
