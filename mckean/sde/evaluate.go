package sde

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

// value is an expression's: formula, plus terms in differentials. Formula is nil if there is no such part.
type value struct {
	formula *algebra.Formula
	terms   []term
	traits
	// at is where the part with no differential stands. prime and mark are where the
	// first prime and the first jump's law in that part stand.
	at          syntax.Pos
	prime, mark *syntax.Pos
}

// term is a coefficient times the differential of t, a motion or a process.
type term struct {
	of          string
	coefficient *algebra.Formula
	at          syntax.Pos
	mark        *syntax.Pos
}

// traits come from how an expression is written, so that no parameter's value changes them.
type traits uint8

const (
	varies traits = 1 << iota // in time, or by chance
	random                    // from particle to particle
)

// context is what an expression's place allows.
type context struct {
	setting
	// draws says that a law is drawn once for each particle, and jumps that it is for each jump.
	draws, jumps bool
	inFormula    bool
	arguments    map[string]value
}

func (v *value) inherit(from value) {
	v.traits |= from.traits
	if v.prime == nil {
		v.prime = from.prime
	}
	if v.mark == nil {
		v.mark = from.mark
	}
}

// plain returns a value that must have no differential.
func (s *scope) plain(v value, where string) *algebra.Formula {
	if len(v.terms) > 0 {
		v.terms[0].at.Fail("d%s cannot stand in %s: an equation is a sum of terms, each of them linear in one of dt, dW and dN", v.terms[0].of, where)
	}
	return v.formula
}

// all evaluates arguments that must have no differential.
func (s *scope) all(args []*syntax.Expr, c context, where string) (formulas []*algebra.Formula, together value) {
	for _, arg := range args {
		v := s.evaluate(arg, c)
		formulas = append(formulas, s.plain(v, where))
		together.inherit(v)
	}
	return formulas, together
}

func (s *scope) evaluate(e *syntax.Expr, c context) (v value) {
	s.effort++
	if s.effort > mostEffort {
		s.tooLarge()
	}
	switch e.Op {
	case syntax.Number:
		v.formula = s.formulas.Number(e.Value)
	case syntax.Name:
		v = s.lookUp(e, c)
	case syntax.Start:
		v = s.ofParticle(e, c, s.start(e.Text, e.Pos).formula)
	case syntax.Call:
		v = s.call(e, c)
	case syntax.Bracket:
		v = s.bracket(e, c)
	case syntax.Group:
		return s.evaluate(e.Args[0], c)
	case syntax.Prime:
		v = s.prime(e, c)
	case syntax.Negation:
		v = s.times(s.evaluate(e.Args[0], c), value{formula: s.formulas.Number(-1)})
	case syntax.Sum:
		return s.finish(s.sum(e, c), e)
	case syntax.Product:
		v = s.product(e, c)
	default:
		v = s.operation(e, c)
	}
	v.at = e.Pos
	return s.finish(v, e)
}

// finish refuses constants that are not finite, and records where the value's formulas were first written.
func (s *scope) finish(v value, e *syntax.Expr) value {
	for _, t := range append([]term{{coefficient: v.formula}}, v.terms...) {
		if t.coefficient != nil && !s.binding.Node(t.coefficient).IsFinite() {
			e.Fail("this is no finite number: look for a division by 0, an overflow, or the root or logarithm of a negative number")
		}
		// A random constant is better known by its name than by its law.
		first := s.origins[t.coefficient]
		if first == nil || first.Op == syntax.Call && lawNamed(first.Text) != nil && e.Op == syntax.Name {
			s.origins[t.coefficient] = e
		}
	}
	return v
}

func (s *scope) sum(e *syntax.Expr, c context) (total value) {
	var formulas []*algebra.Formula
	coefficients := map[string][]*algebra.Formula{}
	for i, arg := range e.Args {
		v := s.evaluate(arg, c)
		if i > 0 && e.Signs[i-1] == "-" {
			v = s.times(v, value{formula: s.formulas.Number(-1)})
		}
		if total.inherit(v); v.formula != nil {
			formulas = append(formulas, v.formula)
			if len(formulas) == 1 {
				total.at = v.at
			}
		}
		for _, t := range v.terms {
			if coefficients[t.of] == nil {
				total.terms = append(total.terms, t)
			} else if t.mark != nil {
				total.terms[slices.IndexFunc(total.terms, func(o term) bool { return o.of == t.of })].mark = t.mark
			}
			coefficients[t.of] = append(coefficients[t.of], t.coefficient)
		}
	}
	if formulas != nil {
		total.formula = s.formulas.Of(algebra.Sum, formulas...)
	}
	for i, t := range total.terms {
		total.terms[i].coefficient = s.formulas.Of(algebra.Sum, coefficients[t.of]...)
	}
	return total
}

func (s *scope) product(e *syntax.Expr, c context) value {
	total := s.evaluate(e.Args[0], c)
	for i, arg := range e.Args[1:] {
		v := s.evaluate(arg, c)
		if e.Signs[i] == "/" {
			divisor := s.plain(v, "a denominator")
			x, isConstant := s.binding.Node(divisor).Constant()
			if isConstant && x == 0 {
				arg.Fail("this divides by 0")
			}
			if isConstant && total.terms == nil {
				total.formula = s.formulas.Of(algebra.Quotient, total.formula, divisor)
				total.inherit(v)
				continue
			}
			v.formula = s.formulas.Of(algebra.Quotient, s.formulas.Number(1), divisor)
		}
		total = s.times(total, v)
	}
	return total
}

func (s *scope) times(a, b value) (product value) {
	if len(b.terms) > 0 {
		a, b = b, a
	}
	if len(b.terms) > 0 {
		a.terms[0].at.Fail("d%s multiplies d%s: each term must be linear in one of dt, dW and dN; is a + missing?", a.terms[0].of, b.terms[0].of)
	}
	product = value{traits: a.traits, at: a.at, prime: a.prime, mark: a.mark}
	if product.inherit(b); a.formula != nil {
		product.formula = s.formulas.Of(algebra.Product, a.formula, b.formula)
	} else {
		product.mark = nil
	}
	for _, t := range a.terms {
		t.coefficient = s.formulas.Of(algebra.Product, t.coefficient, b.formula)
		if t.mark == nil {
			t.mark = b.mark
		}
		product.terms = append(product.terms, t)
	}
	s.effort += len(a.terms)
	return product
}

// operation is a power, a comparison, or and, or or not.
func (s *scope) operation(e *syntax.Expr, c context) value {
	args, v := s.all(e.Args, c, map[syntax.Op]string{syntax.Power: "a power", syntax.Comparison: "a comparison", syntax.Logic: "a condition"}[e.Op])
	switch {
	case e.Op == syntax.Power:
		v.formula = s.formulas.Call("pow", args...)
	case e.Op == syntax.Comparison:
		v.formula = s.formulas.Number(1)
		for i, sign := range e.Signs {
			v.formula = s.formulas.Of(algebra.Product, v.formula, s.formulas.Compare(args[i], sign, args[i+1]))
		}
	case e.Text == "not":
		v.formula = s.formulas.Of(algebra.Not, args[0])
	default:
		for i, arg := range args {
			args[i] = s.formulas.Of(algebra.Truth, arg)
		}
		v.formula = s.formulas.Call(map[string]string{"and": "min", "or": "max"}[e.Text], args...)
	}
	return v
}

func (s *scope) prime(e *syntax.Expr, c context) value {
	v := s.evaluate(e.Args[0], c)
	formula := s.plain(v, "what is primed")
	switch {
	case v.prime != nil:
		e.Fail("this is the partner's already: one prime is enough, and it is no derivative")
	case v.traits&random == 0:
		e.Fail("this is the same for every particle, so it has no partner's value: prime a coordinate or a random constant, as in X'^2")
	case v.mark != nil:
		v.mark.Fail("a jump's law has no partner's value")
	default:
		v.formula, v.prime = s.formulas.Of(algebra.Prime, formula), &e.Pos
	}
	return v
}

// bracket is E, P, Var or Cov.
func (s *scope) bracket(e *syntax.Expr, c context) value {
	if c.setting == inStart {
		e.Fail("a start or a random constant cannot depend on the population: write the number itself")
	}
	if count := 1 + strings.Count(e.Text, "Cov"); len(e.Args) != count {
		e.Fail("%s[...] takes %d, and has %d: join conditions with and, as in P[X > 0 and Y > 0]", e.Text, count, len(e.Args))
	}
	inner := c
	inner.setting, inner.jumps = inEquation, false
	args, inside := s.all(e.Args, inner, e.Text+"[...]")
	if inside.mark != nil {
		inside.mark.Fail("a jump's law cannot stand in %s[...]", e.Text)
	}
	if e.Text == "P" && !s.binding.Node(args[0]).IsIndicator() {
		e.Fail("P[...] takes a condition, such as P[X > 1]: for a mean, write E[...]")
	}
	v, kind := value{traits: varies}, algebra.PopulationMean
	switch {
	case c.setting == inQuantity:
		kind = algebra.Expectation
	case inside.prime != nil:
		v.traits, kind = varies|random, algebra.PartnerMean
	}
	of := s.formulas.Of
	a, b := args[0], args[len(args)-1]
	switch {
	case e.Text == "E" || e.Text == "P":
		v.formula = of(kind, a)
	case c.setting == inQuantity && s.centresVariances:
		about := func(f *algebra.Formula) *algebra.Formula {
			return of(algebra.Difference, f, of(algebra.PopulationMean, f))
		}
		v.formula = of(kind, of(algebra.Product, about(a), about(b)))
	case c.setting == inQuantity:
		s.hasVariances = true
		v.formula = of(algebra.Difference, of(kind, of(algebra.Product, a, b)), of(algebra.Product, of(kind, a), of(kind, b)))
	default: // about the means, so that no digits are lost
		v.formula = of(kind, of(algebra.Product, of(algebra.Difference, a, of(kind, a)), of(algebra.Difference, b, of(kind, b))))
	}
	s.binding.Node(v.formula)
	if len(s.binding.Parts) > mostParts {
		s.at.Fail("the quantity has over %d expectations, which is the limit: add up some of them within one E[...]", mostParts)
	}
	return v
}

const mostParts = 100

func isBuiltIn(name string) bool {
	_, ok := algebra.Functions[name]
	return ok || lawNamed(name) != nil
}

func (s *scope) call(e *syntax.Expr, c context) value {
	if one := s.definitions[e.Text]; one != nil {
		return s.callOwn(e, one, c)
	}
	if law := lawNamed(e.Text); law != nil {
		return s.draw(e, law, c)
	}
	f, ok := algebra.Functions[e.Text]
	if !ok {
		s.unknownFunction(e, c)
	}
	if len(e.Args) < f.Arguments || len(e.Args) > f.Arguments && !f.More {
		e.Fail("%s takes %s, and has %d", e.Text, arguments(f.Arguments), len(e.Args))
	}
	args, v := s.all(e.Args, c, e.Text+"(...)")
	v.formula = s.formulas.Call(e.Text, args...)
	return v
}

func arguments(count int) string {
	if count == 1 {
		return "1 argument"
	}
	return format(float64(count)) + " arguments"
}

func (s *scope) unknownFunction(e *syntax.Expr, c context) {
	known := slices.Concat(slices.Sorted(maps.Keys(algebra.Functions)), slices.Sorted(maps.Keys(laws)), slices.Sorted(maps.Keys(s.text.Roles)))
	switch nearest := syntax.Nearest(e.Text, known); {
	case e.Text == "N" || e.Text == "Gaussian":
		e.Fail("write Normal(mean, standard deviation); if yours is a variance, take its root")
	case e.Text == "U":
		e.Fail("write Uniform(low, high)")
	case strings.EqualFold(e.Text, "Poisson"):
		e.Fail("Poisson gives a process of jumps, on a line of its own: N ~ Poisson(2)")
	case nearest != "":
		e.Fail("unknown function %q: did you mean %s?", e.Text, nearest)
	}
	e.Fail("unknown function %q: define it, as in %[1]s(x) = x^2; or, for a product, write %[1]s*(...)", e.Text)
}

func (s *scope) callOwn(e *syntax.Expr, f *syntax.Statement, c context) value {
	if len(e.Args) != len(f.Params) {
		e.Fail("%s takes %s, and has %d", e.Text, arguments(len(f.Params)), len(e.Args))
	}
	inner := c
	inner.arguments = map[string]value{}
	for i, arg := range e.Args {
		inner.arguments[f.Params[i]] = s.evaluate(arg, c)
	}
	m := meaning{name: f.Name}
	defer delete(s.known, m)
	defer s.enter(m, e.Pos)()
	return s.evaluate(f.Body, inner)
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
