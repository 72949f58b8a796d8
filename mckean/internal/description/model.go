package description

import (
	"math/rand/v2"
	"slices"
)

// Model is a McKean-Vlasov equation in the engine's terms. The fields that mckean.System
// has too mean the same here.
type Model struct {
	T              float64
	Initial, Param []Law
	// Start sets those coordinates that depend on the parameters. Draw comes after it.
	Start            func(x, param [][]float64)
	Draw             func(r *rand.Rand, x, param []float64)
	Drift, Diffusion Function
	Interactions     Interactions
	Noises, Common   int
	Walls            []Wall
	Jumps            []*Function
	Sigma            []float64
	Tamed            bool
	TamingLength     float64

	// Facts is nil until they are known.
	Facts *Facts
	// Formulas is nil unless all the functions were compiled from them.
	Formulas *Formulas
}

// Wall mirrors mckean.Wall.
type Wall struct {
	Coordinate    int
	At            float64
	Upper, Absorb bool
}

// Inward is the direction in which the wall pushes.
func (w Wall) Inward() float64 {
	if w.Upper {
		return -1
	}
	return 1
}

// Distance is negative beyond the wall.
func (w Wall) Distance(x float64) float64 { return w.Inward() * (x - w.At) }

// Numbered returns a copy of the model in which each function has its Sees set.
func (m Model) Numbered() *Model {
	m.Interactions, m.Jumps = m.Interactions.Numbered(), slices.Clone(m.Jumps)
	all := Rows{m.Interactions.Fields(), m.Interactions.Own()}
	m.Drift.Sees, m.Diffusion.Sees = all, all
	for k, f := range m.Jumps {
		m.Jumps[k] = new(*f)
		m.Jumps[k].Sees = Rows{Field: all.Field}
	}
	return &m
}

// Functions returns those that the model has.
func (m *Model) Functions() (all []*Function) {
	for _, f := range []*Function{&m.Drift, &m.Diffusion} {
		if f.Given() {
			all = append(all, f)
		}
	}
	return slices.Concat(all, m.Interactions, m.Jumps)
}

// Absorbs reports whether any wall does.
func (m *Model) Absorbs() bool {
	return slices.ContainsFunc(m.Walls, func(w Wall) bool { return w.Absorb })
}

// StateRows lists the coordinates, and AliveRow if a wall absorbs.
func (m *Model) StateRows() (rows []int) {
	for j := range m.Initial {
		rows = append(rows, j)
	}
	if m.Absorbs() {
		rows = append(rows, AliveRow)
	}
	return rows
}

// GammaP returns the power of P in the cost of a step. With importance sampling, a Measure
// is called once for each particle.
func (m *Model) GammaP(importance bool) float64 {
	if m.Interactions.Has(Pair) || importance && m.Interactions.Has(Measure) {
		return 2
	}
	return 1
}

// Motions returns the number of Brownian motions.
func (m *Model) Motions() int {
	switch {
	case m.Noises > 0:
		return m.Noises
	case m.Diffusion.Given() || slices.ContainsFunc(m.Sigma, func(s float64) bool { return s != 0 }):
		return len(m.Initial)
	}
	return 0
}

// OwnMotions returns the number that are not common. They come first.
func (m *Model) OwnMotions() int { return m.Motions() - m.Common }

// NoiseEntry returns the place, in Sigma or in Diffusion's output, of motion k's coefficient
// in coordinate j. Diagonal noise has none off the diagonal.
func (m *Model) NoiseEntry(j, k int) (entry int, ok bool) {
	if m.Noises > 0 {
		return j*m.Noises + k, true
	}
	return j, j == k
}

// ExpectedJumps returns the mean number that a particle makes by T.
func (m *Model) ExpectedJumps() (count float64) {
	for _, f := range m.Jumps {
		count += f.Rate * m.T
	}
	return count
}

// Clip moves states that are beyond a wall onto it, since the functions need not be defined there.
func (m *Model) Clip(x [][]float64) {
	for _, wall := range m.Walls {
		for i, value := range x[wall.Coordinate] {
			if wall.Distance(value) < 0 {
				x[wall.Coordinate][i] = wall.At
			}
		}
	}
}

// Complete lets the model's Start and Draw change the states and the parameters.
func (m *Model) Complete(r *rand.Rand, x, param [][]float64, stopped func() bool) {
	if m.Start != nil {
		m.Start(x, param)
	}
	if m.Draw == nil {
		return
	}
	rows := slices.Concat(x, param)
	one := make([]float64, len(rows))
	for i := 0; i < len(x[0]) && !stopped(); i++ {
		for j, row := range rows {
			one[j] = row[i]
		}
		m.Draw(r, one[:len(x):len(x)], one[len(x):])
		for j, row := range rows {
			row[i] = one[j]
		}
	}
}
