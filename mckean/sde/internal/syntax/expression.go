package syntax

import (
	"slices"
	"strings"
)

// MostDepth is the limit on brackets, signs and powers within each other.
const MostDepth = 200

// parser reads one statement's tokens, which end with an end.
type parser struct {
	tokens []token
	last   token
	// roles, params and isFunction tell a call, as in f(x), from a product, as in a(b - X).
	roles      map[string]Role
	params     []string
	isFunction func(string) bool
	depth      int
	// inBars says that the next | closes an absolute value.
	inBars bool
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) next() token {
	p.last = p.tokens[0]
	if p.last.kind != end {
		p.tokens = p.tokens[1:]
	}
	return p.last
}

func (p *parser) accept(text string) bool {
	found := p.peek().is(text)
	if found {
		p.next()
	}
	return found
}

func (p *parser) expect(text, why string) {
	if !p.accept(text) {
		p.refuseDecimalComma()
		p.peek().Fail("expected %s %s, and found %v", text, why, p.peek())
	}
}

func (p *parser) name(wanted string) token {
	t := p.next()
	if t.kind != name {
		t.Fail("expected %s, and found %v", wanted, t)
	}
	return t
}

// atDecimalComma reports whether the next token is a comma between digits.
func (p *parser) atDecimalComma() bool {
	if !p.peek().is(",") {
		return false
	}
	after := p.tokens[1]
	return p.last.kind == number && after.kind == number && !p.peek().spaced && !after.spaced && !strings.Contains(p.last.text+after.text, ".")
}

func (p *parser) refuseDecimalComma() {
	if p.atDecimalComma() {
		p.peek().Fail("write decimals with a point, as in %s.%s; a comma only parts arguments", p.last.text, p.tokens[1].text)
	}
}

// chain reads operands that are parted by any of some signs.
func (p *parser) chain(op Op, operand func() *Expr, signs ...string) *Expr {
	first := operand()
	e := &Expr{Pos: first.Pos, Op: op, Text: signs[0], Args: []*Expr{first}}
	for t := p.peek(); t.kind != end && slices.Contains(signs, t.text); t = p.peek() {
		e.Signs = append(e.Signs, p.next().text)
		e.Args = append(e.Args, operand())
	}
	if len(e.Args) == 1 {
		return first
	}
	return e
}

func (p *parser) expression() *Expr {
	return p.chain(Logic, func() *Expr { return p.chain(Logic, p.negation, "and") }, "or")
}

func (p *parser) descend() (ascend func()) {
	p.depth++
	if p.depth > MostDepth {
		p.peek().Fail("this is nested over %d deep, which is the limit: give a part of it a name, on a line of its own", MostDepth)
	}
	return func() { p.depth-- }
}

func (p *parser) negation() *Expr {
	t := p.peek()
	if p.accept("not") {
		defer p.descend()()
		return &Expr{Pos: t.Pos, Op: Logic, Text: "not", Args: []*Expr{p.negation()}}
	}
	return p.chain(Comparison, func() *Expr { return p.chain(Sum, p.product, "+", "-") }, "<", "<=", ">", ">=", "=", "!=")
}

func (p *parser) product() *Expr {
	first := p.signed()
	e := &Expr{Pos: first.Pos, Op: Product, Args: []*Expr{first}}
	for {
		t, sign := p.peek(), ""
		switch {
		case t.is("*") || t.is("/"):
			sign = p.next().text
		case !p.startsOperand(t):
			if len(e.Args) == 1 {
				return first
			}
			return e
		case t.kind == number:
			t.Fail("an operator is missing before %s: write * for a product", t.text)
		case len(e.Signs) > 0 && e.Signs[len(e.Signs)-1] == "/" && !p.isDifferential(t):
			t.Fail("it is not clear whether this divides or multiplies: write a/(b*c) or (a/b)*c")
		}
		e.Signs, e.Args = append(e.Signs, sign), append(e.Args, p.signed())
	}
}

func (p *parser) isDifferential(t token) bool {
	return t.kind == name && strings.HasPrefix(t.text, "d") && p.roles[t.text] == 0
}

func (p *parser) startsOperand(t token) bool {
	if t.kind == name {
		return !slices.Contains([]string{"in", "and", "or", "not"}, t.text)
	}
	return t.kind == number || t.is("(") || t.is("[") || t.is("√") || t.is("|") && !p.inBars
}

func (p *parser) signed() *Expr {
	defer p.descend()()
	t := p.peek()
	switch {
	case p.accept("-"):
		return &Expr{Pos: t.Pos, Op: Negation, Args: []*Expr{p.signed()}}
	case p.accept("+"):
		return p.signed()
	case p.accept("√"):
		return &Expr{Pos: t.Pos, Op: Call, Text: "sqrt", Args: []*Expr{p.signed()}}
	}
	e := p.operand()
	for depth := p.depth; p.peek().is("'") || p.peek().kind == raised; depth++ {
		t := p.next()
		if depth > MostDepth {
			t.Fail("there are too many primes and powers in a row")
		}
		if t.kind == raised {
			e = &Expr{Pos: e.Pos, Op: Power, Args: []*Expr{e, {Pos: t.Pos, Op: Number, Text: t.text, Value: t.value}}}
		} else {
			e = &Expr{Pos: e.Pos, Op: Prime, Args: []*Expr{e}}
		}
	}
	if !p.accept("^") {
		return e
	}
	e = &Expr{Pos: e.Pos, Op: Power, Args: []*Expr{e, p.signed()}}
	if t := p.peek(); p.startsOperand(t) && !t.spaced && !p.last.is(")") && !p.isDifferential(t) {
		t.Fail("it is not clear whether this is in the exponent: write a^(b*c) or a^b*c")
	}
	return e
}

func (p *parser) operand() *Expr {
	t := p.next()
	e := &Expr{Pos: t.Pos, Text: t.text}
	switch {
	case t.kind == number:
		e.Value = t.value
	case t.is("("):
		e.Op, e.Args = Group, p.single(t, ")")
	case t.is("["):
		e.Op, e.Args = Group, p.single(t, "]")
	case t.is("|"):
		e.Op, e.Text, e.Args = Call, "abs", p.single(t, "|")
	case t.kind == name && p.startsOperand(t):
		return p.named(e)
	default:
		t.Fail("expected a number, a name or a bracket, and found %v", t)
	}
	return e
}

// single reads what is inside a bracket.
func (p *parser) single(open token, closing string) []*Expr {
	defer func(was bool) { p.inBars = was }(p.inBars)
	p.inBars = closing == "|"
	e := p.expression()
	if p.refuseDecimalComma(); !p.accept(closing) {
		open.Fail("this %s is not closed: expected %s, and found %v", open.text, closing, p.peek())
	}
	return []*Expr{e}
}

// list reads arguments, after their bracket. If there are over the usual number, a
// comma between digits is taken for a slip.
func (p *parser) list(closing string, usual int) (args []*Expr) {
	defer func(was bool) { p.inBars = was }(p.inBars)
	open, suspect := p.last, (*parser)(nil)
	p.inBars = false
	for ok := true; ok; ok = p.accept(",") {
		args = append(args, p.expression())
		if p.atDecimalComma() && (suspect == nil || suspect.tokens[1].text == "0") {
			suspect = new(*p)
		}
	}
	if suspect != nil && len(args) > usual {
		suspect.refuseDecimalComma()
	}
	if !p.accept(closing) {
		open.Fail("this %s is not closed: expected %s, and found %v", open.text, closing, p.peek())
	}
	return args
}

// usualArguments is 2 but for these.
var usualArguments = map[string]int{"if": 3, "Exponential": 1, "Bernoulli": 1, "sqrt": 1, "exp": 1, "log": 1, "E": 1, "P": 1, "Var": 1}

func (p *parser) named(e *Expr) *Expr {
	role, next := p.roles[e.Text], p.peek()
	isValue := role != 0 && role != Function || slices.Contains(p.params, e.Text) || e.Text == "t" || e.Text == "pi" || p.isDifferential(p.last) && next.is("(") && p.tokens[1].is("t")
	usual, ok := usualArguments[e.Text]
	if !ok {
		usual = 2
	}
	if role == Function {
		usual = MostDepth // the count is checked against the definition
	}
	isBracket := slices.Contains([]string{"E", "P", "Var", "Cov"}, e.Text)
	switch {
	case isBracket && p.accept("["):
		e.Op, e.Args = Bracket, p.list("]", usual)
	case isBracket && !isValue && role == 0 && p.accept("("):
		e.Op, e.Args = Bracket, p.list(")", usual)
	case !isValue && p.accept("("):
		e.Op, e.Args = Call, p.list(")", usual)
	case role == 0 && !isValue && p.isFunction(e.Text) && (next.kind == raised || next.is("^")):
		return p.powerOfFunction(e)
	case next.is("(") && !next.spaced:
		p.argumentOfValue(e, role)
	default:
		e.Op = Name
	}
	return e
}

// powerOfFunction reads sin²(x) or sin^2(x).
func (p *parser) powerOfFunction(e *Expr) *Expr {
	p.accept("^")
	power := p.next()
	if power.kind != raised && power.kind != number || power.value < 1 || !p.accept("(") {
		power.Fail("write a power of a function as %s(x)^2", e.Text)
	}
	e.Op, e.Args = Call, p.list(")", 2)
	return &Expr{Pos: e.Pos, Op: Power, Args: []*Expr{e, {Pos: power.Pos, Op: Number, Text: power.text, Value: power.value}}}
}

// argumentOfValue reads X(0) and X(t). It leaves a product, such as a(b - X), and refuses
// what only looks like one.
func (p *parser) argumentOfValue(e *Expr, role Role) {
	e.Op = Name
	inner := p.tokens[1]
	isLone := inner.kind != end && p.tokens[2].is(")")
	switch varies := role == Equation || role == 0 && strings.HasPrefix(e.Text, "d"); {
	case role == Equation && isLone && inner.kind == number && inner.value == 0:
		e.Op = Start
	case varies && isLone && (inner.is("t") || inner.is("T")):
	case role == Equation && (inner.is("t") || isLone):
		inner.Fail("%[1]s can be read only now, and as %[1]s(0): there are no delays, and a curve gives other times. For a product, write %[1]s*(...)", e.Text)
	case isLone:
		inner.Fail("%[1]s is no function: for a product write %[1]s*%[2]s, or define %[1]s(x) = ...", e.Text, inner.text)
	default:
		return
	}
	p.next()
	p.next()
	p.next()
}
