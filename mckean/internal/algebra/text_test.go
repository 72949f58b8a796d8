package algebra

import (
	"go/ast"
	"go/parser"
	"strconv"
	"strings"
	"testing"
)

func newGraph(t testing.TB) *Graph { return NewGraph(func() { t.Fatal("the graph is full") }) }

// read makes a node from a Go expression. X and Y are coordinates, c is a random constant, X_ is
// the partner's X, E(...) is a mean, and any other name is a parameter.
func read(t testing.TB, g *Graph, text string) *Node {
	t.Helper()
	fs := &Formulas{}
	return fs.Bind(g, nil).Node(readFormula(t, fs, text))
}

func readFormula(t testing.TB, fs *Formulas, text string) *Formula {
	t.Helper()
	tree, err := parser.ParseExpr(text)
	if err != nil {
		t.Fatal(err)
	}
	inputs := map[string]Formula{"t": {Kind: Time}, "X": {Kind: Coordinate}, "Y": {Kind: Coordinate, Index: 1}, "c": {Kind: RandomConstant}, "alive": {Kind: Alive}}
	var formula func(e ast.Expr) *Formula
	formula = func(e ast.Expr) *Formula {
		switch e := e.(type) {
		case *ast.ParenExpr:
			return formula(e.X)
		case *ast.UnaryExpr:
			return fs.Of(Product, fs.Number(-1), formula(e.X))
		case *ast.BasicLit:
			x, _ := strconv.ParseFloat(e.Value, 64)
			return fs.Number(x)
		case *ast.Ident:
			name, isPrimed := strings.CutSuffix(e.Name, "_")
			input, isInput := inputs[name]
			switch {
			case isPrimed:
				return fs.Of(Prime, fs.Make(input))
			case isInput:
				return fs.Make(input)
			}
			return fs.Make(Formula{Kind: Parameter, Name: name})
		case *ast.CallExpr:
			var args []*Formula
			for _, arg := range e.Args {
				args = append(args, formula(arg))
			}
			switch name := e.Fun.(*ast.Ident).Name; {
			case name != "E":
				return fs.Call(name, args...)
			case strings.Contains(text[e.Lparen:e.Rparen], "_"):
				return fs.Of(PartnerMean, args...)
			}
			return fs.Of(PopulationMean, args...)
		}
		binary := e.(*ast.BinaryExpr)
		a, sign, b := formula(binary.X), binary.Op.String(), formula(binary.Y)
		if kind, ok := map[string]Kind{"+": Sum, "-": Difference, "*": Product, "/": Quotient}[sign]; ok {
			return fs.Of(kind, a, b)
		}
		return fs.Compare(a, strings.Replace(sign, "==", "=", 1), b)
	}
	return formula(tree)
}
