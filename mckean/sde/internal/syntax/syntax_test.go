package syntax

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func isFunction(name string) bool {
	return slices.Contains([]string{"sin", "max", "sqrt", "abs"}, name)
}

var roles = map[string]Role{"X": Equation, "a": Definition, "sigma": Definition, "f": Function}

func formula(text string) (e *Expr, err error) {
	err = Catch(func() { e, _ = ParseFormula(Decode("", text), roles, isFunction) })
	return e, err
}

// prefix shows a tree with the operation first, so that it does not rest on precedence.
func prefix(e *Expr) string {
	head := map[Op]string{Start: e.Text + "(0)", Prime: "'", Negation: "neg", Power: "^"}[e.Op]
	switch {
	case e.Op == Group:
		return prefix(e.Args[0])
	case e.Op == Number:
		return fmt.Sprint(e.Value)
	case e.Signs != nil:
		for _, sign := range e.Signs {
			head += sign + map[string]string{"": "*"}[sign]
		}
	case head == "":
		head = e.Text
	}
	if e.Args == nil {
		return head
	}
	for _, arg := range e.Args {
		head += " " + prefix(arg)
	}
	return "(" + head + ")"
}

func TestPrecedenceAndSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"1 - a*X/2 + t":            "(-+ 1 (*/ a X 2) t)",
		"-X^2":                     "(neg (^ X 2))",
		"2^3^-a":                   "(^ 2 (^ 3 (neg a)))",
		"X'² − ½X(0)":              "(- (^ (' X) 2) (* 0.5 X(0)))",
		"a(1 - X) f(X(t))":         "(** a (- 1 X) (f X))",
		"σXdW":                     "(** sigma X dW)",
		"|X - |a|| √t":             "(* (abs (- X (abs a))) (sqrt t))",
		"sin²(X)":                  "(^ (sin X) 2)",
		"E(X) ≤ Cov[X, 1e−3]":      "(<= (E X) (Cov X 0.001))",
		"not 0 < X < 1 or a and t": "(or (not (<< 0 X 1)) (and a t))",
	} {
		e, err := formula(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := prefix(e); got != want {
			t.Errorf("%s reads as %s, want %s", text, got, want)
		}
	}
}

func TestStatementsGetTheirRoles(t *testing.T) {
	text := Parse(Decode("", "dX = (a # one\n - X) dt\n + dW0; X(0) ~ 1\ncommon W0\nN ~ Poisson(2), u ~ 1\nf(x) = x\ndrag = 1 in [0, 2]\nabsorb X above 1\nquantity E[X]"), isFunction)
	var got []string
	for _, s := range text.Statements {
		got = append(got, fmt.Sprint(s.Line, " ", s.Role, " ", s.Name))
	}
	var want []string
	for _, s := range []struct {
		line int
		role Role
		name string
	}{{0, Equation, "X"}, {2, Beginning, "X"}, {3, Common, "W0"}, {4, Process, "N"}, {4, Drawn, "u"}, {5, Function, "f"}, {6, Definition, "drag"}, {7, Wall, "X"}, {8, Wanted, ""}} {
		want = append(want, fmt.Sprint(s.line, " ", s.role, " ", s.name))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPlainIgnoresOnlyLayoutAndSpelling(t *testing.T) {
	plain := func(text string) string { return Parse(Decode("", text), isFunction).Plain }
	if a, b := plain("a = σ·X**2 # note\r\n\r\nb=1"), plain("a = sigma * X ^ 2; b = 1"); a != b {
		t.Errorf("%q differs from %q", a, b)
	}
	if plain("a = X²") == plain("a = X*2") || plain("a = X\n- 1") == plain("a = X\nb = 1") {
		t.Error("two models have one plain text")
	}
}

// Random runs of tokens must be refused at a place in the text, or be printed as what reads the same.
func TestRandomTextsAreRefusedOrReadBack(t *testing.T) {
	r, read := rand.New(rand.NewPCG(1, 1)), 0
	operands := strings.Fields("X X a 2 0.5 t X' X² X(0) σ (X-a) sin(X) max(X,a) |X| E[X] √ (- ( ) [ ]")
	signs := []string{"+", "-", "*", "/", "^", " ", "<", "≥", " and ", " or not ", "*-", ")", ","}
	for range 5000 {
		text := operands[r.IntN(len(operands))]
		for range r.IntN(6) {
			text += signs[r.IntN(len(signs))] + operands[r.IntN(len(operands))]
		}
		e, err := formula(text)
		if slip, ok := errors.AsType[*Error](err); ok {
			if slip.Line != 0 || slip.Column > len([]rune(text))+3 || !strings.HasSuffix(slip.Error(), "^") {
				t.Fatalf("%s: %v", text, err)
			}
			continue
		}
		read++
		again, err := formula(e.String())
		if err != nil || prefix(again) != prefix(e) {
			t.Fatalf("%s is printed as %s (%v)", text, e, err)
		}
	}
	if read < 500 {
		t.Errorf("only %d texts were read", read)
	}
}

func TestNearest(t *testing.T) {
	for name, want := range map[string]string{"sgima": "sigma", "Sigma": "sigma", "thta": "theta", "x": "X", "y": "", "omega": ""} {
		if got := Nearest(name, []string{"X", "sigma", "theta"}); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
