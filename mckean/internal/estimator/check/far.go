package check

import (
	"context"
	"fmt"
	"math"
	"math/bits"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// The first levels can agree, or fall, and still say nothing of the limit: an epidemic
// needs a thousand individuals to start. So each axis is sampled far beyond the index
// set, a few samples to a level, and no bias is bounded until its far end falls.

// NearDepth is the least number of differences on each axis: enough to see a rate.
const NearDepth = 3

// These bound a level's first samples. Fewer than farSamples give no variance to speak of.
const mostSamples, nearSamples, farSamples = 128, 16, 8

// An axis is followed while a level's fewest samples have a Duration under this, which reaches a size or a step count of a thousand.
const farDuration = 1 << 17

// sampleAxes samples the base, and each axis as far as is cheap beside the run.
func sampleAxes(ctx context.Context, s *State) (again bool, err error) {
	const (
		// A level may also take as long as so many samples of a dear base, which reaches
		// five levels, or as this share of a larger run.
		ofBase, ofRun = 512, 1.0 / 200
		// farthest bounds the levels beyond the index set, where work grows slowly with them.
		farthest = 8
	)
	first := s.First()
	duration, corner := max(farDuration, ofBase*first.Duration()), s.Base
	if s.Near != nil {
		duration, corner = max(duration, ofRun*s.Near.Total*first.Duration()/first.Cost.Work), s.Near.Corner
	}
	// The base gives every other index its scale, so it gets twice the samples.
	requests := []samples.Request{firstSamples(first, 2*nearSamples, 2*mostSamples)}
	for dir, d := range s.Directions {
		for level := s.Base[dir] + 1; level <= min(corner[dir]+farthest, d.Top); level++ {
			next := firstSamples(s.Along(dir, level), farSamples, mostSamples)
			if level <= s.Base[dir]+NearDepth {
				next.Want = max(next.Want, nearSamples)
			} else if next.Want*next.Tally.Duration() > duration || !s.Pool.FitsEasily(next.Tally) {
				break
			}
			requests = append(requests, next)
		}
	}
	if _, err := s.draw(ctx, requests...); err != nil {
		return false, err
	}
	s.AskInsight(ctx, s.Base)
	return false, nil
}

// sampleCorners samples the first indices off the axes. A first difference in two
// directions has no parent to predict it, and in a plane the next ones are cheap.
func sampleCorners(ctx context.Context, s *State) (again bool, err error) {
	depth := 1
	if len(s.Directions) <= 2 {
		depth = survey.ParentDepth
	}
	var requests []samples.Request
	for a := range s.Box(s.Base, s.Above(s.Base, depth)) {
		if term := batch.Mixed(a, s.Base); bits.OnesCount8(term.Diff) > 1 {
			requests = append(requests, firstSamples(s.Pool.Of(term), nearSamples, mostSamples/2))
		}
	}
	// Two larger nets show how fast their variance falls.
	for _, levels := range []int{NearDepth, 2 * NearDepth} {
		if t := s.Pool.Plain(s.Base.Step(s.Size, levels)); s.Nets && s.Pool.FitsEasily(t) && nearSamples*t.Duration() <= farDuration {
			requests = append(requests, firstSamples(t, nearSamples, mostSamples))
		}
	}
	return s.draw(ctx, requests...)
}

// farthest returns the last level of an axis that has samples.
func (s *State) farthest(dir int) int { return s.Base[dir] + len(s.Survey.Axis(dir)) }

// awaitFall goes deeper on an axis whose last differences do not fall.
func awaitFall(ctx context.Context, s *State) (again bool, err error) {
	for dir, d := range s.Directions {
		for k := 0; k < s.Survey.Targets.Count() && s.farthest(dir) < d.Top; k++ {
			if failsToFall(sizesAlong(s.Survey, dir, k), s.Survey.RatesOf(dir, k).W, d) {
				return s.deepen(ctx, dir, s.farthest(dir)+1, NotFalling, "the size of the differences does not fall by %s, so the bias is not known: the limit may not exist, or may begin far beyond")
			}
		}
	}
	return false, nil
}

// reachHorizon goes as deep as the sampler says that its model needs.
func reachHorizon(ctx context.Context, s *State) (again bool, err error) {
	horizon := s.Insight.Horizon()
	for dir, d := range s.Directions {
		if level := min(horizon[dir], d.Top); s.farthest(dir) < level {
			return s.deepen(ctx, dir, level, BeforeHorizon, "the model has a rare value, a narrow kernel or a short event that %s does not resolve, so the bias is not known")
		}
	}
	return false, nil
}

// averaging goes to larger samples while they are no less random than small ones.
type averaging struct {
	// These are what Insight.Unsettled has said at this base. Samples that have
	// settled stay so as they grow, so one such answer will do.
	base                    batch.Index
	isSettled, wasUnsettled bool
	// finer is added to the step's level once an unsettled base has moved to larger samples, since long steps can damp an instability.
	finer int
}

func (a *averaging) await(ctx context.Context, s *State) (again bool, err error) {
	if a.base != s.Base {
		if a.wasUnsettled && s.Base[s.Step] == a.base[s.Step] {
			a.finer = 2
		}
		*a = averaging{base: s.Base, finer: a.finer}
	}
	if s.Directions[s.Size].Top < paper.Unbounded || a.isSettled {
		return false, nil
	}
	depth := len(s.Survey.Axis(s.Size))
	a.isSettled = !s.Insight.Unsettled(ctx, s.Base.Step(s.Size, depth).Step(s.Step, a.finer))
	switch {
	case !a.isSettled:
		a.wasUnsettled = true
		return s.deepen(ctx, s.Size, s.farthest(s.Size)+1, NoAveraging, "samples with %s differ from each other as much as small ones do, so the bias is not known")
	case a.wasUnsettled: // under so much noise, the levels on the way could hide any bias
		return true, s.leaveBase(s.Size, max(depth-NearDepth, 1))
	}
	return false, nil
}

// deepen samples an axis's next level, on the way to a goal. If the goal would take too long it
// gives up, with a text that takes the level reached.
func (s *State) deepen(ctx context.Context, dir, goal int, cause Cause, text string) (again bool, err error) {
	s.HasBound, s.Best = false, nil
	if !s.isWithinBudget(firstSamples(s.Along(dir, goal), farSamples, mostSamples)) {
		return false, &NoBound{fmt.Sprintf(text, s.Directions[dir].At(s.farthest(dir))), cause}
	}
	return s.draw(ctx, firstSamples(s.Along(dir, s.farthest(dir)+1), farSamples, mostSamples))
}

// size is what one level's samples say of the size of a target's difference.
type size struct {
	// mean bounds |mean|. square bounds the mean square, and likely estimates it. The mean
	// square is known far better, and is large too where the mean rests on rare events.
	mean, square span
	likely       float64
}

type span struct{ low, high float64 }

func sizesAlong(s *survey.Survey, dir, k int) (sizes []size) {
	for _, n := range s.Axis(dir) {
		sizes = append(sizes, sizeAt(s, n, k))
	}
	return sizes
}

// sizeAt takes a difference within rounding error as zero, give or take what the survey says of it.
func sizeAt(s *survey.Survey, n *survey.Node, k int) size {
	if s.Targets.IsNegligible(n.Tally, k) {
		return size{square: span{0, n.Posteriors[k].Variance}, mean: span{0, n.Bounds[k]}}
	}
	return sizeOf(s.Targets.Measure(n.Tally, k), n.Posteriors[k].Variance)
}

// sizeOf takes the samples, and the best estimate of their variance.
func sizeOf(own fit.Sampled, variance float64) size {
	mean, stdErr := math.Abs(own.Mean), math.Sqrt(max(variance, own.Variance*survey.Inflation(own))/own.Samples)
	meanSquare := square(mean) + own.Variance
	// A factor that holds the mean square 19 times in 20, were its logarithm normal.
	varianceOfSquare := square(own.Variance)*(max(own.Kurtosis, survey.NormalKurtosis)-1) + 4*square(mean)*own.Variance
	factor := math.Exp(survey.Probably * math.Sqrt(varianceOfSquare/own.Samples) / meanSquare)
	z := size{
		mean:   span{max(mean-survey.Clearly*stdErr, 0), mean + survey.Clearly*stdErr},
		square: span{meanSquare / factor, (square(mean) + variance) * factor},
		likely: square(mean) + variance,
	}
	// Among a run's many levels, some see a single event however rare it is.
	const single = 1.5
	if own.Samples < single*own.Kurtosis {
		z.square.low = square(z.mean.low)
	}
	return z
}

// failsToFall reports whether an axis's last level is clearly no smaller than one of the few
// before it, or the means' fitted rate w does not show them falling. A variance that
// merely stays is no failure: paths can part ways, as in chaos, while their laws converge.
func failsToFall(sizes []size, w survey.Fitted, d paper.Direction) bool {
	const (
		// recent levels are compared, so that one near a change of sign cannot hide a rise.
		recent = 3
		// fallen is a share of a mean square that noise hardly ever gives a flat axis.
		fallen = 0.5
	)
	last, highest, slowest := sizes[len(sizes)-1], 0.0, survey.SlowestRate(d)
	for i, z := range sizes[:len(sizes)-1] {
		back := len(sizes) - 1 - i
		fall := d.Ratio(slowest * float64(back))
		if back <= recent && (last.mean.low > fall*z.mean.high || last.square.low > square(fall)*z.square.high) {
			return true
		}
		highest = max(highest, z.square.low)
	}
	return w.OK && (w.Rate+w.StdErr < slowest || w.Rate-w.StdErr < slowest && last.likely > fallen*highest)
}
