package estimator

import (
	"context"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Run is one estimator's samples and state. It can be taken to one tolerance
// after another, and keeps what it can.
type Run struct {
	pool
	interval *interval
	base     batch.Index
	// current is the design being sampled, and previous the last that was sampled in full.
	current, previous *design
	// expected is the predicted work for the tolerance in hand.
	expected float64
	// fixed holds the terms of Exactly.
	fixed []request
	// inherited lists the terms that had samples before the tolerance in hand.
	inherited []*tally
}

// New returns a run with no samples.
func New(p *Problem) *Run {
	return &Run{pool: pool{Problem: p, tallies: map[batch.Term]*tally{}}, interval: newInterval(p)}
}

const (
	// stageFactor is the ratio between the tolerances on the way down. Each stage
	// informs the next at a small part of its cost.
	stageFactor = 4
	// trustedWork is the pilot work after which a prediction is good enough to refuse on.
	trustedWork = 2e6
	// trustedSlowWork is the same where it rests on a fitted rate, as the first levels often fall slowly.
	trustedSlowWork = 5e8
)

// To samples until the tolerance is met. Whether or not it fails, Report then
// gives the best estimate so far.
func (r *Run) To(ctx context.Context, tol float64) error {
	return r.descend(ctx, tol, func(goal *design) error {
		trusted := trustedWork
		if first := r.current.node(r.base); r.current.hasSlowAxis() && first.variance*first.cost.Work < r.MaxWork*tol*tol {
			trusted = trustedSlowWork // the slow rate alone may be what puts it out of reach
		}
		if max(r.work, r.size) < min(trusted, r.MaxWork/32) {
			return nil
		}
		if goal == nil || goal.stalledDirection() >= 0 {
			return &LimitError{Need: math.Inf(1), Limit: r.MaxWork}
		}
		return r.afford(goal.requests())
	})
}

// descend approaches tol in stages. Before each round it shows proceed the design for tol itself.
func (r *Run) descend(ctx context.Context, tol float64, proceed func(goal *design) error) error {
	r.inherited = slices.Clone(r.sampled)
	if err := r.pilot(ctx, tol); err != nil {
		return err
	}
	for stage := -1; ; {
		s, err := r.survey(tol)
		if err != nil {
			return err
		}
		if r.previous == nil {
			r.previous = s.coarsest()
		}
		if noise := s.worst(s.rounding); noise > tol {
			return &LimitError{RoundingOnly: true, Need: noise, Limit: tol}
		}
		if stage < 0 {
			stage = s.firstStage(r.interval, tol)
		}
		goal := s.design(r.interval, tol)
		r.current = goal
		if stage > 0 {
			r.current = s.design(r.interval, tol*math.Pow(stageFactor, float64(stage)))
		}
		if r.current == nil {
			return &LimitError{Need: math.Inf(1), Limit: r.MaxWork}
		}
		requests, how := r.current.scouting(), pilot
		scouting := len(requests) > 0
		if !scouting {
			requests = r.current.requests()
		}
		if !scouting && stage == 0 {
			how = whole
			if len(requests) == 0 {
				r.previous = r.current
				return nil
			}
		}
		if goal != nil {
			r.expected = r.work + goal.further
		}
		if err := proceed(goal); err != nil {
			return err
		}
		if err := r.draw(ctx, requests, how); err != nil {
			return err
		}
		if !scouting {
			r.previous, stage = r.current, max(stage-1, 0)
		}
	}
}

func (r *Run) survey(tol float64) (*survey, error) {
	terms := r.mixedFrom(r.base)
	if r.previous != nil {
		terms = r.previous.tallies()
	}
	t, err := newTargets(r.Problem, sumOfMeans(terms, r.Parts), r.tally(batch.Term{Index: r.base}), tol)
	if err != nil {
		return nil, err
	}
	return newSurvey(&r.pool, t, r.base), nil
}

// firstStage returns the loosest stage that asks for more work than has been done.
func (s *survey) firstStage(c *interval, tol float64) int {
	first := s.node(s.base)
	reached := s.worst(s.wholeBias()) + 2*math.Sqrt(first.variance/first.samples())
	stage := int(max(math.Log(reached/tol)/math.Log(stageFactor), 0))
	for ; stage > 0; stage-- {
		if d := s.design(c, tol*math.Pow(stageFactor, float64(stage))); d == nil || d.further > s.work {
			break
		}
	}
	return stage
}

// coarsest is the design of the base alone, which stands in until a stage is done.
func (s *survey) coarsest() *design {
	return &design{survey: s, terms: []allotment{s.allotment(batch.Term{Index: s.base})}, corner: s.base, bias: s.wholeBias()}
}

// Fraction returns the share of the predicted work that is done.
func (r *Run) Fraction() float64 {
	if r.expected == 0 {
		return 0
	}
	return min(r.work/r.expected, 1)
}

// Exactly draws the given number of samples of each term, and makes their sum
// the estimate. Its bias is unknown. The run can do nothing more.
func (r *Run) Exactly(ctx context.Context, terms []batch.Term, samples []int) error {
	var requests []request
	for i, term := range terms {
		requests = append(requests, request{r.tally(term), float64(samples[i])})
		r.expected += float64(samples[i]) * r.tally(term).cost.Work
	}
	r.fixed = requests
	return r.draw(ctx, requests, exact)
}
