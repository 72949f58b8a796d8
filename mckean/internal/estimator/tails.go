package estimator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/fit"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// A sample variance is usually too small where it rests on a few events, and a run
// would stop just when it is. k equal events among n zeros have the kurtosis n/k, so
// n/kurtosis counts the events behind any variance.

// enoughEvents is the count below which a variance says little.
const enoughEvents = 4

// normalKurtosis is that of samples with no events to speak of.
const normalKurtosis = 3

func events(samples, kurtosis float64) float64 {
	return samples / max(kurtosis-normalKurtosis, 0)
}

// caution returns the factor by which a measured variance is raised: 2 at some count of
// events, and soon 1 beyond. That count grows with the kurtosis, since a long tail hides
// more than it shows. With these values alone a log-normal law with σ = 2.6 misses
// about 1 run in 20; with a count of enoughEvents, 1 in 9.
func caution(own fit.Sampled) float64 {
	const (
		perRootKurtosis, mostEvents = 2, 20
		mostCaution                 = 25 // five times the error bar
	)
	if own.Samples == 0 {
		return 1
	}
	count := min(max(perRootKurtosis*math.Sqrt(max(own.Kurtosis-normalKurtosis, 0)), enoughEvents), mostEvents)
	return min(1+square(count/events(own.Samples, own.Kurtosis)), mostCaution)
}

// cautious returns a measured variance, raised. Indicators hide no larger events than
// they show, so only their count is in doubt: two more cover that.
func (t *targets) cautious(own fit.Sampled) float64 {
	const missedEvents = 2
	if t.areIndicators && !t.areWeighted && own.Samples > 0 {
		return own.Variance * min(1+missedEvents/events(own.Samples, own.Kurtosis), caution(own))
	}
	return own.Variance * caution(own)
}

// isWellKnown reports whether a term varies, and caution at most doubles its variance.
func (s *survey) isWellKnown(t *tally) bool {
	own := s.targets.widest(t)
	return own.Variance > 0 && caution(own) <= 2
}

// blend raises a sampled variance towards a predicted one, which counts for as many
// samples as would hold a few events. So samples that are all zero lower it only slowly.
func blend(own fit.Sampled, predicted, kurtosis float64) float64 {
	weight := enoughEvents * max(kurtosis, normalKurtosis+1)
	return max(own.Variance, (own.Samples*own.Variance+weight*predicted)/(own.Samples+weight))
}

// unseen returns the variance to allow where n samples are all equal, and an event would
// move one by size. The half-width is then 3·size/n, which holds 19 times in 20.
func unseen(size, samples float64) float64 {
	const ruleOfThree = 3 / 1.96
	return square(ruleOfThree*size) / samples
}

// waitForEvents samples the base until an event that could matter would have shown, as far
// as that is cheap. Its size is a guess, so some effort is always spent; more if a part has
// not varied, and most under a Combine, which can magnify an event or be undefined without one.
func (r *Run) waitForEvents(ctx context.Context, tol float64) error {
	const (
		// These are prices: from a millisecond, for 65,000 particles, to a tenth of a second.
		leastEffort, constantEffort, mostEffort = 1 << 18, 1 << 20, 1 << 25
		// An event that moves the mean by tol is missed by this many times size/tol samples once in 150 times.
		expectedEvents = 5
	)
	first := r.first()
	size := slices.Max(r.eventSizes(ctx, r.base))
	for size > 0 {
		effort := max(expectedEvents*size/tol*price(first), leastEffort)
		if first.awaitsEvent(r.guard.events.sizes) {
			if effort = max(effort, constantEffort); r.problem.Combine != nil {
				effort = mostEffort
			}
		}
		enough := min(min(effort, mostEffort)/price(first), refusalShare*r.problem.MaxWork/first.cost.Work)
		if again, err := r.pool.drawMissing(ctx, []request{{first, min(leap*leap*first.samples(), enough)}}, pilot); !again || err != nil {
			return err
		}
	}
	return nil
}

// rareEvents is an answer of Insight.EventSizes.
type rareEvents struct {
	sizes         []float64
	areIndicators bool
}

// eventSizes takes an event of unknown size to be of size 1, as an indicator's is.
func (r *Run) eventSizes(ctx context.Context, at batch.Index) []float64 {
	e := &r.guard.events
	if e.sizes == nil {
		if e.sizes, e.areIndicators = r.problem.Insight.EventSizes(ctx, at); e.sizes == nil {
			e.sizes = slices.Repeat([]float64{1}, r.problem.Parts)
		}
	}
	return e.sizes
}

func (t *tally) hasConstantPart() bool {
	return slices.ContainsFunc(t.moments.Parts, func(part moments.Central) bool { return part.M2 == 0 })
}

// awaitsEvent reports whether a part has not varied, although an event could move it.
func (t *tally) awaitsEvent(sizes []float64) bool {
	for k, part := range t.moments.Parts {
		if part.M2 == 0 && sizes[k] > 0 {
			return true
		}
	}
	return false
}

// doubtTails ends a run in which a term has had all our patience, still rests on a
// few samples, and asks for a leap more. Its variance, or even its mean, may be infinite.
func (r *Run) doubtTails(goal *design) error {
	const plenty = 1 << 12 // samples; among fewer, a few events are no sign of a tail
	for _, a := range goal.terms {
		own := goal.survey.targets.widest(a.tally)
		if own.Samples > max(leastPatience/price(a.tally), plenty) && events(own.Samples, own.Kurtosis) < enoughEvents && a.want > leap*own.Samples {
			r.guard.wild, r.guard.bounded = true, false
			return &Doubt{Text: fmt.Sprintf("the variance of %.0f samples rests on a few of them, so the error is not known: "+
				"the quantity's tails are too heavy, or its event too rare; bound the quantity, or loosen the tolerance", own.Samples)}
		}
	}
	return nil
}
