package mckean_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/meanfield/meanfield/mckean"
)

func ExampleNormality() {
	study, err := mckean.Normality([]float64{1, 2, 4, 8, 16, 32, 64, 128, 256, 512})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("rejected:", study.PValue < 0.05)
	// Output: rejected: true
}

func normalityOf(t *testing.T, n int, draw func() float64) *mckean.NormalityStudy {
	t.Helper()
	values := make([]float64, n)
	for i := range values {
		values[i] = draw()
	}
	before := slices.Clone(values)
	study, err := mckean.Normality(values)
	if err != nil || !slices.Equal(values, before) {
		t.Fatalf("got %v, or the values were changed", err)
	}
	return study
}

// A² is n·∫ (empirical − u)² / (u(1 − u)) du.
func TestNormalityStatisticIsItsDefiningIntegral(t *testing.T) {
	const n = 20.0
	study := normalityOf(t, n, rand.New(rand.NewPCG(1, 2)).Float64)
	edges, heights := slices.Concat([]float64{0}, study.Normal, []float64{1}), slices.Concat([]float64{0}, study.Empirical)
	integral := 0.0
	for i, height := range heights {
		integral += quad.Fixed(func(u float64) float64 { return (height - u) * (height - u) / (u * (1 - u)) }, edges[i], edges[i+1], 50, nil, 0)
	}
	assertClose(t, "A²", study.Statistic, n*integral*(1+0.75/n+2.25/(n*n)), 1e-9)
}

func TestNormalityPValuesAreUniformForNormalValues(t *testing.T) {
	const trials = 2000
	rng := rand.New(rand.NewPCG(3, 4))
	levels, shares := []float64{0.01, 0.05, 0.3, 0.7, 0.95}, make([]float64, 5)
	for range trials {
		p := normalityOf(t, 40, func() float64 { return 1e6 + 3*rng.NormFloat64() }).PValue
		for i, level := range levels {
			if p <= level {
				shares[i] += 1.0 / trials
			}
		}
	}
	for i, level := range levels {
		assertClose(t, "share of p-values", shares[i], level, 4*math.Sqrt(level*(1-level)/trials))
	}
}

func TestNormalityRejectsOtherLaws(t *testing.T) {
	outlier := 1.0
	for name, draw := range map[string]func() float64{
		"exponential": rand.New(rand.NewPCG(5, 6)).ExpFloat64,
		"one outlier": func() float64 { outlier /= 1e9; return outlier },
	} {
		if study := normalityOf(t, 5000, draw); !(study.PValue < 1e-6) || math.IsInf(study.Statistic, 0) {
			t.Errorf("%s: %v", name, study)
		}
	}
}

func TestNormalityRefuses(t *testing.T) {
	for _, values := range [][]float64{nil, {1, 2, 3}, slices.Repeat([]float64{0.1}, 9), {1, 2, 3, 4, 5, 6, 7, math.NaN()}} {
		if _, err := mckean.Normality(values); !errors.Is(err, mckean.ErrInvalid) {
			t.Errorf("%v: got %v", values, err)
		}
	}
}
