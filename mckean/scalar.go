package mckean

import (
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/meanfield/meanfield/mckean/vec"
)

// Scalar is a one-dimensional model written with functions of plain numbers:
//
//	dX = Drift dt + Diffusion dW
//
// Set at most one of Averages, Pair and Measure to define the field, which is
// all that a particle sees of the others. For more dimensions or more speed,
// write a [System].
type Scalar struct {
	// Name labels results.
	Name string
	// T is the final time.
	T float64
	// Initial is the law of X(0). Param, if set, is the law of a random constant
	// that each particle carries.
	Initial, Param Law

	// Averages makes Field[k] the mean of Averages[k](y) over all particles y.
	Averages []func(y float64) float64
	// Pair makes Field[0] the mean of Pair(x, y) over all particles y.
	Pair func(x, y float64) float64
	// Measure writes Field[0] of every particle, given all the states x.
	Measure func(field, x []float64)

	// Drift is the drift. Nil means none.
	Drift func(p *Particle) float64
	// Tamed keeps the scheme stable for drifts that grow faster than linearly.
	Tamed bool
	// Sigma is a constant diffusion coefficient. Set this or Diffusion.
	Sigma     float64
	Diffusion func(p *Particle) float64
}

// Particle is one particle, as a [Scalar]'s functions see it.
type Particle struct {
	Time, X, Param float64
	// Field is the interaction. Own[k] is Averages[k](X).
	Field, Own []float64
}

// System returns the model in the slice form.
func (s Scalar) System() System {
	sys := System{
		Name: s.Name, T: s.T, Initial: []Law{s.Initial}, Tamed: s.Tamed,
		Drift: eachParticle(s.Drift), Diffusion: eachParticle(s.Diffusion),
	}
	if s.Param != nil {
		sys.Param = []Law{s.Param}
	}
	if s.Sigma != 0 {
		sys.Sigma = []float64{s.Sigma}
	}
	if len(s.Averages) > 0 {
		sys.Fields = len(s.Averages)
		sys.Averages = func(out [][]float64, p *Particles) {
			for k, f := range s.Averages {
				apply(out[k], p.X[0], f)
			}
		}
	}
	if s.Pair != nil {
		sys.Fields = 1
		sys.Pair = func(out [][]float64, p *Particles, y [][]float64) {
			kernel, partners := out[0], y[0]
			for i, x := range p.X[0] {
				kernel[i] = s.Pair(x, partners[i])
			}
		}
	}
	if s.Measure != nil {
		sys.Fields = 1
		sys.Measure = func(out [][]float64, p *Particles) { s.Measure(out[0], p.X[0]) }
	}
	return sys
}

// vectorForms holds the functions of package math that package vec has too.
var vectorForms = map[uintptr]func(out, x []float64){
	reflect.ValueOf(math.Sin).Pointer(): vec.Sin,
	reflect.ValueOf(math.Cos).Pointer(): vec.Cos,
	reflect.ValueOf(math.Exp).Pointer(): vec.Exp,
	reflect.ValueOf(math.Log).Pointer(): vec.Log,
}

func apply(out, x []float64, f func(float64) float64) {
	out = out[:len(x)]
	if quick := vectorForms[reflect.ValueOf(f).Pointer()]; quick != nil {
		quick(out, x)
		return
	}
	for i, value := range x {
		out[i] = f(value)
	}
}

// spareParticles saves an allocation for each call, which in a small system costs more than the rest.
var spareParticles = sync.Pool{New: func() any { return new(spareParticle) }}

type spareParticle struct {
	Particle
	values []float64
}

func eachParticle(f func(*Particle) float64) func([][]float64, *Particles) {
	if f == nil {
		return nil
	}
	return func(out [][]float64, all *Particles) {
		// A loop over a few rows would cost more than most drifts, so the first five
		// inputs (param, field, own) are copied by name. Absent ones read x instead.
		const named = 5
		x, fields := all.X[0], len(all.Field)
		var buffer [named][]float64
		rows := append(append(append(buffer[:0], x), all.Field...), all.Own...)
		inputs := len(rows)
		for len(rows) < named {
			rows = append(rows, x)
		}
		hasParam := len(all.Param) > 0
		if hasParam {
			rows[0] = all.Param[0]
		}
		one := spareParticles.Get().(*spareParticle)
		defer spareParticles.Put(one)
		one.values = slices.Grow(one.values[:0], len(rows))
		p, values := &one.Particle, one.values[:len(rows)]
		*p = Particle{Time: all.Time, Field: values[1 : 1+fields : 1+fields], Own: values[1+fields : inputs : inputs]}
		first, result := (*[named]float64)(values), out[0][:len(x)]
		r0, r1, r2, r3, r4 := rows[0][:len(x)], rows[1][:len(x)], rows[2][:len(x)], rows[3][:len(x)], rows[4][:len(x)]
		for i := range x {
			p.X = x[i]
			if hasParam {
				p.Param = r0[i]
			}
			first[1], first[2], first[3], first[4] = r1[i], r2[i], r3[i], r4[i]
			for k := named; k < inputs; k++ {
				values[k] = rows[k][i]
			}
			result[i] = f(p)
		}
	}
}
