package algebra

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strconv"
	"strings"
	"testing"
)

func newGraph(t testing.TB) *Graph { return NewGraph(func() { t.Fatal("the graph is full") }) }

// read makes a node from a Go expression. X and Y are coordinates, c is a random constant, X_ is
// the partner's X, and E(...) is a mean.
func read(t testing.TB, g *Graph, text string) *Node {
	t.Helper()
	tree, err := parser.ParseExpr(text)
	if err != nil {
		t.Fatal(err)
	}
	var node func(e ast.Expr) *Node
	node = func(e ast.Expr) *Node {
		switch e := e.(type) {
		case *ast.ParenExpr:
			return node(e.X)
		case *ast.UnaryExpr:
			return g.Scale(-1, node(e.X))
		case *ast.BasicLit:
			x, _ := strconv.ParseFloat(e.Value, 64)
			return g.Constant(x)
		case *ast.Ident:
			name, isPrimed := strings.CutSuffix(e.Name, "_")
			n := map[string]*Node{"t": g.Time(), "X": g.State(0), "Y": g.State(1), "c": g.Param(0), "alive": g.Alive()}[name]
			if isPrimed {
				return g.Prime(n)
			}
			return n
		case *ast.CallExpr:
			var args []*Node
			for _, arg := range e.Args {
				args = append(args, node(arg))
			}
			switch name := e.Fun.(*ast.Ident).Name; {
			case name != "E":
				return Functions[name].Make(g, args)
			case args[0].uses&usesPartner != 0:
				return g.Mean(args[0])
			}
			return g.Average(args[0])
		}
		binary := e.(*ast.BinaryExpr)
		a, b := node(binary.X), node(binary.Y)
		switch binary.Op {
		case token.ADD:
			return g.Add(a, b)
		case token.SUB:
			return g.Sub(a, b)
		case token.MUL:
			return g.Mul(a, b)
		case token.QUO:
			return g.Div(a, b)
		}
		return g.Compare(a, strings.Replace(binary.Op.String(), "==", "=", 1), b)
	}
	return node(tree)
}
