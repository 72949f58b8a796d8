package algebra

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

var layout = Layout{Coordinates: 2, Params: map[int]int{0: 0}}

// byDefinition evaluates a formula as it was written, for particle i with partner j.
func byDefinition(f *Formula, v *View, i, j int) float64 {
	arg := func(k int) float64 { return byDefinition(f.Args[k], v, i, j) }
	switch f.Kind {
	case Number:
		return f.Value
	case Time:
		return v.Time
	case Coordinate:
		return v.X[f.Index][i]
	case RandomConstant:
		return v.Param[0][i]
	case Prime:
		return byDefinition(f.Args[0], v, j, j)
	case PartnerMean, PopulationMean:
		total := 0.0
		for j := range v.X[0] {
			total += byDefinition(f.Args[0], v, map[Kind]int{PartnerMean: i, PopulationMean: j}[f.Kind], j)
		}
		return total / float64(len(v.X[0]))
	}
	x, y := arg(0), 0.0
	if len(f.Args) > 1 {
		y = arg(1)
	}
	switch {
	case f.Kind == Comparison && map[string]bool{"<": x < y, "<=": x <= y, ">": x > y, ">=": x >= y, "=": x == y, "!=": x != y}[f.Name]:
		return 1
	case f.Kind == Call && len(f.Args) == 1:
		return map[string]func(float64) float64{"sin": math.Sin, "cos": math.Cos, "exp": math.Exp, "log": math.Log, "tanh": math.Tanh, "abs": math.Abs, "sqrt": math.Sqrt, "atan": math.Atan}[f.Name](x)
	case f.Kind == Call:
		return map[string]func(x, y float64) float64{"pow": math.Pow, "max": math.Max, "min": math.Min}[f.Name](x, y)
	case f.Kind == Comparison || f.Kind == Product && (x == 0 || y == 0):
		return 0
	}
	return [...]float64{Sum: x + y, Difference: x - y, Product: x * y, Quotient: x / y}[f.Kind]
}

func randomText(r *rand.Rand, depth int, leaves ...string) string {
	if depth == 0 {
		return leaves[r.IntN(len(leaves))]
	}
	forms := []string{
		"(%s + %s)", "(%s - %s)", "(%s*%s)", "(%s*%s)", "(2*%s - 0.5*%s + 1)", "(X*%s - Y*%s)", "(%s/(1 + pow(%s, 2)))", "max(%s, %s)", "(%s < %s + 0.0123)",
		"sin(%[2]s)", "cos(%[2]s)", "tanh(%[2]s)", "abs(%[2]s)", "atan(%[2]s)", "exp(%[2]s/8)", "pow(%[2]s, 2)", "(-%[2]s)", "sqrt(1 + abs(%[2]s))", "log(2 + sin(%[2]s))",
	}
	return fmt.Sprintf(forms[r.IntN(len(forms))], randomText(r, r.IntN(depth), leaves...), randomText(r, depth-1, leaves...))
}

func randomView(r *rand.Rand, particles int) *View {
	rows := make([][]float64, 3)
	for k := range rows {
		for range particles {
			rows[k] = append(rows[k], 4*r.Float64()-2)
		}
	}
	return &View{Time: r.Float64(), X: rows[:2], Param: rows[2:]}
}

func agrees(got, want float64) bool {
	return got == want || math.Abs(got-want) <= 1e-9*(1+math.Abs(want))
}

func TestProgramsComputeTheirFormulas(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for trial := range 600 {
		g, fs, v := newGraph(t), &Formulas{}, randomView(r, []int{1, 9, strip + 3}[trial%3])
		var texts []string
		var formulas []*Formula
		var out [][]float64
		for k := range 3 {
			texts = append(texts, randomText(r, (trial+k)%6, "X", "Y", "c", "t", "1.5"))
			formulas, out = append(formulas, readFormula(t, fs, texts[k])), append(out, make([]float64, len(v.X[0])))
		}
		Compile(NewField(g, layout).All, fs.Bind(g, nil).Nodes(formulas)...).Run(out, v, nil)
		for k, f := range formulas {
			for _, i := range []int{0, len(out[k]) - 1} {
				if want := byDefinition(f, v, i, i); !agrees(out[k][i], want) {
					t.Fatalf("%s is %v, want %v", texts[k], out[k][i], want)
				}
			}
		}
	}
}

func TestMeansMatchTheirDefinitions(t *testing.T) {
	r, seen := rand.New(rand.NewPCG(4, 4)), map[op]int{}
	for trial := range 1000 {
		text := "E(" + randomText(r, trial%4, "X", "c_", "(X_ - X)", "(Y_ - Y)", "(X_ < X)", "E(Y)") + ")"
		fs, v := &Formulas{}, randomView(r, 6)
		f := readFormula(t, fs, text)
		n := fs.Bind(newGraph(t), nil).Node(f)
		walk([]*Node{n}, nil, func(n *Node) { seen[n.op]++ })
		for i, got := range Evaluate(v, layout, nil).Row(n) {
			if want := byDefinition(f, v, i, i); !agrees(got, want) {
				t.Fatalf("%s is %v, want %v", text, got, want)
			}
		}
	}
	if min(seen[average], seen[below], seen[pairMean]) < 50 {
		t.Errorf("the operations were tried %v times", seen)
	}
}

func TestParametersStaySymbolsUntilTheyAreBound(t *testing.T) {
	fs := &Formulas{}
	f := readFormula(t, fs, "K*E(pow(X_ - X, p)) - X")
	for _, c := range []struct {
		k, p  float64
		typed string
	}{{0, 2, "-X"}, {3, 1, "3*E(X_ - X) - X"}, {1, 0.5, "E(sqrt(X_ - X)) - X"}} {
		g := newGraph(t)
		if got := fs.Bind(g, map[string]float64{"K": c.k, "p": c.p}).Node(f); got != read(t, g, c.typed) {
			t.Errorf("with K = %v and p = %v, the node is not that of %s", c.k, c.p, c.typed)
		}
	}
}

func TestEqualFormulasAreOneNode(t *testing.T) {
	for a, b := range map[string]string{
		"X*Y + 1": "1 + Y*X", "sin(-X)": "-sin(X)", "cos(Y - X)": "cos(X - Y)", "(2*X)*(3*Y)": "6*(X*Y)", "X - X + Y": "Y", "E(3*X + 0*Y)": "3*E(X)",
	} {
		if g := newGraph(t); read(t, g, a) != read(t, g, b) {
			t.Errorf("%s is not %s", a, b)
		}
	}
}

func TestInteractionsOfEqualDepthShareAStage(t *testing.T) {
	g := newGraph(t)
	f := NewField(g, layout, read(t, g, "E(X) + E(Y) + E(tanh(X_ - X)) + E(abs(X_ - X)) + E(abs(X - E(X)))"))
	var got string
	for _, stage := range f.Stages {
		got += fmt.Sprint(stage.Kind, stage.Outputs, stage.Parity, ";")
	}
	if want := fmt.Sprint(Averages, 2, []int{}, ";", Pairs, 2, []int{-1, 1}, ";", Averages, 1, []int{}, ";"); got != want {
		t.Errorf("the stages are %s, want %s", got, want)
	}
}
