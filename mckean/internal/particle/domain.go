package particle

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// domain is the effect that stops a step at an edge that the equation does not cross: one at which the coordinate has no
// noise, and no drift across. The particle waits there until later steps have made up its overshoot, as in the scheme of
// "full truncation". Where the equation does cross, the step stands, and so does any NaN that follows.
type domain struct {
	noEffect
	// before has a row for each edge, and overshoots one for each edge of each system.
	before, overshoots [][]float64
}

// edgesOf leaves out those of coordinates whose noise is constant, and so never stops.
func edgesOf(m *description.Model, observables []description.Observable) (edges []algebra.Edge) {
	columns := max(m.Noises, 1)
	for _, terms := range description.TermsOf(m, observables) {
		for _, e := range algebra.Edges(terms.Roots...) {
			if i := slices.IndexFunc(edges, func(o algebra.Edge) bool { return o.Coordinate == e.Coordinate && o.At == e.At }); i >= 0 {
				edges[i].Open = edges[i].Open || e.Open
			} else if m.Sigma == nil || !slices.ContainsFunc(m.Sigma[e.Coordinate*columns:][:columns], func(s float64) bool { return s != 0 }) {
				edges = append(edges, e)
			}
		}
	}
	return edges
}

func newDomain(b *block) *domain {
	d := &domain{}
	b.memory.rows(&d.before, len(b.study.edges), b.size)
	b.memory.rows(&d.overshoots, len(b.study.edges)*len(b.systems), b.size)
	return d
}

func (d *domain) beforeStep(s *system) {
	for k, e := range s.block.study.edges {
		copy(d.before[k], s.x[e.Coordinate])
		if s.step == 0 {
			clear(d.overshoots[s.index*len(d.before)+k])
		}
	}
}

func (d *domain) afterStep(s *system) {
	overshoots, crossed := d.overshoots[s.index*len(d.before):], false
	for k, e := range s.block.study.edges {
		x, before, over := s.x[e.Coordinate], d.before[k], overshoots[k]
		for i := range x {
			x[i], over[i], before[i] = x[i]+over[i], 0, before[i]-over[i] // the side that a waiting particle came from
			if beyond := x[i] - e.At; beyond*(before[i]-e.At) < 0 {
				x[i], over[i], crossed = e.At, beyond, true
				if e.Open {
					x[i] -= math.Copysign(1e-100+0x1p-50*math.Abs(e.At), beyond)
				}
			}
		}
	}
	if crossed {
		s.field.compute(s.evaluationTime())
	}
	for i := 0; i < len(s.chunks) && crossed; i++ {
		c := &s.chunks[i]
		s.evaluate(c)
		for k, e := range s.block.study.edges {
			settle(s, c, e, d.before[k][c.low:c.high], overshoots[k][c.low:c.high])
		}
	}
}

// settle lets those particles go on that the equation itself takes across an edge. Those that cannot wait on it go half way.
func settle(s *system, c *chunk, e algebra.Edge, before, overshoots []float64) {
	x, columns := c.view.X[e.Coordinate], max(s.model.Noises, 1)
	for i, beyond := range overshoots {
		across := math.Copysign(s.clock.dt, beyond) * c.drift[e.Coordinate][i]
		for k := 0; k < columns && beyond != 0 && s.model.Diffusion.Given(); k++ {
			across = max(across, math.Abs(c.diffusion[e.Coordinate*columns+k][i])*s.clock.unit)
		}
		if beyond != 0 && !(across <= 1e-20+1e-7*math.Abs(e.At)) { // more than the root of a rounding error
			x[i], overshoots[i] = e.At+beyond, 0
		} else if beyond != 0 && e.Open {
			x[i], overshoots[i] = (before[i]+e.At)/2, 0
		}
	}
}
