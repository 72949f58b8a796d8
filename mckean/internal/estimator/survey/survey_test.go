package survey

import (
	"context"
	"math"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/fit"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// exact is a sampler whose samples have just the mean, the variance and the kurtosis that it is given.
type exact func(batch.Term) (mean, variance, kurtosis float64)

func (exact) Cost(batch.Term) batch.Cost { return batch.Cost{Work: 1, Size: 1, Grain: 1} }

func (e exact) Sample(_ context.Context, _ uint64, job batch.Job) (moments.Vector, error) {
	mean, variance, kurtosis := e(job.Term)
	n := float64(job.Samples)
	m2 := variance * (n - 1)
	return moments.Vector{N: job.Samples, Parts: []moments.Central{{Mean: mean, M2: m2, M4: kurtosis * m2 * m2 / n}}}, nil
}

const count = 100 // samples of each term, which fit in one batch

func plane() *paper.Hierarchy {
	return &paper.Hierarchy{Size: 0, Step: 1, Directions: []paper.Direction{
		{Beta: 2, W: 1, S: 2, Averaging: 1, Top: paper.Unbounded}, {Beta: 2, W: 1, S: 2, Top: paper.Unbounded},
	}}
}

// surveyOf samples the mixed differences up to a corner, and some other terms.
func surveyOf(t *testing.T, h *paper.Hierarchy, e exact, corner batch.Index, others ...batch.Term) *Survey {
	t.Helper()
	pool := samples.NewPool(&samples.Source{Batches: &batch.Problem{Sampler: e}, Runner: batch.Local{Workers: 1}, MaxWork: 1e9, MaxBytes: 1}, 0)
	for a := range h.Box(batch.Index{}, corner) {
		others = append(others, batch.Mixed(a, batch.Index{}))
	}
	for _, term := range others {
		if err := pool.Draw(t.Context(), samples.Exact, samples.Request{Tally: pool.Of(term), Want: count}); err != nil {
			t.Fatal(err)
		}
	}
	targets := PartsOf(&Quantity{Parts: 1}, pool.Plain(batch.Index{}), Hidden{EventSizes: []float64{2}})
	s, err := New(t.Context(), paper.Planner{Hierarchy: h, Interval: paper.NewInterval(0.95, 1)}, pool, targets, Aim{Tol: 1})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// inStep has the given means at the step's levels from 1 on, and variances that fall at the rate 2.
func inStep(variance float64, means ...float64) (exact, batch.Index) {
	return func(t batch.Term) (float64, float64, float64) {
		return append([]float64{1}, means...)[t.Index[1]], math.Ldexp(variance, -2*t.Index[1]), 3
	}, batch.Index{0, len(means)}
}

func assertNear(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestTheFilterFollowsItsEquations(t *testing.T) {
	for _, y := range []float64{0.04, 0.2} { // near the prediction, and far from it
		e, corner := inStep(1, 0.1, y)
		s := surveyOf(t, plane(), e, corner)
		r, first, second := s.RatesOf(1, 0).meanRatio, s.Node(batch.Index{0, 1}), s.Node(corner).Posteriors[0]
		assertNear(t, "the bound with no parent", first.Bounds[0], 0.1+math.Sqrt(0.25/count), 1e-12)
		noise := second.Inflated / count
		m, p := r*0.1, r*r*(0.25/count+0.35*0.35*(0.1*0.1+0.25/count))
		p = max(p, square(y-m)-4*noise)
		assertNear(t, "the posterior mean", second.mean, m+p/(p+noise)*(y-m), 1e-12)
		assertNear(t, "the posterior variance", second.meanVariance, p*noise/(p+noise), 1e-12)
	}
}

func geometric(t batch.Term) (mean, variance, kurtosis float64) {
	return math.Pow(0.6, float64(t.Index[0])) * math.Pow(0.5, float64(t.Index[1])), math.Ldexp(1e-4, -2*(t.Index[0]+t.Index[1])), 3
}

func TestTheClosedFormIsTheSumOfAllBounds(t *testing.T) {
	for _, roles := range [][2]int{{0, 1}, {1, 0}} {
		h := plane()
		h.Size, h.Step = roles[0], roles[1]
		s, sum := surveyOf(t, h, geometric, batch.Index{4, 3}), 0.0
		for a := range h.Box(batch.Index{}, batch.Index{70, 70}) {
			sum += s.MeanBounds(a)[0]
		}
		assertNear(t, "the total", s.TotalBounds()[0], sum-s.MeanBounds(batch.Index{})[0], 1e-9)
		assertNear(t, "the total", s.TotalBounds()[0], 1/0.4/0.5-1, 0.05)
	}
}

func TestSmallMeansDoNotEndTheBiasTooSoon(t *testing.T) {
	for name, means := range map[string][]float64{
		"a change of sign":           {0.16, 0.08, 0.04, 0.02, 0.002},
		"levels with no differences": {0.16, 0.08, 0.04, 0, 0},
	} {
		e, corner := inStep(0, means...)
		// The first levels lead one to expect about 0.005 next.
		if next := surveyOf(t, plane(), e, corner).MeanBounds(corner.Step(1, 1))[0]; next < 0.9*0.005 {
			t.Errorf("after %s the next bound is %v", name, next)
		}
	}
}

func TestTheWeakOrderIsCreditedAsFarAsTheVariancesFall(t *testing.T) {
	for _, c := range []struct {
		varianceRate, kurtosis float64
		isProven               bool
		want                   float64
	}{{2, 3, false, 1}, {0.5, 3, false, 0.45}, {0.5, 3, true, 0.45}, {1.1, 90, false, 0.45}, {1.1, 90, true, 1}} {
		h := plane()
		h.Directions[1].ProvenW = c.isProven
		s := surveyOf(t, h, func(t batch.Term) (float64, float64, float64) {
			return 0, math.Exp2(-c.varianceRate * float64(t.Index[1])), c.kurtosis
		}, batch.Index{0, 4})
		assertNear(t, "the safe rate", s.RatesOf(1, 0).SafeW, c.want, 1e-9)
	}
}

func TestVariancesThatRestOnLittleAreRaised(t *testing.T) {
	// 4 events among 100 samples: k₀ is 10.
	assertNear(t, "the inflation", Inflation(fit.Sampled{Samples: 100, Kurtosis: 28}), 1+100.0/16, 1e-12)
	indicators := Targets{Quantity: &Quantity{}, Hidden: Hidden{AreIndicators: true}}
	assertNear(t, "an indicator's variance", indicators.inflate(fit.Sampled{Samples: 100, Variance: 1, Kurtosis: 28}), 6.0/4, 1e-12)

	constant := surveyOf(t, plane(), func(batch.Term) (float64, float64, float64) { return 0, 0, 0 }, batch.Index{})
	assertNear(t, "the half-width where an event of size 2 was not seen", 1.96*math.Sqrt(constant.VarianceOf(constant.First(), 0)/count), 2*3.0/count, 1e-12)

	// The last level's samples are all 0. Its prediction counts for 16 samples.
	s := surveyOf(t, plane(), func(t batch.Term) (float64, float64, float64) {
		return 0, math.Ldexp(float64(min(6-t.Index[1], 1)), -2*t.Index[1]), 3
	}, batch.Index{0, 6})
	assertNear(t, "the variance of equal samples", s.Node(batch.Index{0, 6}).Posteriors[0].Variance, 0x1p-12*16/(count+16), 0.05)
}

func TestALargerSamplesVarianceIsPredicted(t *testing.T) {
	larger := func(levels int) batch.Term { return batch.Term{Index: batch.Index{levels}} }
	for _, rate := range []float64{0, 1} { // noise that a whole sample shares, and the usual
		s := surveyOf(t, plane(), func(t batch.Term) (float64, float64, float64) { return 0, math.Exp2(-rate * float64(t.Index[0])), 3 }, batch.Index{}, larger(2), larger(4))
		assertNear(t, "the variance", s.Term(larger(8)).Variance, math.Exp2(-8*rate), 1e-9)
	}
	// Only the base has seen a rare event.
	s := surveyOf(t, plane(), func(t batch.Term) (float64, float64, float64) {
		if t.Index[0] == 0 {
			return 0, 1e4, count - 2
		}
		return 0, 1, 3
	}, batch.Index{}, larger(1))
	if got := s.Term(larger(1)).Variance; got < 1e4/2 {
		t.Errorf("behind a rare event the variance is %v", got)
	}
}
