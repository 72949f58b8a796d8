package estimator

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// measuredRate is a rate fitted along a direction's axis.
type measuredRate struct {
	rate, stdErr float64
	ok           bool
}

// axis is what the samples say of a direction.
type axis struct {
	Direction
	w, s measuredRate
	// meanRatio and varianceRatio extend the survey to deeper levels.
	meanRatio, varianceRatio float64
}

// slowestRate keeps the tail's sum finite where the means do not fall yet.
const slowestRate = 0.1

func (s *survey) measureAxis(dir int) axis {
	a := axis{Direction: s.Directions[dir]}
	levels := s.axisLevels(dir)
	a.w.rate, a.w.stdErr, a.w.ok = fit.MeanDecay(levels, 2*a.W)
	a.s.rate, a.s.stdErr, a.s.ok = fit.Decay(fit.Deepest(fit.Variances(levels)))
	a.meanRatio, a.varianceRatio = a.ratio(a.safeW()), a.ratio(a.S)
	if a.s.ok {
		a.varianceRatio = a.ratio(min(max(a.s.rate, 0), 2*a.S+1))
	}
	return a
}

// axisLevels returns the differences along an axis, for the target that is largest there.
func (s *survey) axisLevels(dir int) (levels []fit.Sampled) {
	largest := -1.0
	for k, weight := range s.weights {
		var own []fit.Sampled
		size := 0.0
		for _, t := range s.mixed {
			if t.term.Diff == 1<<dir {
				level := s.measure(t, k)
				level.X = math.Pow(s.Directions[dir].Beta, float64(t.term.Index[dir]))
				own, size = append(own, level), size+weight*math.Abs(level.Mean)
			}
		}
		if size > largest {
			levels, largest = own, size
		}
	}
	return levels
}

// safeW is the rate at which the bias is taken to fall: the assumed one, unless
// the samples show a slower one. Rates that are to be found get no benefit of the doubt.
func (a axis) safeW() float64 {
	slowest := min(slowestRate, a.W)
	switch {
	case a.FindW && !a.w.ok:
		// A path's maximum has the rate ½ in the end, and less on the first levels.
		return min(a.W, 0.3)
	case a.FindW:
		// Noise must not move it from just under that ½, though a clear measurement may.
		likely := min(max(0.45, a.w.rate-3*a.w.stdErr), a.w.rate+2*a.w.stdErr)
		return min(max(likely, slowest), a.W)
	case a.w.ok && a.w.rate+2*a.w.stdErr < a.W:
		return max(a.w.rate+a.w.stdErr/2, slowest)
	}
	return a.W
}

// stalledDirection returns a direction whose means clearly do not fall, or −1. No
// bound on the bias holds there until deeper levels show otherwise.
func (s *survey) stalledDirection() int {
	return slices.IndexFunc(s.axes, func(a axis) bool {
		return a.w.ok && a.w.rate+a.w.stdErr < min(slowestRate, a.W/2) && a.Top == Unbounded
	})
}

// hasSlowAxis reports whether a mean is taken to fall much more slowly than assumed.
// Then the design rests on a fitted rate, and a small error in that costs much.
func (s *survey) hasSlowAxis() bool {
	return slices.ContainsFunc(s.axes, func(a axis) bool { return a.safeW() < 0.75*a.W })
}

// shaping returns the rates that shape a Simplex.
func (a axis) shaping() (w, s float64) {
	// Rounding keeps the shape from following the noise.
	quarter := func(r measuredRate, find bool, most float64) float64 {
		if !find || !r.ok {
			return most
		}
		return min(max(math.Round(4*r.rate)/4, 0.25), most)
	}
	return quarter(a.w, a.FindW, a.W), quarter(a.s, a.FindS, a.S)
}
