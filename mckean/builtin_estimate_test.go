package mckean_test

import (
	"math"
	"testing"

	"github.com/meanfield/meanfield/mckean"
)

// assertEstimate holds an estimate to its tolerance, which it misses by chance once in 10,000 seeds.
func assertEstimate(t *testing.T, m mckean.Model, q mckean.Quantity, tol float64, want ...float64) {
	t.Helper()
	if testing.Short() {
		tol *= 5
	}
	r, err := mckean.Estimate(t.Context(), m, q, tol, &mckean.Settings{Confidence: 0.9999})
	if err != nil || !r.Converged {
		t.Fatalf("got %v, %v", r, err)
	}
	assertClose(t, q.String(), r.Value, want[0], tol)
	for k := 1; k < len(want); k++ {
		assertClose(t, r.Components[k].Name, r.Components[k].Value, want[k], tol)
	}
}

func TestLinearEstimates(t *testing.T) {
	m, moments := mckean.Linear(), mckean.Vector(mckean.Mean, mckean.Square)
	assertEstimate(t, m, moments, 5e-3, 1.3498588076, 2.0132580898)
	m.Multiplicative = true
	assertEstimate(t, m, moments, 1e-2, 1.3498588076, 2.1145859101)
}

func TestMilsteinDoublesEulersVarianceRate(t *testing.T) {
	m := mckean.Linear()
	m.Multiplicative = true
	const samples, coarse, fine = 2000, 5, 7
	const span = (fine - coarse) * math.Ln2
	for scheme, want := range map[mckean.Scheme]float64{mckean.Euler: 1, mckean.Milstein: 2} {
		var rate, variance float64
		for level, sign := range map[int]float64{coarse: 1, fine: -1} {
			l, err := mckean.Sample(t.Context(), m, mckean.Mean, []int{0, level}, samples, &mckean.Settings{Scheme: scheme})
			if err != nil {
				t.Fatal(err)
			}
			rate += sign * math.Log(l.Variance) / span
			variance += (l.Kurtosis - 1) / samples / (span * span)
		}
		assertClose(t, "s_t of "+string(scheme), rate, want, 4*math.Sqrt(variance))
	}
}

func TestBurgersEstimates(t *testing.T) {
	assertEstimate(t, mckean.Burgers(), mckean.Square, 5e-3, 0.67717313)
	// One fine system stands in for the limit, with a bias of the order of 1/P + 1/N.
	const systems, particles, steps = 16, 1000, 200
	l, err := mckean.Sample(t.Context(), mckean.Burgers(), mckean.CDF(0), []int{0, 0}, systems, &mckean.Settings{P0: particles, N0: steps})
	if err != nil {
		t.Fatal(err)
	}
	assertClose(t, "F(0)", l.Mean, 0.23593756, 4.5*math.Sqrt(l.Variance/systems)+1.0/particles+1.0/steps)
}

func TestDoubleWellPicksAWellOnlyBelowTheTransition(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates for a long time")
	}
	for _, sigma := range []float64{0.7, 1.3} {
		m := mckean.DoubleWell()
		m.Sigma, m.T = sigma, 25
		const systems = 16
		settings := &mckean.Settings{P0: 1000, N0: 5000}
		l, err := mckean.Sample(t.Context(), m, mckean.Mean, []int{0, 0}, systems, settings)
		if err != nil {
			t.Fatal(err)
		}
		if (m.StationaryMean() > 0.5) != (sigma < 0.955978) {
			t.Errorf("σ = %v has the stationary mean %v", sigma, m.StationaryMean())
		}
		bias := 1/float64(settings.P0) + m.T/float64(settings.N0)
		assertClose(t, "long-run mean", l.Mean, m.StationaryMean(), 4.5*math.Sqrt(l.Variance/systems)+bias)
	}
}

func TestDoubleWellNeedsTaming(t *testing.T) {
	m := mckean.DoubleWell()
	m.Mean0, m.T = 10, 4
	for _, m.Tamed = range []bool{true, false} {
		l, err := mckean.Sample(t.Context(), m, mckean.Square, []int{0, 0}, 10, &mckean.Settings{N0: 32})
		if stable := err == nil && l.Mean < 4; stable != m.Tamed {
			t.Errorf("with Tamed %v: got %v, %v", m.Tamed, l, err)
		}
	}
}

func TestFlockingWithAConstantKernel(t *testing.T) {
	m := mckean.Flocking()
	m.Decay = 0
	// About its mean, each velocity is an Ornstein-Uhlenbeck process of rate K.
	left := math.Exp(-2 * m.K * m.T)
	variance := m.Spread*m.Spread*left + m.Sigma*m.Sigma*(1-left)/(2*m.K)
	energy := mckean.PsiState("|v|²", func(x []float64) float64 { return x[2]*x[2] + x[3]*x[3] })
	assertEstimate(t, m, mckean.Vector(mckean.Square, energy), 4e-2, m.Square(), m.Speed*m.Speed+2*variance)
}

func TestCrowdWithoutInteraction(t *testing.T) {
	m := mckean.Crowd()
	m.K, m.Pillar = 0, 0
	// A walker's velocity relaxes to ϑ, so x(T) is linear in ϑ and in the noise.
	once, twice := -math.Expm1(-m.Relax*m.T)/m.Relax, -math.Expm1(-2*m.Relax*m.T)/(2*m.Relax)
	mean := m.Mean0 + m.Speed*(m.T-once)
	variance := m.SD0*m.SD0 + m.Spread*m.Spread*(m.T-once)*(m.T-once)/3 + m.Sigma*m.Sigma/(m.Relax*m.Relax)*(m.T-2*once+twice)
	assertEstimate(t, m, mckean.Vector(mckean.Mean, mckean.Square), 2e-2, mean, mean*mean+variance)
}

func TestCoincidentWalkersMoveAsOne(t *testing.T) {
	m := mckean.Crowd()
	m.SD0, m.Spread, m.Sigma, m.Pillar, m.T = 0, 0, 0, 0, 1
	const steps = 16
	paths, err := mckean.Simulate(t.Context(), m, 7, steps, nil)
	if err != nil {
		t.Fatal(err)
	}
	want := m.Mean0 + m.Speed*(m.T-(1-math.Pow(1-m.Relax*m.T/steps, steps))/m.Relax) // Euler's steps, summed
	for i, x := range paths.Final(0) {
		assertClose(t, "x", x, want, 1e-12)
		assertClose(t, "y", paths.Final(1)[i], 0, 0)
	}
}
