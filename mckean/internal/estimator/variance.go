package estimator

import (
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// variance returns the variance of a term, for the target where it is worst.
func (s *survey) variance(t *tally) float64 {
	if t.term == batch.Mixed(t.term.Index, s.base) {
		return s.node(t.term.Index).variance
	}
	variance, known := s.variances[t]
	if !known {
		variance = blend(s.widest(t).Variance, t.samples(), s.predictVariance(t.term))
		s.variances[t] = variance
	}
	return variance
}

// predictVariance scales the survey's axes to a term that is no mixed difference.
func (s *survey) predictVariance(term batch.Term) (variance float64) {
	fromAxis := func(dir int) float64 {
		on, scale := s.base, 1.0
		for other, axis := range s.axes {
			if other == dir {
				on[dir] = term.Index[dir]
			} else if levels := term.Index[other] - s.base[other]; axis.Averaging > 0 && levels > 0 {
				scale *= s.averaging(term, levels)
			}
		}
		return scale * s.node(on).variance
	}
	if term.Diff == 0 {
		return fromAxis(-1)
	}
	for dir := range s.axes {
		if term.Differences(dir) {
			variance += fromAxis(dir)
		}
	}
	return variance
}

// averaging returns the factor by which levels in the first direction cut a
// term's variance. With Quasi its rate is between once and twice the usual, so it
// is read off the largest other term of the same kind.
func (s *survey) averaging(term batch.Term, levels int) float64 {
	axis, last := s.axes[0], len(s.axes)-1
	if !s.Quasi {
		return axis.ratio(axis.Averaging * float64(levels))
	}
	start := s.base
	if term.Differences(last) {
		start[last] = term.Index[last]
	}
	rate, known, factor := 1.5, 0, 1.0
	for _, t := range s.alike(term) {
		height := t.term.Index[0] - s.base[0]
		if height == levels || height <= known {
			continue
		}
		if measured := s.widest(t).Variance / s.node(start).variance; measured > 0 && !math.IsInf(measured, 0) {
			known, factor = height, measured
		}
	}
	if levels < known {
		return math.Pow(factor, float64(levels)/float64(known))
	}
	if known >= 2 {
		// Nets gain as they grow, so the rate ahead is above the average so far.
		rate = min(max(-math.Log(factor)/math.Log(axis.Beta)/float64(known), 1)*1.1, 2)
	}
	return factor * axis.ratio(rate*float64(levels-known))
}

// alike lists the sampled terms whose variance differs from term's mainly through the first direction.
func (s *survey) alike(term batch.Term) []*tally {
	kind := func(t batch.Term) batch.Term {
		for dir := range t.Index {
			if dir == 0 || !t.Differences(dir) {
				t.Index[dir] = 0
			}
		}
		return t
	}
	if s.kinds == nil {
		s.kinds = map[batch.Term][]*tally{}
		for _, t := range s.sampled {
			if within(s.base, t.term.Index) {
				s.kinds[kind(t.term)] = append(s.kinds[kind(t.term)], t)
			}
		}
	}
	return s.kinds[kind(term)]
}
