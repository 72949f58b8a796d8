package mckean_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

// defaultCos is E cos X(T) for the default model, from a Fourier solution of its PDE.
const defaultCos = 0.93096544859

// certain is a confidence at which a test fails by chance once in 10,000 seeds.
const certain = 0.9999

var (
	allMethods   = []mckean.Method{mckean.MC, mckean.MLMCSteps, mckean.MLMCParticles, mckean.MLMC, mckean.MIMC, mckean.AdaptiveMIMC}
	allSamplings = []mckean.Sampling{mckean.IID, mckean.QMC}
)

func looser(tol float64) float64 {
	if testing.Short() {
		return 5 * tol
	}
	return tol
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes seconds")
	}
}

// estimate also holds the result to its own account.
func estimate(t *testing.T, m mckean.Model, q mckean.Quantity, tol float64, s mckean.Settings) *mckean.Result {
	t.Helper()
	r, err := mckean.Estimate(t.Context(), m, q, tol, &s)
	mustDo(t, err)
	if s.Relative {
		tol *= math.Abs(slices.MaxFunc(append(r.Components, mckean.Component{Value: r.Value}), func(a, b mckean.Component) int { return cmp.Compare(math.Abs(a.Value), math.Abs(b.Value)) }).Value)
	}
	value, work := 0.0, r.PilotWork
	for _, l := range r.Indices {
		value, work = value+l.Mean, work+l.Work
	}
	if !r.Converged || r.Status != mckean.Converged || !(r.Bias+r.StatError <= tol*(1+1e-12)) ||
		!(math.Abs(work/r.Work-1) <= 1e-12) || !(math.Abs(value-r.Value) <= tol/10) {
		t.Fatalf("the result does not add up: %+v", r)
	}
	return r
}

func assertSays(t *testing.T, remarks []string, text string) {
	t.Helper()
	if !slices.ContainsFunc(remarks, func(w string) bool { return strings.Contains(w, text) }) {
		t.Errorf("nothing says %q: %q", text, remarks)
	}
}

func TestEveryMethodFindsTheExactValues(t *testing.T) {
	for _, c := range []struct {
		model    mckean.KuramotoModel
		cos, tol float64
	}{
		{mckean.Kuramoto(), defaultCos, 2e-3},
		{mckean.KuramotoModel{K: -1, Sigma: 0.4, SD0: math.Sqrt(0.2), Spread: 0.2, T: 1}, 0.59476345713, 8e-3},
		{mckean.KuramotoModel{Sigma: 0.4, SD0: 0.2, Spread: 0.2, T: 1}, 0.89881722160, 2e-3},
		{mckean.KuramotoModel{K: 0.4, SD0: 0.2, Spread: 0.2, T: 1}, 0.98630452613, 5e-4},
		{mckean.KuramotoModel{K: 2, Sigma: 0.3, SD0: 1, Spread: 0.5, T: 2}, 0.97294985079, 1e-2},
	} {
		for _, sampling := range allSamplings {
			for _, method := range allMethods {
				r := estimate(t, c.model, mckean.Cos, looser(c.tol), mckean.Settings{Method: method, Sampling: sampling, Confidence: certain})
				assertClose(t, fmt.Sprint(method, sampling, c.model), r.Value, c.cos, r.Tol)
			}
		}
		if testing.Short() {
			break
		}
	}
}

func TestSyncAtTheCoursesTolerance(t *testing.T) {
	skipIfShort(t)
	r := estimate(t, mckean.Kuramoto(), mckean.Sync, 1e-4, mckean.Settings{Confidence: certain})
	assertClose(t, "sync", r.Value, defaultCos*defaultCos, 1e-4)
	assertClose(t, "E sin", r.Components[1].Value, 0, r.Components[1].Bias+r.Components[1].StatError)
	if len(r.Warnings)+len(r.Notes) > 0 {
		t.Errorf("the default model gives %v", r)
	}
}

// At disorder the gradient of sync is zero, and all its error is of second order.
func TestCombineWhereItsGradientVanishes(t *testing.T) {
	m := mckean.Kuramoto().System()
	m.Initial = []mckean.Law{distuv.Uniform{Min: -math.Pi, Max: math.Pi}}
	assertClose(t, "sync", estimate(t, m, mckean.Sync, 1e-2, mckean.Settings{Confidence: certain}).Value, 0, 1e-2)
}

// The optimal work is 1.0e8 at TOL 1e-4, and 1.0e10 at 1e-5. The pilot's share falls with TOL, so
// a bound that holds here leaves more room at tighter tolerances.
func TestWorkIsNearTheOptimum(t *testing.T) {
	skipIfShort(t)
	const tol, optimum = 3e-5, 1 / (3e-5 * 3e-5)
	r := estimate(t, mckean.Kuramoto(), mckean.Cos, tol, mckean.Settings{})
	if r.Work > 1.5*optimum {
		t.Errorf("work is %.3g, over 1.5 times the optimum of %.3g", r.Work, optimum)
	}
	assertClose(t, "value", r.Value, defaultCos, r.Bias+sigmas*r.StatError/1.96)
}

func TestSixDigits(t *testing.T) {
	skipIfShort(t)
	r := estimate(t, mckean.Kuramoto(), mckean.Cos, 1e-6, mckean.Settings{Sampling: mckean.QMC})
	assertClose(t, "value", r.Value, defaultCos, r.Bias+sigmas*r.StatError/1.96)
	loose := estimate(t, mckean.Kuramoto(), mckean.Cos, 1e-4, mckean.Settings{Sampling: mckean.QMC})
	if exponent := math.Log10(r.Work/loose.Work) / 2; exponent > 1.4 {
		t.Errorf("work grows like TOL^-%.2f", exponent)
	}
}

func TestMIMCUsesThePapersIndexSet(t *testing.T) {
	for gamma := 1; gamma <= 2; gamma++ {
		r := estimate(t, mckean.Kuramoto(), mckean.Cos, 2e-3, mckean.Settings{Rates: mckean.Rates{GammaP: float64(gamma)}, Theta: 0.5})
		level, want := 0, 0
		for _, l := range r.Indices {
			level = max(level, gamma*l.Index[0]+l.Index[1])
		}
		for a1 := 0; gamma*a1 <= level; a1++ {
			want += level - gamma*a1 + 1
		}
		if len(r.Indices) != want || level < 3 || r.Theta != 0.5 || r.Bias > 1e-3 || r.StatError > 1e-3 {
			t.Errorf("γ_p = %d: %d indices up to level %d, want %d: %v", gamma, len(r.Indices), level, want, r)
		}
	}
}

func withoutTimes(r *mckean.Result) *mckean.Result {
	r.Seconds = 0
	for i := range r.Indices {
		r.Indices[i].Seconds = 0
	}
	return r
}

func TestWorkersChangeNoBit(t *testing.T) {
	for _, sampling := range allSamplings {
		for _, method := range allMethods[1:] {
			with := func(workers int, seed uint64) *mckean.Result {
				return withoutTimes(estimate(t, mckean.Kuramoto(), mckean.Sync, looser(3e-3), mckean.Settings{Method: method, Sampling: sampling, Workers: workers, Seed: seed}))
			}
			one := with(1, 1)
			if many := with(7, 1); !reflect.DeepEqual(one, many) {
				t.Errorf("%s, %s: one worker gives\n%+v, and seven\n%+v", method, sampling, one, many)
			}
			if method == mckean.MIMC && with(1, 2).Value == one.Value {
				t.Error("the seed changes nothing")
			}
		}
	}
}

func TestDegenerateProblems(t *testing.T) {
	change := func(f func(*mckean.KuramotoModel)) mckean.KuramotoModel { m := mckean.Kuramoto(); f(&m); return m }
	shifted := mckean.Psi("cos + 1e9", func(x float64) float64 { return math.Cos(x) + 1e9 })
	// Alone, an oscillator feels no coupling.
	const uncoupled = 0.89881722160
	for name, c := range map[string]struct {
		model    mckean.Model
		quantity mckean.Quantity
		settings mckean.Settings
		want     float64
	}{
		"constant":  {mckean.Kuramoto(), mckean.Psi("0.1", func(float64) float64 { return 0.1 }), mckean.Settings{}, 0.1},
		"zero":      {mckean.Kuramoto(), mckean.Psi("0", func(float64) float64 { return 0 }), mckean.Settings{}, 0},
		"T = 0":     {change(func(m *mckean.KuramotoModel) { m.T = 0 }), mckean.Cos, mckean.Settings{}, math.Exp(-0.02)},
		"no chance": {mckean.LinearModel{A: -0.5, B: 0.8, Mean0: 1, T: 1}, mckean.Mean, mckean.Settings{}, math.Exp(0.3)},
		"P0 = 1":    {mckean.Kuramoto(), mckean.Cos, mckean.Settings{P0: 1, N0: 1}, defaultCos},
		"P = 1":     {mckean.Kuramoto(), mckean.Cos, mckean.Settings{FiniteP: 1}, uncoupled},
		"offset":    {mckean.Kuramoto(), shifted, mckean.Settings{}, defaultCos + 1e9},
	} {
		for _, method := range allMethods {
			c.settings.Method, c.settings.Confidence, c.settings.Workers = method, certain, 64
			assertClose(t, name+", "+string(method), estimate(t, c.model, c.quantity, looser(5e-3), c.settings).Value, c.want, looser(5e-3))
		}
	}
	plain, offset := sample(t, mckean.Kuramoto(), mckean.Cos, 0, 0, 1000, nil), sample(t, mckean.Kuramoto(), shifted, 0, 0, 1000, nil)
	assertClose(t, "variance of ψ + 1e9", offset.Variance/plain.Variance, 1, 1e-5)
	assertClose(t, "one sample's variance", sample(t, mckean.Kuramoto(), mckean.Cos, 1, 1, 1, &mckean.Settings{Workers: 8}).Variance, 0, 0)
}

// In the linear model, the mean of P particles and their spread about it are
// independent Ornstein-Uhlenbeck processes.
func TestFiniteP(t *testing.T) {
	m := mckean.Linear()
	variance := func(rate float64) float64 {
		return m.SD0*m.SD0*math.Exp(2*rate) + m.Sigma*m.Sigma*math.Expm1(2*rate)/(2*rate)
	}
	for _, particles := range []int{3, 23} {
		p := float64(particles)
		r := estimate(t, m, mckean.Square, looser(4e-3), mckean.Settings{FiniteP: particles, Confidence: certain})
		assertClose(t, fmt.Sprint("E X² with P = ", p), r.Value, m.Mean()*m.Mean()+variance(m.A+m.B)/p+variance(m.A)*(1-1/p), r.Tol)
		if last := r.Indices[len(r.Indices)-1]; last.Particles != particles {
			t.Errorf("the largest system has %d particles", last.Particles)
		}
	}
	// Halving 23 leaves a particle out of the groups, and the sum must still telescope.
	levels := []mckean.Level{{Index: []int{0, 5}, Samples: fewer(40000)}, {Index: []int{1, 5}, Samples: fewer(4000)}, {Index: []int{2, 5}, Samples: fewer(4000)}}
	s := &mckean.Settings{FiniteP: 23, Method: mckean.MLMCParticles, Confidence: certain}
	sum, err := mckean.EstimateFixed(t.Context(), m, mckean.Square, levels, s)
	mustDo(t, err)
	plain, err := mckean.EstimateFixed(t.Context(), m, mckean.Square, levels[2:], s)
	mustDo(t, err)
	if assertClose(t, "the sum over sizes", sum.Value, plain.Value, math.Hypot(sum.StatError, plain.StatError)); sum.Indices[0].Particles != 5 {
		t.Errorf("the sizes start from %d", sum.Indices[0].Particles)
	}
}

func TestPathQuantities(t *testing.T) {
	s := mckean.Settings{Confidence: certain}
	r := estimate(t, mckean.Linear(), mckean.TimeAverage(mckean.Mean), looser(3e-3), s)
	assertClose(t, "time average", r.Value, math.Expm1(0.3)/0.3, r.Tol)

	// By reflection, Brownian motion reaches 1 twice as often as it ends above it.
	s.Method = mckean.MLMCSteps
	r = estimate(t, mckean.Scalar{T: 1, Sigma: 1, Initial: distuv.Normal{}}, mckean.Exit(math.Inf(-1), 1), looser(1.5e-2), s)
	assertClose(t, "exit", r.Value, 2*distuv.UnitNormal.Survival(1), r.Tol)
}

func TestCDFAndDensity(t *testing.T) {
	const bandwidth = 0.2
	m, grid := mckean.Linear(), []float64{-5, 0.5, 1, 1.5, 2}
	sd := math.Sqrt(m.Square() - m.Mean()*m.Mean())
	for _, c := range []struct {
		quantity mckean.Quantity
		exact    func(float64) float64
	}{
		{mckean.CDF(grid...), distuv.Normal{Mu: m.Mean(), Sigma: sd}.CDF},
		{mckean.Density(bandwidth, grid...), distuv.Normal{Mu: m.Mean(), Sigma: math.Hypot(sd, bandwidth)}.Prob},
	} {
		r := estimate(t, m, c.quantity, looser(1e-2), mckean.Settings{Method: mckean.MLMCSteps, Confidence: certain})
		for k, x := range grid {
			point := r.Components[k]
			assertClose(t, point.Name, point.Value, c.exact(point.X), point.Bias+point.StatError+1e-9)
			if point.X != x || point.Bias+point.StatError > r.Tol {
				t.Errorf("component %d is %+v", k, point)
			}
		}
	}
}

func TestExtrapolationChecksTheOrder(t *testing.T) {
	skipIfShort(t)
	s := mckean.Settings{Method: mckean.MC, Confidence: certain}
	plain := estimate(t, mckean.Kuramoto(), mckean.Cos, 5e-4, s)
	s.Extrapolate = true
	r := estimate(t, mckean.Kuramoto(), mckean.Cos, 5e-4, s)
	assertClose(t, "value", r.Value, defaultCos, r.Tol)
	if !r.Extrapolated || r.Indices[0].Steps*4 > plain.Indices[0].Steps {
		t.Errorf("extrapolation needs %d steps, against %d without: %v", r.Indices[0].Steps, plain.Indices[0].Steps, r)
	}
	// A wall written by hand has weak order ½.
	r = estimate(t, calibrationCase(t, "a wall written by hand").Model, mckean.CDF(0), 0.1, s)
	assertClose(t, "the share absorbed", r.Value, 2*distuv.UnitNormal.CDF(-1), r.Tol)
	if assertSays(t, r.Warnings, "extrapolation was not applied"); r.Extrapolated {
		t.Error("extrapolated at the wrong order")
	}
}

func TestAdaptiveSetsAgainstTheDefault(t *testing.T) {
	skipIfShort(t)
	ratio := func(m mckean.Model, q mckean.Quantity, tol float64) float64 {
		study, err := mckean.Sweep(t.Context(), m, q, []mckean.Method{mckean.AdaptiveMIMC, mckean.MIMC}, []float64{tol}, 6, nil)
		mustDo(t, err)
		points := study.Summary(math.NaN())
		return points[0].Work / points[1].Work
	}
	if r := ratio(mckean.Kuramoto(), mckean.Cos, 2e-4); !(r <= 1.5) {
		t.Errorf("on Kuramoto the adaptive set costs %.2f times the optimal one", r)
	}
	// The mean of the linear model has no bias in P at all.
	pairwise := mckean.Scalar{
		T: 1, Sigma: 0.1, Initial: distuv.Normal{Mu: 1, Sigma: 0.1}, Pair: func(_, y float64) float64 { return y },
		Drift: func(p *mckean.Particle) float64 { return -0.5*p.X + 1.5*p.Field[0] },
	}
	if r := ratio(pairwise, mckean.Mean, 5e-3); !(r < 1) {
		t.Errorf("with other rates the adaptive set costs %.2f times the default one", r)
	}
}

func TestRemarksAreNotesAndNoWarnings(t *testing.T) {
	notes := func(m mckean.Model, q mckean.Quantity, tol float64, rates mckean.Rates) []string {
		r := estimate(t, m, q, tol, mckean.Settings{Rates: rates})
		if len(r.Warnings) > 0 {
			t.Errorf("a converged result warns: %q", r.Warnings)
		}
		return r.Notes
	}
	// Euler's step is unstable where K·T/N is above 2.
	unstable, k := mckean.KuramotoModel{K: 4, Sigma: 0.4, SD0: 0.2, Spread: 0.2, T: 4}, mckean.Kuramoto()
	assertSays(t, notes(unstable, mckean.Cos, 5e-2, mckean.Rates{}), "too coarse to help, so the sum starts at N = ")
	assertSays(t, notes(k, mckean.CDF(-9), 1e-2, mckean.Rates{}), "were equal")
	assertSays(t, notes(k, mckean.Cos, 3e-3, mckean.Rates{WT: 2}), "means of the differences in N fall at the rate")
	assertSays(t, notes(k, mckean.Cos, 3e-3, mckean.Rates{ST: 4}), "variances of the differences in N fall at the rate")

	// All that these differences hold is rounding error.
	constant := mckean.Scalar{T: 1, Initial: distuv.Normal{Mu: 0.3}, Drift: func(*mckean.Particle) float64 { return 0.7 }}
	if r := estimate(t, constant, mckean.Mean, 1e-9, mckean.Settings{N0: 100}); len(r.Warnings)+len(r.Notes) > 0 || r.Work > 1e7 {
		t.Errorf("a constant drift gives %v", r)
	}
}

func TestFixedHierarchies(t *testing.T) {
	// Each sums to the Euler scheme with 16 steps, whose mean is known for any P.
	want := math.Pow(1+0.3/16, 16)
	for method, indices := range map[mckean.Method][][]int{
		mckean.MC:            {{1, 2}},
		mckean.MLMCSteps:     {{1, 2}, {1, 0}, {1, 1}},
		mckean.MLMCParticles: {{0, 2}, {1, 2}},
		mckean.MLMC:          {{0, 1}, {1, 2}},
		mckean.MIMC:          {{0, 0}, {1, 0}, {0, 1}, {0, 2}, {1, 1}},
	} {
		var levels []mckean.Level
		for _, index := range indices {
			levels = append(levels, mckean.Level{Index: index, Samples: fewer(200000) + index[1]})
		}
		r, err := mckean.EstimateFixed(t.Context(), mckean.Linear(), mckean.Mean, levels, &mckean.Settings{Method: method, Confidence: certain})
		mustDo(t, err)
		assertClose(t, string(method), r.Value, want, r.StatError)
		if r.Status != mckean.Fixed || r.Converged || !math.IsNaN(r.Bias) || len(r.Indices) != len(indices) || r.Indices[0].Samples != fewer(200000)+r.Indices[0].Index[1] {
			t.Errorf("%s: got %+v", method, r)
		}
	}
	for _, sampling := range allSamplings {
		for _, method := range allMethods {
			s := mckean.Settings{Method: method, Sampling: sampling}
			first := estimate(t, mckean.Kuramoto(), mckean.Cos, looser(2e-3), s)
			again, err := mckean.EstimateFixed(t.Context(), mckean.Kuramoto(), mckean.Cos, first.Indices, &s)
			mustDo(t, err)
			assertClose(t, fmt.Sprint("the same indices, ", method, sampling), again.Value, first.Value, 1e-14)
		}
	}
}

// E (E[X + Y | X])² = 1, with the inner mean taken over 2^a₀ samples of Y, and two
// more directions that each add a bias of 2^-a.
func TestSamplerOnANestedExpectation(t *testing.T) {
	nested := mckean.Sampler{
		Directions: []mckean.Direction{{S: 2}, {S: 2, Gamma: 0.5}, {S: 2, Gamma: 0.5}},
		Sample: func(r *rand.Rand, indices [][]int, out []float64) {
			x, inner := r.NormFloat64(), float64(int(1)<<indices[0][0])
			left, right := r.NormFloat64()*math.Sqrt(2/inner), r.NormFloat64()*math.Sqrt(2/inner)
			for k, a := range indices {
				out[k] = math.Pow(x+(left+right)/2, 2)
				if a[0] < indices[0][0] {
					out[k] = (math.Pow(x+left, 2) + math.Pow(x+right, 2)) / 2
				}
				out[k] *= (1 + math.Ldexp(0.3, -a[1])) * (1 - math.Ldexp(0.2, -a[2]))
			}
		},
	}
	for _, method := range allMethods {
		r, err := mckean.EstimateSampler(t.Context(), nested, looser(5e-2), &mckean.Settings{Method: method, Confidence: certain})
		mustDo(t, err)
		assertClose(t, string(method), r.Value, 1, r.Tol)
	}
}
