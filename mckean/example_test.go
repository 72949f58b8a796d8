package mckean_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

func ExampleEstimate() {
	res, err := mckean.Estimate(context.Background(), mckean.Kuramoto(), mckean.Sync, 1e-3, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, %s\n", res.Value, res.Status)
	// Output: 0.87, converged
}

// The model is dX = (0.8·E X − 0.5·X) dt + 0.5 dW, whose mean at time 1 is exp(0.3).
func ExampleScalar() {
	model := mckean.Scalar{
		T:        1,
		Initial:  distuv.Normal{Mu: 1, Sigma: 0.3},
		Averages: []func(float64) float64{func(y float64) float64 { return y }},
		Drift:    func(p *mckean.Particle) float64 { return 0.8*p.Field[0] - 0.5*p.X },
		Sigma:    0.5,
	}
	res, err := mckean.Estimate(context.Background(), model, mckean.Mean, 2e-3, &mckean.Settings{Sampling: mckean.QMC})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.Value)
	// Output: 1.35
}

func ExampleEstimateFixed() {
	levels := []mckean.Level{
		{Index: []int{0, 0}, Samples: 10000},
		{Index: []int{1, 1}, Samples: 1000},
		{Index: []int{2, 2}, Samples: 200},
	}
	res, err := mckean.EstimateFixed(context.Background(), mckean.Kuramoto(), mckean.Cos, levels, &mckean.Settings{Method: mckean.MLMC})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, %s\n", res.Value, res.Status)
	// Output: 0.93, fixed
}

// The nested expectation E (E[X + Y | X])² is E X² = 1/12. Level l takes the inner
// mean over 2^l samples of Y, and the level below averages over both halves of them.
func ExampleEstimateSampler() {
	nested := mckean.Sampler{
		Directions: []mckean.Direction{{W: 1, S: 2, Gamma: 1}},
		Sample: func(r *rand.Rand, indices [][]int, out []float64) {
			x, inner := r.Float64()-0.5, 1<<indices[0][0]
			var halves [2]float64
			for i := range inner {
				halves[i%2] += (r.Float64() - 0.5) / float64(inner)
			}
			out[0] = math.Pow(x+halves[0]+halves[1], 2)
			if len(out) > 1 {
				out[1] = (math.Pow(x+2*halves[0], 2) + math.Pow(x+2*halves[1], 2)) / 2
			}
		},
	}
	res, err := mckean.EstimateSampler(context.Background(), nested, 1.5e-3, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.Value)
	// Output: 0.08
}

func ExampleSample() {
	level, err := mckean.Sample(context.Background(), mckean.Kuramoto(), mckean.Cos, []int{1, 1}, 5000, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P = %d, N = %d, mean %.0e\n", level.Particles, level.Steps, level.Mean)
	// Output: P = 10, N = 8, mean 2e-04
}

func ExampleSimulate() {
	paths, err := mckean.Simulate(context.Background(), mckean.Kuramoto(), 100, 50, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(paths.Times), "times,", len(paths.Final(0)), "final states")
	// Output: 51 times, 100 final states
}

func ExampleMeasureRates() {
	study, err := mckean.MeasureRates(context.Background(), mckean.Kuramoto(), mckean.Cos, 3, 400, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("s_t = %.0f, s_p + 1 = %.0f with partition and %.0f with subset\n", study.Steps.S.Rate, study.Partition.S.Rate, study.Subset.S.Rate)
	// Output: s_t = 2, s_p + 1 = 2 with partition and 1 with subset
}

func ExampleSweep() {
	methods := []mckean.Method{mckean.MLMC, mckean.MIMC}
	study, err := mckean.Sweep(context.Background(), mckean.Kuramoto(), mckean.Cos, methods, []float64{1e-2, 5e-3}, 3, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range study.Summary(0.93096544859) {
		fmt.Println(point.Method, point.Tol, len(point.Errors), "errors")
	}
	// Output:
	// mlmc 0.01 3 errors
	// mlmc 0.005 3 errors
	// mimc 0.01 3 errors
	// mimc 0.005 3 errors
}

func ExamplePlan() {
	ctx, model := context.Background(), mckean.Kuramoto()
	plan, err := mckean.Plan(ctx, model, mckean.Cos, 3e-3, nil)
	if err != nil {
		log.Fatal(err)
	}
	res, err := mckean.Estimate(ctx, model, mckean.Cos, plan.Tol, &plan.Best.Settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.Value)
	// Output: 0.93
}
