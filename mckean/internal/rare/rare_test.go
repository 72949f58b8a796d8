package rare

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

var walk = Space{Steps: 16, Motions: 1}

// ofEnd is the indicator of an event of the walk's end, which is standard normal.
func ofEnd(event func(end float64) bool) Values {
	return func(out []float64, _ int, z [][]float64, scale float64) error {
		clear(out)
		for i := range out {
			end := 0.0
			for _, row := range z {
				end += scale * row[i] / 4
			}
			if event(end) {
				out[i] = 1
			}
		}
		return nil
	}
}

func TestTheMixtureGivesAKnownChance(t *testing.T) {
	tail := distuv.UnitNormal.Survival
	for name, c := range map[string]struct {
		event  func(float64) bool
		chance float64
	}{
		"one way":  {func(end float64) bool { return end > 6 }, tail(6)},
		"two ways": {func(end float64) bool { return end > 5 || end < -5.2 }, tail(5) + tail(5.2)},
		"common":   {func(end float64) bool { return end > 0.5 }, tail(0.5)},
	} {
		r := rand.New(rand.NewPCG(1, 2))
		found, err := Learn(walk, 1, ofEnd(c.event), r)
		if err != nil {
			t.Fatal(name, err)
		}
		// The weights are written out here, so that the test does not rest on the package's.
		values, choice := make([]float64, 20_000), distuv.NewCategorical(found.Chances, r)
		for i := range values {
			z, density := slices.Clone(found.Shifts[int(choice.Rand())]), 0.0
			for j := range z {
				z[j] += r.NormFloat64()
			}
			for k, u := range found.Shifts {
				density += found.Chances[k] * math.Exp(floats.Dot(u, z)-floats.Dot(u, u)/2)
			}
			if c.event(floats.Sum(z) / 4) {
				values[i] = 1 / density / c.chance
			}
		}
		// The best shift for a tail at b has a relative variance of about 1.25·b.
		mean, variance := stat.MeanVariance(values, nil)
		if math.Abs(mean-1) > 4*math.Sqrt(variance/float64(len(values))) || variance > 15 {
			t.Errorf("%s: the estimate is %v times the chance, with a relative variance of %v", name, mean, variance)
		}
	}
}

func TestAnImpossibleEventIsDistrusted(t *testing.T) {
	_, err := Learn(walk, 1, ofEnd(func(float64) bool { return false }), rand.New(rand.NewPCG(1, 2)))
	if !errors.As(err, new(Distrust)) {
		t.Errorf("got %v", err)
	}
}

func TestSmoothingKeepsAStepAndDropsTheNoise(t *testing.T) {
	r, space := rand.New(rand.NewPCG(1, 2)), Space{Steps: 200, Motions: 1}
	clean, noisy := make([]float64, space.Size()), make([]float64, space.Size())
	for n := range clean {
		clean[n] = float64(n / 100)
		noisy[n] = clean[n] + 0.1*r.NormFloat64()
	}
	before := floats.Distance(noisy, clean, 2)
	if after := floats.Distance(space.smooth(noisy), clean, 2); after > before/2 {
		t.Errorf("the error went from %v to %v", before, after)
	}
}
