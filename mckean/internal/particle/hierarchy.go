package particle

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Hierarchy says which systems an index stands for, and how they are coupled.
type Hierarchy struct {
	P0, N0, BetaP, BetaT int
	// FiniteP, if set, is the size at the top level; lower ones divide it by BetaP.
	FiniteP                    int
	Subset, Quasi, Extrapolate bool
	// GammaP is the power of P in the cost model, and Order that of the step in the bias.
	GammaP, Order float64
}

// TopLevel returns the level whose size is FiniteP.
func (h Hierarchy) TopLevel() int {
	top := 0
	for p := h.FiniteP / h.BetaP; p >= h.P0; p /= h.BetaP {
		top++
	}
	return top
}

// Particles returns P at a level. It is a float so that absurd levels can be priced.
func (h Hierarchy) Particles(level int) float64 {
	if h.FiniteP > 0 {
		return math.Floor(float64(h.FiniteP) / power(h.BetaP, h.TopLevel()-level))
	}
	return float64(h.P0) * power(h.BetaP, level)
}

// levelWith returns the first level that has so many particles, were there no top.
func (h Hierarchy) levelWith(particles float64) int {
	return int(max(math.Ceil(math.Log2(particles/h.Particles(0))/math.Log2(float64(h.BetaP))), 0))
}

// Steps returns N at a level.
func (h Hierarchy) Steps(level int) float64 { return float64(h.N0) * power(h.BetaT, level) }

func power(base, exponent int) float64 { return math.Pow(float64(base), float64(exponent)) }

// shape is one simulation in a term: groups systems of the same size, whose mean
// enters the term with a weight.
type shape struct {
	groups, particles, steps, weight float64
}

// shapes lists a term's simulations, the finest first.
func (h Hierarchy) shapes(term batch.Term) []shape {
	var shapes []shape
	add := func(a1, a2 int, weight float64) {
		s := shape{1, h.Particles(a1), h.Steps(a2), weight}
		if a1 < term.Index[0] && !h.Subset {
			s.groups = float64(h.BetaP)
		}
		if at := slices.IndexFunc(shapes, func(o shape) bool { return o.particles == s.particles && o.steps == s.steps }); at >= 0 {
			shapes[at].weight += weight
		} else {
			shapes = append(shapes, s)
		}
	}
	for _, c := range term.Corners() {
		a1, a2 := c.Index[0], c.Index[1]
		if h.Extrapolate && a2 > 0 {
			beta := math.Pow(float64(h.BetaT), h.Order)
			add(a1, a2, c.Weight*beta/(beta-1))
			add(a1, a2-1, -c.Weight/(beta-1))
		} else {
			add(a1, a2, c.Weight)
		}
	}
	return shapes
}
