package sde

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

// scope gives a text's names their meaning. Its methods fail through syntax.Pos.Fail.
type scope struct {
	// A text is read into formulas, whose parameters are symbols. The binding gives their nodes in
	// the graph, for the present values.
	formulas *algebra.Formulas
	binding  *algebra.Binding
	*algebra.Graph
	origins map[*algebra.Formula]*syntax.Expr

	// hasVariances says that a quantity has had a Var or a Cov, and centresVariances how it takes them.
	hasVariances, centresVariances bool

	text    *syntax.Text
	changed map[string]float64

	definitions, starts map[string]*syntax.Statement
	coordinates         map[string]int
	absorbs, jumps      bool

	// known holds what is evaluated, and pending the names on the way to the one in hand.
	known   map[meaning]value
	pending []meaning
	// at is the statement in hand, and effort counts the expressions evaluated.
	at     syntax.Pos
	effort int

	// draws are the laws of the numbers that a particle draws once, and marks those that a jump draws.
	draws, marks []mckean.Law
}

// meaning is a name in a setting. A start's name ends in (0).
type meaning struct {
	name    string
	setting setting
}

// setting is the kind of place where an expression stands.
type setting uint8

const (
	inEquation setting = iota
	inStart            // or in a random constant: X means X(0)
	inQuantity         // outside its brackets, which are then over everything
)

const (
	mostCoordinates = 1000
	// mostEffort bounds functions that call each other many times over, and mostPending a chain of names.
	mostEffort  = 2_000_000
	mostPending = 10_000
)

func newScope(text *syntax.Text, changed map[string]float64) *scope {
	s := &scope{
		text: text, changed: changed, at: syntax.Pos{Source: text.Source}, known: map[meaning]value{}, origins: map[*algebra.Formula]*syntax.Expr{},
		definitions: map[string]*syntax.Statement{}, starts: map[string]*syntax.Statement{}, coordinates: map[string]int{},
	}
	s.formulas, s.Graph = &algebra.Formulas{}, algebra.NewGraph(s.tooLarge)
	s.binding = s.formulas.Bind(s.Graph, map[string]float64{})
	for _, one := range text.Statements {
		s.declare(one)
	}
	return s
}

func (s *scope) tooLarge() {
	s.at.Fail("with this line the model has over %d operations, which is the limit: simplify it, or write it in Go", algebra.MostNodes)
}

func (s *scope) declare(one *syntax.Statement) {
	table, name := s.definitions, one.Name
	switch one.Role {
	case syntax.Wall:
		s.absorbs = s.absorbs || one.Absorb
		return
	case syntax.Wanted:
		name = "the quantity"
	case syntax.Beginning:
		table = s.starts
	case syntax.Process:
		s.jumps = true
	case syntax.Equation:
		s.coordinates[name] = len(s.coordinates)
		if len(s.coordinates) > mostCoordinates {
			one.Fail("the model has over %d coordinates, which is the limit: a coordinate is one particle's, and the library makes the population", mostCoordinates)
		}
	}
	switch first := table[name]; {
	case first != nil && (first.Role == syntax.Equation) != (one.Role == syntax.Equation):
		one.Fail("%[1]s is a coordinate, and is defined too (see line %[2]d): for its start, write %[1]s(0)", name, first.Line+1)
	case first != nil:
		one.Fail("%s is given twice, here and on line %d: remove or rename one", name, first.Line+1)
	case name == "t":
		one.Fail("t is the time: choose another name, or write T for the final time")
	case name == "T" && one.Role != syntax.Definition:
		one.Fail("T is the final time, so it must be a number: choose another name for this")
	case name == "alive" || name == "pi":
		one.Fail("%s has its meaning already: choose another name", name)
	}
	table[name] = one
}

// isParameter reports whether a definition is a number, or arithmetic on plain numbers.
func isParameter(text *syntax.Text, s *syntax.Statement) bool {
	var isPlain func(e *syntax.Expr) bool
	isPlain = func(e *syntax.Expr) bool {
		_, isFunction := algebra.Functions[e.Text]
		switch {
		case e.Op == syntax.Name:
			return text.Roles[e.Text] == 0 && (e.Text == "pi" || e.Text == "e")
		case e.Op == syntax.Start || e.Op == syntax.Bracket || e.Op == syntax.Call && (!isFunction || text.Roles[e.Text] != 0):
			return false
		}
		return !slices.ContainsFunc(e.Args, func(arg *syntax.Expr) bool { return !isPlain(arg) })
	}
	return isPlain(s.Body)
}

// lookUp returns the value of a name.
func (s *scope) lookUp(e *syntax.Expr, c context) value {
	name := e.Text
	if v, ok := c.arguments[name]; ok {
		return v
	}
	if s.definitions[name] == nil {
		name = strings.TrimSuffix(name, "_t")
	}
	if one := s.definitions[name]; one != nil {
		return s.defined(e, one, c)
	}
	switch name {
	case "pi":
		return value{formula: s.formulas.Number(math.Pi)}
	case "e":
		return value{formula: s.formulas.Number(math.E)}
	case "T":
		return value{formula: s.parameter("T", s.finalTime())}
	case "t":
		if c.setting == inStart {
			return value{formula: s.formulas.Number(0)}
		}
		return value{formula: s.formulas.Of(algebra.Time), traits: varies}
	case "alive":
		if !s.absorbs || c.setting == inStart {
			return s.ofParticle(e, c, s.formulas.Number(1))
		}
		return s.ofParticle(e, c, s.formulas.Of(algebra.Alive))
	}
	if of, ok := strings.CutPrefix(name, "d"); ok {
		switch role := s.text.Roles[of]; {
		case of == "t" || role == syntax.Common || role == syntax.Process || role == 0 && syntax.IsMotion(of):
			return value{terms: []term{{of, s.formulas.Number(1), e.Pos, nil}}, traits: varies}
		case role != 0 && syntax.IsMotion(of):
			e.Fail("%s has its own meaning in this model, so d%[1]s is no Brownian motion: name that dW1 or dB1", of)
		case role == syntax.Equation:
			e.Fail("d%s cannot stand on the right: write out its terms in dt and dW", of)
		case role != 0 || strings.HasPrefix(of, "N"):
			e.Fail("%s is no process: for jumps, write %[1]s ~ Poisson(2), with their rate", of)
		}
	}
	s.unknown(e, c)
	return value{}
}

func (s *scope) unknown(e *syntax.Expr, c context) {
	name := e.Text
	known := slices.Concat(slices.Sorted(maps.Keys(c.arguments)), slices.Sorted(maps.Keys(s.text.Roles)), []string{"t", "T", "pi", "dt", "dW", "alive"})
	switch {
	case isBuiltIn(name):
		e.Fail("%s is a function: write %[1]s(...), with brackets; or define %[1]s as a parameter", name)
	case name == "E" || name == "P" || name == "Var":
		e.Fail("%s needs square brackets, as in E[X], Var[X] or P[X > 1]", name)
	case syntax.IsMotion(name) && strings.TrimRight(name[1:], "0123456789_t") == "":
		e.Fail("a Brownian motion enters only as d%s: to use its value, give it a coordinate, as in dY = d%[1]s with Y(0) = 0", name)
	case s.text.Roles[name[:1]] != 0 && s.text.Roles[name[1:]] != 0:
		e.Fail("unknown name %q: for a product, write %s*%s", name, name[:1], name[1:])
	case syntax.Nearest(name, known) != "":
		e.Fail("unknown name %q: did you mean %s?", name, syntax.Nearest(name, known))
	case c.inFormula:
		e.Fail("unknown name %q: the model's coordinates are %s", name, strings.Join(s.coordinateNames(), ", "))
	}
	e.Fail("unknown name %q: define it on a line of its own, as in %[1]s = 1", name)
}

func (s *scope) coordinateNames() []string {
	return slices.SortedFunc(maps.Keys(s.coordinates), func(a, b string) int { return s.coordinates[a] - s.coordinates[b] })
}

// ofParticle returns a value that differs from particle to particle.
func (s *scope) ofParticle(e *syntax.Expr, c context, formula *algebra.Formula) value {
	if c.setting == inQuantity {
		e.Fail("%s is one particle's, and a quantity is a number: put it in E[...], P[...] or Var[...]", e.Text)
	}
	return value{formula: formula, traits: varies | random}
}

func (s *scope) defined(e *syntax.Expr, one *syntax.Statement, c context) value {
	switch one.Role {
	case syntax.Equation:
		if c.setting == inStart {
			return s.start(one.Name, e.Pos)
		}
		return s.ofParticle(e, c, s.formulas.Make(algebra.Formula{Kind: algebra.Coordinate, Index: s.coordinates[one.Name]}))
	case syntax.Function:
		e.Fail("%s is a function: write %[1]s(%s)", one.Name, strings.Join(one.Params, ", "))
	case syntax.Common, syntax.Process:
		e.Fail("%s enters only as d%[1]s: to use its value, give it a coordinate, as in dY = d%[1]s with Y(0) = 0", one.Name)
	}
	if !s.isDrawn(one) {
		return s.once(meaning{one.Name, c.setting}, one, e.Pos)
	}
	return s.ofParticle(e, c, s.once(meaning{one.Name, inStart}, one, e.Pos).formula)
}

// isDrawn takes a law after = for one after ~, where it could not be meant for a jump.
func (s *scope) isDrawn(one *syntax.Statement) bool {
	if one.Role != syntax.Definition || one.Body.Op != syntax.Call || s.text.Roles[one.Body.Text] != 0 || lawNamed(one.Body.Text) == nil {
		return one.Role == syntax.Drawn
	}
	if s.jumps {
		one.Fail("write %s ~ ... to draw it once for each particle; or put the law itself before dN, to draw it for each jump", one.Name)
	}
	return true
}

// start returns a coordinate's value at time 0.
func (s *scope) start(name string, at syntax.Pos) value {
	one := s.starts[name]
	if one == nil {
		s.definitions[name].Fail("%s has no start: add a line such as %[1]s(0) = 0 or %[1]s(0) ~ Normal(0, 1)", name)
	}
	return s.once(meaning{name + "(0)", inStart}, one, at)
}

// once evaluates a statement's body the first time that it is needed.
func (s *scope) once(m meaning, one *syntax.Statement, at syntax.Pos) value {
	if v, ok := s.known[m]; ok && (v.formula != nil || v.terms != nil) {
		return v
	}
	defer s.enter(m, at)()
	draws := one.Role == syntax.Beginning || s.isDrawn(one)
	v := s.evaluate(one.Body, context{setting: m.setting, draws: draws})
	if draws {
		s.plain(v, "a start or a random constant")
	}
	if one.Role == syntax.Definition && isParameter(s.text, one) {
		written, _ := s.binding.Node(v.formula).Constant()
		v.formula = s.parameter(one.Name, written)
	}
	s.known[m] = v
	return v
}

// parameter returns a symbol, and binds it to the value in the text unless that was changed.
func (s *scope) parameter(name string, written float64) *algebra.Formula {
	s.binding.Values[name] = written
	if x, ok := s.changed[name]; ok {
		s.binding.Values[name] = x
	}
	return s.formulas.Make(algebra.Formula{Kind: algebra.Parameter, Name: name})
}

// enter refuses a name that is needed for its own value.
func (s *scope) enter(m meaning, at syntax.Pos) (leave func()) {
	if v, ok := s.known[m]; ok && v.formula == nil && v.terms == nil {
		var names []string
		for _, p := range append(s.pending[slices.Index(s.pending, m):], m) {
			names = append(names, p.name)
		}
		if n := len(names); n > 8 {
			names = slices.Concat(names[:4], []string{"…"}, names[n-3:])
		}
		at.Fail("the definition is circular, as %s: give one of them a value that does not need the others", strings.Join(names, " needs "))
	}
	if len(s.pending) == mostPending {
		at.Fail("over %d definitions rest one on another, which is the limit", mostPending)
	}
	s.pending, s.known[m] = append(s.pending, m), value{}
	return func() { s.pending = s.pending[:len(s.pending)-1] }
}

// finalTime is 1 unless the text says otherwise.
func (s *scope) finalTime() float64 {
	one := s.definitions["T"]
	if one == nil {
		if t, ok := s.changed["T"]; ok {
			return t
		}
		return 1
	}
	return s.number(s.once(meaning{"T", inEquation}, one, one.Pos), one.Body.Pos, "T, the final time,")
}

// number returns a value that must be a constant.
func (s *scope) number(v value, at syntax.Pos, what string) float64 {
	x, ok := s.binding.Node(s.plain(v, what)).Constant()
	if !ok || v.traits&varies != 0 {
		at.Fail("%s must be a constant: use only numbers and parameters", what)
	}
	return x
}
