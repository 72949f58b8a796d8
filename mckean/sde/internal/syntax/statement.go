package syntax

import (
	"cmp"
	"slices"
	"strings"
)

// Parse reads a model. isFunction knows the functions and laws that need no definition.
func Parse(source *Source, isFunction func(string) bool) *Text {
	all := lex(source)
	text := &Text{Source: source, Roles: map[string]Role{}}
	// A first pass finds what each name is, so that lines can come in any order.
	starts, uses := map[string]bool{}, map[string]int{}
	for _, s := range all {
		if isStart(s.tokens) {
			starts[s.tokens[0].text] = true
		}
		for _, t := range s.tokens[1:] {
			uses[t.text]++
		}
	}
	var bodies [][]token
	for _, s := range all {
		p := &parser{tokens: s.tokens}
		for _, one := range p.heads(starts, uses) {
			if one.Role != Beginning && one.Role != Wall && one.Role != Wanted && text.Roles[one.Name] == 0 {
				text.Roles[one.Name] = one.Role
			}
			text.Statements, bodies = append(text.Statements, one), append(bodies, p.tokens)
		}
	}
	for i, s := range text.Statements {
		if s.Role != Common {
			p := &parser{roles: text.Roles, params: s.Params, isFunction: isFunction}
			p.body(s, bodies[i])
		}
	}
	text.Plain = plainOf(all)
	return text
}

func plainOf(all []statement) string {
	var plain strings.Builder
	for _, s := range all {
		for _, t := range s.tokens {
			if t.kind == raised {
				plain.WriteString("^ ")
			}
			plain.WriteString(t.text + " ")
		}
		plain.WriteString("\n")
	}
	return plain.String()
}

// written returns tokens as text, on one line.
func written(tokens []token) string {
	var text strings.Builder
	for _, t := range tokens {
		word := cmp.Or(t.written, t.text)
		switch {
		case t.kind == raised:
			word = "^(" + word + ")"
		case t.spaced:
			word = " " + word
		}
		if t.kind == symbol && len(t.text) > 1 && t.text[0] >= 'a' && t.text[0] <= 'z' { // ∧, say
			word = " " + word + " "
		}
		text.WriteString(word)
	}
	return strings.TrimSpace(text.String())
}

// ParseFormula reads one expression in a model's names.
func ParseFormula(source *Source, roles map[string]Role, isFunction func(string) bool) (formula *Expr, plain string) {
	all := lex(source)
	switch {
	case len(all) == 0:
		Pos{Source: source}.Fail("the formula is empty: write one such as E[cos(X)]")
	case len(all) > 1:
		all[1].tokens[0].Fail("a quantity is one formula: ask for each by itself, or in Go put several in a Vector")
	}
	s := &Statement{Role: Wanted}
	(&parser{roles: roles, isFunction: isFunction}).body(s, all[0].tokens)
	return s.Body, plainOf(all)
}

func isStart(tokens []token) bool {
	return len(tokens) > 4 && tokens[1].is("(") && tokens[2].kind == number && tokens[3].is(")")
}

// IsMotion reports whether a name is a Brownian motion's, unless the text defines it.
func IsMotion(name string) bool { return strings.HasPrefix(name, "W") || strings.HasPrefix(name, "B") }

// heads reads a statement as far as its body. Only common can give several.
func (p *parser) heads(starts map[string]bool, uses map[string]int) (all []*Statement) {
	first := p.next()
	s := &Statement{Pos: first.Pos, Name: first.text}
	if first.kind != name {
		first.Fail("a line must start with a name, as in dX = -X dt + dW, X(0) = 1 or K = 2")
	}
	switch next := p.peek(); {
	case first.is("common") && next.kind == name:
		for p.peek().kind != end {
			motion := p.name("the name of a Brownian motion, as in common W0")
			all = append(all, &Statement{Pos: motion.Pos, Role: Common, Name: strings.TrimPrefix(motion.text, "d")})
			p.accept(",")
		}
		return all
	case (first.is("reflect") || first.is("absorb")) && next.kind == name:
		coordinate, side := p.next(), p.next()
		if !side.is("below") && !side.is("above") {
			side.Fail("write %[1]s %[2]s below 0 to keep %[2]s at 0 or more, or %[1]s %[2]s above 1 to keep it at 1 or less", first.text, coordinate.text)
		}
		s.Pos, s.Role, s.Name, s.Upper, s.Absorb = coordinate.Pos, Wall, coordinate.text, side.is("above"), first.is("absorb")
	case first.is("quantity") && !next.is("=") && !next.is("~"):
		s.Role, s.Name, s.Written = Wanted, "", written(p.tokens)
	default:
		p.definition(s, starts, uses)
	}
	return []*Statement{s}
}

func (p *parser) definition(s *Statement, starts map[string]bool, uses map[string]int) {
	s.Role = Definition
	coordinate := strings.TrimSuffix(strings.TrimPrefix(s.Name, "d"), "_t")
	isDifferential := strings.HasPrefix(s.Name, "d") && coordinate != ""
	switch next := p.peek(); {
	case next.is("'"):
		next.Fail("%[1]s' is the partner's %[1]s, and no derivative: write d%[1]s = (...) dt", s.Name)
	case next.is("/") && isDifferential && p.tokens[1].is("dt"):
		p.tokens, s.IsRate = p.tokens[2:], true
	case p.accept("("):
		if time := p.peek(); time.kind == number {
			if p.next(); time.value != 0 {
				time.Fail("a model starts at t = 0: write %s(0)", s.Name)
			}
			s.Role = Beginning
		} else {
			s.Role, s.Params = Function, p.parameters()
		}
		p.expect(")", "to close the (")
	}
	sign := p.next()
	if !sign.is("=") && !sign.is("~") {
		sign.Fail("expected = or ~ after %s, and found %v: write a line such as dX = -X dt + dW, K = 2 or theta ~ Normal(0, 1)", s.Name, sign)
	}
	hasDifferential := slices.ContainsFunc(p.tokens, func(t token) bool {
		return t.is("dt") || t.kind == name && strings.HasPrefix(t.text, "d") && (IsMotion(t.text[1:]) || t.text == "dN")
	})
	switch {
	case s.Role == Beginning:
		s.IsDrawn = sign.is("~")
	case s.Name == "dt":
		s.Fail("the library chooses the time steps itself, to meet the tolerance: remove this line")
	case isDifferential && sign.is("=") && (s.IsRate || starts[coordinate] || hasDifferential && uses[s.Name] == 0):
		s.Role, s.Name, s.Params = Equation, coordinate, nil
	case sign.is("~") && s.Role == Definition:
		s.Role = Drawn
		if strings.EqualFold(p.peek().text, "Poisson") {
			s.Role = Process
			p.next()
		}
	case sign.is("~"):
		sign.Fail("a function is defined with =; for a start, write %s(0)", s.Name)
	}
}

func (p *parser) parameters() (names []string) {
	for ok := true; ok; ok = p.accept(",") {
		t := p.name("0, for a start, or the name of a function's argument")
		if slices.Contains(names, t.text) {
			t.Fail("the argument %s is named twice", t.text)
		}
		names = append(names, t.text)
	}
	return names
}

func (p *parser) body(s *Statement, tokens []token) {
	for _, t := range tokens {
		p.tokens = append(p.tokens, p.factorsOf(t)...)
	}
	s.Body = p.expression()
	in := p.peek()
	if s.Role == Definition && p.accept("in") {
		p.expect("[", "as in K = 1 in [0, 2]")
		s.Range = p.list("]", 2)
		if len(s.Range) != 2 {
			in.Fail("a range has two ends, as in [0, 2]")
		}
	}
	switch rest := p.peek(); {
	case rest.kind == end:
	case rest.is(","):
		p.refuseDecimalComma()
		rest.Fail("a comma has no meaning here: give each definition a line of its own")
	case rest.is(")") || rest.is("]"):
		rest.Fail("this %s closes nothing: remove it, or open it", rest.text)
	default:
		rest.Fail("expected an operator or the end of the line, and found %v", rest)
	}
}

// factorsOf cuts a run of letters from a paper, such as σXdW or 2πt, where it is no name and
// all its parts are.
func (p *parser) factorsOf(t token) (factors []token) {
	if t.kind != name || p.isKnown(t.text) {
		return []token{t}
	}
	runes, from := []rune(t.written), 0
	for i := 1; i <= len(runes); i++ {
		if i < len(runes) && !startsFactor(runes, i) {
			continue
		}
		factor := t
		factor.written, factor.Column, factor.spaced = string(runes[from:i]), t.Column+from, t.spaced && from == 0
		factor.text = Canonical(factor.written)
		if !p.isKnown(factor.text) {
			return []token{t}
		}
		factors, from = append(factors, factor), i
	}
	return factors
}

func startsFactor(runes []rune, i int) bool {
	rest := string(runes[i:])
	switch {
	case runes[i-1] == '_' || runes[i] == '_' || !isLetter(runes[i]):
		return false
	case rest == "dt" || strings.HasPrefix(rest, "dW"):
		return true
	}
	return spelt(runes[i]) != "" || spelt(runes[i-1]) != ""
}

func (p *parser) isKnown(name string) bool {
	motion, isDifferential := strings.CutPrefix(name, "d")
	return p.roles[strings.TrimSuffix(name, "_t")] != 0 || p.roles[name] != 0 || slices.Contains(p.params, name) || p.isFunction(name) ||
		slices.Contains([]string{"t", "T", "dt", "pi", "E", "P"}, name) || isDifferential && (IsMotion(motion) || p.roles[motion] != 0)
}
