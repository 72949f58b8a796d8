package sde_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

// publicCopy returns a System with the same exported fields, and nothing else.
func publicCopy(s mckean.System) (c mckean.System) {
	for field, value := range reflect.ValueOf(s).Fields() {
		if field.IsExported() {
			reflect.ValueOf(&c).Elem().FieldByName(field.Name).Set(value)
		}
	}
	return c
}

func TestACopyOfThePublicFieldsIsTheSameEquation(t *testing.T) {
	models := []*sde.Model{
		parse(t, "dX = (P[X' < X] + Var[X] - sin(X)*E[sin(X)] + E[tanh(X' - Y)]) dt + X/3 dW1; dY = -Y dt + cos(X) dW2; u ~ Uniform(0, 1); X(0) = 2*u; Y(0) = u^2"),
		parse(t, "dX = E[tanh(Y' - Y)] dt; dY = -X dt + dW + (E[tanh(Y' - Y)] - Y)*Uniform(0, 1) dN; N ~ Poisson(2); X(0) = 0; Y(0) ~ Normal(0, 1)"),
		parse(t, "dX = E[alive'*tanh(X' - X)] dt + dW; absorb X below 0; X(0) = 0.5"),
	}
	for _, name := range sde.Examples() {
		models = append(models, example(t, name))
	}
	for _, m := range models {
		var ends [2][]float64
		for k, form := range []mckean.Model{m, publicCopy(m.System())} {
			paths, err := mckean.Simulate(t.Context(), form, 12, 64, nil)
			if err != nil {
				t.Fatalf("%v\n%v", err, m)
			}
			ends[k] = slices.Concat(paths.X[len(paths.X)-1]...)
		}
		if !floats.EqualApprox(ends[0], ends[1], 1e-9) {
			t.Errorf("the model ends at %v, and its copy at %v\n%v", ends[0], ends[1], m)
		}
	}
}

func assumedRates(t *testing.T, m mckean.Model, q mckean.Quantity, s *mckean.Settings) mckean.Rates {
	t.Helper()
	study, err := mckean.MeasureRates(t.Context(), m, q, 2, 2, s)
	if err != nil {
		t.Fatal(err)
	}
	return study.Rates
}

func TestATypedSystemKeepsWhatTheCompilerKnows(t *testing.T) {
	s := parse(t, "dV = (E[tanh(V' - V)] + Var[V]) dt + dW; u ~ Uniform(0, 1); V(0) = 2*u").System()
	s.T = 0.5
	if got := assumedRates(t, s, sde.Quantity("E[V]"), &nets); got.GammaP != 2 {
		t.Errorf("got %+v", got)
	}
}

func TestFactsHoldOnlyForTheFunctionsThatTheyWereReadFrom(t *testing.T) {
	const start = "; X(0) = 1; Y(0) = 1"
	s := parse(t, "dX = X dW1; dY = dW2"+start).System()
	if got := assumedRates(t, s, mckean.Mean, nil); got.ST != 2 {
		t.Errorf("as typed, got %+v", got)
	}
	s.Diffusion = parse(t, "dX = Y dW1; dY = dW2"+start).System().Diffusion
	if got := assumedRates(t, s, mckean.Mean, nil); got.ST != 1 {
		t.Errorf("with another model's noise, got %+v", got)
	}
}

func TestTheSummaryHasTheEnginesOrder(t *testing.T) {
	for terms, st := range map[string]float64{
		"dN": 2, "0.5*(X > 5)*(X < 6) dN": 1, "E[X] dN": 1, "dN + X dW1": 1, "dN; absorb X below -1": 1, "Normal(0, 1)*t dN": 2,
	} {
		m := parse(t, "N ~ Poisson(1); X(0) = 0; dX = dW + "+terms)
		says := map[float64]string{1: "strong order ½", 2: "strong order 1"}[st]
		if got := assumedRates(t, m, mckean.Mean, nil); got.ST != st || !strings.Contains(m.Summary(), says) {
			t.Errorf("%s: s_t is %v, want %v: %s", terms, got.ST, st, m.Summary())
		}
	}
}
