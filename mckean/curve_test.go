package mckean_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/calibration"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
	"github.com/meanfield/meanfield/mckean/sde"
)

var brownianMotion = mckean.Scalar{T: 1, Initial: distuv.Normal{}, Sigma: 1}

func evenTimes(count int) []float64 { return floats.Span(make([]float64, count+1), 0, 1)[1:] }

// Every scheme is exact for a Brownian motion, so each level has these means, and a difference has none.
func TestACurveIsReadAtItsOwnTimes(t *testing.T) {
	uneven := append(evenTimes(37)[:30], 1e-3, 0.83, 0.83)
	for name, c := range map[string]struct {
		q     mckean.Quantity
		truth func(t float64) float64
	}{
		"square":  {mckean.Square, func(t float64) float64 { return t }},
		"average": {mckean.TimeAverage(mckean.Square), func(t float64) float64 { return t / 2 }},
		"maximum": {mckean.PathMax(mckean.Mean), func(t float64) float64 { return math.Sqrt(2 * t / math.Pi) }},
		"exit":    {mckean.Exit(math.Inf(-1), 0.5), func(t float64) float64 { return 2 * distuv.UnitNormal.Survival(0.5/math.Sqrt(t)) }},
	} {
		for _, times := range [][]float64{{0.3}, {0.9, 0, 1. / 3}, uneven} {
			for _, sampling := range []mckean.Sampling{mckean.IID, mckean.QMC} {
				levels := []mckean.Level{{Index: []int{0, 0}, Samples: fewer(4000)}, {Index: []int{0, 1}, Samples: fewer(500)}}
				s := &mckean.Settings{Method: mckean.MLMCSteps, Sampling: sampling, Confidence: certain}
				r, err := mckean.EstimateFixed(t.Context(), brownianMotion, mckean.AtTimes(c.q, times...), levels, s)
				mustDo(t, err)
				if len(r.Components) != len(times) {
					t.Fatalf("%s: %v", name, r)
				}
				for k, part := range r.Components {
					assertClose(t, part.Name, part.Value, c.truth(times[k]), part.StatError+1e-12)
				}
			}
		}
	}
}

func TestACurveOfACombinationMeetsItsTolerance(t *testing.T) {
	model := mckean.KuramotoModel{K: 1.5, Sigma: 0.4, SD0: 1, Spread: 0.2, T: 2}
	times := []float64{0, 0.1, 0.7, 1.3, 2}
	r, err := mckean.Estimate(t.Context(), model, mckean.AtTimes(mckean.Sync, times...), 1e-2, &mckean.Settings{Confidence: certain})
	mustDo(t, err)
	for k, part := range r.Components {
		model.T = times[k]
		exact, err := model.Solve(context.Background())
		mustDo(t, err)
		if assertClose(t, part.Name, part.Value, exact.Sync(), part.Bias+part.StatError); part.Bias+part.StatError > 1e-2 {
			t.Errorf("%+v is beyond the tolerance", part)
		}
	}
}

// With no bias, all the tolerance is at stake. The one curve's errors move together, and the other's do not.
func TestTheToleranceHoldsAtAllTimes(t *testing.T) {
	skipIfShort(t)
	for _, text := range []string{"dX = dW; X(0) = 0; quantity E[X]", "dX = dt; X(0) = 0; theta ~ Uniform(0, 2*pi); quantity E[cos(16*X*theta)]"} {
		model, err := sde.Parse(text)
		mustDo(t, err)
		times := evenTimes(16)
		c := calibration.Case{Model: model, Quantity: mckean.AtTimes(model.Quantity(), times...), Truth: make([]float64, len(times))}
		got, err := calibration.Run(t.Context(), c, calibration.Variant{Method: mckean.MIMC, Sampling: mckean.IID}, 5e-3, 0.7, 0, 60)
		mustDo(t, err)
		stattest.AssertFewMissesAt(t, 0.3, got.Misses, got.Runs)
		if got.Refusals > 0 {
			t.Errorf("%s: at 70%% confidence, %+v", text, got)
		}
		t.Log(got)
	}
}

func TestACurveCostsLittleMoreThanItsLastTime(t *testing.T) {
	work := func(q mckean.Quantity) float64 {
		r, err := mckean.Estimate(t.Context(), mckean.Kuramoto(), q, 3e-4, nil)
		mustDo(t, err)
		return r.Work
	}
	if testing.Short() {
		t.Skip("needs a tolerance at which the pilot does not count")
	}
	last := work(mckean.Cos)
	// Bonferroni's bound and a step for each time would make these 1.7 and 20.
	for count, most := range map[int]float64{4: 1.5, 50: 6} {
		if ratio := work(mckean.AtTimes(mckean.Cos, evenTimes(count)...)) / last; ratio > most {
			t.Errorf("%d times cost %.2f times the last", count, ratio)
		}
	}
}

func TestAQuantityCanUseTheConstants(t *testing.T) {
	model := mckean.Kuramoto()
	model.K = 0
	q := mckean.PsiParticles("drift", func(out []float64, p *mckean.Particles) {
		for i := range out {
			out[i] = p.Param[0][i] * p.X[0][i] / p.Time
		}
	})
	assertEstimate(t, model, mckean.AtTimes(q, 0.5, 1), 1e-3, 0.04/3, 0.04/3)
}

func TestTheStoreTellsTimesAndTypedValuesApart(t *testing.T) {
	model, err := sde.Parse("dX = a dt + dW; X(0) = 0; a = 1; c = 0 # a comment")
	mustDo(t, err)
	again, err := sde.Parse("dX  =  a dt + dW\nX(0) = 0\na = 1\nc = 0")
	mustDo(t, err)
	s, above := &mckean.Settings{Store: t.TempDir()}, sde.Quantity("P[X > c]")
	for i, c := range []struct {
		m      mckean.Model
		q      mckean.Quantity
		reused bool
	}{
		{model, above, false}, {again, above, true}, {model.With("a", 1+1e-12), above, false}, {model.With("c", 1e-12), above, false},
		{model, mckean.PathMax(above), false}, {model, mckean.AtTimes(above, 0.5), false}, {model, mckean.AtTimes(above, 0.5+1e-9), false},
		{model, mckean.AtTimes(above, 0.5, 1), false}, {model, mckean.AtTimes(above, 1, 0.5), true},
	} {
		level, err := mckean.EstimateFixed(t.Context(), c.m, c.q, []mckean.Level{{Index: []int{0, 0}, Samples: 100}}, s)
		if mustDo(t, err); (level.ReusedWork == level.Work) != c.reused || level.ReusedWork > 0 && !c.reused {
			t.Errorf("call %d: %v", i, level)
		}
	}
}
