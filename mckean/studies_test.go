package mckean_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

func TestRatesVerifyThePapersAssumptions(t *testing.T) {
	skipIfShort(t)
	study, err := mckean.MeasureRates(t.Context(), mckean.Kuramoto(), mckean.Cos, 5, 3000, nil)
	mustDo(t, err)
	for name, c := range map[string]struct {
		got  mckean.Fit
		want float64
	}{
		"P1, in N": {study.Steps.W, 1}, "P1, in P": {study.Partition.W, 1}, "P2": {study.Partition.PlainS, 1},
		"MLMC1, s_t": {study.Steps.S, 2}, "MLMC2, subset": {study.Subset.S, 1}, "MLMC2, partition": {study.Partition.S, 2},
		"MLMC3": {study.Both.S, 2}, "MIMC1": {study.Mixed.W, 2}, "MIMC2": {study.Mixed.S, 4},
	} {
		if assertClose(t, name, c.got.Rate, c.want, sigmas*c.got.StdErr); c.got.Points != 4 || c.got.StdErr > 0.1 {
			t.Errorf("%s: the fit %+v is too weak to tell", name, c.got)
		}
	}
	for _, s := range []mckean.Series{study.Steps, study.Partition, study.Subset, study.Both, study.Mixed} {
		if !(s.Telescoping > 0 && s.Telescoping < sigmas) || s.Gamma.Points != 4 {
			t.Errorf("%s: telescoping gap %v, γ %+v", s.Name, s.Telescoping, s.Gamma)
		}
	}
	if len(study.Grid) != 36 {
		t.Errorf("the grid has %d cells", len(study.Grid))
	}
}

// A net's particles are dependent, so the sum telescopes only if a system gets the
// same net as a coarse partner that it gets on its own.
func TestQuasiRandomSumsTelescope(t *testing.T) {
	m := mckean.KuramotoModel{K: 2, Sigma: 1, SD0: 1, Spread: 0.5, T: 1}
	for _, s := range []mckean.Settings{{P0: 2, N0: 3, BetaT: 3}, {P0: 4, N0: 3, BetaP: 4}} {
		s.Sampling = mckean.QMC
		study, err := mckean.MeasureRates(t.Context(), m, mckean.Cos, 2, fewer(20000), &s)
		mustDo(t, err)
		for _, series := range []mckean.Series{study.Steps, study.Partition, study.Subset, study.Both, study.Mixed} {
			if !(series.Telescoping > 0 && series.Telescoping <= sigmas) {
				t.Errorf("%s with %+v is off by %.1f standard errors", series.Name, s, series.Telescoping)
			}
		}
	}
}

func TestRatesFollowFromSchemeAndInteraction(t *testing.T) {
	withNoise := func(diffusion func(*mckean.Particle) float64) mckean.Scalar {
		return mckean.Scalar{T: 1, Initial: distuv.Normal{}, Averages: []func(float64) float64{math.Sin}, Diffusion: diffusion}
	}
	own := withNoise(func(p *mckean.Particle) float64 { return 1 + p.X/4 })
	shared := withNoise(func(p *mckean.Particle) float64 { return 1 + p.X*p.Field[0] })
	for i, c := range []struct {
		model    mckean.Model
		settings mckean.Settings
		want     mckean.Rates
	}{
		{mckean.Kuramoto(), mckean.Settings{Scheme: mckean.Euler}, mckean.Rates{WP: 1, WT: 1, SP: 1, ST: 2, GammaP: 1}},
		{mckean.Flocking(), mckean.Settings{Coupling: mckean.Subset}, mckean.Rates{WP: 1, WT: 1, SP: 0, ST: 2, GammaP: 2}},
		{own, mckean.Settings{}, mckean.Rates{WP: 1, WT: 1, SP: 1, ST: 2, GammaP: 1}},
		{own, mckean.Settings{Scheme: mckean.Euler}, mckean.Rates{WP: 1, WT: 1, SP: 1, ST: 1, GammaP: 1}},
		{shared, mckean.Settings{}, mckean.Rates{WP: 1, WT: 1, SP: 1, ST: 1, GammaP: 1}},
	} {
		study, err := mckean.MeasureRates(t.Context(), c.model, mckean.Mean, 2, 2, &c.settings)
		if mustDo(t, err); study.Rates != c.want {
			t.Errorf("case %d has the rates %+v, want %+v", i, study.Rates, c.want)
		}
	}
}

func TestSweepReusesWithinARunAndNotBetween(t *testing.T) {
	runs, tols := fewer(100), []float64{1e-3, 4e-3, 2e-3}
	study, err := mckean.Sweep(t.Context(), mckean.Kuramoto(), mckean.Cos, []mckean.Method{mckean.MIMC}, tols, runs, nil)
	mustDo(t, err)
	points := study.Summary(defaultCos)
	if len(points) != 3 || points[2].Tol != 1e-3 || len(points[2].Errors) != runs || points[2].Deepest[0] <= points[0].Deepest[0] || points[2].SampleWork <= points[0].SampleWork {
		t.Fatalf("got %+v", points)
	}
	n := float64(runs)
	misses := len(slices.DeleteFunc(study.Values(mckean.MIMC, 1e-3), func(v float64) bool { return math.Abs(v-defaultCos) <= 1e-3 }))
	stattest.AssertFewMisses(t, misses, runs)
	assertClose(t, "the failure rate", points[2].FailureRate, float64(misses)/n, 1e-12)
	if testing.Short() {
		return
	}
	// A quarter of the samples are shared, which gives a correlation near ½.
	loose, tight := study.Values(mckean.MIMC, 2e-3), study.Values(mckean.MIMC, 1e-3)
	if c := stat.Correlation(loose, tight, nil); !(c >= 2/math.Sqrt(n)) {
		t.Errorf("a run's tolerances have correlation %.2f", c)
	}
	assertClose(t, "correlation of neighbouring runs", stat.Correlation(tight[1:], tight[:runs-1], nil), 0, sigmas/math.Sqrt(n))
	if slices.Sort(tight); len(slices.Compact(tight)) != runs {
		t.Error("two runs gave the same value")
	}
}

func TestWorkGrowsAsTheoryPredicts(t *testing.T) {
	skipIfShort(t)
	methods := []mckean.Method{mckean.MC, mckean.MIMC}
	study, err := mckean.Sweep(t.Context(), mckean.Kuramoto(), mckean.Cos, methods, []float64{1e-3, 5e-4, 2.5e-4}, 4, nil)
	mustDo(t, err)
	// Rounded, each must be its own entry in Table 1, and so not the other's.
	assertClose(t, "MC's exponent", study.Exponent(mckean.MC).Rate, 3, 0.5)
	assertClose(t, "MIMC's exponent", study.Exponent(mckean.MIMC).Rate, 2, 0.5)
}

func TestStoppedStudiesReturnWhatTheyHave(t *testing.T) {
	study, err := mckean.Sweep(t.Context(), mckean.Kuramoto(), mckean.Cos, allMethods[4:5], []float64{1e-2, 1e-12}, 1, nil)
	if assertError(t, err, mckean.ErrLimit); len(study.Results) != 1 || !study.Results[0].Converged {
		t.Errorf("got %+v", study)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assertError(t, errorOf(mckean.MeasureRates(ctx, mckean.Kuramoto(), mckean.Sync, 3, 10, nil)), context.Canceled)
	assertError(t, errorOf(mckean.Plan(ctx, mckean.Kuramoto(), mckean.Cos, 1e-3, nil)), context.Canceled)
}

func TestPlanIsWithinAFactorOfTwo(t *testing.T) {
	skipIfShort(t)
	pairwise := mckean.Kuramoto()
	pairwise.Pairwise = true
	for _, c := range []struct {
		model    mckean.Model
		quantity mckean.Quantity
		tol      float64
		sampling mckean.Sampling
	}{
		{mckean.Kuramoto(), mckean.Cos, 3e-4, mckean.IID},
		{mckean.Kuramoto(), mckean.Cos, 5e-5, mckean.QMC},
		{pairwise, mckean.Cos, 1e-3, mckean.IID},
		{mckean.Linear(), mckean.Square, 5e-3, mckean.IID},
	} {
		plan, err := mckean.Plan(t.Context(), c.model, c.quantity, c.tol, &mckean.Settings{Sampling: c.sampling})
		mustDo(t, err)
		if len(plan.Methods) != len(allMethods) {
			t.Fatalf("got %v", plan)
		}
		for _, f := range append(plan.Methods, plan.Best) {
			f.Settings.Seed++ // the real run does not share the pilot's samples
			r := estimate(t, c.model, c.quantity, c.tol, f.Settings)
			assertClose(t, fmt.Sprintf("log₂ of the forecast over the work, for %s, %s, %s", r.Model, r.Method, r.Sampling), math.Log2(f.Work/r.Work), 0, 1)
			if f.Work < plan.Best.Work || !(f.Seconds > 0 && f.Theta > 0 && f.Theta < 1) {
				t.Errorf("got %+v, and the best is %+v", f, plan.Best)
			}
		}
	}
}
