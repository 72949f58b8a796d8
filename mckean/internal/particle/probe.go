package particle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

const probeParticles = 8

// unwritten is a NaN that no arithmetic makes.
const unwritten = 0x7ff8dead0000beef

func filled(count int, value float64) [][]float64 {
	rows := make([][]float64, count)
	for k := range rows {
		rows[k] = slices.Repeat([]float64{value}, probeParticles)
	}
	return rows
}

// probeView returns a few particles at time 0, with a made-up field.
func (m *Model) probeView() *View {
	v := &View{X: filled(len(m.Initial), 0), Param: filled(len(m.Param), 0), Field: filled(m.Fields, 0.5)}
	if m.Averages != nil {
		v.Own = filled(m.Fields, 0.5)
	}
	rows, r := slices.Concat(v.X, v.Param), rand.New(rand.NewPCG(0, 0))
	one := make([]float64, len(rows))
	for i := range probeParticles {
		u := (float64(i) + 0.5) / probeParticles
		for j, law := range slices.Concat(m.Initial, m.Param) {
			if one[j] = law.Shift + law.Scale*u; law.Quantile != nil {
				one[j] = law.Quantile(u)
			}
		}
		if m.Draw != nil {
			m.Draw(r, one[:len(v.X):len(v.X)], one[len(v.X):])
		}
		for j, row := range rows {
			row[i] = one[j]
		}
	}
	return v
}

// CheckWrites calls each of the sampler's functions once, and returns an error if
// one leaves part of its output unset: stale values would give a wrong answer in silence.
func (s *Sampler) CheckWrites() error {
	m := s.Model
	v := m.probeView()
	states := &View{X: v.X, Param: v.Param}
	var err error
	check := func(name string, count int, f Func, v *View) {
		if f == nil || err != nil {
			return
		}
		out := filled(count, math.Float64frombits(unwritten))
		f(slices.Clone(out), v)
		for k, row := range out {
			if slices.ContainsFunc(row, func(x float64) bool { return math.Float64bits(x) == unwritten }) {
				err = fmt.Errorf("%s did not write all of its output %d, or read it first: set every element, with a loop, copy or package vec", name, k)
			}
		}
	}
	check("Averages", m.Fields, m.Averages, states)
	check("Measure", m.Fields, m.Measure, states)
	if m.Pair != nil {
		check("Pair", m.Fields, func(out [][]float64, v *View) { m.Pair(out, v, v.X) }, states)
	}
	check("Drift", len(v.X), m.Drift, v)
	check("Diffusion", len(v.X)*max(m.Noises, 1), m.Diffusion, v)
	for _, o := range s.Observables {
		check("the quantity", 1, func(out [][]float64, v *View) { o.Psi(out[0], v.X) }, v)
	}
	return err
}

// StrongOrderOne reports whether the scheme's paths converge at first order.
// Milstein's do only if each coordinate's diffusion depends on neither another
// coordinate nor the field, which is tested by changing those.
func (m *Model) StrongOrderOne() bool {
	if m.Diffusion == nil || !m.Milstein {
		return m.Diffusion == nil
	}
	separate := true
	err := batch.Guard(func() error {
		v := m.probeView()
		v.Time = m.T / 2
		inputs := slices.Concat(v.X, v.Field, v.Own)
		before, after := filled(len(v.X), 0), filled(len(v.X), 0)
		for range 2 {
			for moved, row := range inputs {
				m.Diffusion(before, v)
				for i := range row {
					row[i] += 0.37
				}
				m.Diffusion(after, v)
				for j := range before {
					separate = separate && (j == moved || slices.Compare(before[j], after[j]) == 0)
				}
			}
		}
		return nil
	})
	return separate && err == nil
}
