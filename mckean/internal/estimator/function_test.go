package estimator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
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
