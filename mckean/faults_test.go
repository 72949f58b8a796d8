package mckean_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/vec"
)

func assertError(t *testing.T, err, kind error, texts ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Errorf("got the error %v, want %v that says %q", err, kind, texts)
		return
	}
	for _, text := range texts {
		if !strings.Contains(err.Error(), text) {
			t.Errorf("%q does not say %q", err, text)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestBadSettingsAreNamed(t *testing.T) {
	ctx, k := t.Context(), mckean.Kuramoto()
	for _, tol := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		assertError(t, errorOf(mckean.Estimate(ctx, k, mckean.Cos, tol, nil)), mckean.ErrInvalid, "the tolerance is", "positive")
	}
	for text, s := range map[string]mckean.Settings{
		`"qmlmc": the choices are ["mc"`: {Method: "qmlmc"},
		`"sobol"`:                        {Sampling: "sobol"},
		`"heun"`:                         {Scheme: "heun"},
		`"half"`:                         {Coupling: "half"},
		"confidence is 95":               {Confidence: 95},
		"confidence is NaN":              {Confidence: math.NaN()},
		"theta is 1":                     {Theta: 1},
		"BetaP is 1":                     {BetaP: 1},
		"N0 is -4":                       {N0: -4},
		"workers is -1":                  {Workers: -1},
		"work limit is NaN":              {MaxWork: math.NaN()},
		"ST:-1":                          {Rates: mckean.Rates{ST: -1}},
		"powers of two":                  {Sampling: mckean.QMC, P0: 5},
		"FiniteP = 8":                    {Sampling: mckean.QMC, FiniteP: 8},
	} {
		assertError(t, errorOf(mckean.Estimate(ctx, k, mckean.Cos, 1e-2, &s)), mckean.ErrInvalid, text)
	}
	level := func(a1, a2 int) mckean.Level { return mckean.Level{Index: []int{a1, a2}, Samples: 10} }
	for text, err := range map[string]error{
		"[-1 0]":        errorOf(mckean.Sample(ctx, k, mckean.Cos, []int{-1, 0}, 10, nil)),
		"two levels":    errorOf(mckean.Sample(ctx, k, mckean.Cos, nil, 10, nil)),
		"samples is 0":  errorOf(mckean.Sample(ctx, k, mckean.Cos, []int{0, 0}, 0, nil)),
		"particles is":  errorOf(mckean.Simulate(ctx, k, 0, 4, nil)),
		"depth is 1":    errorOf(mckean.MeasureRates(ctx, k, mckean.Cos, 1, 10, nil)),
		"runs is 0":     errorOf(mckean.Sweep(ctx, k, mckean.Cos, allMethods, []float64{1}, 0, nil)),
		"no levels":     errorOf(mckean.EstimateFixed(ctx, k, mckean.Cos, nil, nil)),
		"[1 1] does":    errorOf(mckean.EstimateFixed(ctx, k, mckean.Cos, []mckean.Level{level(0, 0), level(1, 1)}, nil)),
		"mc takes one":  errorOf(mckean.EstimateFixed(ctx, k, mckean.Cos, []mckean.Level{level(0, 0), level(0, 1)}, &mckean.Settings{Method: mckean.MC})),
		"twice":         errorOf(mckean.EstimateFixed(ctx, k, mckean.Cos, []mckean.Level{level(0, 0), level(0, 0)}, nil)),
		"0 directions":  errorOf(mckean.EstimateSampler(ctx, mckean.Sampler{}, 1, nil)),
		"by its Direct": errorOf(mckean.EstimateSampler(ctx, mckean.Sampler{}, 1, &mckean.Settings{P0: 3})),
	} {
		assertError(t, err, mckean.ErrInvalid, text)
	}
}

func TestBadModelsAndQuantitiesAreNamed(t *testing.T) {
	start, zero := []mckean.Law{distuv.Normal{}}, func(out [][]float64, _ *mckean.Particles) { clear(out[0]) }
	for text, m := range map[string]mckean.Model{
		"model is nil":          nil,
		"K is +Inf":             mckean.KuramotoModel{K: math.Inf(1)},
		"T is -1":               mckean.KuramotoModel{T: -1},
		"deviation -1":          mckean.KuramotoModel{SD0: -1},
		"Initial[0] is missing": mckean.Scalar{},
		"no Initial":            mckean.System{},
		"Fields is 0":           mckean.System{Initial: start, Averages: zero},
		"at most one":           mckean.System{Initial: start, Fields: 1, Averages: zero, Measure: zero},
		"Sigma has 2":           mckean.System{Initial: start, Sigma: []float64{1, 1}},
		"Drift did not write":   mckean.System{Initial: start, Drift: func(out [][]float64, p *mckean.Particles) { out[0] = p.X[0] }},
	} {
		assertError(t, errorOf(mckean.Estimate(t.Context(), m, mckean.Mean, 1e-2, nil)), mckean.ErrInvalid, text)
	}
	drawn := mckean.System{Initial: start, Draw: func(*rand.Rand, []float64, []float64) {}}
	assertError(t, errorOf(mckean.Estimate(t.Context(), drawn, mckean.Mean, 1, &mckean.Settings{Sampling: mckean.QMC})), mckean.ErrInvalid, "Draw", "use iid")
	matrix := mckean.System{Initial: start, Noises: 1, Diffusion: zero}
	assertError(t, errorOf(mckean.Estimate(t.Context(), matrix, mckean.Mean, 1, &mckean.Settings{Scheme: mckean.Milstein})), mckean.ErrInvalid, "Lévy")
	for text, q := range map[string]mckean.Quantity{
		"is empty":        {},
		"nil function":    mckean.Vector(mckean.Psi("f", nil)),
		"its arguments":   mckean.Vector(mckean.Sync),
		"holds NaN":       mckean.CDF(math.NaN()),
		"bandwidth is 0":  mckean.Density(0, 1),
		"Exit(1, 0)":      mckean.Exit(1, 0),
		"not of one path": mckean.TimeAverage(mckean.Sync),
		"already":         mckean.PathMax(mckean.TimeAverage(mckean.Cos)),
	} {
		assertError(t, errorOf(mckean.Estimate(t.Context(), mckean.Kuramoto(), q, 1e-2, nil)), mckean.ErrInvalid, text)
	}
}

func TestNaNIsAnErrorWithItsPlace(t *testing.T) {
	root := mckean.Scalar{T: 1, Initial: distuv.Normal{Mu: 0.1}, Diffusion: func(p *mckean.Particle) float64 { return math.Sqrt(p.X) }}
	cubic := mckean.Scalar{T: 4, Initial: distuv.Normal{Sigma: 3}, Drift: func(p *mckean.Particle) float64 { return p.X * p.X * p.X }}
	for _, m := range []mckean.Scalar{root, cubic} {
		// An indicator would turn the NaN into an innocent 0.
		r, err := mckean.Estimate(t.Context(), m, mckean.CDF(1), 1e-2, &mckean.Settings{Seed: 12})
		if assertError(t, err, nil, "at index (", "seed 12", "Tamed", "sqrt(max(X, 0))"); r.Converged || r.Status != mckean.Failed {
			t.Errorf("got %v", r)
		}
	}
	assertError(t, errorOf(mckean.Estimate(t.Context(), mckean.Kuramoto(), mckean.Psi("log", math.Log), 1e-2, nil)), nil, "at index (", "define ψ")
	assertError(t, errorOf(mckean.Simulate(t.Context(), root, 100, 100, nil)), nil, "NaN")
	rootOfSin := mckean.Combine("root", func(m []float64) float64 { return math.Sqrt(-m[0]) }, mckean.Cos)
	assertError(t, errorOf(mckean.Estimate(t.Context(), mckean.Kuramoto(), rootOfSin, 1e-2, nil)), nil, "NaN or infinite near the means")
}

// synctest fails if a goroutine outlives its function.
func TestPanicsBecomeErrorsAndLeaveNoGoroutine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, after := range []int64{0, 20000} {
			var calls atomic.Int64
			fragile := func(x float64) float64 {
				if calls.Add(1) > after {
					panic("out of cheese")
				}
				return x
			}
			m := mckean.Scalar{T: 1, Sigma: 1, Initial: mckean.QuantileFunc(fragile)}
			for _, call := range []func() error{
				func() error { return errorOf(mckean.Estimate(t.Context(), m, mckean.Mean, 1e-3, nil)) },
				func() error {
					return errorOf(mckean.Estimate(t.Context(), mckean.Linear(), mckean.Psi("ψ", fragile), 1e-3, nil))
				},
				func() error { return errorOf(mckean.Simulate(t.Context(), m, 30000, 1, nil)) },
				func() error {
					return errorOf(mckean.Sweep(t.Context(), m, mckean.Mean, allMethods, []float64{1e-3}, 9, nil))
				},
			} {
				calls.Store(0)
				assertError(t, call(), nil, "out of cheese", "faults_test.go:")
			}
		}
		broken := mckean.Combine("f", func(m []float64) float64 { return m[5] }, mckean.Cos)
		assertError(t, errorOf(mckean.Estimate(t.Context(), mckean.Kuramoto(), broken, 1e-2, nil)), nil, "out of range")
	})
}

func TestImpossibleWorkIsRefusedAfterAShortPilot(t *testing.T) {
	for _, sampling := range allSamplings {
		for _, method := range allMethods {
			if testing.Short() && method != mckean.MIMC {
				continue
			}
			r, err := mckean.Estimate(t.Context(), mckean.Kuramoto(), mckean.Cos, 1e-12, &mckean.Settings{Method: method, Sampling: sampling})
			if assertError(t, err, mckean.ErrLimit, "predicted work is", "MaxWork"); r.Converged || r.Status != mckean.Limited || r.Work > 1e8 {
				t.Errorf("%s, %s: got %v", method, sampling, r)
			}
			assertClose(t, "the pilot's estimate", r.Value, defaultCos, r.Bias+sigmas*r.StatError/1.96)
		}
	}
	k := mckean.Kuramoto()
	assertError(t, errorOf(mckean.Sample(t.Context(), k, mckean.Cos, []int{40, 40}, 1, nil)), mckean.ErrLimit, "7.3e+25")
	assertError(t, errorOf(mckean.Sample(t.Context(), k, mckean.Cos, []int{28, 0}, 1, nil)), mckean.ErrLimit, "GiB", "MaxMemory")
	assertError(t, errorOf(mckean.Simulate(t.Context(), k, 1e7, 1000, nil)), mckean.ErrLimit, "GiB")
	huge := mckean.Psi("1e9 + x", func(x float64) float64 { return 1e9 + x })
	assertError(t, errorOf(mckean.Estimate(t.Context(), k, huge, 1e-8, nil)), mckean.ErrLimit, "rounding")
}

func TestWorkStaysWithinItsLimit(t *testing.T) {
	for _, limit := range []float64{1e3, 5e5, 1.5e6} {
		r, err := mckean.Estimate(t.Context(), mckean.Kuramoto(), mckean.Cos, 8e-4, &mckean.Settings{MaxWork: limit})
		if assertError(t, err, mckean.ErrLimit); r.Work > limit || r.Converged {
			t.Errorf("with a limit of %v: %v", limit, r)
		}
	}
}

// Each of these samples would take hours, so to return at all is to pass.
func TestOneLongSampleCanBeStopped(t *testing.T) {
	pairwise, s := mckean.Kuramoto(), &mckean.Settings{MaxTime: 20 * time.Millisecond}
	pairwise.Pairwise = true
	assertError(t, errorOf(mckean.Sample(t.Context(), mckean.Kuramoto(), mckean.Cos, []int{0, 38}, 1, s)), mckean.ErrLimit, "MaxTime")
	assertError(t, errorOf(mckean.Sample(t.Context(), pairwise, mckean.Cos, []int{18, 0}, 1, s)), mckean.ErrLimit, "20ms")
}

func TestCancelKeepsTheEstimateSoFar(t *testing.T) {
	for _, method := range []mckean.Method{mckean.MC, mckean.MIMC} {
		ctx, cancel := context.WithCancel(t.Context())
		var reports []mckean.Progress
		ctx = mckean.WithProgress(ctx, func(p mckean.Progress) {
			reports = append(reports, p)
			if p.Result != nil && !math.IsNaN(p.Result.Bias) {
				cancel()
			}
		})
		r, err := mckean.Estimate(ctx, mckean.Kuramoto(), mckean.Cos, 1e-5, &mckean.Settings{Method: method})
		if assertError(t, err, context.Canceled); r.Converged || r.Status != mckean.Cancelled {
			t.Errorf("got %v", r)
		}
		assertClose(t, "the partial estimate", r.Value, defaultCos, r.Bias+sigmas*r.StatError/1.96)
		if first, last := reports[0], reports[len(reports)-1]; first.Done || first.Result.Status != mckean.Running || !last.Done || last.Result != r {
			t.Errorf("the reports run from %+v to %+v", first, last)
		}
	}
}

// peakBytes returns the most live memory, above that before the call, that ψ sees during it.
func peakBytes(t *testing.T, particles, steps, samples int, sampling mckean.Sampling) float64 {
	t.Helper()
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before, peak, calls := live(), 0.0, 0
	watch := mckean.PsiSlices("watch", func(out []float64, x [][]float64) {
		calls++
		if calls&(calls-1) == 0 {
			peak = max(peak, live()-before)
		}
		copy(out, x[0])
	})
	sample(t, mckean.Kuramoto(), watch, 0, 1, samples, &mckean.Settings{P0: particles, N0: steps, Sampling: sampling, Workers: 1})
	return peak
}

func TestMemoryIsFlatInStepsAndSamplesAndLinearInP(t *testing.T) {
	skipIfShort(t)
	for _, sampling := range allSamplings {
		usual := peakBytes(t, 64, 1000, 16, sampling)
		for what, got := range map[string]float64{"steps": peakBytes(t, 64, 20000, 16, sampling), "samples": peakBytes(t, 64, 2, 200000, sampling)} {
			if got > 1.2*usual {
				t.Errorf("%s: more %s take %.0f bytes, against %.0f", sampling, what, got, usual)
			}
		}
		if ratio := peakBytes(t, 1<<19, 2, 1, sampling) / peakBytes(t, 1<<16, 2, 1, sampling); ratio > 8 || ratio < 6 {
			t.Errorf("%s: 8 times the particles take %.1f times the memory", sampling, ratio)
		}
	}
}

// Less bias would save work, but the largest systems for that would not fit.
func TestATightMemoryLimitShapesTheIndexSet(t *testing.T) {
	skipIfShort(t)
	free := estimate(t, mckean.Kuramoto(), mckean.Cos, 1e-4, mckean.Settings{})
	tight := estimate(t, mckean.Kuramoto(), mckean.Cos, 1e-4, mckean.Settings{MaxMemory: 1 << 19})
	if got, limit := tight.Indices[len(tight.Indices)-1].Particles, free.Indices[len(free.Indices)-1].Particles; got >= limit {
		t.Errorf("the largest system has %d particles, and %d without the limit", got, limit)
	}
}

func TestAShortSliceIsBlamedOnItsCaller(t *testing.T) {
	m := mckean.System{T: 1, Initial: []mckean.Law{distuv.Normal{}}, Drift: func(out [][]float64, p *mckean.Particles) { vec.Add(out[0], p.X[0], nil) }}
	assertError(t, errorOf(mckean.Estimate(t.Context(), m, mckean.Mean, 1, nil)), nil, "panicked at faults_test.go:")
}

func TestAFixedHierarchyThatIsStoppedHasNoValue(t *testing.T) {
	// The costliest term goes first, so the stop comes before the base has a sample.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	stopping := mckean.PsiSlices("x", func(out []float64, x [][]float64) {
		if copy(out, x[0]); len(out) > 8 {
			calls++
			if calls == 20 {
				cancel()
			}
		}
	})
	levels := []mckean.Level{{Index: []int{0, 0}, Samples: 100}, {Index: []int{0, 1}, Samples: 100000}}
	r, err := mckean.EstimateFixed(ctx, mckean.Kuramoto(), stopping, levels, &mckean.Settings{Workers: 1})
	if assertError(t, err, context.Canceled); !math.IsNaN(r.Value) || !math.IsNaN(r.StatError) || len(r.Indices) != 1 {
		t.Errorf("got %v", r)
	}
}

func TestAnEventThatWasNotSeenHasAnError(t *testing.T) {
	const samples = 100
	r, err := mckean.EstimateFixed(t.Context(), mckean.Kuramoto(), mckean.CDF(-9), []mckean.Level{{Index: []int{0, 0}, Samples: samples}}, nil)
	mustDo(t, err)
	assertClose(t, "the rule of three", r.StatError*5*samples, 3, 0.1)
}

// Each call may fail. It must not panic, and what it returns must print and marshal.
func TestExtremeInputsNeverPanic(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	extreme := func() float64 {
		return []float64{0, 1, -1, 0.5, 30, -100, -500, 1e-170, 1e77, 1e100, -1e300}[r.IntN(11)]
	}
	for range fewer(300) {
		scale := extreme()
		m := mckean.LinearModel{A: extreme(), B: extreme(), Sigma: extreme(), Mean0: extreme(), T: []float64{0, 1, 10}[r.IntN(3)], Multiplicative: r.IntN(2) == 0}.System()
		m.Tamed = r.IntN(4) == 0
		q := []mckean.Quantity{mckean.Mean, mckean.Sync, mckean.Exit(-1, 2), mckean.PathMax(mckean.Square), mckean.Psi("scaled", func(x float64) float64 { return scale * x })}[r.IntN(5)]
		s := &mckean.Settings{Method: allMethods[r.IntN(6)], Sampling: allSamplings[r.IntN(2)], Extrapolate: r.IntN(4) == 0, MaxWork: 2e6, MaxTime: 20 * time.Millisecond}
		var got any
		switch r.IntN(3) {
		case 0:
			got, _ = mckean.Estimate(t.Context(), m, q, math.Abs(extreme()), s)
		case 1:
			got, _ = mckean.Sample(t.Context(), m, q, []int{r.IntN(2), r.IntN(4)}, 1+r.IntN(50), s)
		default:
			got, _ = mckean.MeasureRates(t.Context(), m, q, 3, 10, s)
		}
		if _, err := json.Marshal(got); err != nil || strings.Contains(fmt.Sprint(got), "PANIC") {
			t.Errorf("%v: %v", got, err)
		}
	}
}
