package estimator

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// Run is one estimator's samples and state. It can be taken to one tolerance
// after another, and keeps what it can.
type Run struct {
	check.State
	problem  *Problem
	checks   *check.Checks
	interval *paper.Interval
	// stage counts the looser tolerances still to meet on the way to the one in hand.
	stage int
	// expected is the predicted work for the tolerance in hand.
	expected float64
	// inherited lists the terms that had samples before the tolerance in hand.
	inherited []*samples.Tally
	// failure is why the last tolerance has no bound.
	failure *check.NoBound
	// seekingSize says that a relative tolerance waits for the value to stand clear of 0.
	seekingSize bool
	// fixed holds the terms of Exactly.
	fixed []samples.Request
}

// New returns a run with no samples.
func New(p *Problem) *Run {
	return &Run{
		State:   check.State{Hierarchy: &p.Hierarchy, Quantity: &p.Quantity, Insight: p.Insight, Pool: samples.NewPool(&p.Source, p.BytesPerTerm())},
		problem: p, checks: check.New(), interval: paper.NewInterval(p.Confidence, p.Outputs()),
	}
}

// To samples until the tolerance is met. Whether or not it fails, Report then
// gives the best estimate so far.
func (r *Run) To(ctx context.Context, tol float64) error {
	trace, _ := ctx.Value(traceKey{}).(Trace)
	r.checks.Without(trace.Without...)
	err := r.approach(ctx, tol, r.RefuseIfOutOfReach)
	if trace.OnEnd != nil {
		trace.OnEnd(r.checks.Records())
	}
	return err
}

// approach takes the tolerance as the problem means it. It asks mayProceed before each design is given work.
func (r *Run) approach(ctx context.Context, tol float64, mayProceed func() error) error {
	if len(r.Pool.Sampled) == 0 {
		r.Start(ctx)
	}
	r.inherited = slices.Clone(r.Pool.Sampled)
	if r.problem.Relative {
		return r.descendRelative(ctx, tol, mayProceed)
	}
	return r.descend(ctx, func() float64 { return tol }, mayProceed)
}

// descend makes rounds until a tolerance, which may follow the estimate, is met.
func (r *Run) descend(ctx context.Context, tolerance func() float64, mayProceed func() error) error {
	r.stage, r.Misses, r.MayProceed = noStage, 0, func() error {
		if goal := r.Survey.Expected(); goal != nil {
			r.expected = r.Pool.Work + goal.Further
		}
		return mayProceed()
	}
	for {
		r.Tol = tolerance()
		base := r.Base
		again, err := r.round(ctx)
		if r.checks.Survives(&r.State, err) {
			again, err = true, nil
		}
		if r.Base != base {
			r.stage, r.Misses = noStage, 0
		}
		r.failure, _ = errors.AsType[*check.NoBound](err)
		if !again || err != nil {
			return err
		}
	}
}

// round surveys the samples, has the paper's algorithm design an estimator from that, and draws
// what the design lacks. Any check may cut it short. It reports whether another is needed.
func (r *Run) round(ctx context.Context) (again bool, err error) {
	if _, err := r.checks.Make(ctx, check.BeforeSurvey, &r.State); err != nil {
		return false, err
	}
	if err := r.survey(ctx); err != nil {
		return false, err
	}
	if again, err := r.checks.Make(ctx, check.OnSurvey, &r.State); again || err != nil {
		return again, err
	}
	r.HasBound = true
	if r.Near == nil {
		r.Near = r.Survey.BaseAlone()
	}
	if rounding := r.Survey.Targets.Rounding(); rounding > r.Tol {
		return false, &samples.LimitError{RoundingOnly: true, Need: rounding, Limit: r.Tol}
	}

	purpose := r.design()
	if r.Design == nil {
		return false, r.OutOfReach()
	}
	if again, err := r.checks.Make(ctx, check.OnDesign, &r.State); again || err != nil {
		return again, err
	}

	requests := r.Design.Requests()
	if purpose == samples.Final && len(requests) == 0 {
		r.Near = r.Design
		again, err = r.checks.Make(ctx, check.AtEnd, &r.State)
		if !again {
			r.Best = r.Design
		}
		return again, err
	}
	if err := r.MayProceed(); err != nil {
		return false, err
	}
	if err := r.Pool.Draw(ctx, purpose, requests...); err != nil {
		return false, err
	}
	r.Near = r.Design
	r.Best, _, err = r.best()
	if r.stage > 0 {
		r.stage--
	}
	return true, err
}

// survey estimates every index from all the samples that there are.
func (r *Run) survey(ctx context.Context) error {
	planner := paper.Planner{Hierarchy: r.Hierarchy, Base: r.Base, Interval: r.interval, Theta: r.problem.Theta}
	s, err := survey.New(ctx, planner, r.Pool, survey.PartsOf(r.Quantity, r.First(), r.Hidden), r.Aim)
	if err != nil {
		return err
	}
	r.Survey = s
	if r.Near == nil {
		r.Design = s.BaseAlone() // something to report, if the run is stopped
	}
	return nil
}

const (
	// stageFactor is the ratio between the tolerances on the way down. Each stage informs the
	// next at a sixteenth of its cost, and is an answer if the run is stopped.
	stageFactor = 4
	noStage     = -1
)

// design sets the Design: the one for the tolerance, or one on the way to it.
func (r *Run) design() samples.Purpose {
	if r.Survey.Targets.Provisional {
		r.Design, r.stage = r.Survey.Goal(), noStage
		return samples.Pilot
	}
	if r.stage == noStage {
		r.stage = r.firstStage()
	}
	if r.stage == 0 {
		r.Design = r.Survey.Goal()
		return samples.Final
	}
	r.Design = r.designAt(r.stage)
	return samples.Pilot
}

func (r *Run) designAt(stage int) *survey.Design {
	return r.Survey.DesignFor(r.Tol * math.Pow(stageFactor, float64(stage)))
}

// firstStage returns the loosest stage that asks for more work than has been done.
func (r *Run) firstStage() int {
	alone := r.Survey.BaseAlone()
	quantile, variance := r.Survey.Interval.Of(alone.Terms)
	reached := r.Survey.Worst(alone.Bias) + quantile*math.Sqrt(variance)
	stage := int(max(math.Log(min(reached/r.Tol, math.MaxFloat64))/math.Log(stageFactor), 0))
	for ; stage > 0; stage-- {
		if d := r.designAt(stage); d == nil || d.Further > r.Pool.Work {
			break
		}
	}
	return stage
}

// Fraction returns the share of the predicted work that is done.
func (r *Run) Fraction() float64 {
	if r.expected == 0 {
		return 0
	}
	return min(r.Pool.Work/r.expected, 1)
}

// IsRareEvent reports whether the base's samples of some part are nearly all 0.
func (r *Run) IsRareEvent() bool { return r.checks.IsRareEvent(&r.State) }
