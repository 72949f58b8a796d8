package survey

import (
	"cmp"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// Fitted is a rate fitted along an axis.
type Fitted struct {
	Rate, StdErr float64
	OK           bool
}

// IsBelow reports whether the rate is probably below another.
func (f Fitted) IsBelow(rate float64) bool { return f.OK && f.Rate+Probably*f.StdErr < rate }

// Rates is what the samples along an axis say of one target.
type Rates struct {
	// W is the means' rate, and S the variances'.
	W, S Fitted
	// SafeW is the rate at which the bias is taken to fall.
	SafeW float64
	// meanRatio and varianceRatio predict a level from its parent.
	meanRatio, varianceRatio float64
	// size is the sum of the means, weighted: how much this target matters here.
	size float64
}

// SlowestRate is the least that counts as falling: one at which all later means add up to 14
// times the last, or half of what is assumed.
func SlowestRate(d paper.Direction) float64 {
	const slowest = 0.1
	return min(slowest, d.W/2)
}

// Slow is the share of an assumed rate below which a measured one matters to the cost.
const Slow = 0.75

func (s *Survey) measureRates(dir int) (all []Rates) {
	const fastest = 2 // times the assumed rate: a faster fall is a transient
	d := s.Directions[dir]
	for k, weight := range s.Targets.Weights {
		var r Rates
		var levels []fit.Sampled
		for _, t := range s.Mixed {
			if t.Term.Diff == 1<<dir && !s.Targets.IsNegligible(t, k) {
				level := s.Targets.Measure(t, k)
				level.X = math.Pow(d.Beta, float64(t.Term.Index[dir]))
				levels, r.size = append(levels, level), r.size+weight*math.Abs(level.Mean)
			}
		}
		r.W.Rate, r.W.StdErr, r.W.OK = fit.MeanDecay(levels, fastest*d.W)
		r.S.Rate, r.S.StdErr, r.S.OK = fit.VarianceDecay(levels)
		// Levels that vary too seldom to give a rate are rough. Those that never do are not.
		share := 1.0
		if len(fit.Variances(levels)) > 0 {
			share = s.Targets.creditedShare(d, r.S)
		}
		r.SafeW = safeRate(d, r.W, share*d.W)
		r.meanRatio, r.varianceRatio = d.Ratio(r.SafeW), d.Ratio(share*d.S)
		if r.S.OK {
			// Less half a standard error, since the rate is compounded over many levels.
			r.varianceRatio = d.Ratio(min(max(r.S.Rate-r.S.StdErr/2, 0), fastest*d.S+1))
		}
		all = append(all, r)
	}
	return all
}

// creditedShare returns the share of an assumed weak order that the means need not prove. It
// follows the variances, whose rate is far easier to measure: a discontinuous coefficient
// slows them, and may halve the weak order too.
func (t *Targets) creditedShare(d paper.Direction, s Fitted) float64 {
	const (
		// least is just under a half, which a barrier's first levels do not quite reach.
		least = 0.45
		// The share is least where the variances have this much of a smooth problem's rate,
		// and whole from the second: a smooth problem's first levels can lack a little.
		rough, smooth = 0.5, 0.85
	)
	// The lowest rate that the samples allow counts, or the highest if theory expects it.
	rate := s.Rate - s.StdErr
	switch {
	case !s.OK && d.ProvenW:
		return 1
	case !s.OK:
		return least
	case d.ProvenW:
		rate = s.Rate + Probably*s.StdErr
	}
	expected := d.S
	if t.Hidden.AreIndicators {
		// An indicator halves the rate that is not due to averaging, at no cost in weak order.
		// Under Euler's scheme that would look just like a barrier, so at least 1 is expected.
		expected = cmp.Or(d.IndicatorS, max((d.S+d.Averaging)/2, 1))
	}
	smoothness := (rate/expected - rough) / (smooth - rough)
	return least + (1-least)*min(max(smoothness, 0), 1)
}

// safeRate returns the rate at which a bias is taken to fall. Above the credited one the
// means must prove it. Means that are probably slower decide.
func safeRate(d paper.Direction, w Fitted, credited float64) float64 {
	switch {
	case !w.OK:
		return credited
	case w.IsBelow(credited):
		return max(w.Rate, SlowestRate(d))
	}
	return min(max(w.Rate-w.StdErr, credited), d.W)
}

// RatesOf returns one target's rates along an axis.
func (s *Survey) RatesOf(dir, k int) Rates { return s.rates[dir][k] }

// Leading returns the rates of the target whose differences are largest along an axis.
func (s *Survey) Leading(dir int) (leading Rates) {
	for k, r := range s.rates[dir] {
		if k == 0 || r.size > leading.size {
			leading = r
		}
	}
	return leading
}

// HasSlowAxis reports whether a mean is taken to fall much more slowly than assumed.
// Then the design rests on a fitted rate, and a small error in that costs much.
func (s *Survey) HasSlowAxis() bool {
	for dir, d := range s.Directions {
		if s.Leading(dir).SafeW < Slow*d.W {
			return true
		}
	}
	return false
}

// Rates implements paper.Statistics. They are the assumed ones, unless the fitted are clearly slower.
func (s *Survey) Rates(dir int) (w, v float64) {
	// Rounding to this grid keeps the index set's shape from following the noise.
	const grid = 0.25
	choose := func(f Fitted, mayFit bool, assumed float64) float64 {
		if !mayFit || !f.OK || f.Rate+Clearly*f.StdErr > assumed-grid {
			return assumed
		}
		return max(math.Round(f.Rate/grid), 1) * grid
	}
	r, d := s.Leading(dir), s.Directions[dir]
	return choose(r.W, d.FitW, d.W), choose(r.S, d.FitS, d.S)
}
