package survey

import (
	"math"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// A sample variance is usually too small where it rests on a few large samples, which we call
// events, and a run would stop just when it is. k equal events among n zeros have the
// kurtosis n/k, so n/kurtosis counts the events behind any variance.

// EnoughEvents is the count below which a variance says little.
const EnoughEvents = 4

// NormalKurtosis is that of samples with no events to speak of.
const NormalKurtosis = 3

// Events returns the number behind the variance of so many samples.
func Events(samples, kurtosis float64) float64 { return samples / max(kurtosis-NormalKurtosis, 0) }

// Inflation returns the factor by which a sample variance is raised:
//
//	1 + (k₀/events)²,   k₀ = 2·√(kurtosis − 3), kept from 4 to 20
//
// k₀ grows with the kurtosis, since a long tail hides more than it shows. With these values
// alone a log-normal law with σ = 2.6 misses about 1 run in 20; with k₀ = 4, 1 in 9.
func Inflation(own fit.Sampled) float64 {
	const (
		perRootKurtosis, mostEvents = 2, 20
		mostInflation               = 25 // five times the error bar
	)
	if own.Samples == 0 {
		return 1
	}
	k0 := min(max(perRootKurtosis*math.Sqrt(max(own.Kurtosis-NormalKurtosis, 0)), EnoughEvents), mostEvents)
	return min(1+square(k0/Events(own.Samples, own.Kurtosis)), mostInflation)
}

// inflate returns a sample variance, raised. Indicators hide no larger events than
// they show, so only their count is uncertain: two more cover that.
func (t *Targets) inflate(own fit.Sampled) float64 {
	const missedEvents = 2
	if t.HasEqualEvents() && own.Samples > 0 {
		return own.Variance * min(1+missedEvents/Events(own.Samples, own.Kurtosis), Inflation(own))
	}
	return own.Variance * Inflation(own)
}

// IsWellKnown reports whether a term varies, and inflation at most doubles its variance.
func (s *Survey) IsWellKnown(t *samples.Tally) bool {
	own := s.Targets.Widest(t)
	return own.Variance > 0 && Inflation(own) <= 2
}

// raiseTowards averages a sample variance with a larger predicted one, which counts for as many
// samples as would hold a few events. So samples that are all zero lower it only slowly.
func raiseTowards(own fit.Sampled, predicted, kurtosis float64) float64 {
	weight := EnoughEvents * max(kurtosis, NormalKurtosis+1)
	return max(own.Variance, (own.Samples*own.Variance+weight*predicted)/(own.Samples+weight))
}

// ruleOfThree returns the variance to allow where n samples are all equal, and an event would
// move one by size. The half-width is then 3·size/n, which holds 19 times in 20.
func ruleOfThree(size, samples float64) float64 {
	const overQuantile = 3 / 1.96
	return square(overQuantile*size) / samples
}

// eventSize returns how far one event could move a sample of a term that has not
// varied. For a difference, that is the size of the events behind the base's variance.
func (s *Survey) eventSize(t *samples.Tally, k int) float64 {
	first := s.Targets.Measure(s.First(), k)
	switch {
	case first.Variance == 0:
		return s.Targets.eventSizes[k] * math.Sqrt(t.Count()/first.Samples)
	case s.Targets.Measure(t, k).Mean != 0: // a fixed difference is no event
		return 0
	}
	return math.Sqrt(first.Variance * first.Kurtosis / NormalKurtosis)
}

// EventSize returns how far a rare event could move a sample of the base, in units of the tolerance.
// A Combine's means may be in any units, or cancel, so there an event is measured in standard deviations.
func (s *Survey) EventSize() (size float64) {
	t, m := s.Targets, &s.First().Moments
	if t.Combine == nil {
		return t.Worst(t.Hidden.EventSizes) / s.Tol
	}
	for k, own := range t.Hidden.EventSizes {
		if output := t.Parts + k/t.partsEach(); m.Variance(k) > 0 && t.Weights[output] > 0 {
			size = max(size, own*t.Weights[output]*math.Sqrt(t.Measure(s.First(), output).Variance/m.Variance(k))/s.Tol)
		}
	}
	return size
}

// freedomEach returns the degrees of freedom that one sample adds to a sample variance.
func freedomEach(kurtosis float64) float64 { return 2 / (max(kurtosis, NormalKurtosis) - 1) }
