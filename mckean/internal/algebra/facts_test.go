package algebra

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestDependence(t *testing.T) {
	for text, want := range map[string]Dependence{
		"3":                 {},
		"Y*c + X":           {Coordinates: []int{0, 1}, Params: []int{0}},
		"alive*E(t*Y)":      {Time: true, Population: true, Alive: true},
		"X - E(tanh(Y_-Y))": {Population: true, Coordinates: []int{0}},
	} {
		if got := DependsOn(read(t, newGraph(t), text)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func TestSwitchesAndPoles(t *testing.T) {
	for text, want := range map[string]Timing{
		"X":                             {Stepwise: true},
		"(t > 0.41)*X*(t < 0.41001)":    {Switches: []float64{0.41, 0.41001}, Stepwise: true},
		"E(X*(abs(t - 0.5) < 1e-9))":    {Switches: []float64{0.5 - 1e-9, 0.5 + 1e-9}, Stepwise: true},
		"floor(1e6*t) == 410000":        {Switches: []float64{0.41, 0.410001}, Stepwise: true},
		"mod(t, 0.4) < 1e-7":            {Switches: []float64{1e-7, 0.4, 0.4000001, 0.8, 0.8000001}, Stepwise: true},
		"sign(sin(7*t))":                {Switches: []float64{math.Pi / 7, 2 * math.Pi / 7}, Stepwise: true},
		"(t - 0.3)*(t - 0.3000001) < 0": {Switches: []float64{0.3, 0.3000001}, Stepwise: true},
		"(t > 0) + (t < 1) + (t > 2)":   {Stepwise: true},
		"min(t, 0.5) + abs(t - 0.75)*X": {Switches: []float64{0.5, 0.75}},
		"X > t":                         {},
		"(1 - X)/(1 - t)":               {Poles: []float64{1}},
		"log(t) + 1/(X + t)":            {Poles: []float64{0}},
		"mod(t, 1e-6) < 1e-9":           {Incomplete: true},

		"sin(5*t)*exp(-20*t) + sqrt(t) + 1/(t*t - t + 1)": {},
		"exp(-1000*pow(X - t, 2)) + cos(300*t)":           {},
		"X*t/(1 + t) + Y/(1 + t)":                         {},
	} {
		got := TimingOf(1, read(t, newGraph(t), text))
		if !floats.EqualApprox(got.Switches, want.Switches, 1e-14) || !slices.Equal(got.Knots, got.Switches) || !slices.Equal(got.Poles, want.Poles) ||
			got.Stepwise != want.Stepwise || got.Incomplete != want.Incomplete {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func TestStepsFollowAnOscillation(t *testing.T) {
	// A step of the angle a leaves the share 1 − sinc²(a/2) of a sine's variance within it: a quarter at a = 1.84.
	if got := TimingOf(2, read(t, newGraph(t), "X*sin(100*t)")).Steps; got != 128 {
		t.Errorf("got %v steps, want the power of 2 above 200/1.84", got)
	}
}

func TestKnotsResolveSmoothPulses(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for text, shape := range map[string]func(u float64) float64{
		"exp(-pow(%[1]s, 2))":                       func(u float64) float64 { return math.Exp(-u * u) },
		"exp(-pow(%[1]s, 2) - X*X)":                 func(u float64) float64 { return math.Exp(-u * u) },
		"1000*t + X + exp(-pow(%[1]s, 2))":          func(u float64) float64 { return math.Exp(-u * u) },
		"1/(1 + pow(%[1]s, 2))":                     func(u float64) float64 { return 1 / (1 + u*u) },
		"X + tanh(%[1]s + 1) - tanh(%[1]s - 1)":     func(u float64) float64 { return math.Tanh(u+1) - math.Tanh(u-1) },
		"1/(1 + exp(%[1]s))*X/(1 + exp(-%[1]s))":    func(u float64) float64 { return 1 / (2 + 2*math.Cosh(u)) },
		"(%[1]s > 0)*exp(-abs(%[1]s))*E(sin(X_-X))": func(u float64) float64 { return max(math.Copysign(math.Exp(-u), u), 0) },
	} {
		for range 20 {
			centre, width := 1+8*r.Float64(), math.Pow(10, -3-6*r.Float64())
			timing := TimingOf(10, read(t, newGraph(t), fmt.Sprintf(text, fmt.Sprintf("((t - %v)/%v)", centre, width))))
			integral := func(edges []float64, steps int) (total float64) {
				for i := 1; i < len(edges); i++ {
					dt := (edges[i] - edges[i-1]) / float64(steps)
					for k := range steps {
						total += dt * shape((edges[i-1]+(float64(k)+0.5)*dt-centre)/width)
					}
				}
				return total
			}
			got := integral(slices.Concat([]float64{0}, timing.Knots, []float64{10}), 4)
			want := integral([]float64{centre - 1000*width, centre + 1000*width}, 20_000)
			if math.Abs(got/want-1) > 0.05 || len(timing.Knots) > 60 || timing.Incomplete {
				t.Fatalf("%s at %v, of width %v: %d knots give the integral %v, want %v", text, centre, width, len(timing.Knots), got, want)
			}
		}
	}
}

func TestSmallestShare(t *testing.T) {
	for text, want := range map[string]interval{
		"E(X_ < X)*X + pow(E(X_ <= X), 2)":         {1, 1},
		"E(X) > 0.9995":                            {1, 1},
		"E(X_ < X) > 0.9995":                       {5e-4, 5e-4},
		"E(X_ > X) < 1e-6":                         {1e-6, 1e-6},
		"max(E(X > 3) - 0.999, 0)":                 {1e-3, 1e-3},
		"E(abs(X_ - X) < 1) < 0.01":                {0.01, 0.01},
		"(E(X_ < X) > 0.5)*Y*(E(X_ < X) < 0.5001)": {1e-4, 1e-4},
		"pow(E(X_ < X), 5000)":                     {1e-5, 2e-4},
		"exp(-5000*E(X_ > X))":                     {1e-5, 2e-4},
	} {
		if got := SmallestShare(read(t, newGraph(t), text)); got < want.low*0.999 || got > want.high*1.001 {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestDegree(t *testing.T) {
	for text, want := range map[string]float64{"c*t": 0, "X*sin(Y)": 1, "pow(abs(X), 1.5)": 1.5, "X*E(Y)": 2, "sqrt(1 + X*X)": 1, "E(pow(X_ - X, 3))": 3} {
		if got := Degree(read(t, newGraph(t), text)); got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestEdges(t *testing.T) {
	for text, want := range map[string]string{
		"sqrt(X) + log(E(Y))": "[{0 0 [] false} {1 0 [] true}]", "pow(X - 2, -0.5)": "[{0 2 [] true}]", "sqrt(X*(1 - X/4))": "[{0 0 [] false} {0 4 [] false}]",
		"sqrt(1 + X - 2*Y)":           "[{1 0.5 [0.5] false}]",
		"sqrt(1 + X - 2*Y) + (X < Y)": "[]",
		"sqrt(4 - Y*Y)":               "[{1 -2 [] false} {1 2 [] false}]", "pow(3*X - X*X, 1.5)": "[{0 0 [] false} {0 3 [] false}]", "sqrt(X*c + Y)": "[{0 0 [] false} {1 0 [] false}]",
		"sqrt(max(X, 0)) + log(1 + X*X) + sqrt(t) + sqrt(E(pow(X - E(X), 2))) + pow(X, 3) + (Y > 0)*log(Y)": "[]",
	} {
		if got := fmt.Sprint(Edges(read(t, newGraph(t), text))); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestIntervalsHoldEveryValue(t *testing.T) {
	r, g := rand.New(rand.NewPCG(2, 2)), newGraph(t)
	texts := []string{"X*Y", "X*X", "1/X", "pow(X, 1.5)", "pow(X, -0.5)", "X < Y", "X <= Y", "X == Y"}
	for _, name := range []string{"sin", "cos", "exp", "log", "tanh", "abs"} {
		texts = append(texts, name+"(X)")
	}
	for _, f := range append([]scalarFunction{{name: "min", arguments: 2}, {name: "max", arguments: 2}}, scalars...) {
		texts = append(texts, f.name+[]string{"", "(X)", "(X, Y)"}[f.arguments])
	}
	// Halves often meet the ends of cells and of domains.
	number := func() float64 { return []float64{float64(r.IntN(13)-6) / 2, 4 * r.NormFloat64()}[r.IntN(2)] }
	for _, text := range texts {
		n := read(t, g, text)
		for range 2000 {
			a, b := between(number(), number()), between(number(), number())
			x, y := a.low+a.width()*float64(r.IntN(5))/4, b.low+b.width()*float64(r.IntN(5))/4
			x, y = min(x, a.high), min(y, b.high)
			if n.args[0] == n.args[len(n.args)-1] {
				b, y = a, x
			}
			value := n.on(x, y)
			if got, _ := n.enclose(a, b); isFinite(value) && (value < got.low-1e-12 || value > got.high+1e-12) {
				t.Fatalf("%s on %v and %v gives %v, but is %v at %v and %v", text, a, b, got, value, x, y)
			}
		}
	}
}
