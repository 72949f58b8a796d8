package estimator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

func withFunction(p *Problem, f func(m []float64) float64) *Problem {
	p.Combine = func(_ int, m []float64) float64 { return f(m) }
	return p
}

func when(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// The mean is 0.6 at the base, and its limit is 1.
func TestAnyFunctionOfAMeanMeetsItsTolerance(t *testing.T) {
	p := part{inN(func(n float64) float64 { return 1 - 0.4/n }), func(t batch.Term, r *rand.Rand) float64 { return 0.3 * normalNoise(t, r) }}
	for name, f := range map[string]func(m float64) float64{
		"a kink on the way":   func(m float64) float64 { return 3 * max(m-0.9, 0) },
		"a kink at the limit": func(m float64) float64 { return math.Abs(m - 1) },
		"a step on the way":   func(m float64) float64 { return when(m > 0.97) },
		"a window":            func(m float64) float64 { return when(math.Abs(m-1) < 0.03) },
		"a steep curve":       func(m float64) float64 { return math.Exp(10 * (m - 1)) },
		"a logarithm":         func(m float64) float64 { return math.Log(m-0.8) / 4 },
		"a root":              func(m float64) float64 { return math.Sqrt(m - 0.9) },
		"a pole on the way":   func(m float64) float64 { return 0.1 / (m - 0.8) },
		"a panic on the way": func(m float64) float64 {
			if m > 1.3 {
				panic("out of range")
			}
			return m
		},
	} {
		t.Run(name, func(t *testing.T) {
			stattest.AssertRarely(t, 12, func(seed uint64) bool {
				e := converge(t, withFunction(problem(allMethods[seed%6], seed, p), func(m []float64) float64 { return f(m[0]) }), 0.05).Estimate
				return !(math.Abs(e.Value-f(1)) <= e.Bound())
			})
		})
	}
}

func TestAWindowTooNarrowToMeetIsFoundByItsEnclosure(t *testing.T) {
	p := withFunction(alone(0, 12, part{inN(func(n float64) float64 { return 1 - 0.4/n }), noNoise}), func(m []float64) float64 { return when(math.Abs(m[0]-(1-0.4/4096)) < 1e-6) })
	p.Insight = knowing{}
	p.Enclose = func(_ int, low, high []float64) (float64, float64) {
		return 0, when(low[0] < 1-0.4/4096+1e-6 && high[0] > 1-0.4/4096-1e-6)
	}
	if e := converge(t, p, 0.1).Estimate; e.Value != 1 {
		t.Errorf("got %+v", e)
	}
}

// The samples are normal, with a variance of 1, about any origin and in any unit.
type powers struct {
	levels
	origin, unit float64
}

func (p powers) Sample(_ context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	r, total := rand.New(rand.NewChaCha8(job.Stream(seed))), moments.New(2, 1)
	for range job.Samples {
		x := p.origin + r.NormFloat64()
		total.Add([][]float64{{p.unit * x}, {p.unit * x * x}})
	}
	return total, nil
}

func TestCostDependsOnNeitherOriginNorUnit(t *testing.T) {
	// The standard deviation's own is 1/√2, so the tolerance needs this many samples, of work 20 each.
	const least = 20 * 1.96 * 1.96 / 2 / 5e-3 / 5e-3
	deviation := func(origin, unit float64) (Report, error) {
		p := withFunction(problem(simplex, 0, part{}, part{}), func(m []float64) float64 { return math.Sqrt(m[1]/unit - square(m[0]/unit)) })
		oneIndex(p)
		p.MaxWork = 100 * least
		p.Batches.Sampler, p.Insight = powers{origin: origin, unit: unit}, eventsOf{sizes: []float64{unit * 8, unit * 8 * (8 + 2*origin)}}
		return attempt(t, p, 5e-3)
	}
	for _, c := range [][2]float64{{0, 1}, {100, 1}, {1e4, 1}, {100, 1e-100}, {100, 1e30}} {
		if report, err := deviation(c[0], c[1]); err != nil || math.Abs(report.Estimate.Value-1) > 2*5e-3 || report.Work > 2*least {
			t.Errorf("about %g in the unit %g: got %+v for the work %.2g, %v", c[0], c[1], report.Estimate, report.Work, err)
		}
	}
	// These have too few digits left, or variances that underflow.
	for _, c := range [][2]float64{{1e7, 1}, {1, 1e-150}, {1, 1e-200}} {
		if report, err := deviation(c[0], c[1]); err == nil {
			t.Errorf("about %g in the unit %g: got %+v", c[0], c[1], report.Estimate)
		}
	}
}

type eventsOf struct {
	check.NoInsight
	sizes []float64
}

func (e eventsOf) EventSizes(context.Context, batch.Index) ([]float64, bool) { return e.sizes, false }

// The step is just beyond the first design's interval, in too many means for a search inside it.
func TestAStepJustOutsideTheIntervalCounts(t *testing.T) {
	const parts = 13
	run := func(f func(m []float64) float64) Report {
		p := withFunction(problem(simplex, 0, slices.Repeat([]part{{noBias, normalNoise}}, parts)...), f)
		oneIndex(p)
		p.Insight = eventsOf{sizes: make([]float64, parts)}
		return converge(t, p, 0.1)
	}
	flat := run(func([]float64) float64 { return 0 })
	threshold := flat.Parts[0].Value + 1.5*flat.Parts[0].StatError
	if near := run(func(m []float64) float64 { return when(m[0] > threshold) }); near.Work <= flat.Work {
		t.Errorf("the work is %g with the step, and %g without", near.Work, flat.Work)
	}
}

// dear makes each sample cost a thousand times more, so that a limit on effort is soon reached.
type dear struct{ batch.Sampler }

func (d dear) Cost(t batch.Term) batch.Cost {
	cost := d.Sampler.Cost(t)
	cost.Work, cost.Size = 1000*cost.Work, 1000*cost.Size
	return cost
}

func TestMeansAtAStepAreNeverConverged(t *testing.T) {
	stattest.AssertRarely(t, 20, func(seed uint64) bool {
		p := withFunction(alone(seed, 0, part{noBias, normalNoise}), func(m []float64) float64 { return when(m[0] > 0) })
		p.Batches.Sampler = dear{p.Batches.Sampler}
		_, err := attempt(t, p, 0.05)
		return !errors.As(err, new(*check.NoBound)) || !strings.Contains(err.Error(), "jumps")
	})
}

// The base moves to save work, and the run is stopped before it has a design there.
func TestAStoppedRunReportsItsBestEstimate(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	p := problem(simplex, 0, part{usualBias, poorUpTo4})
	r := New(p)
	r.checks.Without("start")
	best := convergeRun(t, r, 0.05).Estimate
	r.checks, p.OnBatch = check.New(), func() {
		if r.Base[0] > 0 {
			cancel()
		}
	}
	err := r.To(ctx, 1e-3)
	if report, _ := r.Report(); !errors.Is(err, context.Canceled) || !(report.Estimate.Bound() <= best.Bound()) || math.Abs(report.Estimate.Value-1) > best.Bound() {
		t.Errorf("got %+v and %v, after %+v", report.Estimate, err, best)
	}
}

func TestTheTalliesCountAgainstTheMemoryLimit(t *testing.T) {
	p := problem(simplex, 0, make([]part, 200_000)...) // which panic if they are sampled
	p.Times, p.MaxBytes = 2000, 500e6
	if _, err := attempt(t, withFunction(p, nil), 0.1); err == nil || !strings.Contains(err.Error(), "MaxMemory") {
		t.Errorf("got %v", err)
	}
}

// m² is within TOL of 0 once m is within √TOL, which takes 1.96²/TOL samples of work 20 each.
func TestAForecastLooksPastAProvisionalDesign(t *testing.T) {
	const tol = 1e-10
	f, err := New(withFunction(alone(0, 0, part{noBias, normalNoise}), func(m []float64) float64 { return square(m[0]) })).Forecast(t.Context(), tol, 1e6)
	if least := 20 * 1.96 * 1.96 / tol; err != nil || f.Work < least/10 {
		t.Errorf("got %+v, %v; want about %.1g", f, err, least)
	}
	t.Log(f)
}
