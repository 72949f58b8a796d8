package probe

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// Facts guesses those of a numbered model. It leaves those of time to Time, which takes longer
// and needs states from a simulation.
func Facts(m *description.Model) *description.Facts {
	facts := &description.Facts{SeparateNoise: m.Noises == 0, JumpsVary: jumpsVary(m)}
	if m.Diffusion.Given() && m.Noises == 0 {
		facts.SeparateNoise, facts.NoiseReadsOwn = noiseDependence(m)
	}
	return facts
}

// noiseDependence finds what the diffusion depends on, by changing each of its inputs.
func noiseDependence(m *description.Model) (separate, readsOwn bool) {
	// nudged is no round number, so that it lands on no threshold or period.
	const nudged = 0.37
	separate, diffusion := true, &m.Diffusion
	err := batch.Guard(func() error {
		v := StartView(m)
		// changed moves one row, and tells of each coordinate whether its σ changes.
		changed := func(row []float64, then func()) (changes []bool) {
			then()
			before := valuesAt(diffusion, v, m.T/2)
			floats.AddConst(nudged, row)
			then()
			after := valuesAt(diffusion, v, m.T/2)
			for j := range v.X {
				changes = append(changes, !sameValues(before[j*Particles:][:Particles], after[j*Particles:][:Particles]))
			}
			return changes
		}
		renewOwn := func() {
			if len(m.Interactions) == 1 && len(v.Own) > 0 {
				m.Interactions[0].Call(v.Own, seenBy(m.Interactions[0], v), nil)
			}
		}
		for range 2 {
			for _, row := range v.Own {
				readsOwn = readsOwn || slices.Contains(changed(row, func() {}), true)
			}
			for moved, row := range slices.Concat(v.X, v.Field) {
				for j, changes := range changed(row, renewOwn) {
					separate = separate && (j == moved || !changes)
				}
			}
		}
		return nil
	})
	return separate && err == nil, readsOwn
}

func jumpsVary(m *description.Model) (vary bool) {
	err := batch.Guard(func() error {
		for _, f := range m.Jumps {
			vary = vary || !sameValues(valuesAt(f, StartView(m), 0), valuesAt(f, scatteredView(m), 0))
		}
		return nil
	})
	return vary || err != nil
}

// NoiseSizes returns the typical size, at the start, of each entry of a noise matrix.
func NoiseSizes(m *description.Model) (sizes []float64) {
	entries := m.Sigma
	if m.Diffusion.Given() {
		entries = valuesAt(&m.Diffusion, StartView(m), 0)
	}
	for some := range slices.Chunk(entries, len(entries)/(m.Noises*len(m.Initial))) {
		sizes = append(sizes, floats.Norm(some, 1))
	}
	return sizes
}
