package survey

import (
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// Term implements paper.Statistics. The variance is that of the target where it is worst.
func (s *Survey) Term(term batch.Term) paper.Term {
	described, known := s.terms[term]
	if !known {
		t := s.Pool.Of(term)
		described = s.Targets.term(t, s.VarianceOf)
		described.Exceeds, described.Large = t.Cost.Bytes > s.Pool.MaxBytes, !s.Pool.FitsAsNet(t)
		s.terms[term] = described
	}
	return described
}

func (t *Targets) term(of *samples.Tally, varianceOf func(*samples.Tally, int) float64) paper.Term {
	term := paper.Term{Term: of.Term, Work: of.Cost.Work, Drawn: of.Count(), Freedom: freedomEach(t.Widest(of).Kurtosis)}
	for k, weight := range t.Weights {
		term.Variance = max(term.Variance, square(weight)*varianceOf(of, k))
	}
	return term
}

// VarianceOf returns V for one target in a term.
func (s *Survey) VarianceOf(t *samples.Tally, k int) float64 {
	if t.Term == batch.Mixed(t.Term.Index, s.Base) {
		return s.Node(t.Term.Index).Posteriors[k].Inflated
	}
	if s.variances[t] == nil {
		for k := range s.Targets.Count() {
			s.variances[t] = append(s.variances[t], s.otherVariance(t, k))
		}
	}
	return s.variances[t][k]
}

// otherVariance is for a term that is no mixed difference.
func (s *Survey) otherVariance(t *samples.Tally, k int) float64 {
	// A prediction across many levels is rough, so it counts as at most this many times the samples' own.
	const mostCredit = 4
	own := s.Targets.Measure(t, k)
	// Where these samples would hold few of the events behind the base's variance, only
	// the base knows of them. A net gains nothing on events so rare.
	d := s.Directions[s.Size]
	kurtosis := s.Node(s.Base).Posteriors[k].kurtosis * d.Ratio(d.Averaging*float64(t.Term.Index[s.Size]-s.Base[s.Size]))
	if own.Samples > 0 && own.Variance == 0 || Events(max(own.Samples, s.LeastSamples()), kurtosis) < EnoughEvents {
		return max(s.Targets.inflate(own), s.predictVariance(t.Term, k, false))
	}
	predicted := s.predictVariance(t.Term, k, true)
	if own.Samples == 0 {
		return predicted
	}
	return max(s.Targets.inflate(own), raiseTowards(own, min(predicted, mostCredit*own.Variance), 0))
}

// predictVariance adds the variances of a term's differences, each taken from its axis and
// scaled by the averaging in the other directions. That is the assumed one unless measured is set.
func (s *Survey) predictVariance(term batch.Term, k int, measured bool) (variance float64) {
	fromAxis := func(dir int) float64 {
		on, scale := s.Base, 1.0
		for other, d := range s.Directions {
			switch levels := term.Index[other] - s.Base[other]; {
			case other == dir:
				on[dir] = term.Index[dir]
			case measured && d.Averaging > 0 && levels > 0:
				scale *= s.averaging(term, k, levels)
			default:
				scale *= d.Ratio(d.Averaging * float64(levels))
			}
		}
		if !measured {
			return scale * s.Node(on).Posteriors[k].Inflated
		}
		return scale * s.Node(on).Posteriors[k].Variance
	}
	if term.Diff == 0 {
		return fromAxis(-1)
	}
	for dir := range s.Directions {
		if term.Differences(dir) {
			variance += fromAxis(dir)
		}
	}
	return variance
}

// averaging returns the factor by which levels in the size cut a term's variance. Nets can
// double the usual rate, and noise that a whole sample shares can bring it to zero, so it
// is read off the two largest other terms of the same kind.
func (s *Survey) averaging(term batch.Term, k, levels int) float64 {
	const (
		// Nets start at about netRate times the usual rate and gain as they grow, up to
		// twice it. So the rate ahead is taken a little above the average so far.
		netRate, ahead = 1.5, 1.1
		// slack is the noise in the rate between two neighbouring terms.
		slack = 0.5
	)
	d, start := s.Directions[s.Size], s.Base
	if term.Differences(s.Step) {
		start[s.Step] = term.Index[s.Step]
	}
	rate, most := d.Averaging, d.Averaging
	if s.Nets {
		rate, most = netRate*d.Averaging, 2*d.Averaging
	}
	// A point is a number of levels above the base, and −log_β of the factor there.
	type point struct{ levels, fallen float64 }
	var top, below point
	for _, t := range s.alike(term) {
		factor := s.Targets.Measure(t, k).Variance / s.Node(start).Posteriors[k].Variance
		switch p := (point{float64(t.Term.Index[s.Size] - s.Base[s.Size]), -math.Log(factor) / math.Log(d.Beta)}); {
		case p.levels == float64(levels) || !isFinite(p.fallen):
		case p.levels > top.levels:
			top, below = p, top
		case p.levels < top.levels && p.levels > below.levels:
			below = p
		}
	}
	beyond := float64(levels) - top.levels
	if beyond < 0 {
		return d.Ratio(top.fallen * float64(levels) / top.levels)
	}
	if top.levels > 1 {
		rate = max(min(ahead*top.fallen/top.levels, (top.fallen-below.fallen)/(top.levels-below.levels)+slack, most), 0)
	}
	return d.Ratio(top.fallen + rate*beyond)
}

// alike lists the sampled terms whose variance differs from term's mainly through the size.
func (s *Survey) alike(term batch.Term) []*samples.Tally {
	kind := func(t batch.Term) batch.Term {
		for dir := range t.Index {
			if dir == s.Size || !t.Differences(dir) {
				t.Index[dir] = 0
			}
		}
		return t
	}
	if s.kinds == nil {
		s.kinds = map[batch.Term][]*samples.Tally{}
		for _, t := range s.Pool.Sampled {
			if s.Base.Within(t.Term.Index) {
				s.kinds[kind(t.Term)] = append(s.kinds[kind(t.Term)], t)
			}
		}
	}
	return s.kinds[kind(term)]
}

func isFinite(x float64) bool { return !math.IsNaN(x - x) }
