package sde

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

// law is one that a text can draw from.
type law struct {
	// takes names its arguments and what they must meet, which valid checks.
	takes, needs string
	valid        func(a, b float64) bool
	// fixed is the law for constant arguments. For others, vary makes it from z, a draw of
	// fixed(standard). The first argument of a law that has shape must be constant.
	fixed    func(a, b float64) mckean.Law
	standard [2]float64
	shape    bool
	vary     func(fs *algebra.Formulas, z, a, b *algebra.Formula) *algebra.Formula
}

func shifted(fs *algebra.Formulas, z, centre, scale *algebra.Formula) *algebra.Formula {
	return fs.Of(algebra.Sum, centre, fs.Of(algebra.Product, scale, z))
}

func overRate(fs *algebra.Formulas, z, _, rate *algebra.Formula) *algebra.Formula {
	return fs.Of(algebra.Quotient, z, rate)
}

func hasSpread(_, spread float64) bool { return spread >= 0 }

var laws = map[string]*law{
	"Normal": {
		takes: "mean, standard deviation", needs: "a standard deviation of 0 or more", valid: hasSpread, standard: [2]float64{0, 1}, vary: shifted,
		fixed: func(a, b float64) mckean.Law { return distuv.Normal{Mu: a, Sigma: b} },
	},
	"Uniform": {
		takes: "low, high", needs: "the lower end first", valid: func(a, b float64) bool { return !(a > b) }, standard: [2]float64{0, 1},
		fixed: func(a, b float64) mckean.Law { return distuv.Uniform{Min: a, Max: b} },
		vary: func(fs *algebra.Formulas, z, a, b *algebra.Formula) *algebra.Formula {
			return shifted(fs, z, a, fs.Of(algebra.Difference, b, a))
		},
	},
	"Exponential": {
		takes: "rate", needs: "a rate above 0", valid: func(a, _ float64) bool { return a > 0 }, standard: [2]float64{1, 1}, vary: overRate,
		fixed: func(a, _ float64) mckean.Law { return distuv.Exponential{Rate: a} },
	},
	"Gamma": {
		takes: "shape, rate", needs: "both above 0", valid: func(a, b float64) bool { return a > 0 && b > 0 }, standard: [2]float64{1, 1}, shape: true, vary: overRate,
		fixed: func(a, b float64) mckean.Law { return distuv.Gamma{Alpha: a, Beta: b} },
	},
	"LogNormal": {
		takes: "mean of the logarithm, its standard deviation", needs: "a standard deviation of 0 or more", valid: hasSpread, standard: [2]float64{0, 1},
		fixed: func(a, b float64) mckean.Law { return distuv.LogNormal{Mu: a, Sigma: b} },
		vary: func(fs *algebra.Formulas, z, a, b *algebra.Formula) *algebra.Formula {
			return fs.Of(algebra.Product, fs.Call("exp", a), fs.Call("pow", z, b))
		},
	},
	"Cauchy": {
		takes: "centre, scale", needs: "a scale of 0 or more", valid: hasSpread, standard: [2]float64{0, 1}, vary: shifted,
		fixed: func(a, b float64) mckean.Law { return cauchy{a, b} },
	},
	"Bernoulli": {
		takes: "probability", needs: "a probability from 0 to 1", valid: func(a, _ float64) bool { return a >= 0 && a <= 1 }, standard: [2]float64{math.NaN()},
		fixed: func(a, _ float64) mckean.Law {
			if math.IsNaN(a) {
				return distuv.UnitUniform
			}
			return distuv.Bernoulli{P: a}
		},
		vary: func(fs *algebra.Formulas, z, a, _ *algebra.Formula) *algebra.Formula { return fs.Compare(z, "<", a) },
	},
}

type cauchy struct{ centre, scale float64 }

func (c cauchy) Quantile(p float64) float64 { return c.centre + c.scale*math.Tan(math.Pi*(p-0.5)) }

// lawNamed ignores case, but for gamma, which is a Greek letter or a function.
func lawNamed(name string) *law {
	for known, law := range laws {
		if name == known || name != "gamma" && strings.EqualFold(name, known) {
			return law
		}
	}
	return nil
}

// draw returns a new random number.
func (s *scope) draw(e *syntax.Expr, l *law, c context) value {
	if !c.draws && !c.jumps {
		e.Fail("a law cannot stand here: give it a name, as in theta ~ %s(...), to draw it once for each particle", e.Text)
	}
	if len(e.Args) != 1+strings.Count(l.takes, ",") {
		e.Fail("write %s(%s)", e.Text, l.takes)
	}
	args, v := s.all(e.Args, c, "a law")
	first, last := args[0], args[len(args)-1]
	a, isFirstFixed := s.binding.Node(first).Constant()
	b, isLastFixed := s.binding.Node(last).Constant()
	switch {
	case l.shape && !isFirstFixed:
		e.Fail("the shape of a Gamma law must be a constant")
	case isFirstFixed && isLastFixed && !l.valid(a, b) || l.shape && a <= 0:
		e.Fail("%s(%s) needs %s, and has %s", e.Text, l.takes, l.needs, strings.Join([]string{format(a), format(b)}[:len(args)], ", "))
	}
	isFixed := v.traits&varies == 0
	if !isFixed && l.shape {
		b = l.standard[1]
	} else if !isFixed {
		a, b = l.standard[0], l.standard[1]
	}
	drawn := algebra.Formula{Kind: algebra.RandomConstant, Name: e.Text, Index: len(s.draws)}
	if isFixed {
		drawn.Args = args
	}
	if c.draws {
		s.draws = append(s.draws, l.fixed(a, b))
	} else {
		drawn.Kind, drawn.Index = algebra.Mark, len(s.marks)
		s.marks, v.mark = append(s.marks, l.fixed(a, b)), &e.Pos
	}
	v.formula, v.traits = s.formulas.Make(drawn), v.traits|varies|random
	if !isFixed {
		v.formula = l.vary(s.formulas, v.formula, first, last)
	}
	return v
}
