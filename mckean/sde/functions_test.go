package sde_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

func TestADeviationCostsTheSameFarFromZero(t *testing.T) {
	want, usual := math.Sqrt((1+math.Exp(-2))/2), 0.0
	for _, origin := range []float64{0, 300, 1e4, 1e9} {
		m := parse(t, fmt.Sprintf("dX = (E[X] - X) dt + dW; X(0) ~ Normal(%g, 1)", origin))
		r := assertEstimate(t, m, sde.Quantity("sqrt(Var[X])"), 1e-2, mckean.Settings{}, want)
		if origin == 0 {
			usual = r.Work
		}
		if r.Work > 3*usual {
			t.Errorf("about %g the work is %.2g, and about 0 it is %.2g", origin, r.Work, usual)
		}
	}
}

func TestASlightSpreadIsTakenAboutThePopulationsMean(t *testing.T) {
	drifting := parse(t, "dX = 1e6 dt + dW1; dY = (X - E[X] - 3e5) dt + dW2; X(0) = 0; Y(0) = 0")
	r := assertEstimate(t, drifting, sde.Quantity("Cov[X, Y]/sqrt(Var[X]*Var[Y])"), 0.05, mckean.Settings{}, math.Sqrt(3)/4)
	if mean := r.Components[1]; math.Abs(mean.Value-1e6) > 1 {
		t.Errorf("the second component is no longer E X: %+v", mean)
	}
	tight := parse(t, "dX = -50*(X - E[X]) dt + dW; X(0) ~ Normal(0, 3)")
	assertEstimate(t, tight, sde.Quantity("Var[X]"), 2e-3, mckean.Settings{MaxWork: 1e9}, 0.01)
}

// 1/X is a square-root process, whose mean solves m′ = 2 + 1.2² − 2m. Only long steps take X to 0.
func TestStepsThatReachAPoleOfTheQuantityAreLeft(t *testing.T) {
	m := parse(t, "dX = 2*X*(1 - X) dt + 1.2*X^1.5 dW; X(0) = 1")
	assertEstimate(t, m, sde.Quantity("E[1/X]"), 0.1, mckean.Settings{}, 1.72-0.72*math.Exp(-2))
}

func TestASolutionThatBlowsUpIsNotConverged(t *testing.T) {
	// The mean is 1/(1 − t).
	const text, q = "dX = E[X]^2 dt + 0.3 dW; X(0) = 1; T = ", "E[tanh(X - 2)]"
	r, err := mckean.Estimate(t.Context(), parse(t, text+"1.2"), sde.Quantity(q), 0.02, nil)
	if r.Status != mckean.Doubtful || !strings.Contains(err.Error(), "infinity") {
		t.Errorf("got %v, %v", r, err)
	}
	assertEstimate(t, parse(t, text+"0.5"), sde.Quantity(q), 0.05, mckean.Settings{}, 0)
}

// 0.3² is not the mean of 0.3², but for rounding.
func TestADeviationStartsFromZero(t *testing.T) {
	assertEstimate(t, parse(t, "dX = dW; X(0) = 0.3"), mckean.AtTimes(sde.Quantity("sqrt(Var[X])"), 0, 1), 2e-2, mckean.Settings{}, 0, 1)
}

// The first estimate of e is 2.44 ± 0.4, and the window is a thousandth of that range.
func TestANarrowWindowOnAMeanIsFound(t *testing.T) {
	assertEstimate(t, parse(t, "dX = E[X] dt; X(0) = 1"), sde.Quantity("abs(E[X] - 2.7182) < 5e-4"), 0.1, mckean.Settings{Method: mckean.MLMCSteps}, 1)
}

func TestOnlyASmoothModelKeepsItsWeakOrders(t *testing.T) {
	for text, want := range map[string]bool{
		"dX = E[sin(X' - X)]/(1 + X^2) dt + dW; X(0) = 0": true,
		"dX = -abs(X) dt + dW; X(0) = 0":                  false,
		"dX = (X > 0) dt + dW; X(0) = 0":                  false,
		"dX = 1/X dt + dW; X(0) = 1":                      false,
		"dX = -X dt + dW; X(0) = 1; reflect X below 0":    false,
		"dX = P[X' < X] dt + dW; X(0) ~ Normal(0, 1)":     false,
	} {
		if got := studied(t, text, sde.Quantity("P[X > 1]"), false).KeepsWeakOrders(); got != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}
