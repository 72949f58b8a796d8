package fit

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The means sink into the noise halfway along. A fit of only those that stand
// clear of it would be too slow, which once made runs go absurdly deep.
func TestMeanDecayIsCalibratedInNoise(t *testing.T) {
	const trials, truth = 1000, 1.0
	r, tooSlow, sum := rand.New(rand.NewPCG(1, 1)), 0.0, 0.0
	for range trials {
		var levels []Sampled
		for x := 2.0; x <= 256; x *= 2 {
			levels = append(levels, Sampled{X: x, Samples: 1, Mean: 1/x + 0.025*r.NormFloat64(), Variance: 0.025 * 0.025})
		}
		rate, stdErr, ok := MeanDecay(levels, 2)
		if !ok {
			t.Fatalf("no fit of %v", levels)
		}
		sum += rate
		if rate+2*stdErr < truth {
			tooSlow++
		}
	}
	// A normal error is two standard errors low in 2.3% of trials.
	if want := 0.023 * trials; tooSlow > want+4*math.Sqrt(want) || math.Abs(sum/trials-truth) > 0.03 {
		t.Errorf("the mean rate is %.3f, and %v of %d are too slow", sum/trials, tooSlow, trials)
	}
}

func TestDecayOfAnExactLaw(t *testing.T) {
	points := []Point{{1, 3, 0.1}, {4, 3. / 8, 0.1}}
	if rate, stdErr, ok := Decay(points); !ok || math.Abs(rate-1.5) > 1e-14 || math.Abs(stdErr-0.1*math.Sqrt2/math.Log(4)) > 1e-14 {
		t.Errorf("got %v ± %v", rate, stdErr)
	}
	if _, _, ok := Decay(points[:1]); ok {
		t.Error("fitted one point")
	}
}
