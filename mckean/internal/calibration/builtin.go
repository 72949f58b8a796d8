package calibration

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

// builtInCases has every built-in model, and the settings of them that are hard for an estimator.
func builtInCases() ([]Case, error) {
	linear, geometric := mckean.Linear(), mckean.Linear()
	geometric.Multiplicative = true
	// Here the first differences in P and in N are −0.028 and +0.028.
	cancelling := linear
	cancelling.Mean0 = 1.3
	finalLaw := distuv.Normal{Mu: linear.Mean(), Sigma: math.Sqrt(linear.Square() - linear.Mean()*linear.Mean())}
	above := mckean.Psi("above 2", func(x float64) float64 { return when(x > 2) })

	// By T = 6 the mean is within 1e-4 of the stationary one.
	well := mckean.DoubleWell()
	well.Mean0, well.SD0, well.T = 0.9, 0.2, 6
	flock := mckean.Flocking()
	flock.Decay = 0
	crowd := mckean.Crowd()
	crowd.K, crowd.Pillar = 0, 0
	walked := crowd.Mean0 + crowd.Speed*(crowd.T+math.Expm1(-crowd.Relax*crowd.T)/crowd.Relax)

	cases := []Case{
		known("Kuramoto, cos", mckean.Kuramoto(), mckean.Cos).at(1e-2, 1.2e-3, 3e-4),
		known("Kuramoto, sync", mckean.Kuramoto(), mckean.Sync).at(2e-2, 2.5e-3, 6e-4),
		known("repulsion", mckean.KuramotoModel{K: -1, Sigma: 0.4, SD0: math.Sqrt(0.2), Spread: 0.2, T: 1}, mckean.Cos).at(3e-2, 6e-3, 2e-3),
		known("strong coupling", mckean.KuramotoModel{K: 2, Sigma: 0.3, SD0: 1, Spread: 0.5, T: 2}, mckean.Cos).at(5e-2, 1e-2, 3e-3),
		known("phase slips", mckean.KuramotoModel{K: 2.5, Sigma: 1, SD0: 1, Spread: 0.8, T: 4}, mckean.Cos).at(1e-1, 3e-2, 2e-2),
		known("unstable first steps", mckean.KuramotoModel{K: 4, Sigma: 0.4, SD0: 0.2, Spread: 0.2, T: 4}, mckean.Cos).at(5e-2, 1e-2, 3e-3),
		known("biases that cancel", cancelling, mckean.Square, cancelling.Square()).at(1e-1, 2e-2, 6e-3),
		known("linear, square", linear, mckean.Square, linear.Square()).at(1e-1, 2e-2, 6e-3),
		known("linear, indicator", linear, above, finalLaw.Survival(2)).at(5e-2, 1e-2, 6e-3),
		known("multiplicative, Milstein", geometric, mckean.Square, geometric.Square()).at(2e-1, 4e-2, 1.5e-2),
		known("multiplicative, Euler", geometric, mckean.Square, geometric.Square()).at(2e-1, 4e-2, 1.5e-2).with(mckean.Euler),
		known("Burgers, square", mckean.Burgers(), mckean.Square, 0.67717313).at(1e-1, 2e-2, 1e-2),
		known("Burgers, CDF at 0", mckean.Burgers(), mckean.CDF(0), mckean.Burgers().CDF(0)).at(1e-1, 3.5e-2, 2e-2),
		known("double well", well, mckean.Mean, well.StationaryMean()).at(1e-1, 2e-2, 8e-3),
		known("flocking, constant kernel", flock, mckean.Square, flock.Square()).at(3e-1, 1e-1, 6e-2),
		known("crowd, no interaction", crowd, mckean.Mean, walked).at(1e-1, 2.5e-2, 1.2e-2),
	}
	for i, c := range cases {
		if k, ok := c.Model.(mckean.KuramotoModel); ok {
			reference, err := k.Solve(context.Background())
			if err != nil {
				return nil, err
			}
			cases[i].Truth = []float64{reference.Expect(math.Cos)}
			if c.Quantity.String() == mckean.Sync.String() {
				cases[i].Truth[0] = reference.Sync()
			}
		}
	}
	return cases, nil
}
