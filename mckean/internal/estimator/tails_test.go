package estimator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

// pareto has the least value 1, and the mean α/(α − 1) if α > 1.
func pareto(alpha float64) part {
	return part{noBias, func(_ batch.Term, r *rand.Rand) float64 { return math.Exp(r.ExpFloat64() / alpha) }}
}

func TestAHeavyTailIsCoveredOrRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("draws millions of samples")
	}
	// However loose the tolerance looks, these samples' mean is about 30, and the truth is infinite.
	for seed := range uint64(3) {
		r := New(alone(seed, 0, pareto(0.9)))
		err := r.To(t.Context(), 100)
		if failure, ok := errors.AsType[*check.NoBound](err); !ok || !strings.Contains(failure.Text, "bound the quantity") || r.IsRareEvent() {
			t.Errorf("with no mean and seed %d, got %v (taken for a rare event: %v)", seed, err, r.IsRareEvent())
		}
	}
	for seed := range uint64(10) {
		p := alone(seed, 0, pareto(0.9))
		p.MaxWork = 4e6 // allows one look, which must be heeded
		if report, err := attempt(t, p, 100); err == nil {
			t.Errorf("with no mean, little work and seed %d, got %+v", seed, report.Estimate)
		}
	}
	// A million samples give about 8 for 11.
	stattest.AssertRarely(t, 12, func(seed uint64) bool {
		p := alone(seed, 0, pareto(1.1))
		p.MaxWork = 2e8
		report, err := attempt(t, p, 3)
		return err == nil && math.Abs(report.Estimate.Value-11) > 3
	})
	// Here the error bar itself must hold, and no run may be refused.
	stattest.AssertRarely(t, 60, func(seed uint64) bool {
		e := converge(t, alone(seed, 0, pareto(1.3)), 1.3).Estimate
		return math.Abs(e.Value-1.3/0.3) > e.StatError
	})
}

// counting adds up the work that it is asked for.
type counting struct {
	batch.Sampler
	work *atomic.Int64
}

func (c counting) Sample(ctx context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	c.work.Add(job.Samples * int64(c.Cost(job.Term).Work))
	return c.Sampler.Sample(ctx, seed, job)
}

func TestALookAtATailCountsAsWork(t *testing.T) {
	p, work := alone(0, 0, pareto(1.5)), new(atomic.Int64)
	p.Batches.Sampler = counting{p.Batches.Sampler, work}
	report := converge(t, p, 0.5)
	if report.Work != float64(work.Load()) || report.PilotWork < 1<<18 || report.Levels[0].Work+report.PilotWork != report.Work {
		t.Errorf("the sampler did %d, and the report has %v, of which %v is the pilot's", work.Load(), report.Work, report.PilotWork)
	}
}
