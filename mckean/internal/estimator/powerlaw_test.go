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
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// pareto has the least value 1, and the mean α/(α − 1) if α > 1.
func pareto(alpha float64) part {
	return part{noBias, func(_ batch.Term, r *rand.Rand) float64 { return math.Exp(r.ExpFloat64() / alpha) }}
}

// blockMeans returns those of a look with blocks of 16 samples.
func blockMeans(p part, r *rand.Rand) []float64 {
	means := make([]float64, laterBlocks)
	for i := range 16 * len(means) {
		means[i/16] += p.noise(batch.Term{}, r) / 16
	}
	return means
}

func TestAnExactPowerLawIsFittedWithItsMargin(t *testing.T) {
	const alpha, share, looks, high = 1.5, 0.25, 100, laterBlocks / highShare
	r, gamma, level := rand.New(rand.NewPCG(5, 6)), 0.0, 0.0
	for range looks {
		values := make([]float64, laterBlocks) // mostly 0, so that the median is
		for i := range int(share * laterBlocks) {
			values[i] = pareto(alpha).noise(batch.Term{}, r)
		}
		law := fitPowerLaw(values, 1, 1)
		gamma, level = gamma+law.gamma/looks, level+law.level/looks
	}
	// Hill's estimator has this relative error, and the level a smaller one.
	stdErr := 1 / math.Sqrt(high)
	for name, ratio := range map[string]float64{"gamma": gamma * alpha / (1 + stdErr), "level": level / math.Pow(share*highShare, 1/alpha)} {
		if math.Abs(ratio-1) > 4*stdErr/math.Sqrt(looks) {
			t.Errorf("%s is %v times what it should be", name, ratio)
		}
	}
}

func TestAPowerLawBoundsWhatItsTailHides(t *testing.T) {
	const samples = 1e4
	r := rand.New(rand.NewPCG(1, 2))
	for _, alpha := range []float64{1.1, 1.3, 1.5} {
		// Beyond the level that one of n samples exceeds, n^(1/α), lies this much of the mean.
		beyond := alpha / (alpha - 1) * math.Pow(samples, 1/alpha-1)
		assertRarely(t, 20, func(uint64) bool {
			law := fitPowerLaw(blockMeans(pareto(alpha), r), 16, 1)
			if hidden := law.hidden(samples); math.Abs(law.samplesFor(hidden)/samples-1) > 1e-9 {
				t.Errorf("%+v hides %v from %v samples, but asks for %v", law, hidden, samples, law.samplesFor(hidden))
			}
			return law.hidden(samples) < beyond
		})
	}
}

func TestTailsWithAVarianceAreNoPowerLaws(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for name, p := range map[string]part{
		"Pareto with α = 3": pareto(3),
		"a rare prize":      {noise: func(_ batch.Term, r *rand.Rand) float64 { return r.NormFloat64() + event(r, 2e-3, 1e6) }},
		"mostly zeros":      {noise: func(_ batch.Term, r *rand.Rand) float64 { return max(r.NormFloat64()-3, 0) }},
	} {
		if law := fitPowerLaw(blockMeans(p, r), 16, 1); law != (powerLaw{}) {
			t.Errorf("%s has the law %+v", name, law)
		}
	}
}

func TestAHeavyTailIsCoveredOrDoubted(t *testing.T) {
	if testing.Short() {
		t.Skip("draws millions of samples")
	}
	// However loose the tolerance looks, these samples' mean is about 30, and the truth is infinite.
	for seed := range uint64(3) {
		r := New(alone(seed, 0, pareto(0.9)))
		err := r.To(t.Context(), 100)
		if doubt, ok := errors.AsType[*Doubt](err); !ok || !strings.Contains(doubt.Text, "bound the quantity") || r.IsRareEvent() {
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
	assertRarely(t, 12, func(seed uint64) bool {
		p := alone(seed, 0, pareto(1.1))
		p.MaxWork = 2e8
		report, err := attempt(t, p, 3)
		return err == nil && math.Abs(report.Estimate.Value-11) > 3
	})
	// Here the error bar itself must hold, and no run may be refused.
	assertRarely(t, 60, func(seed uint64) bool {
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
	if report.Work != float64(work.Load()) || report.PilotWork < firstTailLook || report.Levels[0].Work+report.PilotWork != report.Work {
		t.Errorf("the sampler did %d, and the report has %v, of which %v is the pilot's", work.Load(), report.Work, report.PilotWork)
	}
}

func TestTheErrorHoldsWhatATailMayHide(t *testing.T) {
	// Plain Monte Carlo needs larger systems than the base, each of which holds more of the tail.
	r := New(problem(Single, 0, part{usualBias, normalNoise}))
	if err := r.To(t.Context(), 0.02); err != nil {
		t.Fatal(err)
	}
	r.guard.look.laws = []powerLaw{{level: 1000, every: 1, gamma: 0.5}}
	report, err := r.Report()
	level := report.Levels[0]
	want := 3000 / math.Sqrt(math.Ldexp(level.Moments.Samples, level.Term.Index[0]))
	if err != nil || level.Term.Index[0] == 0 || math.Abs(report.Estimate.StatError/want-1) > 1e-9 || report.Outputs[0].StatError != report.Estimate.StatError {
		t.Errorf("at %v got %+v and %+v (%v); want the error %v", level.Term.Index, report.Estimate, report.Outputs, err, want)
	}
	// A law goes with the base that it was measured at.
	r.guard.look.term.Index[0]++
	err = r.To(t.Context(), 0.02)
	if report, _ = r.Report(); err != nil || !(report.Estimate.StatError <= 0.02) {
		t.Errorf("after the base has moved, got %+v, %v", report.Estimate, err)
	}
}
