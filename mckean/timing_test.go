package mckean_test

import (
	"errors"
	"math"
	"testing"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

func TestJumpsAreMadeInTimeOrder(t *testing.T) {
	const rates = "; N ~ Poisson(10); M ~ Poisson(30); X(0) = 0"
	for text, want := range map[string]float64{
		"dX = (1 - X) dN - X dM":                                0.25, // the chance that N jumped last
		"dX = (Uniform(1, 3) - X) dN + (Uniform(-2, 0) - X) dM": 0.25*2 - 0.75,
		"dX = dN - dM; reflect X below 0; T = 2":                0.5, // a queue's mean length, ρ/(1 − ρ)
	} {
		for _, sampling := range []mckean.Sampling{mckean.IID, mckean.QMC} {
			m, s := typed(t, text+rates), &mckean.Settings{Sampling: sampling, N0: 1}
			assertMean(t, text, sample(t, m, mckean.Mean, 0, 0, 500, s), want)
			if l := sample(t, m, mckean.Mean, 1, 2, 20, s); math.Abs(l.Mean) > 1e-14 || l.Variance > 1e-28 {
				t.Errorf("%s, %s: the grids differ by %v, with the variance %v", text, sampling, l.Mean, l.Variance)
			}
			if l := sample(t, m, mckean.Mean, 0, 2, 20, s); l.Mean != 0 {
				t.Errorf("%s, %s: the grids differ by %v", text, sampling, l.Mean)
			}
		}
	}
}

func TestAJumpSizeThatVariesInOnePlaceLowersTheAssumedRate(t *testing.T) {
	for size, want := range map[string]float64{"0.5*(X > 5)*(X < 6)": 1, "0.5": 2} {
		m := typed(t, "dX = dW + "+size+" dN; N ~ Poisson(1); X(0) = 0")
		r, err := mckean.EstimateFixed(t.Context(), m, mckean.Mean, []mckean.Level{{Index: []int{0, 0}, Samples: 16}}, nil)
		if err != nil || r.Rates.ST != want {
			t.Errorf("%s: got %+v and %v, want s_t = %v", size, r.Rates, err, want)
		}
	}
}

func TestStatedSwitchesAreExactOnEveryGrid(t *testing.T) {
	for drift, want := range map[string]float64{
		"1e9*(t > 0.41)*(t < 0.41 + 1e-9)":               1,
		"1e9*(t >= 0.41)*(t <= 0.41 + 1e-9) + (t > 0.1)": 1.9,
		"1e20*(t < 1e-20) + 1e6*(t > 1 - 1e-6)":          2,
		"(t > 0) + (t < 1)":                              2,
		"sin(20*t) > 0":                                  1 - 0.15*math.Pi,
		"1e7*(mod(t, 0.01) < 1e-9)":                      1,
	} {
		m := typed(t, "dX = ("+drift+") dt; X(0) = 0")
		for _, s := range []*mckean.Settings{{}, {Sampling: mckean.QMC, BetaT: 3, N0: 1}, {Scheme: mckean.RungeKutta}} {
			assertClose(t, drift, sample(t, m, mckean.Mean, 0, 0, 2, s).Mean, want, 1e-6)
			assertClose(t, drift, sample(t, m, mckean.Mean, 0, 2, 2, s).Mean, 0, 1e-6)
		}
	}
}

func TestSwitchesAndRareJumpsAreCheap(t *testing.T) {
	for _, c := range []struct {
		text, quantity string
		want           float64
	}{
		{"dX = 1e4*(t > 0.41)*(t < 0.4101) dt + 0.1 dW", "E[X]", 1},
		{"dX = 1e3*(t > 0.41)*(t < 0.410001) dW", "E[X^2]", 1},
		{"dX = 1e4*exp(-1e8*(t - 0.37)^2) dt", "E[X]", math.SqrtPi},
		{"dX = (1e5*(t > 0.41)*(t < 0.41001) - X^3) dt", "E[X]", 1 / math.Sqrt(1+2*0.59)},
		{"dX = (t > 0.9) dN; N ~ Poisson(3)", "E[X]", 0.3},
		{"dX = (E[X] - X) dt + dW + dN; N ~ Poisson(1e-5)", "E[X]", 1e-5},
		{"dX = (E[X] - X) dt + dN; N ~ Poisson(1e-5)", "E[X]", 1e-5},
	} {
		r := estimate(t, typed(t, c.text+"; X(0) = 0"), sde.Quantity(c.quantity), 0.02, mckean.Settings{Confidence: certain, MaxWork: 1e7})
		assertClose(t, c.text, r.Value, c.want, 0.02)
	}
}

// The truth is about 1 for each, and the first levels all give about 0.
func TestWhatTheLevelsMissIsNotCalledConverged(t *testing.T) {
	for _, text := range []string{
		"dX = 1e15*(t > 0.41)*(t < 0.41 + 1e-15) dt + dW",
		"dX = 1e15*(t > 1 - 1e-15) dt + dW",
		"dX = 1e40*(t < 1e-40) dt + dW",
		"dX = 1e9*(mod(t, 1e-5) < 1e-14) dt + dW",
		"dX = 1e8*(t > 0.41)*(t < 0.41 + 1e-8) dN + dW; N ~ Poisson(1)",
		"dX = dW + 1e8 dN; N ~ Poisson(1e-8)",
		"dX = 30*E[X]*(1 - X) dt + (1 - X) dN; N ~ Poisson(1e-8)",
	} {
		r, err := mckean.Estimate(t.Context(), typed(t, text+"; X(0) = 0"), mckean.Mean, 0.3, &mckean.Settings{MaxWork: 4e6})
		if !errors.Is(err, mckean.ErrLimit) {
			t.Errorf("%s: got %v and %v", text, r.Value, err)
		}
	}
}

func TestTimesThatDifferOnlyByRoundingAreOne(t *testing.T) {
	m, tenth := typed(t, "dX = (t > 0.1) dt; X(0) = 0; T = 0.3"), 0.1
	r := estimate(t, m, mckean.AtTimes(mckean.Mean, math.Nextafter(tenth, 1), 3*tenth), 1e-6, mckean.Settings{})
	if last := r.Components[1]; last.X != 0.3 || math.Abs(last.Value-0.2) > 1e-12 || r.Indices[0].Steps != 5 {
		t.Errorf("got %+v, from %d steps", last, r.Indices[0].Steps)
	}
	if _, err := mckean.Estimate(t.Context(), m, mckean.AtTimes(mckean.Mean, 0.3000001), 1, nil); err == nil {
		t.Error("a time after T was taken")
	}
}
