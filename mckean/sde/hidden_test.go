package sde_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/particle"
	"github.com/meanfield/meanfield/mckean/sde"
)

// studied returns a sampler whose levels have 8·2^level particles, and 4·2^level steps.
func studied(t *testing.T, text string, q mckean.Quantity, quasi bool) *particle.Sampler {
	t.Helper()
	system := parse(t, text).System()
	typed := description.TypedOf(&system)
	quantity, err := description.Request(q).Bind(description.Scope{Model: typed.Model, Typed: typed})
	s := &particle.Sampler{Model: typed.Model, Observables: quantity.Parts, Hierarchy: particle.Hierarchy{P0: 8, N0: 4, BetaP: 2, BetaT: 2, GammaP: 1, Quasi: quasi}}
	if err := errors.Join(err, s.Prepare(particle.DefaultScheme(s.Model))); err != nil {
		t.Fatal(err)
	}
	s.ReadAt(nil)
	s, err = s.Study(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

type ranked struct {
	terms, formula string
	share          float64
}

func assertHorizons(t *testing.T, cases ...ranked) {
	t.Helper()
	for _, c := range cases {
		s := studied(t, "X(0) ~ Normal(0, 1); Y(0) = 0; dX = dW1; dY = "+c.terms, sde.Quantity(c.formula), false)
		if held := c.share * s.Hierarchy.Particles(s.Horizon()[0]); held < 2 || held > 16 {
			t.Errorf("%v: the systems that must be seen hold %v such particles, want a few", c, held)
		}
	}
}

func TestTheHorizonHoldsAStatedRank(t *testing.T) {
	assertHorizons(t,
		ranked{"P[X' < X] dt", "E[Y]", 1},
		ranked{"(P[X' < X] > 0.9995) dt", "E[Y]", 5e-4},
		ranked{"(P[X' < X] < 1e-9) dW2", "E[Y]", 1e-9},
		ranked{"(P[X' > X] < 1e-6) dN; N ~ Poisson(1)", "E[Y]", 1e-6},
		ranked{"(P[X > 0] > 1e-4) dt", "E[Y]", 1e-4},
		ranked{"0 dt", "E[X*(P[X' < X] > 0.99999)]", 1e-5},
	)
}

const wanderingMean = "dX = (E[X] - X) dt + dW; X(0) = "

func TestAMeanWithinNoiseOfAThresholdIsUnsettled(t *testing.T) {
	positive := mckean.Population("positive", func(m []float64) float64 { return max(math.Copysign(1, m[0]), 0) }, mckean.Mean)
	for _, c := range []struct {
		text string
		q    mckean.Quantity
		want bool
	}{
		{wanderingMean + "0.01", sde.Quantity("P[E[X] > 0]"), true},
		{wanderingMean + "0.01", positive, true},
		{wanderingMean + "0.06", positive, true}, // the largest systems agree, but the sum would start far below them
		{"dX = dW; X(0) = 0", sde.Quantity("E[X^2*sign(E[X])]"), true},
		{wanderingMean + "1", sde.Quantity("P[E[X] > 0]"), false},
		{wanderingMean + "0", sde.Quantity("E[abs(E[X])]"), false},
		{wanderingMean + "0", sde.Quantity("P[X - E[X] > 2.2]"), false},
		{"dX = dW + dW0; common W0; X(0) = 0", sde.Quantity("P[E[X] > 0]"), false},
	} {
		if got := studied(t, c.text, c.q, false).Unsettled(t.Context(), batch.Index{8, 0}); got != c.want {
			t.Errorf("%s, %v: got %v", c.text, c.q, got)
		}
	}
}

func TestManyStableCoordinatesAreSettled(t *testing.T) {
	var ring strings.Builder
	for i := range 100 {
		fmt.Fprintf(&ring, "dX%d = (E[X%d] - X%[1]d) dt + 0.5 dW%[1]d; X%[1]d(0) = 1\n", i, (i+1)%100)
	}
	if studied(t, ring.String(), mckean.Mean, true).Unsettled(t.Context(), batch.Index{7, 0}) {
		t.Error("a net's poor pairs of coordinates were taken for a broken symmetry")
	}
}

func TestTheFirstStepsAreStable(t *testing.T) {
	// Euler's steps are stable from 375 on, at the rate 750.
	for _, drift := range []string{
		"750*(1 - X) dt + dW", "750*(1 - X) dt + dW; absorb X below 0", "750*(1 - X) dt + sqrt(X) dW", "(750*(1 - X) + Y^3) dt + dW",
		"750*(1 - X)*(Y > 0.5) dt + dW", "750*(1 - c)*(1 - X) dt + dW; c ~ Bernoulli(0.998)",
	} {
		s := studied(t, "dY = dt; Y(0) = 0; X(0) = 0.5; dX = "+drift, mckean.Mean, false)
		if got := s.Hierarchy.Steps(s.FirstUsable(t.Context())[1]); got != 512 {
			t.Errorf("%s: the first level has %v steps, want 512", drift, got)
		}
	}
	stiff := mckean.Scalar{T: 1, Initial: distuv.Normal{}, Drift: func(p *mckean.Particle) float64 { return 1000 * (1 - p.X) }}
	assertEstimate(t, stiff, mckean.Mean, 0.01, mckean.Settings{}, 1)
}

func TestSteepNoiseConverges(t *testing.T) {
	// X is the inverse of a Bessel process in three dimensions. Its mean falls, although it has no drift.
	inverse := mckean.Scalar{T: 1, Initial: distuv.Normal{Mu: 1}, Tamed: true, Diffusion: func(p *mckean.Particle) float64 { return p.X * p.X }}
	assertEstimate(t, inverse, mckean.Mean, 0.05, mckean.Settings{}, math.Erf(1/math.Sqrt2))
	assertEstimate(t, parse(t, "dX = (X - 1000)^2 dW; X(0) = 999"), mckean.Mean, 0.05, mckean.Settings{}, 1000-math.Erf(1/math.Sqrt2))
	if got := studied(t, "dX = X*Y dW1; dY = Y/(1 + Y) dW2; X(0) = 1; Y(0) = 1", mckean.Mean, false).Corrections(); got != nil {
		t.Errorf("a noise that is linear in its own coordinate has the corrections %v", got)
	}
}

func TestStepsThatOvershootADomainConverge(t *testing.T) {
	for _, c := range []struct {
		text, formula string
		tol, truth    float64
	}{
		{"dX = 0.5*(E[X] - X) dt + 0.1*sqrt(X) dW; X(0) = 0.04; T = 10", "E[X^2]", 2e-4, 0.002},
		{"dX = sqrt(X) dW; X(0) = 1", "P[X > 0]", 0.02, 1 - math.Exp(-2)},
		{"dX = 0.1 dt + sqrt(X)*(0.6 dW1 + 0.8 dW2); X(0) = 0", "E[X]", 0.02, 0.1},
		{"dX = 2*(1.5 - X) dt + 3*sqrt(X*(1 - X/3)) dW; X(0) = 0.3", "E[X]", 0.05, 1.5 - 1.2*math.Exp(-2)},
		{"dX = X*(dW1 + dW2); X(0) = 1", "E[log(X)]", 0.05, -1},
	} {
		assertEstimate(t, parse(t, c.text), sde.Quantity(c.formula), c.tol, mckean.Settings{}, c.truth)
	}
}

func TestAnEquationThatLeavesADomainIsNamed(t *testing.T) {
	for _, equation := range []string{"dW", "(1 + Y) dW", "(-0.05) dt + sqrt(X) dW", "-dt", "-dN; N ~ Poisson(1)"} {
		m := parse(t, "dY = sqrt(X) dt\nX(0) = 0.6; Y(0) = 0; dX = "+equation)
		_, err := mckean.Sample(t.Context(), m, mckean.Mean, []int{1, 3}, 500, nil)
		if err == nil || !strings.Contains(err.Error(), "line 1: sqrt(X) is NaN, since X is -") || !errors.As(err, new(interface{ Exploded() })) {
			t.Errorf("dX = %s: got %v", equation, err)
		}
	}
}
