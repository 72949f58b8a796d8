package estimator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Where P(|X| > x) falls like x^−α with α < 2, much of the mean lies beyond the largest sample,
// and for α ≤ 1 all of it does. No multiple of the variance covers that, since a run stops
// just when its samples are calm. So α is measured on samples that have no say in when to stop.

const (
	// A look at a tail takes equal blocks of samples, and fits the highest eighth. That gives α
	// to 9% at first, when more blocks would cost more than their samples, and then to 4%.
	firstBlocks, laterBlocks, highShare = 1 << 10, 1 << 12, 8
	// firstTailLook is a price, of a millisecond or so. Each further look is deeper times dearer.
	firstTailLook, deeper = 1 << 18, 16
)

// tailLook holds the parts' means in each block of a term's samples.
type tailLook struct {
	term  batch.Term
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

// coverTails is the last check of a design that has all its samples. Where a tail could hide more
// than the statistical error, it looks deeper or samples more, whichever is cheaper.
func (r *Run) coverTails(ctx context.Context, d *design) (again bool, err error) {
	t, first, look := d.survey.targets, r.first(), &r.guard.look
	if look.term != first.term {
		*look = tailLook{term: first.term}
	}
	if look.depth == 0 && !t.mayHidePowerLaw(first, r.tol) {
		return false, nil
	}
	plain, worth := r.plainTerm(d.terms)
	for {
		more := request{tally: plain}
		look.laws = look.fit(t)
		for k, law := range look.laws {
			more.want = max(more.want, math.Ceil(law.samplesFor(d.theta*r.tol*t.linearShare()/t.weights[k])/worth))
		}
		if look.depth > 0 && more.missing() == 0 {
			return false, nil
		}
		blocks, size := look.next(price(first))
		next := request{first, first.samples() + float64(blocks)*size}
		patience := r.patience()
		if look.depth == 1 { // the first look is too rough to refuse on, if that can be helped
			patience *= leap
		}
		canLook := next.missing()*price(first) <= patience && r.pool.afford([]request{next}) == nil
		canSample := look.depth > 0 && more.missing()*price(plain) <= leap*r.patience() && r.pool.afford([]request{more}) == nil
		switch {
		case canLook && (!canSample || next.missing()*price(first) < more.missing()*price(plain)):
			if err := r.pool.lookAtTail(ctx, look, blocks, size); err != nil {
				return false, err
			}
		case canSample:
			return true, r.pool.draw(ctx, []request{more}, whole)
		case look.depth == 0: // a high kurtosis alone is no reason for doubt
			return false, nil
		default:
			r.guard.wild = true
			return false, &Doubt{Text: fmt.Sprintf("the quantity's tail is so heavy that much of its mean may lie beyond the %.0f samples, "+
				"or it may have no mean; bound the quantity, or loosen the tolerance", plain.samples())}
		}
	}
}

// mayHidePowerLaw reports whether some target's variance rests on a few samples, as it does at any
// count if α < 2, and whether those are large enough to matter.
func (t *targets) mayHidePowerLaw(first *tally, tol float64) bool {
	const (
		longTail   = 10   // a kurtosis beyond the exponential law's
		manyEvents = 50   // twice the most seen with α ≤ 1.3
		mostHidden = 1000 // times the largest sample's share of the mean
	)
	for k, weight := range t.weights {
		own := t.measure(first, k)
		if own.Kurtosis > longTail && events(own.Samples, own.Kurtosis) < manyEvents && mostHidden*weight*math.Sqrt(own.Variance*own.Kurtosis)/own.Samples > tol {
			return !t.areIndicators || t.areWeighted
		}
	}
	return false
}

// plainTerm returns the term that is no difference, and how many of the base's samples one of its is worth.
func (r *Run) plainTerm(terms []allotment) (plain *tally, worth float64) {
	plain = terms[slices.IndexFunc(terms, func(a allotment) bool { return a.tally.term.Diff == 0 })].tally
	d := r.problem.Directions[0]
	return plain, d.ratio(d.Averaging * float64(r.base[0]-plain.term.Index[0]))
}

// hiddenInTails returns what each target's tail may hide from the terms' samples.
func (r *Run) hiddenInTails(t *targets, terms []allotment) []float64 {
	hidden := make([]float64, t.count())
	for k, law := range r.guard.look.laws {
		plain, worth := r.plainTerm(terms)
		hidden[k] = law.hidden(worth * plain.samples())
	}
	return hidden
}

// next returns the blocks of the next look, and the samples in each.
func (l *tailLook) next(priceEach float64) (blocks int, size float64) {
	if l.depth == 0 {
		return firstBlocks, math.Ceil(firstTailLook / priceEach / firstBlocks)
	}
	return laterBlocks, deeper * l.size * float64(len(l.means)) / laterBlocks
}

// fit returns each target's law, or none before the first look.
func (l *tailLook) fit(t *targets) (laws []powerLaw) {
	margin := 1.0
	if l.depth == 1 { // where a wide one costs only a second look
		margin = clearly
	}
	for k := 0; k < t.count() && l.depth > 0; k++ {
		f, means := t.form(k), make([]float64, len(l.means))
		for i, parts := range l.means {
			means[i] = floats.Dot(f.gradient, parts[f.first:][:len(f.gradient)])
		}
		laws = append(laws, fitPowerLaw(means, l.size, margin))
	}
	return laws
}

// lookAtTail replaces the look by one with blocks of the given size.
func (p *pool) lookAtTail(ctx context.Context, look *tailLook, blocks int, size float64) error {
	const firstNumber = 1 << 40 // beyond the term's own batches
	work, means := size*p.tally(look.term).cost.Work, make([][]float64, blocks)
	round := batch.Round{Problem: p.problem.Batches, Pilot: float64(blocks)*work < largestPilot}
	for i := range blocks {
		round.Jobs = append(round.Jobs, batch.Job{Term: look.term, Number: firstNumber + int64(look.depth*laterBlocks+i), Samples: int64(size)})
	}
	err := p.problem.Runner.Run(ctx, round, func(i int, outcome batch.Outcome) {
		for _, part := range outcome.Moments.Parts {
			means[i] = append(means[i], part.Mean)
		}
		p.work, p.aside.work, p.aside.seconds = p.work+work, p.aside.work+work, p.aside.seconds+outcome.Seconds
		if outcome.Reused {
			p.aside.reused += work
		}
	})
	if err == nil {
		look.means, look.size, look.depth = means, size, look.depth+1
	}
	return err
}
