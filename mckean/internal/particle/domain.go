package particle

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// domain is the effect that stops a step at an edge that the equation does not cross. If there is no noise across it, and no
// drift outwards, the particle waits there until later steps have made up its overshoot, as in the scheme of "full truncation".
// If a pole of the drift keeps it away, it is reflected. Where the equation does cross, the step stands, and so does any NaN that follows.
type domain struct {
	noEffect
	// gaps has a row for each edge: the state less the edge, before the step. overshoots has one for each edge of each system.
	gaps, overshoots [][]float64
}

// edge is a term's, or a pole of the drift across it.
type edge struct {
	algebra.Edge
	// isDefinedBeyond says that it is only a pole, which may be harmless, as that of sin(X)/X is.
	isDefinedBeyond bool
}

// edgesOf leaves out a term's edge if the noise across it is constant, and so never stops, unless it is a pole too.
func edgesOf(m *description.Model, observables []description.Observable) (edges []edge) {
	var roots []*algebra.Node
	for _, terms := range description.TermsOf(m, observables) {
		roots = append(roots, terms.Roots...)
	}
	ofTerms := algebra.Edges(roots...)
	add := func(e algebra.Edge) {
		if i := slices.IndexFunc(edges, func(o edge) bool { return e.IsAt(o.Edge) }); i >= 0 {
			edges[i].Open = edges[i].Open || e.Open
		} else {
			edges = append(edges, edge{e, !slices.ContainsFunc(ofTerms, e.IsAt)})
		}
	}
	hasConstantNoise := func(e algebra.Edge) bool {
		return m.Sigma != nil && noiseAcross(m, e, func(entry int) float64 { return m.Sigma[entry] }) != 0
	}
	for _, e := range ofTerms {
		if !hasConstantNoise(e) {
			add(e)
		}
	}
	for j := 0; m.Formulas != nil && j < len(m.Initial); j++ {
		for _, e := range algebra.Poles(m.Formulas.Drift[j]) {
			// With other noise, a pole such as that of X/(1 + X) is seldom near, and not worth a look at each step.
			if e.Coordinate == j && (hasConstantNoise(e) || m.Sigma == nil && e.At == 0) {
				add(e)
			}
		}
	}
	return edges
}

// across returns the change in a state's distance from an edge, given that in each coordinate.
func across(e algebra.Edge, change func(j int) float64) float64 {
	sum := change(e.Coordinate)
	for j, slope := range e.Slopes {
		if slope != 0 {
			sum -= slope * change(j)
		}
	}
	return sum
}

// noiseAcross returns the σ of that distance, given each entry of the noise.
func noiseAcross(m *description.Model, e algebra.Edge, sigma func(entry int) float64) (size float64) {
	for k := range m.Motions() {
		size = math.Hypot(size, across(e, func(j int) float64 {
			if entry, ok := m.NoiseEntry(j, k); ok {
				return sigma(entry)
			}
			return 0
		}))
	}
	return size
}

// placeOf returns where an edge is for particle i, and the size of the terms that add up to that.
func placeOf(e *algebra.Edge, x [][]float64, i int) (at, size float64) {
	at, size = e.At, math.Abs(e.At)
	for j, slope := range e.Slopes {
		at, size = at+slope*x[j][i], size+math.Abs(slope*x[j][i])
	}
	return at, size
}

// stopAt returns the state of particle i on an edge that it has gone beyond; or just inside, if its term needs that.
func stopAt(e *algebra.Edge, x [][]float64, i int, beyond float64) float64 {
	at, size := placeOf(e, x, i)
	if e.Open || !e.IsExact() {
		at -= math.Copysign(1e-100+0x1p-50*size, beyond)
	}
	return at
}

func newDomain(b *block) *domain {
	d := &domain{}
	b.memory.rows(&d.gaps, len(b.study.edges), b.size)
	b.memory.rows(&d.overshoots, len(b.study.edges)*len(b.systems), b.size)
	return d
}

func (d *domain) beforeStep(s *system) {
	for k, e := range s.block.study.edges {
		over := d.overshoots[s.index*len(d.gaps)+k]
		if s.step == 0 {
			clear(over)
		}
		for i, x := range s.x[e.Coordinate] {
			at, _ := placeOf(&e.Edge, s.x, i)
			d.gaps[k][i] = x - at - over[i] // the side that a waiting particle came from
		}
	}
}

// holdStage keeps the states of a scheme's stage on the side of each edge where the step began.
func (d *domain) holdStage(s *system) {
	for k, e := range s.block.study.edges {
		x := s.x[e.Coordinate]
		for i := 0; i < len(x) && !e.isDefinedBeyond; i++ {
			at, _ := placeOf(&e.Edge, s.x, i)
			if beyond := x[i] - at; beyond*d.gaps[k][i] < 0 && e.Open {
				x[i] = at - beyond
			} else if beyond*d.gaps[k][i] < 0 {
				x[i] = stopAt(&e.Edge, s.x, i, beyond)
			}
		}
	}
}

func (d *domain) afterStep(s *system) {
	overshoots, crossed := d.overshoots[s.index*len(d.gaps):], false
	for k, e := range s.block.study.edges {
		x, gaps, over := s.x[e.Coordinate], d.gaps[k], overshoots[k]
		for i := range x {
			x[i], over[i] = x[i]+over[i], 0
			if at, _ := placeOf(&e.Edge, s.x, i); (x[i]-at)*gaps[i] < 0 {
				x[i], over[i], crossed = stopAt(&e.Edge, s.x, i, x[i]-at), x[i]-at, true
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
			settle(s, c, e, d.gaps[k][c.low:c.high], overshoots[k][c.low:c.high])
		}
	}
}

// settle lets those particles go on that the equation itself takes across an edge. Those that cannot wait on it go half way.
func settle(s *system, c *chunk, e edge, gaps, overshoots []float64) {
	x := c.view.X[e.Coordinate]
	for i, beyond := range overshoots {
		if beyond == 0 {
			continue
		}
		at, size := placeOf(&e.Edge, c.view.X, i)
		drift := across(e.Edge, func(j int) float64 { return c.drift[j][i] })
		noise := noiseAcross(s.model, e.Edge, func(entry int) float64 {
			if s.model.Diffusion.Given() {
				return c.diffusion[entry][i]
			}
			return s.model.Sigma[entry]
		})
		switch {
		case max(math.Copysign(s.clock.dt, beyond)*drift, noise*s.clock.unit) <= 1e-20+1e-7*size: // the root of a rounding error
			if e.Open {
				x[i], overshoots[i] = at+gaps[i]/2, 0
			}
		case drift*(x[i]-at) >= 0.499*noise*noise && e.Open: // Feller's test: a Bessel process in two dimensions or more
			x[i], overshoots[i] = at-beyond, 0
		default:
			x[i], overshoots[i] = at+beyond, 0
		}
	}
}
