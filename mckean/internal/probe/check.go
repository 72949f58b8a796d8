package probe

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// Check returns the first fault that it sees in a numbered model's functions, or in some
// observables. It passes on their panics.
func Check(m *description.Model, observables []description.Observable) error {
	if err := checkWrites(m, observables); err != nil || m.Facts != nil {
		return err
	}
	return checkParity(m)
}

// unwritten is a NaN that no arithmetic makes.
const unwritten = 0x7ff8dead0000beef

// checkWrites calls each function once, and returns an error if
// one leaves part of its output unset: stale values would give a wrong answer in silence.
func checkWrites(m *description.Model, observables []description.Observable) error {
	all := m.Functions()
	for _, o := range observables {
		if len(o.Interactions) == 0 { // the others are the library's own
			all = append(all, &description.Function{Name: "the quantity", Outputs: 1, Call: func(out [][]float64, v *description.View, _ [][]float64) { o.Psi(out[0], v) }})
		}
	}
	v := StartView(m)
	for _, f := range all {
		out := filled(f.Outputs, math.Float64frombits(unwritten))
		f.Call(slices.Clone(out), seenBy(f, v), extras(f, v))
		for k, row := range out {
			if slices.ContainsFunc(row, func(x float64) bool { return math.Float64bits(x) == unwritten }) {
				return fmt.Errorf("%s did not write all of its output %d, or read it first: set every element, with a loop, copy or package vec", f.Name, k)
			}
		}
	}
	return nil
}

// checkParity swaps pairs of particles, from near to far apart, and at a few times.
func checkParity(m *description.Model) error {
	for _, f := range m.Interactions {
		if f.Parity == nil {
			continue
		}
		for trial, gap := range []float64{1, 0.3, 0.1, 1e-2, 1e-3, 1e-5, 1, 0.1, 1e-3} {
			one, other := StartView(m), StartView(m)
			if trial >= 6 {
				one, other = scatteredView(m), scatteredView(m)
			}
			for j, row := range slices.Concat(other.X, other.Param) {
				own := slices.Clone(row)
				for i := range row {
					row[i] += gap * (own[(i+1+j%3)%len(own)] - own[i] + 0.1*float64((i+j)%5-2))
				}
			}
			m.Clip(other.X)
			if err := compareSwapped(f, one, other, m.T*fraction(float64(trial)*math.Phi)); err != nil {
				return err
			}
		}
	}
	return nil
}

func compareSwapped(f *description.Function, one, other *description.View, time float64) error {
	var values [2][][]float64
	failed := batch.Guard(func() error {
		for side, pair := range [2][2]*description.View{{one, other}, {other, one}} {
			var partners [][]float64
			for _, row := range f.Reads {
				partners = append(partners, pair[1].Row(row))
			}
			values[side], pair[0].Time = filled(f.Outputs, 0), time
			f.Call(values[side], seenBy(f, pair[0]), partners)
		}
		return nil
	}) != nil // on made-up states, which says nothing
	for k := 0; k < len(f.Parity) && !failed; k++ {
		for i, value := range values[0][k] {
			if swapped := values[1][k][i]; math.Abs(swapped-float64(f.Parity[k])*value) > 1e-8*max(floats.Norm(values[0][k], math.Inf(1)), math.Abs(swapped)) {
				return fmt.Errorf("the model's Parity[%d] is %d, but Pair gives %.6g for two particles and %.6g when they swap: correct it, or leave Parity unset", k, f.Parity[k], value, swapped)
			}
		}
	}
	return nil
}
