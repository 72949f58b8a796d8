package sde_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

// A formula is a text, and its meaning in plain Go.
type formula struct {
	text string
	// at is its value for particle i with partner j.
	at func(w *world, i, j int) float64
}

// A world holds X, Y and theta of every particle.
type world struct {
	time  float64
	state [3][]float64
	means map[[2]any]float64
}

type generator struct {
	*rand.Rand
	time, means bool
}

func when(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (g generator) leaf(primes bool) formula {
	k := g.IntN(3)
	name := []string{"X", "Y", "theta"}[k]
	switch choice := g.IntN(8); {
	case choice == 0:
		x := math.Round(40*g.Float64()-20) / 10
		return formula{fmt.Sprintf("(%v)", x), func(*world, int, int) float64 { return x }}
	case choice == 1 && g.time:
		return formula{"t", func(w *world, _, _ int) float64 { return w.time }}
	case choice == 1 && primes:
		return formula{"(" + name + "' < X)", func(w *world, i, j int) float64 { return when(w.state[k][j] < w.state[0][i]) }}
	case choice < 4 && primes:
		return formula{name + "'", func(w *world, _, j int) float64 { return w.state[k][j] }}
	case choice < 6 && primes:
		return formula{"(" + name + "' - " + name + ")", func(w *world, i, j int) float64 { return w.state[k][j] - w.state[k][i] }}
	}
	return formula{name, func(w *world, i, _ int) float64 { return w.state[k][i] }}
}

// The operations keep their arguments where they are defined, and away from ties.
var (
	unary = map[string]func(a float64) float64{
		"sin(%s)": math.Sin, "cos(%s)": math.Cos, "tanh(%s)": math.Tanh, "abs(%s)": math.Abs, "atan(%s)": math.Atan,
		"(-%s)":   func(a float64) float64 { return -a },
		"%s^2":    func(a float64) float64 { return a * a },
		"(-%s^2)": func(a float64) float64 { return -a * a },
		"%s**3":   func(a float64) float64 { return a * a * a },

		"exp(%s/8)":            func(a float64) float64 { return math.Exp(a / 8) },
		"tan(tanh(%s))":        func(a float64) float64 { return math.Tan(math.Tanh(a)) },
		"log(1 + %s^2)":        func(a float64) float64 { return math.Log(1 + a*a) },
		"sqrt(1 + |%s|)":       func(a float64) float64 { return math.Sqrt(1 + math.Abs(a)) },
		"(2 + sin(%s))^(-1.3)": func(a float64) float64 { return math.Pow(2+math.Sin(a), -1.3) },
		"(2 + cos(%s))^-2":     func(a float64) float64 { return math.Pow(2+math.Cos(a), -2) },
		"2^sin(%s)":            func(a float64) float64 { return math.Pow(2, math.Sin(a)) },
		"sign(0.0123 - %s)":    func(a float64) float64 { return math.Copysign(1, 0.0123-a) },
	}
	binary = map[string]func(a, b float64) float64{
		"(%s + %s)":                  func(a, b float64) float64 { return a + b },
		"(%s - %s)":                  func(a, b float64) float64 { return a - b },
		"(0.5*%s - 2*%s + 1)":        func(a, b float64) float64 { return 0.5*a - 2*b + 1 },
		"%s*%s":                      func(a, b float64) float64 { return a * b },
		"%s * %s":                    func(a, b float64) float64 { return a * b },
		"(%[1]s*%[2]s - sin(%[1]s))": func(a, b float64) float64 { return a*b - math.Sin(a) },
		"(X*%s - Y*%s)":              nil,
		"%s/(1 + %s^2)":              func(a, b float64) float64 { return a / (1 + b*b) },
		"%s/sqrt(1 + %s^2)":          func(a, b float64) float64 { return a / math.Sqrt(1+b*b) },
		"min(%s, %s)":                func(a, b float64) float64 { return min(a, b) },
		"max(%s, %s)":                func(a, b float64) float64 { return max(a, b) },
		"(%s < %s + 0.0123)":         func(a, b float64) float64 { return when(a < b+0.0123) },
		"(%s >= %s + 0.0123)":        func(a, b float64) float64 { return when(a >= b+0.0123) },
		"if(%[1]s > 0.0123, %[2]s, %[1]s)": func(a, b float64) float64 {
			return when(a > 0.0123)*b + when(a <= 0.0123)*a
		},
	}
)

func pick[T any](g generator, from map[string]T) (string, T) {
	var keys []string
	for key := range from {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	key := keys[g.IntN(len(keys))]
	return key, from[key]
}

func (g generator) formula(depth int, primes bool) formula {
	switch choice := g.IntN(10); {
	case depth == 0:
		return g.leaf(primes)
	case choice < 3:
		text, f := pick(g, unary)
		a := g.formula(depth-1, primes)
		return formula{"(" + fmt.Sprintf(text, a.text) + ")", func(w *world, i, j int) float64 { return f(a.at(w, i, j)) }}
	case choice == 3 && g.means:
		return g.mean(depth - 1)
	}
	text, f := pick(g, binary)
	a, b := g.formula(g.IntN(depth), primes), g.formula(depth-1, primes)
	return formula{"(" + fmt.Sprintf(text, a.text, b.text) + ")", func(w *world, i, j int) float64 {
		if f == nil {
			return w.state[0][i]*a.at(w, i, j) - w.state[1][i]*b.at(w, i, j)
		}
		return f(a.at(w, i, j), b.at(w, i, j))
	}}
}

// mean is by its definition: a sum over all the partners.
func (g generator) mean(depth int) formula {
	primes, isVariance := g.IntN(4) > 0, g.IntN(8) == 0
	inner := g.formula(depth, primes)
	text := "E[" + inner.text + "]"
	if primes {
		text = "E[" + inner.text + " + 0*X']"
	}
	if isVariance {
		text = "Var" + text[1:]
	}
	return formula{text, func(w *world, i, _ int) float64 {
		key := [2]any{&inner, i}
		if _, known := w.means[key]; !known {
			var sum, squares float64
			n := len(w.state[0])
			for j := range n {
				x := inner.at(w, map[bool]int{true: i, false: j}[primes], j)
				sum, squares = sum+x/float64(n), squares+x*x/float64(n)
			}
			w.means[key] = sum
			if isVariance {
				w.means[key] = squares - sum*sum
			}
		}
		return w.means[key]
	}}
}

func parse(t testing.TB, text string) *sde.Model {
	t.Helper()
	m, err := sde.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func drifting(x, y formula) string {
	return "dX = " + x.text + " dt\ndY = " + y.text + " dt\ndC = 0\nX(0) ~ Normal(0.2, 1); Y(0) ~ Uniform(-1, 2); C(0) = theta; theta ~ Normal(0, 1)"
}

func cases(full int) int {
	if testing.Short() {
		return full / 10
	}
	return full
}

func agrees(got, want float64) bool { return math.Abs(got-want) <= 1e-9*(1+math.Abs(want)) }

func TestFormulasMatchAPlainEvaluation(t *testing.T) {
	g := generator{Rand: rand.New(rand.NewPCG(1, 1)), time: true}
	for trial := range cases(1000) {
		n := []int{1, 7, 2100}[trial%3] // the last is more than a program takes at once
		w := &world{time: g.Float64()}
		for k := range w.state {
			for range n {
				w.state[k] = append(w.state[k], 4*g.Float64()-2)
			}
		}
		formulas := []formula{g.formula(1+trial%5, false), g.formula(3, false)}
		out := [][]float64{make([]float64, n), make([]float64, n), make([]float64, n)}
		parse(t, drifting(formulas[0], formulas[1])).System().Drift(out, &mckean.Particles{Time: w.time, X: w.state[:], Param: w.state[2:]})
		for k, f := range formulas {
			for i := n - 1; i >= 0; i -= 1 + n/40 {
				if want := f.at(w, i, i); !agrees(out[k][i], want) && math.Abs(want) < 1e4 {
					t.Fatalf("%s is %v, want %v", f.text, out[k][i], want)
				}
			}
		}
	}
}

// assertOneStep compares a step of length 1 with the formulas, in a system and in its two halves.
func assertOneStep(t *testing.T, particles int, formulas ...formula) (summary string) {
	t.Helper()
	model := parse(t, drifting(formulas[0], formulas[1]))
	system := model.System()
	system.Tamed = false
	all, err := mckean.SimulateCoupled(t.Context(), steady{model, system}, []int{1, 0}, &mckean.Settings{P0: particles / 2, N0: 1})
	if err != nil {
		t.Fatalf("%v\n%v", err, model)
	}
	for _, paths := range all {
		w := &world{state: [3][]float64(paths.X[0]), means: map[[2]any]float64{}}
		for k, f := range formulas {
			for i, end := range paths.Final(k) {
				if got, want := end-w.state[k][i], f.at(w, i, i); !agrees(got, want) && math.Abs(want) < 1e4 {
					t.Fatalf("among %d, %s is %v, want %v\n%v", paths.Particles, f.text, got, want, model)
				}
			}
		}
	}
	return model.Summary()
}

// steady is a typed model whose System was changed.
type steady struct {
	*sde.Model
	system mckean.System
}

func (s steady) System() mckean.System { return s.system }

func TestInteractionsMatchTheirDefinitions(t *testing.T) {
	g := generator{Rand: rand.New(rand.NewPCG(2, 2)), means: true}
	seen := map[string]int{}
	for trial := range cases(200) {
		particles := 10
		if trial%10 == 1 {
			particles = 140 // enough for ranks to be sorted
		}
		summary := assertOneStep(t, particles, g.mean(trial%4), g.formula(2, false))
		for _, kind := range []string{"average", "ranking", "pair sum"} {
			seen[kind] += strings.Count(summary, kind)
		}
	}
	if min(seen["average"], seen["ranking"], seen["pair sum"]) < cases(200)/20 {
		t.Errorf("the kinds of interaction were tried %v times", seen)
	}
}

func TestEachInteractionTakesItsCheapestForm(t *testing.T) {
	for _, c := range []struct {
		kernel, form string
		at           func(x, y, theta, x1, y1, theta1 float64) float64
	}{
		{"sin(X' - X)", "by 2 averages;", func(x, _, _, x1, _, _ float64) float64 { return math.Sin(x1 - x) }},
		{"theta' cos(2(X - X') + theta)", "by 2 averages;", func(x, _, a, x1, _, a1 float64) float64 { return a1 * math.Cos(2*(x-x1)+a) }},
		{"(X - X')^3", "by 3 averages;", func(x, _, _, x1, _, _ float64) float64 { return math.Pow(x-x1, 3) }},
		{"((X - X')^2 + (Y - Y')^2)^3/100", "averages; no noise", func(x, y, _, x1, y1, _ float64) float64 {
			return math.Pow((x-x1)*(x-x1)+(y-y1)*(y-y1), 3) / 100
		}},
		{"exp(X' - X)*Y", "by 3 averages;", func(x, y, _, x1, _, _ float64) float64 { return math.Exp(x1-x) * y }},
		{"X' < X", "by 1 ranking;", func(x, _, _, x1, _, _ float64) float64 { return when(x1 < x) }},
		{"X' <= X", "by 1 ranking;", func(x, _, _, x1, _, _ float64) float64 { return when(x1 <= x) }},
		{"floor(X') = floor(X)", "by 2 rankings;", func(x, _, _, x1, _, _ float64) float64 { return when(math.Floor(x1) == math.Floor(x)) }},
		{"sign(X - X')", "by 2 rankings;", func(x, _, _, x1, _, _ float64) float64 { return when(x > x1) - when(x < x1) }},
		{"theta'*(Y' > X)", "by 1 ranking;", func(x, _, _, _, y1, a1 float64) float64 { return a1 * when(y1 > x) }},
		{"(X' != X)/(X' - X)", "by 1 pair sum;", func(x, _, _, x1, _, _ float64) float64 { return when(x1 != x) / (x1 - x + when(x1 == x)) }},
		{"theta'*exp(-(X' - X)^2) + sin(Y' - Y) + (X' < X)", "by 2 averages and 1 ranking and 1 pair sum;", func(x, y, _, x1, y1, a1 float64) float64 {
			return a1*math.Exp(-(x1-x)*(x1-x)) + math.Sin(y1-y) + when(x1 < x)
		}},
	} {
		f := formula{"E[" + c.kernel + "]", func(w *world, i, _ int) (mean float64) {
			s := w.state
			for j := range s[0] {
				mean += c.at(s[0][i], s[1][i], s[2][i], s[0][j], s[1][j], s[2][j]) / float64(len(s[0]))
			}
			return mean
		}}
		for _, particles := range []int{6, max(cases(1000), 140)} { // the last has several chunks
			if summary := assertOneStep(t, particles, f, formula{"0", func(*world, int, int) float64 { return 0 }}); !strings.Contains(summary, c.form) {
				t.Errorf("%s: %s", c.kernel, summary)
			}
		}
	}
}

func TestSymmetricKernelsAreFound(t *testing.T) {
	for kernel, want := range map[string]bool{
		"tanh(X' - X)": true, "exp(-(X' - X)^2)": true, "(X' - X)/(1 + |X - X'|)^3": true, "tanh(X + X')": true, "theta theta' tanh(X - X')": true,
		"tanh(X' - 2X)": false, "theta' tanh(X' - X)": false, "tanh(X' - X + 1)": false, "max(X' - X, 0)^1.5": false,
	} {
		summary := parse(t, "dX = E["+kernel+"] dt; X(0) = 0; theta ~ Normal(0, 1)").Summary()
		if strings.Contains(summary, "half the pairs") != want {
			t.Errorf("%s: %s", kernel, summary)
		}
	}
}

func TestPolynomialsLoseNoDigitsFarFromTheOrigin(t *testing.T) {
	var moves [2][]float64
	for k, origin := range []float64{0, 1e6} {
		system := parse(t, "dX = (E[(X' - X)^3] + sqrt(Var[X])) dt; X(0) ~ Normal(c, 1); c = 0").With("c", origin).System()
		system.Tamed = false
		paths, err := mckean.Simulate(t.Context(), system, 20, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		for i, end := range paths.Final(0) {
			moves[k] = append(moves[k], end-paths.X[0][0][i])
		}
	}
	if !slices.EqualFunc(moves[0], moves[1], func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("the moves are %v near 0, and %v near a million", moves[0], moves[1])
	}
}

// A point is a particle that stays where it starts.
type point struct{ x, y, c float64 }

// starts are laws of X with wide spreads, far clusters and ties.
var starts = map[string]string{
	"wide": "Uniform(0, 50)", "very wide": "Uniform(0, 5000)", "far clusters": "1e5*c + Normal(0, 1)", "narrow clusters": "c + Normal(0, 1e-5)",
	"far from 0": "Normal(1e5, 1)", "many scales": "exp(Normal(0, 8))", "tied in groups": "0.3 + c", "tied": "0.3",
}

// assertField compares a drift with its value by definition, in a system and in its halves. That comes with the error that it allows.
func assertField(t *testing.T, drift, start string, particles int, want func(p point, all []point) (value, allowed float64)) (summary string) {
	t.Helper()
	model := parse(t, "dA = drift dt; dX = 0; dY = 0; dC = 0; A(0) = 0; drift = "+drift+"; X(0) = "+start+"; Y(0) ~ Normal(0, 1); C(0) = c; c ~ Bernoulli(0.5)")
	system := model.System()
	system.Tamed = false
	coupled, err := mckean.SimulateCoupled(t.Context(), steady{model, system}, []int{1, 0}, &mckean.Settings{P0: particles / 2, N0: 1})
	if err != nil {
		t.Fatalf("%s from %s: %v", drift, start, err)
	}
	for _, paths := range coupled {
		var all []point
		for i, x := range paths.Final(1) {
			all = append(all, point{x, paths.Final(2)[i], paths.Final(3)[i]})
		}
		for i := 0; i < len(all); i += 1 + len(all)/40 {
			if value, allowed := want(all[i], all); !(math.Abs(paths.Final(0)[i]-value) <= allowed) {
				t.Fatalf("among %d from %s, %s is %v at %v, want %v ± %.1g", len(all), start, drift, paths.Final(0)[i], all[i], value, allowed)
			}
		}
	}
	return model.Summary()
}

func TestRewrittenKernelsDoNotCancel(t *testing.T) {
	type kernel func(p, q point) float64
	choices := map[string]kernel{
		"1":                 func(_, _ point) float64 { return 1 },
		"c'":                func(_, q point) float64 { return q.c },
		"(c = c')":          func(p, q point) float64 { return when(p.c == q.c) },
		"(1 - c*c')":        func(p, q point) float64 { return 1 - p.c*q.c },
		"(X' < X)":          func(p, q point) float64 { return when(q.x < p.x) },
		"(1 - (X' <= X))":   func(p, q point) float64 { return when(q.x > p.x) },
		"sign(Y' - Y)":      func(p, q point) float64 { return when(q.y > p.y) - when(q.y < p.y) },
		"Y*exp(-X'^2/1000)": func(p, q point) float64 { return p.y * math.Exp(-q.x*q.x/1000) },
	}
	sizes := map[string]kernel{
		"X'^3":                         func(_, q point) float64 { return q.x * q.x * q.x },
		"(X' - X)":                     func(p, q point) float64 { return q.x - p.x },
		"(X' - X)^4":                   func(p, q point) float64 { return math.Pow(q.x-p.x, 4) },
		"(X' - X)^2*(Y' - Y)":          func(p, q point) float64 { return (q.x - p.x) * (q.x - p.x) * (q.y - p.y) },
		"((X' - X)^2 + (Y' - Y)^2)^2":  func(p, q point) float64 { return math.Pow((q.x-p.x)*(q.x-p.x)+(q.y-p.y)*(q.y-p.y), 2) },
		"(X'^4 - (X' < X)*X'^4)":       func(p, q point) float64 { return when(q.x >= p.x) * math.Pow(q.x, 4) },
		"((1 - (X' < X))*exp(X - X'))": func(p, q point) float64 { return when(q.x >= p.x) * math.Exp(min(p.x-q.x, 0)) },
	}
	g, separated := generator{Rand: rand.New(rand.NewPCG(3, 3))}, 0
	for trial := range cases(200) {
		first, choice := pick(g, choices)
		second, size := pick(g, sizes)
		name, start := pick(g, starts)
		particles := []int{10, 140}[trial%2]
		if trial%20 == 0 {
			particles = 1000 // enough for several chunks
		}
		summary := assertField(t, "E["+first+"*"+second+"]", start, particles, func(p point, all []point) (mean, allowed float64) {
			for _, q := range all {
				term := choice(p, q) * size(p, q) / float64(len(all))
				mean, allowed = mean+term, allowed+1e-8*math.Abs(term)
			}
			if strings.HasPrefix(name, "tied") { // the mean of equal numbers is rounded
				allowed += 1e-14
			}
			return mean, allowed + 1e-300
		})
		separated += strings.Count(summary, "O(P):")
	}
	if separated < cases(200)/2 {
		t.Errorf("only %d kernels were separated", separated)
	}
}

func TestTiesDoNotCostAPairSum(t *testing.T) {
	for kernel, start := range map[string]string{"Y*(X' - X)*Y'": "0.3", "(X' - X)*(Y' - Y)": "0.3", "(c = c')*(X' - X)": "0.3 + c"} {
		system := parse(t, "dX = E["+kernel+"] dt; dY = 0; X(0) = "+start+"; Y(0) ~ Normal(0, 1); c ~ Bernoulli(0.5)").System()
		system.Tamed = false
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second) // all the pairs would take a minute
		if _, err := mckean.Simulate(ctx, system, 300_000, 1, nil); err != nil {
			t.Errorf("%s: %v", kernel, err)
		}
		cancel()
	}
}

func TestVarAndCovLoseNoDigitsFarFromTheOrigin(t *testing.T) {
	for _, drift := range []string{"Var[X] + Cov[X, X + Y]", "Var[X' - X] + Cov[X', X' + Y' - X]"} {
		assertField(t, drift, "Normal(1e8, 1)", 140, func(_ point, all []point) (sum, allowed float64) {
			for _, p := range all {
				for _, q := range all {
					sum += (q.x - p.x) * (2*(q.x-p.x) + q.y - p.y) / float64(2*len(all)*len(all))
				}
			}
			return sum, 1e-6 // X itself is rounded to 1e-8
		})
	}
}

// logMean returns the logarithm of the mean of f·exp(exponent), for a positive f, by adding one term at a time.
func logMean(all []point, term func(q point) (f, exponent float64)) float64 {
	var logs []float64
	for _, q := range all {
		f, exponent := term(q)
		logs = append(logs, math.Log(f/float64(len(all)))+exponent)
	}
	return floats.LogSumExp(logs)
}

func TestRatiosOfWeightsStayInRange(t *testing.T) {
	// tilted is the mean of X′ under some weights.
	tilted := func(all []point, weight func(q point) (f, exponent float64)) float64 {
		return math.Exp(logMean(all, func(q point) (float64, float64) { f, e := weight(q); return q.x * f, e }) - logMean(all, weight))
	}
	for b, particles := range map[float64]int{-3000: 70, 0.5: 70, 3000: max(cases(1000), 140)} {
		w := func(q point) (float64, float64) { return 1, b * q.x }
		among := func(is func(p, q point) bool) func(point, []point) float64 {
			return func(p point, all []point) float64 {
				return tilted(all, func(q point) (float64, float64) { return when(is(p, q)), b * q.x })
			}
		}
		everyone := among(func(_, _ point) bool { return true })
		for drift, c := range map[string]struct {
			cost string
			at   func(p point, all []point) float64
		}{
			"E[X*w]/E[w]":                        {"O(P):", everyone},
			"2/E[w]*E[w*X/2]":                    {"O(P):", everyone},
			"E[X*w/E[w]]":                        {"O(P):", everyone},
			"X + E[w'*(X' - X)]/E[w']":           {"O(P):", everyone},
			"X + (E[X*w] - X*E[w])/E[w]":         {"O(P):", everyone},
			"E[X*w]*E[w]/E[w]^2":                 {"O(P):", everyone},
			"E[X'*w'/w]/E[exp(b*(X' - X))]":      {"O(P):", everyone},
			"E[X*2^(b*X/log(2))]/E[w]":           {"O(P):", everyone},
			"E[X*(X > 1.5)*w]/E[(X > 1.5)*w]":    {"O(P):", among(func(_, q point) bool { return q.x > 1.5 })},
			"E[X*(1 - c)*w]/E[w*(1 - c)]":        {"O(P):", among(func(_, q point) bool { return q.c == 0 })},
			"E[(c = c')*X'*w']/E[(c = c')*w']":   {"O(P²)", among(func(p, q point) bool { return q.c == p.c })},
			"E[(Y' <= Y)*X'*w']/E[(Y' <= Y)*w']": {"O(P²)", among(func(p, q point) bool { return q.y <= p.y })},
			"log(E[w])/b":                        {"O(P):", func(_ point, all []point) float64 { return logMean(all, w) / b }},
			"w/sqrt(E[w^2])": {"O(P):", func(p point, all []point) float64 {
				return math.Exp(b*p.x - logMean(all, func(q point) (float64, float64) { return 1, 2 * b * q.x })/2)
			}},
			"w/(w + exp(b*1.5 + Y))": {"O(P):", func(p point, _ []point) float64 { return 1 / (1 + math.Exp(b*(1.5-p.x)+p.y)) }},
			"E[X'*exp(b*Y*Y')]/E[exp(b*Y*Y')]": {"O(P²)", func(p point, all []point) float64 {
				return tilted(all, func(q point) (float64, float64) { return 1, b * p.y * q.y })
			}},
		} {
			text := fmt.Sprintf("%s; w = exp(b*X); b = %v", drift, b)
			summary := assertField(t, text, "Uniform(1, 2)", particles, func(p point, all []point) (float64, float64) { return c.at(p, all), 1e-9 })
			if !strings.Contains(summary, c.cost) {
				t.Errorf("%s: %s", drift, summary)
			}
		}
	}
}
