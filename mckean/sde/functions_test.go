package sde_test

import (
	"fmt"
	"math"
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
