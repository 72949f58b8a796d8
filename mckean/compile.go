package mckean

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

// systemOf returns a model's slice form, checked for what can be seen without running it.
func systemOf(m Model) (s System, err error) {
	if m == nil {
		return s, invalid("the model is nil: use Kuramoto() or another")
	}
	if v := reflect.Indirect(reflect.ValueOf(m)); v.Kind() == reflect.Struct {
		// A user's own type may have a use for infinity, as a bound.
		builtIn := v.Type().PkgPath() == reflect.TypeFor[System]().PkgPath()
		for i := range v.NumField() {
			if f := v.Field(i); f.CanFloat() && (math.IsNaN(f.Float()) || builtIn && !finite(f.Float())) {
				return s, invalid("the model's %s is %v: it must be a finite number", v.Type().Field(i).Name, f.Float())
			}
		}
	}
	if err := batch.Guard(func() error { s = m.System(); return nil }); err != nil {
		return s, err
	}
	return s, s.validate()
}

func (s System) validate() error {
	interactions := 0
	for _, set := range []bool{s.Averages != nil, s.Pair != nil, s.Measure != nil} {
		interactions += int(indicator(set))
	}
	d := len(s.Initial)
	problems := []error{
		require(s.T >= 0 && finite(s.T), "T is %v: the final time must be finite and not negative", s.T),
		require(d > 0, "the model has no Initial law: give one for each coordinate"),
		require(interactions <= 1, "the model sets %d of Averages, Pair and Measure: set at most one", interactions),
		require(s.Fields >= 0 && (s.Fields > 0) == (interactions > 0),
			"Fields is %d: it must be the number of values that Averages, Pair or Measure writes, and 0 without them", s.Fields),
		require(s.Sigma == nil || s.Diffusion == nil, "the model sets both Sigma and Diffusion: set one"),
		require(s.Sigma == nil || len(s.Sigma) == d, "Sigma has %d entries: it needs one for each of the %d coordinates", len(s.Sigma), d),
		require(s.Noises == 0 || s.Noises > 0 && s.Diffusion != nil, "Noises is %d: it must be the number of columns that Diffusion writes, or 0", s.Noises),
	}
	for _, sigma := range s.Sigma {
		problems = append(problems, require(finite(sigma), "Sigma is %v: it must be finite", sigma))
	}
	return errors.Join(problems...)
}

// compile turns a system into the engine's form.
func compile(s System, scheme Scheme) (*particle.Model, error) {
	m := &particle.Model{
		T: s.T, Draw: s.Draw, Fields: s.Fields, Sigma: s.Sigma, Noises: s.Noises, Tamed: s.Tamed,
		Averages: onView(s.Averages), Measure: onView(s.Measure), Drift: onView(s.Drift), Diffusion: onView(s.Diffusion),
		Milstein: scheme == Milstein,
	}
	if s.Pair != nil {
		m.Pair = func(out [][]float64, v *particle.View, y [][]float64) { s.Pair(out, (*Particles)(v), y) }
	}
	var initialErr, paramErr error
	m.Initial, initialErr = compileLaws("Initial", s.Initial, s.Draw != nil)
	m.Param, paramErr = compileLaws("Param", s.Param, s.Draw != nil)
	return m, errors.Join(initialErr, paramErr,
		require(!m.Milstein || s.Noises == 0, "the milstein scheme would need Lévy areas for this model's matrix noise: use euler"))
}

func onView(f func([][]float64, *Particles)) particle.Func {
	if f == nil {
		return nil
	}
	return func(out [][]float64, v *particle.View) { f(out, (*Particles)(v)) }
}

// compileLaws picks out the normal and uniform laws, which are drawn a vector at a time.
func compileLaws(field string, laws []Law, mayBeNil bool) ([]particle.Law, error) {
	compiled := make([]particle.Law, len(laws))
	for j, law := range laws {
		what, c := fmt.Sprintf("%s[%d]", field, j), &compiled[j]
		switch law := law.(type) {
		case nil:
			if !mayBeNil {
				return nil, invalid("the law %s is missing: give one, such as distuv.Normal{Mu: 0, Sigma: 1}", what)
			}
		case distuv.Normal:
			c.Normal, c.Shift, c.Scale = true, law.Mu, law.Sigma
			what = fmt.Sprintf("%s, normal with mean %v and standard deviation %v,", what, law.Mu, law.Sigma)
		case distuv.Uniform:
			c.Shift, c.Scale = law.Min, law.Max-law.Min
			what = fmt.Sprintf("%s, uniform from %v to %v,", what, law.Min, law.Max)
		default:
			c.Quantile = law.Quantile
		}
		if !finite(c.Shift+c.Scale) || c.Scale < 0 {
			return nil, invalid("the law %s must be finite, with a spread that is not negative", what)
		}
	}
	return compiled, nil
}
