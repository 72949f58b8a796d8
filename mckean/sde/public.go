package sde

import (
	"math/rand/v2"
	"slices"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

// publicForm says all of a compiled model in a System's public fields, so that a copy of those is
// the same equation. The engine takes the compiled form wherever the System still links to it.
func publicForm(name string, m *description.Model) mckean.System {
	s := mckean.System{
		Name: name, T: m.T, Initial: publicLaws(m.Initial), Param: publicLaws(m.Param), Tamed: m.Tamed,
		Drift: onParticles(m.Drift.Call), Diffusion: onParticles(m.Diffusion.Call), Sigma: m.Sigma, Noises: m.Noises, Common: m.Common,
	}
	for _, wall := range m.Walls {
		s.Walls = append(s.Walls, mckean.Wall(wall))
	}
	for _, f := range m.Jumps {
		size := func(out [][]float64, p *mckean.Particles, marks [][]float64) {
			f.Call(out, (*description.View)(p), marks)
		}
		s.Jumps = append(s.Jumps, mckean.Jump{Rate: f.Rate, Marks: publicLaws(f.Marks), Size: size})
	}
	if m.Start != nil {
		s.Draw = func(_ *rand.Rand, x, param []float64) {
			m.Start(slices.Collect(slices.Chunk(x, 1)), slices.Collect(slices.Chunk(param, 1)))
		}
	}
	if len(m.Interactions) > 0 {
		setPublicField(&s, m)
	}
	return s
}

// setPublicField sets Averages or Pair if the field is one such stage, and else a Measure that does all the stages.
func setPublicField(s *mckean.System, m *description.Model) {
	first, d, fields := m.Interactions[0], len(m.Initial), m.Interactions.Fields()
	s.Fields = fields
	switch isAlone := len(m.Interactions) == 1; {
	case isAlone && first.Kind == description.Averages:
		s.Averages = onParticles(first.Call)
	case isAlone && first.Kind == description.Pair && !slices.ContainsFunc(first.Reads, func(row int) bool { return row < 0 || row >= d }):
		s.Parity = first.Parity
		s.Pair = func(out [][]float64, p *mckean.Particles, y [][]float64) {
			partners := make([][]float64, len(first.Reads))
			for j, row := range first.Reads {
				partners[j] = y[row]
			}
			first.Call(out, (*description.View)(p), partners)
		}
	default:
		// The drift may read Own, which a model with a Measure lacks. So those rows follow the field's.
		s.Fields += m.Interactions.Own()
		s.Measure = func(out [][]float64, p *mckean.Particles) {
			particle.Measure(m.Interactions, out, (*description.View)(p))
		}
		s.Drift = func(out [][]float64, p *mckean.Particles) {
			v := description.View(*p)
			if len(v.Field) > fields {
				v.Own = v.Field[fields:]
			}
			m.Drift.Call(out, &v, nil)
		}
	}
}

func onParticles(call description.Call) func([][]float64, *mckean.Particles) {
	if call == nil {
		return nil
	}
	return func(out [][]float64, p *mckean.Particles) { call(out, (*description.View)(p), nil) }
}

func publicLaws(laws []description.Law) (all []mckean.Law) {
	for _, law := range laws {
		all = append(all, law)
	}
	return all
}
