package estimator

import (
	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// terms returns the method's telescoping sum over a region. With Quasi, lift
// starts the first direction that many levels up.
func (s *survey) terms(r *region, lift int) (terms []batch.Term) {
	base, corner := s.base.Step(0, lift), r.corner
	switch s.Method {
	case Simplex, Adaptive:
		for _, a := range r.indices {
			terms = append(terms, batch.Mixed(a, s.base))
		}
		return terms
	case Diagonal:
		terms = append(terms, batch.Term{Index: base})
		for a := base; !within(corner.Step(0, lift), a); a = s.pool.above(a, 1) {
			terms = append(terms, batch.Diagonal(s.pool.above(a, 1), a))
		}
		return terms
	}
	corner[0] = max(corner[0], base[0])
	first := corner
	switch last := len(s.axes) - 1; s.Method {
	case AlongFirst:
		first[0] = base[0]
	case AlongLast:
		first[last] = base[last]
	}
	for a := range s.box(first, corner) {
		terms = append(terms, batch.Mixed(a, first))
	}
	return terms
}
