package sde

import (
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

func TestAFaultNamesItsLineAndTerm(t *testing.T) {
	state := &algebra.View{X: [][]float64{{2, -0.003, 1000}}, Param: [][]float64{{1, 1, 0}}}
	for text, want := range map[string]string{
		"dX = -X dt + sqrt(max(X, 0)) dW":                "",
		"dX = (X > 0)*log(X) dt + K*sqrt(X) dW; K = 0":   "",
		"dX = (E[X] - X) dt\n + 0.1*sqrt(X) dW":          "line 2: sqrt(X) is NaN, since X is -0.003",
		"dX = f(X - 3) dt\n\nf(y) = 1 + y^1.5":           "line 3: y^1.5 is NaN, since X - 3 is -1",
		"dX = (1 - sin(exp(X))) dt":                      "line 1: exp(X) is infinite, since X is 1000",
		"dX = tanh(E[2 + log(X)]) dt":                    "line 1: log(X) is NaN, since X is -0.003",
		"dX = E[tanh(X - sqrt(X'))] dt":                  "line 1: sqrt(X') is NaN, since X' is -0.003",
		"dX = E[sqrt(X' - X + 5)] dt":                    "line 1: sqrt(X' - X + 5) is NaN, since X' - X + 5 is -993",
		"dX = (1 + P[X < -1]/P[X < -2]) dt":              "line 1: P[X < -1]/P[X < -2] is NaN, since P[X < -2] is 0",
		"dX = dt/u":                                      "line 1: dt/u is infinite, since u is 0",
		"dX = if(X > 0, sqrt(X), log(X)) dt":             "line 1: log(X) is NaN, since X is -0.003",
		"dX = log(X*Uniform(2, 4)) dN; N ~ Poisson(1)":   "line 1: log(X*Uniform(2, 4)) is NaN, since X*Uniform(2, 4) is -0.009",
		"dX = dW\ndY = 0; Y(0) = log(u - 0.5)":           "line 2: log(u - 0.5) is NaN, since u - 0.5 is -0.5",
		"dX = dW; quantity E[X]\nunused = sqrt(-1 - X²)": "",

		"dX = E[1/(X - X')] dt": "line 1: 1/(X - X') is infinite, since X - X' is 0; a particle is one of its own partners, and a factor such as (X' != X) leaves it out",
	} {
		q := read(syntax.Parse(syntax.Decode("", text+"\nX(0) = 1; u ~ Uniform(0, 1)"), isBuiltIn), nil)
		if got := q.explain(state); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", text, got, want)
		}
	}
	q := read(syntax.Parse(syntax.Decode("", "dX = dW; X(0) = 1"), isBuiltIn), nil)
	e, _ := syntax.ParseFormula(syntax.Decode("the quantity", "E[X]/Var[log(X)]"), q.text.Roles, isBuiltIn)
	q.outer(e)
	if got := q.explainQuantity(state); got != "the quantity, line 1: log(X) is NaN, since X is -0.003" {
		t.Error(got)
	}
}
