package sde

import (
	"slices"
	"strconv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

// equations is all that a text says, as formulas.
type equations struct {
	*scope
	finalTime  float64
	parameters []Parameter
	// starts and drifts have one for each coordinate. So has each of columns, by the name of its
	// motion or process; there nil stands for no term.
	starts, drifts []*algebra.Node
	columns        map[string][]*algebra.Node
	// motions lists the particle's own, and then the common ones.
	motions, processes []string
	common             int
	rates              map[string]float64
	walls              []mckean.Wall
	// named holds the random constants and abbreviations, which a quantity may use.
	named []*algebra.Node
	// symbolic has the starts, drifts and columns before their parameters are bound.
	symbolic struct {
		starts, drifts []*algebra.Formula
		columns        map[string][]*algebra.Formula
	}
	// parts are the functions whose expectations a quantity combines, and integrands their formulas.
	parts      []*algebra.Node
	integrands []*algebra.Formula
}

func format(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// read evaluates every statement, so that a slip is found even in one that nothing uses.
func read(text *syntax.Text, changed map[string]float64) *equations {
	s := newScope(text, changed)
	q := &equations{scope: s, columns: map[string][]*algebra.Node{}, rates: map[string]float64{}}
	q.symbolic.starts, q.symbolic.drifts = make([]*algebra.Formula, len(s.coordinates)), make([]*algebra.Formula, len(s.coordinates))
	q.symbolic.columns = map[string][]*algebra.Formula{}
	if len(s.coordinates) == 0 {
		q.refuseNoEquation()
	}
	// The random constants come first, so that they are drawn in the order of the text.
	for _, roles := range [][]syntax.Role{{syntax.Drawn, syntax.Definition}, {syntax.Beginning, syntax.Equation, syntax.Process, syntax.Wall}} {
		for _, one := range text.Statements {
			s.at = one.Pos
			if slices.Contains(roles, one.Role) {
				q.take(one)
			}
		}
	}
	q.finalTime = s.finalTime()
	if q.finalTime < 0 {
		orFirst(s.definitions["T"], text).Fail("T is %s: the final time cannot be negative", format(q.finalTime))
	}
	if s.definitions["T"] == nil {
		q.parameters = append(q.parameters, withRange("T", q.finalTime, 1))
	}
	slices.SortStableFunc(q.motions, func(a, b string) int { return q.isCommon(a) - q.isCommon(b) })
	for _, motion := range q.motions {
		q.common += q.isCommon(motion)
	}
	for _, one := range text.Statements {
		if (one.Role == syntax.Common || one.Role == syntax.Process) && q.symbolic.columns[one.Name] == nil {
			one.Fail("no equation has d%s: add such a term, or remove this line", one.Name)
		}
	}
	q.starts, q.drifts = s.binding.Nodes(q.symbolic.starts), s.binding.Nodes(q.symbolic.drifts)
	for name, column := range q.symbolic.columns {
		q.columns[name] = s.binding.Nodes(column)
	}
	return q
}

// outer returns a quantity as a function of the expectations of q.parts, which it sets.
func (q *equations) outer(e *syntax.Expr) *algebra.Node {
	outer := q.binding.Node(q.plain(q.evaluate(e, context{setting: inQuantity, inFormula: true}), "a quantity"))
	q.parts, q.integrands = q.binding.Parts, q.binding.Integrands()
	return outer
}

func orFirst(one *syntax.Statement, text *syntax.Text) *syntax.Statement {
	if one == nil {
		return text.Statements[0]
	}
	return one
}

func (q *equations) isCommon(motion string) int {
	if q.text.Roles[motion] == syntax.Common {
		return 1
	}
	return 0
}

func (q *equations) refuseNoEquation() {
	for _, one := range q.text.Statements {
		if one.Role == syntax.Definition && len(one.Name) > 1 && len(one.Name) < 4 && one.Name[0] == 'd' {
			one.Fail("an equation needs dt and a start: write %s = (...) dt, and %s(0) = ... on another line", one.Name, one.Name[1:])
		}
	}
	q.at.Fail("the model has no equation: write one such as dX = -X dt + dW, with X(0) = 1")
}

func (q *equations) take(one *syntax.Statement) {
	j, isCoordinate := q.coordinates[one.Name]
	switch one.Role {
	case syntax.Equation:
		q.symbolic.starts[j] = q.unprimed(q.start(one.Name, one.Pos))
		q.takeEquation(one, j)
	case syntax.Beginning, syntax.Wall:
		if !isCoordinate {
			hint := ""
			if nearest := syntax.Nearest(one.Name, q.coordinateNames()); nearest != "" {
				hint = "; or did you mean " + nearest + "?"
			}
			one.Fail("%s has no equation: add one, as in d%[1]s = -%[1]s dt%s", one.Name, hint)
		}
		if one.Role == syntax.Wall {
			q.takeWall(one, j)
		}
	case syntax.Process:
		rate := q.number(q.evaluate(one.Body, context{}), one.Body.Pos, "the rate of jumps")
		q.rates[one.Name] = rate
		if rate < 0 {
			one.Body.Fail("the rate is %s: it cannot be negative", format(rate))
		}
	default:
		q.takeDefinition(one)
	}
}

func (q *equations) takeDefinition(one *syntax.Statement) {
	v := q.defined(&syntax.Expr{Pos: one.Pos}, one, context{})
	if v.formula != nil {
		q.named = append(q.named, q.binding.Node(v.formula))
	}
	if one.Role != syntax.Definition || !isParameter(q.text, one) {
		if one.Range != nil {
			one.Range[0].Fail("only a plain number can have a range: give one to the parameters that %s depends on", one.Name)
		}
		return
	}
	written := q.number(q.evaluate(one.Body, context{}), one.Pos, one.Name)
	p := withRange(one.Name, q.number(v, one.Pos, one.Name), written)
	if one.Range != nil {
		end := func(e *syntax.Expr) float64 { return q.number(q.evaluate(e, context{}), e.Pos, "the end of a range") }
		p.Low, p.High = end(one.Range[0]), end(one.Range[1])
		if isAsWritten := len(q.changed) == 0; isAsWritten && !(p.Low < p.High && p.Low <= written && written <= p.High) {
			one.Range[0].Fail("the range must rise, and hold the value %s", format(written))
		}
	}
	q.parameters = append(q.parameters, p)
}

// withRange gives a parameter a range that keeps the sign of its value in the text.
func withRange(name string, value, written float64) Parameter {
	if written == 0 {
		return Parameter{name, value, -1, 1}
	}
	return Parameter{name, value, min(written/10, 3*written), max(written/10, 3*written)}
}

func (q *equations) unprimed(v value) *algebra.Formula {
	if v.prime != nil {
		v.prime.Fail("a prime marks the partner, so it belongs within E[...] or P[...]; it is no derivative")
	}
	return v.formula
}

func (q *equations) takeEquation(one *syntax.Statement, j int) {
	v := q.evaluate(one.Body, context{jumps: true})
	q.unprimed(v)
	switch {
	case one.IsRate:
		v.terms = []term{{"t", q.plain(v, "an equation for d"+one.Name+"/dt"), one.Pos, v.mark}}
	case v.formula != nil && (!q.binding.Node(v.formula).IsZero() || one.Body.Op != syntax.Number):
		v.at.Fail("this term has no dt or dW: put dt after it, or bracket all of the drift, as in (a - X) dt")
	}
	drifts, columns := q.symbolic.drifts, q.symbolic.columns
	drifts[j] = q.formulas.Number(0)
	for _, t := range v.terms {
		isProcess := q.text.Roles[t.of] == syntax.Process
		if t.mark != nil && !isProcess {
			t.mark.Fail("a law can stand only before a jump's dN: for a random constant, write theta ~ ... on a line of its own; for noise, use dW")
		}
		if t.of == "t" {
			drifts[j] = t.coefficient
			continue
		}
		switch isNew := columns[t.of] == nil; {
		case !isNew && len(t.of) == 1 && q.text.Roles[t.of] == 0:
			t.at.Fail("a bare d%[1]s stands in two equations, and could be one noise or two: write d%[1]s1 and d%[1]s2 for independent ones, or d%[1]s1 in both for the same", t.of)
		case !isNew:
		case len(columns) == 2*mostCoordinates:
			t.at.Fail("the model has over %d noises, which is the limit", 2*mostCoordinates)
		case isProcess:
			q.processes, columns[t.of] = append(q.processes, t.of), make([]*algebra.Formula, len(drifts))
		default:
			q.motions, columns[t.of] = append(q.motions, t.of), make([]*algebra.Formula, len(drifts))
		}
		columns[t.of][j] = t.coefficient
	}
}

func (q *equations) takeWall(one *syntax.Statement, j int) {
	v := q.evaluate(one.Body, context{})
	if v.traits&varies != 0 {
		one.Body.Fail("a wall must stand still: for one that moves, make the distance from it a coordinate")
	}
	wall := mckean.Wall{Coordinate: j, At: q.number(v, one.Body.Pos, "a wall's level"), Upper: one.Upper, Absorb: one.Absorb}
	for _, other := range q.walls {
		if other.Coordinate == j && (other.Upper == wall.Upper || (other.At > wall.At) != other.Upper || other.At == wall.At) {
			one.Fail("this wall clashes with the one at %s: a coordinate can have a wall below, and a higher one above", format(other.At))
		}
	}
	q.walls = append(q.walls, wall)
}
