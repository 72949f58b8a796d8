package sde_test

import (
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

var nets = mckean.Settings{Sampling: mckean.QMC}

func TestLawsAndStartsThatUseThem(t *testing.T) {
	m := parse(t, `dX = 0; dY = 0; dZ = (Z(0) - Z) dt
		X(0) = 2*u; Y(0) ~ Normal(X(0), u); Z(0) ~ Gamma(3, 2)
		u ~ Uniform(1, 2); coin ~ Bernoulli(u - 1); wait ~ Exponential(4); late ~ Exponential(u); size ~ Gamma(2, u)
		growth ~ LogNormal(0, 0.3); more ~ LogNormal(u - 1, u/10); far ~ Cauchy(1, 2); wide ~ Uniform(0, u); rare ~ Bernoulli(0.2)`)
	var quantities []mckean.Quantity
	var truths []float64
	for formula, truth := range map[string]float64{
		"E[X*u]": 14. / 3, "E[(Y - X)^2]": 7. / 3, "E[Z]": 1.5, "E[coin*u]": 7./3 - 1.5, "E[wait]": 0.25, "E[late]": math.Ln2, "E[size]": 2 * math.Ln2,
		"E[growth]": math.Exp(0.045), "E[log(more)^2]": 1./3 + 7./300, "P[far < 3]": 0.75, "E[wide]": 0.75, "E[rare]": 0.2,
	} {
		quantities, truths = append(quantities, sde.Quantity(formula)), append(truths, truth)
	}
	assertEstimate(t, m, mckean.Vector(quantities...), 1e-2, nets, truths...)
}

func TestFormulasAsQuantities(t *testing.T) {
	// X(1) is normal, with the mean 2 and the variance ½; and theta moves it by theta·(1 − 1/e).
	m := parse(t, "dX = (E[X] - X + theta) dt + sigma dW; X(0) = 2; theta ~ Normal(0, 1); c = 0; pull = E[X' - X]; sigma = 0.3").With("c", 2.5)
	moved := 1 - 1/math.E
	variance := moved*moved + 0.09*(1-math.Exp(-2))/2
	for formula, truth := range map[string]float64{
		"Var[X]":                       variance,
		"E[(X - E[X])^2]":              variance,
		"E[pull^2]":                    variance,
		"E[|X - X'|]":                  2 * math.Sqrt(variance/math.Pi),
		"Cov[theta, X]":                moved,
		"P[X > c]":                     distuv.UnitNormal.Survival(0.5 / math.Sqrt(variance)),
		"E[cos(X)]^2 + E[sin(X(T))]^2": math.Exp(-variance),
		"3*E[X] - t*E[theta*X]/2 + 1":  7 - moved/2,
	} {
		assertEstimate(t, m, sde.Quantity(formula), 2e-2, nets, truth)
	}
	// In the default Kuramoto model, E[theta·X] is within 1e-4 of its linearisation's.
	assertEstimate(t, mckean.Kuramoto(), sde.Quantity("E[theta*X]"), 1e-3, nets, 0.04/3*(1-math.Exp(-0.36))/0.36)
	flock := mckean.Flocking()
	flock.Decay = 0
	assertEstimate(t, flock, sde.Quantity("E[X3]"), 2e-2, nets, 1)
}

func TestAConditionIsFollowedBetweenTheSteps(t *testing.T) {
	// The sum is a Brownian motion of variance 2t, and its edge is oblique to both noises.
	m := parse(t, "dX = dW1; dY = dW2; X(0) = 0; Y(0) = 0")
	level, err := mckean.Sample(t.Context(), m, mckean.PathMax(sde.Quantity("P[X + Y > 2]")), []int{0, 0}, 100_000, nil)
	if want := 2 * distuv.UnitNormal.Survival(math.Sqrt2); err != nil || math.Abs(level.Mean-want) > 4*math.Sqrt(level.Variance/100_000) {
		t.Errorf("with four steps, got %v (%v), want %v", level, err, want)
	}
	assertEstimate(t, parse(t, "dX = 0; X(0) = 1"), mckean.PathMax(sde.Quantity("P[X > 1]")), 0.1, nets, 0)
}

func TestNoiseIsToldApart(t *testing.T) {
	for noise, want := range map[string]struct {
		says string
		st   float64
	}{
		"2 dW1; dY = dW2":         {"constant noise", 2},
		"dW1; dY = dW1 + dW2":     {"constant noise", 2},
		"X dW1; dY = sin(Y) dW2":  {"Milstein", 2},
		"cos(Y) dW1; dY = dW2":    {"diagonal", 1},
		"E[cos(X)] dW1; dY = dW2": {"diagonal", 1},
		"X dW1; dY = dW1":         {"matrix", 1},
		"X dW1 + dW2; dY = 0":     {"matrix", 1},
	} {
		m := parse(t, "X(0) = 1; Y(0) = 1; dX = (sin(Y) - X) dt + "+noise)
		study, err := mckean.MeasureRates(t.Context(), m, sde.Quantity("E[sin(X + Y)]"), 4, cases(2000), &mckean.Settings{P0: 1, FiniteP: 16})
		if err != nil || !strings.Contains(m.Summary(), want.says) || study.Rates.ST != want.st {
			t.Fatalf("%s: %s\n%v (%v)", noise, m.Summary(), study, err)
		}
		// The allowance must stay clear of the next lower order, which takes the full samples.
		if s := study.Steps.S; !testing.Short() && !(s.Rate >= want.st-0.2-4*s.StdErr && 0.2+4*s.StdErr < 0.8) {
			t.Errorf("%s: s_t is taken as %v, and measures %v", noise, want.st, s)
		}
	}
}

func TestOnlySteepDriftsAreTamed(t *testing.T) {
	for drift, want := range map[string]bool{
		"X - X^3": true, "E[(X' - X)^3]": true, "X*E[X]": true, "exp(X)": true, "1/X": true,
		"-100*X + E[X]": false, "theta*X*sin(X)": false, "X/(1 + X^2)": false, "E[(X' - X)*exp(-(X' - X)^2)]": false, "t^2*X": false, "sqrt(|X|)": false,
	} {
		if got := parse(t, "X(0) = 1; theta ~ Normal(0, 1); dX = ("+drift+") dt").System().Tamed; got != want {
			t.Errorf("%s: tamed is %v", drift, got)
		}
	}
}

func TestSubexpressionsAreShared(t *testing.T) {
	// One pass gives both the sine and the cosine, two fold them, and two make the drift.
	if got := example(t, "oscillators").Summary(); !strings.Contains(got, "O(P): 5 vector operations") {
		t.Error(got)
	}
	if got := parse(t, "dX = exp(sin(X*Y)) dt; dY = tanh(exp(sin(Y*X))) dt; X(0) = 1; Y(0) = 1").Summary(); !strings.Contains(got, ": 4 vector operations") {
		t.Error(got)
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector empties pools at random")
	}
	m := parse(t, "dX = (E[sin(X' - X)] + E[tanh(X' - X)] + P[X' < X] + Var[X]*cos(t)) dt + sqrt(1 + X^2) dW; X(0) = 0")
	allocations := func(steps int) float64 {
		return testing.AllocsPerRun(2, func() {
			if _, err := mckean.Sample(t.Context(), m, m.Quantity(), []int{0, 0}, 1, &mckean.Settings{P0: 80, N0: steps, Workers: 1}); err != nil {
				t.Fatal(err)
			}
		})
	}
	if few, many := allocations(4), allocations(1004); many > few+100 {
		t.Errorf("4 steps make %v allocations, and 1004 make %v", few, many)
	}
}
