package paper

import (
	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// terms returns the method's telescoping sum over an index set. With Nets, it starts so many
// levels larger than the base.
func (p *Planner) terms(set *indexSet, larger int) (terms []batch.Term) {
	base, corner := p.Base.Step(p.Size, larger), set.corner
	switch p.Method {
	case Simplex, Adaptive:
		for _, a := range set.indices {
			terms = append(terms, batch.Mixed(a, p.Base))
		}
		return terms
	case Diagonal:
		terms = append(terms, batch.Term{Index: base})
		for a := base; !corner.Step(p.Size, larger).Within(a); a = p.Above(a, 1) {
			terms = append(terms, batch.Diagonal(p.Above(a, 1), a))
		}
		return terms
	}
	corner[p.Size] = max(corner[p.Size], base[p.Size])
	first := corner
	switch p.Method {
	case AlongSize:
		first[p.Size] = base[p.Size]
	case AlongStep:
		first[p.Step] = base[p.Step]
	}
	for a := range p.Box(first, corner) {
		terms = append(terms, batch.Mixed(a, first))
	}
	return terms
}

// StartsAtBase reports whether the method's sum starts from the base's level of a
// direction. With Nets it never does in the size, as its terms are enlarged.
func (h *Hierarchy) StartsAtBase(dir int) bool {
	switch {
	case h.Method == Single || h.Nets && dir == h.Size:
		return false
	case h.Method == AlongSize:
		return dir == h.Size
	case h.Method == AlongStep:
		return dir == h.Step
	}
	return true
}
