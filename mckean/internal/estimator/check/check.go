// Package check keeps a survey from being trusted too soon. Its model holds only once the
// differences fall as their rates say, and the samples have shown all that matters. Each check
// tests one way in which that can fail. It draws more samples, moves the base, or ends the run
// with a *NoBound. New lists them all.
//
//	far.go       far levels must show that the differences fall
//	atypical.go  the sum starts where the levels are typical
//	start.go     and where they are good control variates
//	pilots.go    a design's costliest assumptions are sampled before its terms
//	events.go    rare events must have had the chance to show
//	powerlaw.go  a tail with no variance must not hide more than the error
//	weights.go   a ratio must not rest on a few samples
//	function.go  a function of means must meet the tolerance at the means reported
//	reach.go     a tolerance that cannot be met is refused early
package check

import (
	"context"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// Phase says when a check is made.
type Phase int

// The phases of a round, in order.
const (
	BeforeSurvey Phase = iota
	OnSurvey           // State.Survey is set
	OnDesign           // State.Design is set, and is about to be sampled
	AtEnd              // State.Design meets the tolerance, and has all its samples
)

// Record is the account of one check in a run.
type Record struct {
	// Name is short. Against completes the sentence "it guards against …".
	Name, Against string
	// Draws counts the times that it drew samples, and Work is theirs. Moves counts the times that
	// it moved the base.
	Draws, Moves int
	Work         float64
}

// A test reports whether it has changed something, so that the round must start again.
type test func(ctx context.Context, s *State) (again bool, err error)

type check struct {
	Record
	phase Phase
	test  test
}

// Checks are those of one run.
type Checks struct {
	all   []*check
	tails *powerLaws
	// latest is the last Summary, which holds until the pool's work changes.
	latest struct {
		survey.Summary
		of   *survey.Design
		work float64
	}
}

// New returns the checks, which are made in this order.
func New() *Checks {
	c := &Checks{tails: &powerLaws{}}
	add := func(phase Phase, name, against string, t test) {
		c.all = append(c.all, &check{Record{Name: name, Against: against}, phase, t})
	}
	add(BeforeSurvey, "axes", "first levels that agree with each other, and not with the limit", sampleAxes)

	add(OnSurvey, "blowup", "a solution that is infinite by the final time, behind a bounded quantity", (&blowUp{}).refuse)
	add(OnSurvey, "events", "a rare event that no sample has shown yet", awaitEvents)
	add(OnSurvey, "explosion", "steps so long that a few samples explode", leaveExplosion)
	add(OnSurvey, "rise", "differences that rise before they fall", leaveRise)
	add(OnSurvey, "fall", "differences that do not fall, so that there may be no limit", awaitFall)
	add(OnSurvey, "horizon", "a feature of the model that the levels so far cannot resolve", reachHorizon)
	add(OnSurvey, "corners", "first mixed differences, which no rate predicts", sampleCorners)
	add(OnSurvey, "mixed", "mixed differences that are far larger than those on the axes", leaveLargeMixed)
	add(OnSurvey, "cross", "an error in one direction that shows only at far levels of the other", crossCheck)
	add(OnSurvey, "start", "first levels that are poor control variates, and only add work", (&start{}).skipPoorLevels)
	add(OnSurvey, "averaging", "large samples that stay as random as small ones", (&averaging{}).await)

	add(OnDesign, "singular", "means that lie at a jump or a pole of the quantity's function", (&singular{}).refuse)
	add(OnDesign, "rates", "a weak order that is distrusted only for want of samples", pilot(uncertainRates))
	add(OnDesign, "parents", "a bias bound that rests on few samples, or on a long extrapolation", pilot(parents))
	add(OnDesign, "terms", "a large design that rests on terms with few samples or none", pilot(newTerms))
	add(OnDesign, "variances", "a large design that rests on a predicted or an inflated variance", pilot(roughVariances))

	add(AtEnd, "tails", "a tail so heavy that much of the mean lies beyond the samples", c.tails.cover)
	add(AtEnd, "function", "a function of means whose error is larger than its linearisation says", c.boundFunction)
	add(AtEnd, "weights", "a ratio of means that rest on a few samples", c.awaitWeights)
	return c
}

// Without switches checks off by name, to show what they gain. No run can do without the first samples.
func (c *Checks) Without(names ...string) {
	c.all = slices.DeleteFunc(c.all, func(k *check) bool { return k.phase != BeforeSurvey && slices.Contains(names, k.Name) })
}

// Make makes the checks of a phase, up to the first that changes something.
func (c *Checks) Make(ctx context.Context, phase Phase, s *State) (again bool, err error) {
	for _, k := range c.all {
		if k.phase != phase {
			continue
		}
		work, base := s.Pool.Work, s.Base
		again, err := k.test(ctx, s)
		if s.Pool.Work > work {
			k.Draws, k.Work = k.Draws+1, k.Work+s.Pool.Work-work
		}
		if s.Base != base {
			k.Moves++
		}
		if again || err != nil {
			return again, err
		}
	}
	return false, nil
}

// Records returns each check's account.
func (c *Checks) Records() (all []Record) {
	for _, k := range c.all {
		all = append(all, k.Record)
	}
	return all
}

// Summary is a design's, with errors that cover what a heavy tail may hide. Its slices must not be changed.
func (c *Checks) Summary(d *survey.Design) (survey.Summary, error) {
	if c.latest.of != d || c.latest.work != d.Survey.Pool.Work {
		summary, err := d.Summary(c.tails.hidden(d))
		if err != nil {
			return summary, err
		}
		c.latest.Summary, c.latest.of, c.latest.work = summary, d, d.Survey.Pool.Work
	}
	return c.latest.Summary, nil
}

// NoBound tells why the samples give no bound on the error.
type NoBound struct {
	Text string
	// Cause lets the caller advise, since only it knows what the directions mean.
	Cause Cause
}

func (e *NoBound) Error() string { return e.Text }

// Cause is a kind of NoBound.
type Cause int

// The causes. With Explosion and HeavyTail even the statistical error is unknown.
const (
	Other Cause = iota
	NotFalling
	BeforeHorizon
	Atypical
	NoAveraging
	Explosion
	HeavyTail
)

// firstSamples asks for a first look at a term: as many samples as take a fraction of a millisecond, within limits.
func firstSamples(t *samples.Tally, least, most float64) samples.Request {
	const duration = 1 << 15
	return samples.Request{Tally: t, Want: min(max(math.Floor(duration/t.Duration()), least, float64(t.Cost.Grain)), most)}
}

func square(x float64) float64 { return x * x }
