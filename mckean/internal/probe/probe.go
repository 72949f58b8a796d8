// Package probe learns about a model's Go functions by calling them on a few made-up particles.
// What it finds is a guess, since a function may do anything elsewhere. It simulates nothing.
package probe

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/description"
)

// Particles is the number in a probe's view.
const Particles = 8

func filled(count int, value float64) [][]float64 {
	rows := make([][]float64, count)
	for k := range rows {
		rows[k] = slices.Repeat([]float64{value}, Particles)
	}
	return rows
}

// StartView returns a few particles at time 0, with a made-up field.
func StartView(m *description.Model) *description.View {
	v := &description.View{X: filled(len(m.Initial), 0), Param: filled(len(m.Param), 0)}
	v.Field, v.Own = filled(m.Interactions.Fields(), 0.5), filled(m.Interactions.Own(), 0.5)
	if m.Absorbs() {
		v.Alive = filled(1, 1)[0]
	}
	laws := slices.Concat(m.Initial, m.Param)
	for j, row := range slices.Concat(v.X, v.Param) {
		for i := range row {
			row[i] = description.Quantile(laws[j], (float64(i)+0.5)/Particles)
		}
	}
	m.Complete(rand.New(rand.NewPCG(0, 0)), v.X, v.Param, func() bool { return false })
	m.Clip(v.X)
	return v
}

// scatteredView is StartView with most of the particles moved away, near and far, and
// with fields of either sign: a term may vanish at the start.
func scatteredView(m *description.Model) *description.View {
	v := StartView(m)
	for j, row := range slices.Concat(v.X, v.Field, v.Own) {
		moves := []float64{0.37, -0.41, 1.3, -3.1, 3.7, 43}
		for i := range moves {
			// Each row takes the moves in another order, so that differences of rows vary too.
			row[i+1] += moves[(i+j)%len(moves)] * max(1, math.Abs(row[i+1]))
		}
	}
	return v
}

// extras returns the rows that a Pair reads of its partners, which are the same particles in
// the opposite order, or else some marks.
func extras(f *description.Function, v *description.View) (partners [][]float64) {
	for _, law := range f.Marks {
		partners = append(partners, filled(1, description.Quantile(law, 0.8))[0])
	}
	for _, row := range f.Reads {
		partners = append(partners, slices.Clone(v.Row(row)))
		slices.Reverse(partners[len(partners)-1])
	}
	return partners
}

// valuesAt returns all that a function writes for a probe's view, at a time.
func valuesAt(f *description.Function, v *description.View, time float64) []float64 {
	out := filled(f.Outputs, 0)
	v.Time = time
	f.Call(out, seenBy(f, v), extras(f, v))
	return slices.Concat(out...)
}

// sameValues takes NaN to equal itself.
func sameValues(a, b []float64) bool {
	for i := range a {
		if a[i] != b[i] && (!math.IsNaN(a[i]) || !math.IsNaN(b[i])) {
			return false
		}
	}
	return true
}

// seenBy returns as much of a view as a function is given.
func seenBy(f *description.Function, v *description.View) *description.View {
	seen := *v
	seen.Field, seen.Own = v.Field[:f.Sees.Field], v.Own[:f.Sees.Own]
	return &seen
}

func finite(x float64) bool { return !math.IsNaN(x - x) }

func fraction(x float64) float64 { return x - math.Floor(x) }
