package sde_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

func TestAQuantityOfThePathHasItsOwnTiming(t *testing.T) {
	const pulse = "(t > 0.41)*(t < 0.41001)"
	line := parse(t, "dX = dt; X(0) = 1")
	average := func(formula string) mckean.Quantity { return mckean.TimeAverage(sde.Quantity(formula)) }
	assertEstimate(t, line, average("E[1e5*X*"+pulse+"]"), 1e-6, mckean.Settings{}, 1.410005)
	assertEstimate(t, line, mckean.AtTimes(average("E[1e5*X*"+pulse+"]"), 0, 0.41, 0.5, 1), 1e-6, mckean.Settings{}, 0, 0, 2.82001, 1.410005)
	assertEstimate(t, line, average("E[cos(1024*pi*t + X - 1 - t)]"), 0.1, mckean.Settings{}, 0)
	assertEstimate(t, line, mckean.PathMax(sde.Quantity("E[X*"+pulse+"]")), 1e-3, mckean.Settings{}, 1.41001)
	assertEstimate(t, line, mckean.PathMax(sde.Quantity("E[-10*(t - 0.5)^2 + sin(1024*pi*t)^2]")), 0.05, mckean.Settings{}, 1)
	inGo := mckean.Scalar{T: 1, Initial: parse(t, "dX = dt; X(0) = 1").System().Initial[0], Drift: func(*mckean.Particle) float64 { return 1 }}
	assertEstimate(t, inGo, average("E[1e5*X*"+pulse+"]"), 1e-6, mckean.Settings{}, 1.410005)
	if got := studied(t, "dX = dW; X(0) = 1", average("E[exp(-t)*X]"), false).Corrections(); got != nil {
		t.Errorf("a smooth quantity has the corrections %v", got)
	}
}

func TestAQuantityThatIsNotFiniteSaysWhy(t *testing.T) {
	logarithm := sde.Quantity("E[1 + log(X)]")
	for _, c := range []struct {
		text     string
		q        mckean.Quantity
		want     string
		exploded bool
	}{
		{"dX = dW", logarithm, "the quantity, line 1: log(X) is NaN, since X is -", false},
		{"dX = 8*(t - 0.6) dt", mckean.TimeAverage(logarithm), "log(X) is NaN, since X is -", true}, // with no noise, shorter steps might keep off the edge
		{"dX = -1e45*X dt", sde.Quantity("E[X^2]"), "the paths explode: 4 steps reach", true},
	} {
		_, err := mckean.Sample(t.Context(), parse(t, c.text+"; X(0) = 1"), c.q, []int{0, 0}, 100, nil)
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.As(err, new(interface{ Exploded() })) != c.exploded {
			t.Errorf("%s: got %v", c.text, err)
		}
	}
}

func TestOnlyTheApproximationLeavesADomain(t *testing.T) {
	const alleles = "dX = (1 - 3*X) dt + sqrt(X*(1 - X - Y)) dW1 + sqrt(X*Y) dW3; dY = (1 - 3*Y) dt + sqrt(Y*(1 - X - Y)) dW2 - sqrt(X*Y) dW3; X(0) = 0.1; Y(0) = 0.5"
	for _, c := range []struct {
		text, formula string
		scheme        mckean.Scheme
		tol, truth    float64
	}{
		{"dX = -sqrt(X) dt; dY = X dt; X(0) = 0.1; Y(0) = 0", "E[Y]", "runge-kutta", 1e-3, math.Pow(0.1, 1.5) / 1.5},
		{"dY = dW1; dX = dW1 + sqrt(X - Y) dW2; X(0) = 1; Y(0) = 0", "P[X > Y]", "", 0.05, 1 - math.Exp(-2)},
		{alleles, "E[X]", "", 0.03, 1.0/3 - 0.7/3*math.Exp(-3)},
		{"dX = sqrt(E[X]) dt + dW; X(0) = 0.5", "E[X]", "", 0.05, 0.75 + math.Sqrt(0.5)},
		{"dX = sqrt(E[X^2] - E[X]^2) dt + dW; X(0) = 0.7", "E[X]", "", 0.05, 0.7 + 2.0/3},
		// These are Bessel processes in three dimensions.
		{"dX = 1/X dt + dW; X(0) = 0.1", "E[X]", "", 0.04, 10.1*math.Erf(0.1/math.Sqrt2) + math.Sqrt(2/math.Pi)*math.Exp(-0.005)},
		{"dX = 1/X dt + dW; dY = sqrt(X) dt; X(0) = 1; Y(0) = 0", "E[X^2]", "runge-kutta", 0.1, 4},
		// This pole is harmless, and the paths must cross it.
		{"dX = (sin(X)/X + (X - sin(X))/X) dt + dW; X(0) = -0.5", "E[X]", "runge-kutta", 0.03, 0.5},
	} {
		assertEstimate(t, parse(t, c.text), sde.Quantity(c.formula), c.tol, mckean.Settings{Scheme: c.scheme}, c.truth)
	}
}

func TestAnEquationThatCrossesAnEdgeFails(t *testing.T) {
	for _, text := range []string{
		"dY = dW1; dX = sqrt(X - Y) dW2", "dY = dt; dX = sqrt(X - Y) dW2", "dX = (sqrt(E[X]) - 3) dt + dW; dY = dt", "dX = 0.1/X dt + dW; dY = sqrt(X) dt",
	} {
		_, err := mckean.Sample(t.Context(), parse(t, text+"; X(0) = 0.5; Y(0) = 0"), mckean.Mean, []int{1, 3}, 500, nil)
		if err == nil || !strings.Contains(err.Error(), ") is NaN, since") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestTheSummaryTellsWhatTheStepsDo(t *testing.T) {
	for text, want := range map[string]string{
		"dX = (t > 0.5) dt; dY = dt":          "the time at the middle of each step",
		"dX = t dt; dY = dt":                  "a random time within each step",
		"dX = -Y dt; dY = X^3 dt":             "a tamed drift",
		"dX = dW; dY = E[(X' - X)^4] dt":      "order 1. A step",
		"dX = Y dW; dY = E[(X' - X)^4] dt":    "a tamed drift",
		"dX = E[Y] dt; dY = E[(X' - X)^4] dt": "a tamed drift",
	} {
		if got := parse(t, text+"; X(0) = 1; Y(0) = 0").Summary(); !strings.Contains(got, want) {
			t.Errorf("%s: got %s", text, got)
		}
	}
}
