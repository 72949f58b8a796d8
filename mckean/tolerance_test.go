package mckean_test

import (
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/calibration"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
	"github.com/meanfield/meanfield/mckean/vec"
)

func calibrationCase(t *testing.T, name string) calibration.Case {
	t.Helper()
	cases, err := calibration.Cases()
	mustDo(t, err)
	return cases[slices.IndexFunc(cases, func(c calibration.Case) bool { return c.Name == name })]
}

// slowCases take more time than all the others together. They get every third estimator here, and all in the calibration.
var slowCases = []string{
	"Pareto's law of index 1.3", "a log-normal square", "an infinite variance", "a rare indicator", "an epidemic",
	"a rare oscillator", "a far circle", "a rare exit", "two unequal ways",
	"an oscillating interaction", "a short pulse", "forcing far from the start", "fast forcing", "Runge-Kutta: forcing", "a noise that switches",
	"a square root that reaches 0", "noise from the field", "a kernel: far clusters", "a wave in an average",
}

// assertEachEstimatorHolds runs each one on a case, and again with new seeds for as long as it
// misses. So one that is always wrong there fails. It returns the outcomes of the first runs.
func assertEachEstimatorHolds(t *testing.T, c calibration.Case, firstSeed uint64) (firsts []calibration.Tally) {
	for j, v := range calibration.Variants() {
		if c.Name == "an infinite variance" && v.Sampling == mckean.QMC {
			continue // one such run can take longer than all the other cases
		}
		if place := slices.Index(slowCases, c.Name); place >= 0 && (j+place)%3 != 0 {
			continue
		}
		stattest.AssertRarelyInSequence(t, func(run uint64) bool {
			got, err := calibration.Run(t.Context(), c, v, c.Loose, 0.95, firstSeed+uint64(j)<<8+run, 1)
			mustDo(t, err)
			if got.Refusals > 0 {
				t.Errorf("%v was refused", v)
			}
			if run == 0 {
				firsts = append(firsts, got)
			}
			if got.Misses > 0 {
				t.Logf("%v missed in run %d", v, run)
			}
			return got.Misses > 0
		})
	}
	if !slices.Contains(slowCases, c.Name) { // whose few runs count only in the total
		assertFewMisses(t, firsts)
	}
	return firsts
}

func assertFewMisses(t *testing.T, tallies []calibration.Tally) {
	t.Helper()
	var all calibration.Tally
	for _, got := range tallies {
		all.Add(got)
	}
	stattest.AssertFewMisses(t, all.Misses, all.Runs)
}

func TestToleranceHolds(t *testing.T) {
	skipIfShort(t)
	t.Run("on the calibration's cases", func(t *testing.T) {
		cases, err := calibration.Cases()
		mustDo(t, err)
		cases = slices.DeleteFunc(cases, func(c calibration.Case) bool { return c.MayRefuse })
		firsts := make([][]calibration.Tally, len(cases))
		t.Cleanup(func() { assertFewMisses(t, slices.Concat(firsts...)) }) // once the cases have ended
		for i, c := range cases {
			t.Run(c.Name, func(t *testing.T) {
				t.Parallel()
				// The calibration uses none of these seeds. They do not move when a case is added.
				firsts[i] = assertEachEstimatorHolds(t, c, 1<<62+uint64(crc32.ChecksumIEEE([]byte(c.Name)))<<16)
			})
		}
	})

	// The bias's slack hides an interval that is too narrow. The linear model's mean on
	// N steps is known for any P, so here the statistical error stands alone.
	for sampling, tol := range map[mckean.Sampling]float64{mckean.IID: 4e-3, mckean.QMC: 7e-4} {
		t.Run("in its statistical part, "+string(sampling), func(t *testing.T) {
			const runs = 75
			methods := []mckean.Method{mckean.MLMCSteps, mckean.MLMC, mckean.MIMC, mckean.AdaptiveMIMC}
			study, err := mckean.Sweep(t.Context(), mckean.Linear(), mckean.Mean, methods, []float64{tol}, runs, &mckean.Settings{Sampling: sampling})
			mustDo(t, err)
			got, beyondPilot := calibration.Tally{Runs: len(study.Results)}, 0
			for _, r := range study.Results {
				n := float64(slices.MaxFunc(r.Indices, func(a, b mckean.Level) int { return a.Steps - b.Steps }).Steps)
				if !(math.Abs(r.Value-math.Pow(1+0.3/n, n)) <= r.StatError) {
					got.Misses++
				}
				if r.StatError > r.Theta*tol/2 {
					beyondPilot++
				}
			}
			t.Logf("%+v, of which %d were not met with room to spare", got, beyondPilot)
			stattest.AssertFewMisses(t, got.Misses, got.Runs)
			if beyondPilot < got.Runs/2 {
				t.Errorf("the tolerance binds in only %d runs", beyondPilot)
			}
		})
	}
}

// These gave wrong answers at just these tolerances, which are dearer than the calibration's.
func TestTheHardestInputsAtTheirOwnTolerances(t *testing.T) {
	skipIfShort(t)
	for name, tol := range map[string]float64{
		"a drift that switches on": 5e-3, "yearly forcing": 1e-2, "fast forcing": 2e-2, "an epidemic": 5e-2,
		"a far barrier": 2e-4, "a rare indicator": 1e-4, "a log-normal square": 0.5, "a maximum and a growth": 2e-2,
	} {
		c, s := calibrationCase(t, name), mckean.Settings{Confidence: 0.999}
		if name == "an epidemic" || name == "a rare indicator" {
			s.Method, s.Sampling = mckean.MC, mckean.QMC
		}
		assertClose(t, name, c.Error(estimate(t, c.Model, c.Quantity, tol, s)), 0, tol)
	}
}

func TestABrokenSymmetryIsDoubted(t *testing.T) {
	skipIfShort(t)
	c := calibrationCase(t, "a broken symmetry")
	for _, sampling := range allSamplings {
		r, err := mckean.Estimate(t.Context(), c.Model, c.Quantity, 0.1, &mckean.Settings{Sampling: sampling, MaxWork: 1e8})
		if assertError(t, err, mckean.ErrLimit, "the bias is not known"); r.Status != mckean.Doubtful || r.Converged || !math.IsNaN(r.Bias) {
			t.Errorf("%s: got %v", sampling, r)
		}
		assertSays(t, r.Warnings, "the bias is not known")
	}
}

// Small systems of these models all agree, and are far from the limit.
func TestWhatIsRareInAModelIsLookedFor(t *testing.T) {
	skipIfShort(t)
	drawn := calibrationCase(t, "an epidemic").Model.System()
	drawn.Initial, drawn.Draw = []mckean.Law{nil}, func(r *rand.Rand, x, _ []float64) { x[0] = indicator(r.Float64() < 1e-4) }
	sparked := mckean.System{
		T: 1, Initial: []mckean.Law{distuv.Normal{}, distuv.Normal{}}, Sigma: []float64{0, 1}, Fields: 1,
		Averages: func(out [][]float64, p *mckean.Particles) {
			for i, w := range p.X[1] {
				out[0][i] = indicator(w > 3.8)
			}
		},
		Drift: func(out [][]float64, p *mckean.Particles) {
			vec.Affine(out[1], 1, p.Field[0], 1e-7)
			vec.Div(out[0], p.Field[0], out[1])
			clear(out[1])
		},
	}
	// Until P is 1000, a particle's own term saturates its drift, which is 1 in the limit.
	narrow := mckean.Scalar{
		T: 1e-4, Initial: distuv.Uniform{Max: 1},
		Pair:  func(x, y float64) float64 { return 500 * indicator(math.Abs(x-y) < 1e-3) },
		Drift: func(p *mckean.Particle) float64 { return min(p.Field[0], 1.5) },
	}
	for name, m := range map[string]mckean.Model{"seeds from Draw": drawn, "seeds from noise": sparked, "a narrow kernel": narrow} {
		// The limit is too low for the answer, and ample for a run that does not look.
		r, err := mckean.Estimate(t.Context(), m, mckean.Mean, 0.1, &mckean.Settings{MaxWork: 2e7})
		if assertError(t, err, mckean.ErrLimit); r.Converged || !math.IsNaN(r.Bias) {
			t.Errorf("%s: got %v", name, r)
		}
	}
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func TestTheDefaultIsNotTheSlowChoice(t *testing.T) {
	skipIfShort(t)
	c := calibrationCase(t, "phase slips")
	study, err := mckean.Sweep(t.Context(), c.Model, c.Quantity, []mckean.Method{mckean.MC, mckean.AdaptiveMIMC, mckean.MIMC}, []float64{1e-2}, 4, nil)
	mustDo(t, err)
	points := study.Summary(c.Truth[0])
	if best := min(points[0].Work, points[1].Work); !(points[2].Work <= 2*best) {
		t.Errorf("MIMC takes %.2g, and the best method %.2g", points[2].Work, best)
	}
}

func TestExplodingPathsAreNotBlamedOnRounding(t *testing.T) {
	skipIfShort(t)
	m := mckean.Scalar{
		T: 1, Initial: distuv.Normal{Mu: 1}, Averages: []func(float64) float64{func(x float64) float64 { return x }, func(x float64) float64 { return x * x }},
		Drift:     func(p *mckean.Particle) float64 { return 2*p.X + p.Field[0] - p.X*p.Field[1] },
		Diffusion: func(p *mckean.Particle) float64 { return p.X },
	}
	// m = E X and s = E X² solve m′ = (3 − s)·m and s′ = 5s + 2m² − 2s².
	mean, square := 1.0, 1.0
	for range 100000 {
		mean, square = mean+1e-5*(3-square)*mean, square+1e-5*(5*square+2*mean*mean-2*square*square)
	}
	for seed := range uint64(6) {
		if r, err := mckean.Estimate(t.Context(), m, mckean.Mean, 0.1, &mckean.Settings{Seed: seed, Confidence: 0.999}); err != nil {
			assertError(t, err, nil, "the paths explode")
		} else {
			assertClose(t, fmt.Sprint("E X with seed ", seed), r.Value, mean, r.Tol)
		}
	}
}

// With this seed, the first eight samples of a far level happen to be large. Taken at
// face value they moved the start to N = 4096, at 500 times the work.
func TestUnluckySamplesDoNotMoveTheStart(t *testing.T) {
	skipIfShort(t)
	settings := &mckean.Settings{Method: mckean.AdaptiveMIMC, Seed: 129449669531284, MaxWork: 1e9}
	r, err := mckean.Estimate(t.Context(), mckean.Kuramoto(), mckean.Cos, 6.4e-5, settings)
	mustDo(t, err)
	if len(r.Notes) > 0 {
		t.Errorf("the default model has notes: %q", r.Notes)
	}
}

// With this seed the start moves late, and the first prediction from there is over 4e11.
func TestARefusalWaitsForSamplesFromTheNewStart(t *testing.T) {
	skipIfShort(t)
	c := calibrationCase(t, "a rare indicator")
	settings := &mckean.Settings{Method: mckean.AdaptiveMIMC, Seed: 1131<<20 + 1, MaxWork: 2e10}
	r, err := mckean.Estimate(t.Context(), c.Model, c.Quantity, 2e-4, settings)
	mustDo(t, err)
	assertClose(t, "the probability", r.Value, c.Truth[0], 2e-4)
}
