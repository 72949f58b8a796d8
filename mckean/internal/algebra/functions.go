package algebra

import (
	"maps"
	"math"
	"slices"
)

// Function is one that a text can call.
type Function struct {
	// Arguments is their number. More says that it takes more too.
	Arguments int
	More      bool
	Make      func(g *Graph, args []*Node) *Node
}

// scalarFunction has no vector kernel. Its values are within bound, if that is set.
type scalarFunction struct {
	name          string
	arguments     int
	f             func(x, y float64) float64
	parity, bound float64
}

func ofOne(name string, f func(float64) float64, parity, bound float64) scalarFunction {
	return scalarFunction{name, 1, func(x, _ float64) float64 { return f(x) }, parity, bound}
}

var scalars = []scalarFunction{
	ofOne("asin", math.Asin, -1, 2), ofOne("acos", math.Acos, 0, 4), ofOne("atan", math.Atan, -1, 2),
	ofOne("sinh", math.Sinh, -1, 0), ofOne("cosh", math.Cosh, 1, 0), ofOne("erf", math.Erf, -1, 1),
	ofOne("floor", math.Floor, 0, 0), ofOne("ceil", math.Ceil, 0, 0),
	ofOne("Phi", func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }, 0, 1),
	{"atan2", 2, math.Atan2, 0, 4},
	{"mod", 2, func(x, y float64) float64 { return x - y*math.Floor(x/y) }, 0, 0},
	{"pow", 2, math.Pow, 0, 0},
}

func (g *Graph) applyScalar(name string, args ...*Node) *Node {
	return g.apply(scalar, slices.IndexFunc(scalars, func(f scalarFunction) bool { return f.name == name }), 0, args...)
}

// Functions has them all by name.
var Functions = func() map[string]Function {
	one := func(f func(g *Graph, x *Node) *Node) Function {
		return Function{Arguments: 1, Make: func(g *Graph, args []*Node) *Node { return f(g, args[0]) }}
	}
	kernel := func(op op) Function { return one(func(g *Graph, x *Node) *Node { return g.apply(op, 0, 0, x) }) }
	extreme := func(op op) Function {
		return Function{2, true, func(g *Graph, args []*Node) *Node {
			all := args[0]
			for _, arg := range args[1:] {
				all = g.apply(op, 0, 0, all, arg)
			}
			return all
		}}
	}
	all := map[string]Function{}
	for _, f := range scalars {
		all[f.name] = Function{Arguments: f.arguments, Make: func(g *Graph, args []*Node) *Node { return g.applyScalar(f.name, args...) }}
	}
	maps.Copy(all, map[string]Function{
		"sin": kernel(sin), "cos": kernel(cos), "exp": kernel(exp), "log": kernel(log), "ln": kernel(log), "tanh": kernel(tanh), "abs": kernel(abs),
		"min": extreme(minimum), "max": extreme(maximum),
		"sqrt": one(func(g *Graph, x *Node) *Node { return g.apply(power, 0, 0.5, x) }),
		"tan":  one(func(g *Graph, x *Node) *Node { return g.Div(g.apply(sin, 0, 0, x), g.apply(cos, 0, 0, x)) }),
		"sign": one(func(g *Graph, x *Node) *Node {
			coef, core := split(x) // so that it is seen to be odd
			return g.Scale(math.Copysign(1, coef), g.Sub(g.Compare(core, ">", g.Constant(0)), g.Compare(core, "<", g.Constant(0))))
		}),
		"pow": {Arguments: 2, Make: func(g *Graph, args []*Node) *Node { return g.Pow(args[0], args[1]) }},
		"if": {Arguments: 3, Make: func(g *Graph, args []*Node) *Node {
			return g.Add(g.Mul(g.Truth(args[0]), args[1]), g.Mul(g.Not(args[0]), args[2]))
		}},
	})
	return all
}()

// parity returns 1 for an even function, −1 for an odd one, and else 0.
func (n *Node) parity() float64 {
	switch n.op {
	case cos, abs:
		return 1
	case sin, tanh:
		return -1
	case scalar:
		return scalars[n.index].parity
	}
	return 0
}

var elementary = [...]func(float64) float64{sin: math.Sin, cos: math.Cos, exp: math.Exp, log: math.Log, tanh: math.Tanh, abs: math.Abs}

// on applies the node's operation to numbers.
func (n *Node) on(x, y float64) float64 {
	holds := false
	switch n.op {
	case mul, where:
		if n.op == where && x == 0 {
			return 0
		}
		return x * y
	case recip:
		return 1 / x
	case power:
		return math.Pow(x, n.value)
	case minimum:
		return min(x, y)
	case maximum:
		return max(x, y)
	case scalar:
		return scalars[n.index].f(x, y)
	case less:
		holds = x < y
	case lessEqual:
		holds = x <= y
	case equal:
		holds = x == y
	default:
		return elementary[n.op](x)
	}
	if holds {
		return 1
	}
	return 0
}
