package mckean

import (
	"cmp"
	"errors"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// link leads from the System of a typed model to what only its compiler knows.
type link = description.Link //nolint:unused // package description reaches it through its promoted method

// describe returns a model's slice form and the engine's description of it, and what is wrong with it.
func describe(given Model) (System, *description.Model, error) {
	s, err := systemOf(given)
	m, functionsErr := s.functions()
	if typed := description.TypedOf(&s); typed != nil {
		err = cmp.Or(err, typed.Err)
		s.restoreCompiled(m, typed)
	} else if isBuiltIn(given) {
		m.Facts = &description.Facts{SeparateNoise: true}
	}
	return s, m, cmp.Or(err, errors.Join(functionsErr, asInvalid(m.Check()...)))
}

// isBuiltIn is true of the library's own models, and of pointers to them. It is false of a type
// that embeds one, which may have a System of its own.
func isBuiltIn(m Model) bool {
	value := reflect.Indirect(reflect.ValueOf(m))
	if !value.IsValid() {
		return false
	}
	switch value.Interface().(type) {
	case KuramotoModel, LinearModel, BurgersModel, DoubleWellModel, FlockingModel, CrowdModel:
		return true
	}
	return false
}

// systemOf returns a model's slice form, once its own fields are checked.
func systemOf(m Model) (s System, err error) {
	if m == nil {
		return s, invalid("the model is nil: use Kuramoto() or another")
	}
	if v := reflect.Indirect(reflect.ValueOf(m)); v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			// A user's own type may have a use for infinity, as a bound.
			if f := v.Field(i); f.CanFloat() && !finite(f.Float()) && (math.IsNaN(f.Float()) || isBuiltIn(m)) {
				return s, invalid("the model's %s is %v: it must be a finite number", v.Type().Field(i).Name, f.Float())
			}
		}
	}
	err = batch.Guard(func() error { s = m.System(); return nil })
	return s, err
}

// functions describes all that the public fields say. It is the one place that lists a model's functions.
func (s System) functions() (*description.Model, error) {
	d := len(s.Initial)
	m := &description.Model{
		T: s.T, Initial: engineLaws(s.Initial), Param: engineLaws(s.Param), Draw: s.Draw,
		Sigma: s.Sigma, Noises: s.Noises, Common: s.Common, Tamed: s.Tamed, TamingLength: s.TamingLength,
		Drift:     description.Function{Name: "Drift", Call: onView(s.Drift), Outputs: d},
		Diffusion: description.Function{Name: "Diffusion", Call: onView(s.Diffusion), Outputs: d * max(s.Noises, 1)},
	}
	for _, wall := range s.Walls {
		m.Walls = append(m.Walls, description.Wall(wall))
	}
	for _, jump := range s.Jumps {
		m.Jumps = append(m.Jumps, &description.Function{Name: "a jump's Size", Call: onPairs(jump.Size), Outputs: d, Rate: jump.Rate, Marks: engineLaws(jump.Marks)}) // only from Go
	}
	m.Interactions = slices.DeleteFunc(description.Interactions{
		{Name: "Averages", Kind: description.Averages, Call: onView(s.Averages), Outputs: s.Fields},
		{Name: "Pair", Kind: description.Pair, Call: onPairs(s.Pair), Outputs: s.Fields, Reads: m.StateRows(), Parity: s.Parity},
		{Name: "Measure", Kind: description.Measure, Call: onView(s.Measure), Outputs: s.Fields},
	}, func(f *description.Function) bool { return !f.Given() })
	interactions := len(m.Interactions)
	return m, errors.Join(
		require(interactions <= 1, "the model sets %d of Averages, Pair and Measure: set at most one", interactions),
		require(s.Fields >= 0 && (s.Fields > 0) == (interactions > 0),
			"Fields is %d: it must be the number of values that Averages, Pair or Measure writes, and 0 without them", s.Fields),
		require(s.Parity == nil || s.Pair != nil && len(s.Parity) == s.Fields && !slices.ContainsFunc(s.Parity, func(p int) bool { return p*p != 1 }),
			"Parity is %v: it needs a Pair, and 1 or -1 for each of the %d Fields", s.Parity, s.Fields),
	)
}

// restoreCompiled puts back the compiler's quicker form of each part of a typed model that the
// user has left alone. The facts and the formulas hold only if that is true of all its functions.
func (s System) restoreCompiled(m *description.Model, typed *description.Typed) {
	if typed.Err != nil {
		return
	}
	was, compiled := typed.Source.(Model).System(), typed.Model
	m.Start = compiled.Start
	if same(s.Draw, was.Draw) {
		m.Draw = nil
	}
	if !same(s.Averages, was.Averages) || !same(s.Pair, was.Pair) || !same(s.Measure, was.Measure) || s.Fields != was.Fields {
		return
	}
	m.Interactions = compiled.Interactions
	if same(s.Drift, was.Drift) && same(s.Diffusion, was.Diffusion) && slices.Equal(s.Sigma, was.Sigma) && s.Noises == was.Noises &&
		slices.EqualFunc(s.Jumps, was.Jumps, func(a, b Jump) bool { return same(a.Size, b.Size) }) {
		m.Drift, m.Facts, m.Formulas, m.T = compiled.Drift, compiled.Facts, compiled.Formulas, compiled.T
		m.EndAt(s.T)
	}
}

// same reports whether two functions are one closure. Package reflect compares only their
// code, which all typed models share.
func same[F any](f, g F) bool {
	return *(*unsafe.Pointer)(unsafe.Pointer(&f)) == *(*unsafe.Pointer)(unsafe.Pointer(&g))
}

func engineLaws(laws []Law) (all []description.Law) {
	for _, law := range laws {
		all = append(all, law)
	}
	return all
}

func onView(f func([][]float64, *Particles)) description.Call {
	if f == nil {
		return nil
	}
	return func(out [][]float64, v *description.View, _ [][]float64) { f(out, (*Particles)(v)) }
}

func onPairs(f func([][]float64, *Particles, [][]float64)) description.Call {
	if f == nil {
		return nil
	}
	return func(out [][]float64, v *description.View, y [][]float64) { f(out, (*Particles)(v), y) }
}
