package check

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// Where P(|X| > x) falls like x^−α with α < 2, much of the mean lies beyond the largest sample,
// and for α ≤ 1 all of it does. No multiple of the variance covers that, since a run stops
// just when no large sample has come. So α is measured on samples that have no say in when to stop.

const (
	// A look at a tail takes equal blocks of samples, and fits the highest eighth. That gives α
	// to 9% at first, when more blocks would cost more than their samples, and then to 4%.
	firstBlocks, laterBlocks, highShare = 1 << 10, 1 << 12, 8
	// firstTailLook is a Duration, of a millisecond or so. Each further look is deeper times dearer.
	firstTailLook, deeper = 1 << 18, 16
)

// powerLaws holds the latest look at a tail: the parts' means in each block of a term's samples.
type powerLaws struct {
	of    *samples.Tally
	means [][]float64
	// size is a block's samples, and depth counts the looks so far.
	size  float64
	depth int
	// laws holds each target's latest fit.
	laws []powerLaw
}

// A powerLaw says that one in every so many samples exceeds level, and one in n·every exceeds
// level·n^gamma. So gamma is 1/α. The zero value stands for a tail that has a variance.
type powerLaw struct{ level, every, gamma float64 }

// fitPowerLaw applies Hill's estimator to the blocks' sums, which have the tail of one sample.
// For a one-sided tail it errs on the safe side: by 5 to 15% of gamma, and more for a block of one net.
// It adds a margin, in standard errors, since a slight error in α near 1 is a gross one in the mean.
func fitPowerLaw(means []float64, size, margin float64) powerLaw {
	const (
		// A rare prize among ordinary values leaves a gap or two, which is no slope.
		gaps = 3
		// steepest lets the tail hide 100 times what it shows, so that one far below the tolerance is let be.
		steepest = 0.99
	)
	slices.Sort(means)
	median, high := means[len(means)/2], len(means)/highShare
	for i, mean := range means {
		means[i] = size * math.Abs(mean-median)
	}
	slices.Sort(means)
	slices.Reverse(means)
	if means[high] == 0 {
		return powerLaw{}
	}
	// Under a power law these are independent, and exponential with the mean gamma.
	spacings := make([]float64, high)
	for i := range spacings {
		spacings[i] = float64(i+1) * math.Log(means[i]/means[i+1])
	}
	slices.Sort(spacings)
	kept := spacings[:high-gaps]
	gamma := (floats.Sum(kept) + gaps*kept[len(kept)-1]) / float64(len(kept))
	if gamma <= 0.5 {
		return powerLaw{}
	}
	return powerLaw{means[high], size * highShare, min(gamma*(1+margin/math.Sqrt(float64(high))), steepest)}
}

// hidden returns how far the mean of so many samples falls short, about once in 20 times: by
// the tail beyond the largest that is expected, and by one more such sample.
func (p powerLaw) hidden(samples float64) float64 {
	if p.level == 0 {
		return 0
	}
	return p.level / p.every * (1/(1-p.gamma) + 1) * math.Pow(samples/p.every, p.gamma-1)
}

// samplesFor is the inverse of hidden.
func (p powerLaw) samplesFor(shortfall float64) float64 {
	if p.level == 0 {
		return 0
	}
	return p.every * math.Pow(p.hidden(p.every)/shortfall, 1/(1-p.gamma))
}

// cover looks deeper or samples more, whichever is cheaper, while a tail could hide more than the statistical error.
func (l *powerLaws) cover(ctx context.Context, s *State) (again bool, err error) {
	t, first := s.Survey.Targets, s.First()
	if l.of != first {
		*l = powerLaws{of: first}
	}
	if l.depth == 0 && !mayHidePowerLaw(t, first, s.Tol) {
		return false, nil
	}
	plain, worth := plainTerm(s.Design)
	for {
		more := samples.Request{Tally: plain}
		l.fit(t)
		for k, law := range l.laws {
			more.Want = max(more.Want, math.Ceil(law.samplesFor(s.Design.Theta*s.Tol/t.Weights[k])/worth))
		}
		if l.depth > 0 && more.Missing() == 0 {
			return false, nil
		}
		blocks, size := l.next()
		look, budget := samples.Request{Tally: first, Want: first.Count() + float64(blocks)*size}, s.budget()
		if l.depth == 1 { // the first look is too rough to refuse on, if that can be helped
			budget *= mostGrowth
		}
		toLook, toSample := look.Missing()*first.Duration(), more.Missing()*plain.Duration()
		canSample := l.depth > 0 && toSample <= mostGrowth*s.budget() && s.Pool.Afford(more) == nil
		switch {
		case toLook <= budget && s.Pool.Afford(look) == nil && (!canSample || toLook < toSample):
			means, err := s.Pool.DrawAside(ctx, first, l.depth*laterBlocks, blocks, size)
			if err != nil {
				return false, err
			}
			l.means, l.size, l.depth = means, size, l.depth+1
		case canSample:
			return true, s.Pool.Draw(ctx, samples.Final, more)
		case l.depth == 0: // a high kurtosis alone is no reason to refuse
			return false, nil
		default:
			return false, &NoBound{fmt.Sprintf("the quantity's tail is so heavy that much of its mean may lie beyond the %.0f samples, "+
				"or it may have no mean; bound the quantity, or loosen the tolerance", plain.Count()), HeavyTail}
		}
	}
}

// mayHidePowerLaw reports whether some target's variance rests on a few samples, as it does at any
// count if α < 2, and whether those are large enough to matter.
func mayHidePowerLaw(t *survey.Targets, first *samples.Tally, tol float64) bool {
	const (
		longTail   = 10   // a kurtosis beyond the exponential law's
		manyEvents = 50   // twice the most seen with α ≤ 1.3
		mostHidden = 1000 // times the largest sample's share of the mean
	)
	for k, weight := range t.Weights {
		own := t.Measure(first, k)
		if own.Kurtosis > longTail && survey.Events(own.Samples, own.Kurtosis) < manyEvents && mostHidden*weight*math.Sqrt(own.Variance*own.Kurtosis)/own.Samples > tol {
			return !t.HasEqualEvents()
		}
	}
	return false
}

// plainTerm returns the term that is no difference, and how many of the base's samples one of its is worth.
func plainTerm(d *survey.Design) (plain *samples.Tally, worth float64) {
	s, index := d.Survey, d.Terms[slices.IndexFunc(d.Terms, func(t paper.Term) bool { return t.Diff == 0 })].Index
	size := s.Directions[s.Size]
	return s.Pool.Plain(index), size.Ratio(size.Averaging * float64(s.Base[s.Size]-index[s.Size]))
}

// hidden returns what each target's tail may hide from a design's samples.
func (l *powerLaws) hidden(d *survey.Design) []float64 {
	hidden := make([]float64, d.Survey.Targets.Count())
	plain, worth := plainTerm(d)
	for k, law := range l.laws {
		hidden[k] = law.hidden(worth * plain.Count())
	}
	return hidden
}

// next returns the blocks of the next look, and the samples in each.
func (l *powerLaws) next() (blocks int, size float64) {
	if l.depth == 0 {
		return firstBlocks, math.Ceil(firstTailLook / l.of.Duration() / firstBlocks)
	}
	return laterBlocks, deeper * l.size * float64(len(l.means)) / laterBlocks
}

// fit sets each target's law, or none before the first look.
func (l *powerLaws) fit(t *survey.Targets) {
	margin := 1.0
	if l.depth == 1 { // where a wide one costs only a second look
		margin = survey.Clearly
	}
	l.laws = nil
	for k := 0; k < t.Count() && l.depth > 0; k++ {
		means := make([]float64, len(l.means))
		for i, parts := range l.means {
			means[i] = t.Form(k).Of(parts)
		}
		l.laws = append(l.laws, fitPowerLaw(means, l.size, margin))
	}
}
