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
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

// rising goes from 0 to 1 about n = at, and then converges at first order.
func rising(n, at float64) float64 { return n * n * n / (n*n*n + at*at*at) * n / (n + at/4) }

func TestAFarRiseIsSeenBehindLevelsThatFall(t *testing.T) {
	assertFinds(t, 12, 1, 0.05, part{inN(func(n float64) float64 { return 0.05/n + rising(n, 300) }), faintNoise})
}

func TestDifferencesThatGrowAreFollowedHoweverSmall(t *testing.T) {
	assertFinds(t, 12, 1, 0.05, part{inN(func(n float64) float64 { return rising(n, 8e3) }), noNoise})
}

func TestTheSumStartsAfterAHump(t *testing.T) {
	report := converge(t, problem(simplex, 0, part{inN(func(n float64) float64 { return rising(n, 32) }), faintNoise}), 0.05)
	if first := report.Levels[0].Term.Index; first[1] < 4 || !strings.Contains(strings.Join(report.Notes, ""), "the sum starts at") {
		t.Errorf("the sum starts at %v, with the notes %q", first, report.Notes)
	}
}

func TestASumWithNoLimitIsRefused(t *testing.T) {
	logarithm := inN(func(n float64) float64 { return 1e-4 * math.Log2(n) })
	assertNoBound(t, problem(simplex, 0, part{logarithm, faintNoise}), 0.1, "does not fall")
	// No two levels differ clearly here. Only the fitted rate shows the stall.
	noisy := func(t batch.Term, r *rand.Rand) float64 { return 3e-5 * r.NormFloat64() * float64(t.Diff>>1) }
	assertNoBound(t, problem(simplex, 0, part{logarithm, noisy}), 0.1, "does not fall")
	growing := func(t batch.Term, r *rand.Rand) float64 { return 1e-7 * math.Ldexp(r.NormFloat64(), t.Index[1]) }
	assertNoBound(t, problem(simplex, 0, part{inN(func(float64) float64 { return 1 }), growing}), 0.1, "does not fall")
}

func TestRoundingIsNoRise(t *testing.T) {
	rounding := func(t batch.Term, r *rand.Rand) float64 { return math.Ldexp(r.NormFloat64(), t.Index[1]-53) }
	p := problem(simplex, 0, part{func(batch.Index) float64 { return 1 }, rounding})
	p.Insight = knowing{} // nothing is random
	report := converge(t, p, 1e-8)
	if len(report.Notes) > 0 || report.Work > 1e7 {
		t.Errorf("got the notes %q, for the work %g", report.Notes, report.Work)
	}
}

// Neither axis shows these: the time step matters only in a large system.
func TestMixedDifferencesThatTheAxesHide(t *testing.T) {
	for name, at := range map[string]float64{"near the base": 3, "far from it": 60} {
		t.Run(name, func(t *testing.T) {
			mean := func(a batch.Index) float64 {
				p, n := math.Ldexp(1, a[0]), math.Ldexp(1, a[1])
				if p < at {
					return 0.01/p + 0.01/n
				}
				return 0.01/p + 0.01/n + (1-at/p)*(1-math.Pow(n, -0.7))
			}
			assertFinds(t, 6, 1, 0.1, part{mean, faintNoise})
			report := converge(t, problem(simplex, 0, part{mean, faintNoise}), 0.1)
			if first := report.Levels[0].Term.Index; math.Ldexp(1, first[0]) < at {
				t.Errorf("the sum starts at %v", first)
			}
		})
	}
}

type knowing struct {
	check.NoInsight
	first, horizon         batch.Index
	eventSize              float64
	settlesAt              int
	areIndicators, blowsUp bool
}

func (k knowing) FirstUsable(context.Context) batch.Index { return k.first }
func (k knowing) Horizon() batch.Index                    { return k.horizon }
func (k knowing) EventSizes(context.Context, batch.Index) ([]float64, bool) {
	return []float64{k.eventSize}, k.areIndicators
}
func (k knowing) BlowsUp(context.Context) bool                     { return k.blowsUp }
func (k knowing) Unsettled(_ context.Context, at batch.Index) bool { return at[0] < k.settlesAt }

func TestInsightIsHeeded(t *testing.T) {
	// Nothing happens before level 13 in either direction.
	late := func(dir int) part {
		return part{func(a batch.Index) float64 { return max(1-math.Ldexp(1, 12-a[dir]), 0) }, faintNoise}
	}
	for dir, insight := range map[int]knowing{0: {settlesAt: 14}, 1: {horizon: batch.Index{0, 14}}} {
		p := problem(simplex, 0, late(dir))
		p.Insight = insight
		if value := converge(t, p, 0.2).Estimate.Value; math.Abs(value-1) > 0.2 {
			t.Errorf("with %+v the value is %v", insight, value)
		}
	}
	for text, insight := range map[string]knowing{"differ from each other": {settlesAt: 99}, "does not resolve": {horizon: batch.Index{99}}} {
		p := problem(simplex, 0, part{usualBias, normalNoise})
		p.Insight = insight
		assertNoBound(t, p, 0.1, text)
	}
}

func TestPoorControlVariatesAreSkipped(t *testing.T) {
	// Up to level 4 in P, a difference has most of the variance of the approximation itself.
	poor := func(t batch.Term, r *rand.Rand) float64 {
		if t.Differences(0) && t.Index[0] <= 4 {
			return 9 * math.Exp2(float64(t.Index[0])/2) * normalNoise(t, r)
		}
		return normalNoise(t, r)
	}
	work := func(noise func(batch.Term, *rand.Rand) float64) (float64, int) {
		report := converge(t, problem(simplex, 0, part{usualBias, noise}), 2e-3)
		return report.Work, report.Levels[0].Term.Index[0]
	}
	usual, usualStart := work(normalNoise)
	if got, start := work(poor); got > 2*usual || start < 4 || usualStart != 0 {
		t.Errorf("the work is %.2g from level %d, and with good levels %.2g from level %d", got, start, usual, usualStart)
	}
}

// No mean stands clear of the noise here, so only the variances can tell a jump from a smooth problem.
func TestRoughVariancesWithdrawTheTrustInTheOrder(t *testing.T) {
	for varianceRate, isRough := range map[float64]bool{2: false, 0.5: true} {
		r := New(alone(0, paper.Unbounded, part{noBias, func(t batch.Term, r *rand.Rand) float64 {
			return 0.1 * math.Exp2(-varianceRate*float64(t.Index[1])/2) * r.NormFloat64()
		}}))
		err := r.To(t.Context(), 0.1)
		if rates := r.Survey.RatesOf(1, 0); err != nil || r.Survey.HasSlowAxis() != isRough || isRough && rates.SafeW > 0.5 {
			t.Errorf("with s = %v: got %+v, %v", varianceRate, rates, err)
		}
	}
}

func TestEachPartHasItsOwnRate(t *testing.T) {
	quick, slow := inN(func(n float64) float64 { return 2 / n }), inN(func(n float64) float64 { return 0.5 * math.Pow(n, -0.3) })
	for _, method := range []paper.Method{paper.AlongStep, simplex, paper.Adaptive} {
		for _, e := range converge(t, problem(method, 0, part{quick, faintNoise}, part{slow, faintNoise}), 0.02).Parts {
			if math.Abs(e.Value) > 0.02 {
				t.Errorf("method %d: got %+v, want 0", method, e)
			}
		}
	}
}

func TestExtrapolationNeedsEveryPartsOrder(t *testing.T) {
	first, half := part{inN(func(n float64) float64 { return 1 / n }), normalNoise}, part{inN(func(n float64) float64 { return 1 / math.Sqrt(n) }), normalNoise}
	for want, parts := range map[string][]part{"": {first, {noBias, normalNoise}}, "measures 0.": {first, half}, "too small": {{noBias, normalNoise}}} {
		objection, _, err := New(problem(simplex, 0, parts...)).ConfirmOrder(t.Context())
		if err != nil || !strings.Contains(objection, want) || want == "" && objection != "" {
			t.Errorf("got %q, %v; want %q", objection, err, want)
		}
	}
}

// event returns noise that is size with a probability, and otherwise 0, less its mean.
func event(r *rand.Rand, probability, size float64) float64 {
	if r.Float64() < probability {
		return size * (1 - probability)
	}
	return -size * probability
}

// alone has one direction with few levels, so that all its error is statistical.
func alone(seed uint64, top int, p part) *Problem {
	problem := problem(simplex, seed, p)
	problem.Directions[0].Top, problem.Directions[1].Top = 0, top
	return problem
}

func TestSamplesThatAreAllEqualAreNotBelieved(t *testing.T) {
	const probability, size = 5e-6, 1e5
	p := part{func(batch.Index) float64 { return probability * size }, func(_ batch.Term, r *rand.Rand) float64 { return event(r, probability, size) }}
	stattest.AssertRarely(t, 10, func(seed uint64) bool {
		problem := alone(seed, 0, p)
		problem.Insight = knowing{eventSize: size}
		return math.Abs(converge(t, problem, 0.45).Estimate.Value-probability*size) > 0.45
	})
}

func TestDifferencesThatAreAllZeroAreNotBelieved(t *testing.T) {
	const probability = 1e-3
	p := part{func(a batch.Index) float64 { return probability * float64(1+a[1]) }, func(_ batch.Term, r *rand.Rand) float64 { return event(r, probability, 1) }}
	var work [2]float64
	for i, areIndicators := range []bool{false, true} {
		stattest.AssertRarely(t, 40, func(seed uint64) bool {
			problem := alone(seed, 1, p)
			problem.Insight = knowing{eventSize: 1, areIndicators: areIndicators}
			report := converge(t, problem, 0.8*probability)
			work[i] += report.Work
			return math.Abs(report.Estimate.Value-2*probability) > 0.8*probability
		})
	}
	if work[1] >= work[0] {
		t.Errorf("events of a known size take the work %.2g, and others %.2g", work[1], work[0])
	}
}

func TestAVarianceThatRestsOnFewSamplesIsRaised(t *testing.T) {
	if testing.Short() {
		t.Skip("draws millions of samples")
	}
	const sigma = 2.6
	mean := math.Exp(sigma * sigma / 2)
	p := part{func(batch.Index) float64 { return mean }, func(_ batch.Term, r *rand.Rand) float64 { return math.Exp(sigma*r.NormFloat64()) - mean }}
	stattest.AssertRarely(t, 60, func(seed uint64) bool {
		// The check on tails would leave inflation little to do. A difference has no such check.
		r := New(alone(seed, 0, p))
		r.checks.Without("tails")
		return math.Abs(convergeRun(t, r, mean/12).Estimate.Value-mean) > mean/12
	})
}

func TestTailsWithNoMeanAreRefused(t *testing.T) {
	p := alone(0, 0, part{noBias, func(_ batch.Term, r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() }})
	p.Batches.Sampler, p.MaxWork = dear{p.Batches.Sampler}, 1e18
	if report := assertNoBound(t, p, 0.5, "rests on a few"); !math.IsNaN(report.Estimate.StatError) {
		t.Errorf("the statistical error is %v", report.Estimate.StatError)
	}
}

func TestAnExplosionIsNamed(t *testing.T) {
	explosive := func(t batch.Term, r *rand.Rand) float64 {
		if r.Float64() < 1e-4 {
			return 1e30
		}
		return normalNoise(t, r)
	}
	assertNoBound(t, problem(simplex, 0, part{usualBias, explosive}), 2e-3, "the paths explode")
}

func TestARunStoppedWhileLookingAheadHasAnUnknownBias(t *testing.T) {
	p := problem(simplex, 0, part{inN(func(n float64) float64 { return rising(n, 8e3) }), noNoise})
	ctx, cancel := context.WithCancel(t.Context())
	r := New(p)
	p.OnBatch = func() {
		if r.Pool.Work > 4e6 {
			cancel()
		}
	}
	err := r.To(ctx, 0.05)
	if report, _ := r.Report(); !errors.Is(err, context.Canceled) || !math.IsNaN(report.Estimate.Bias) || math.IsNaN(report.Estimate.Value) {
		t.Errorf("got %+v, %v", report.Estimate, err)
	}
}

// Like the error of a step that meets a threshold, whose binary digits have a run of zeros.
func TestALullIsNotTheEnd(t *testing.T) {
	const threshold = 0.375 + 0x1p-12
	assertFinds(t, 6, threshold, 1e-4, part{inN(func(n float64) float64 { return math.Floor(threshold*n) / n }), noNoise})
}

func TestAnEventBehindNoiseIsWaitedFor(t *testing.T) {
	const probability, size = 5e-4, 1e3
	noise := func(t batch.Term, r *rand.Rand) float64 {
		if t.Diff != 0 {
			return normalNoise(t, r)
		}
		return r.NormFloat64() + event(r, probability, size)
	}
	stattest.AssertRarely(t, 20, func(seed uint64) bool {
		// Plain Monte Carlo's one term is not the base, which alone has seen the events.
		p := alone(seed, 1, part{func(a batch.Index) float64 { return float64(a[1]) }, noise})
		p.Method, p.Insight = paper.Single, knowing{eventSize: size}
		return math.Abs(converge(t, p, 0.3).Estimate.Value-1) > 0.3
	})
}

func TestAVeryDearStartIsLeftToTheUser(t *testing.T) {
	assertNoBound(t, problem(simplex, 0, part{inN(func(n float64) float64 { return rising(n, 4e4) }), noNoise}), 0.05, "say nothing of the limit")
}
