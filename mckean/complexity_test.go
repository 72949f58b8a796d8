package mckean_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meanfield/meanfield/mckean"
)

func ExampleComplexity() {
	for _, method := range []mckean.Method{mckean.MC, mckean.MLMC, mckean.MIMC} {
		order, err := mckean.Complexity(method, mckean.Rates{SP: 1, ST: 2, GammaP: 2})
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(method, order)
	}
	// Output:
	// mc TOL^-4
	// mlmc TOL^-3
	// mimc TOL^-2 log(1/TOL)^2
}

func assertOrder(t *testing.T, method mckean.Method, rates mckean.Rates, want [2]float64) {
	t.Helper()
	got, err := mckean.Complexity(method, rates)
	if err != nil || math.Abs(got.Power-want[0])+math.Abs(got.Log-want[1]) > 1e-12 {
		t.Errorf("%s with %+v: got %v, %v; want %v", method, rates, got, err, want)
	}
}

func TestComplexityReproducesTable1(t *testing.T) {
	columns := []mckean.Rates{{SP: 1, ST: 1, GammaP: 1}, {SP: 1, ST: 1, GammaP: 2}, {SP: 1, ST: 2, GammaP: 1}, {SP: 1, ST: 2, GammaP: 2}}
	for method, row := range map[mckean.Method][4][2]float64{
		mckean.MC:            {{3, 0}, {4, 0}, {3, 0}, {4, 0}},
		mckean.MLMCSteps:     {{2, 2}, {3, 2}, {2, 0}, {3, 0}},
		mckean.MLMCParticles: {{3, 0}, {3, 2}, {3, 0}, {3, 2}},
		mckean.MLMC:          {{2, 2}, {3, 0}, {2, 2}, {3, 0}},
		mckean.MIMC:          {{2, 2}, {2, 4}, {2, 0}, {2, 2}},
	} {
		for i, rates := range columns {
			assertOrder(t, method, rates, row[i])
		}
	}
}

func TestComplexityBeyondTheTable(t *testing.T) {
	assertOrder(t, mckean.MLMCParticles, mckean.Rates{ST: 2, GammaP: 2}, [2]float64{4, 0}) // the paper's subset sampler
	assertOrder(t, mckean.MLMCSteps, mckean.Rates{SP: 1, ST: 0.5}, [2]float64{2.5, 0})
	assertOrder(t, mckean.AdaptiveMIMC, mckean.Rates{SP: 1, ST: 2, GammaP: 2}, [2]float64{2, 2})
	assertOrder(t, mckean.MIMC, mckean.Rates{ST: 2, GammaP: 2}, [2]float64{3, 1})                // ζ = ½, ξ = 0
	assertOrder(t, mckean.MIMC, mckean.Rates{SP: 0.5, ST: 0.5, GammaP: 2}, [2]float64{2.5, 2.5}) // ζ = ¼ twice
	assertOrder(t, mckean.MIMC, mckean.Rates{SP: 0.1, ST: 2, GammaP: 1.1}, [2]float64{2, 2})     // ζ = 0 but for rounding
	assertOrder(t, mckean.MIMC, mckean.Rates{WT: 0.5, SP: 1, ST: 0.5}, [2]float64{3, 0})         // an exit time
	assertOrder(t, mckean.MC, mckean.Rates{WP: 0.25}, [2]float64{5, 0})                          // one sample, of P = TOL^-4
}

func TestMIMCIsNeverOfAHigherPower(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		rates := mckean.Rates{WP: 0.2 + rng.Float64(), WT: 0.2 + rng.Float64(), SP: rng.Float64(), ST: 2 * rng.Float64(), GammaP: 1 + rng.Float64()}
		best, _ := mckean.Complexity(mckean.MIMC, rates)
		for _, method := range []mckean.Method{mckean.MC, mckean.MLMCSteps, mckean.MLMCParticles, mckean.MLMC} {
			if order, err := mckean.Complexity(method, rates); err != nil || best.Power < 2 || order.Power < best.Power-1e-9 {
				t.Fatalf("%+v: MIMC has %v and %s has %v, %v", rates, best, method, order, err)
			}
		}
	}
}

func TestComplexityRefuses(t *testing.T) {
	for method, rates := range map[mckean.Method]mckean.Rates{"best": {}, mckean.MC: {ST: math.NaN()}, mckean.MIMC: {WP: -1}} {
		if _, err := mckean.Complexity(method, rates); !errors.Is(err, mckean.ErrInvalid) {
			t.Errorf("%s with %+v: got %v", method, rates, err)
		}
	}
}
