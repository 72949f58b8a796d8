package mckean_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/simd"
	"github.com/meanfield/meanfield/mckean/vec"
)

// sigmas is the width of every statistical bound here: it fails by chance once in 16,000.
const sigmas = 4

// fewer cuts a number of samples in short mode. The bounds follow from it.
func fewer(samples int) int {
	if testing.Short() {
		return samples / 20
	}
	return samples
}

func sample(t *testing.T, m mckean.Model, q mckean.Quantity, a1, a2, samples int, s *mckean.Settings) mckean.Level {
	t.Helper()
	l, err := mckean.Sample(t.Context(), m, q, []int{a1, a2}, samples, s)
	mustDo(t, err)
	if l.Samples != samples {
		t.Fatalf("drew %d samples, want %d", l.Samples, samples)
	}
	return l
}

func assertMean(t *testing.T, what string, l mckean.Level, want float64) {
	t.Helper()
	assertClose(t, fmt.Sprint(what, " at ", l.Index), l.Mean, want, sigmas*math.Sqrt(l.Variance/float64(l.Samples))+1e-13)
}

func TestDifferencesMatchTheAuthors(t *testing.T) {
	text, err := os.ReadFile("testdata/kuramoto-levels.json")
	mustDo(t, err)
	var theirs []mckean.Level
	mustDo(t, json.Unmarshal(text, &theirs))
	if len(theirs) != 6 {
		t.Fatalf("read %d levels", len(theirs))
	}
	for _, want := range theirs {
		got := sample(t, mckean.Kuramoto(), mckean.Cos, want.Index[0], want.Index[1], fewer(400000), nil)
		both := 1/float64(got.Samples) + 1/float64(want.Samples)
		assertClose(t, fmt.Sprint("mean at ", want.Index), got.Mean, want.Mean, sigmas*math.Sqrt(want.Variance*both))
		assertClose(t, fmt.Sprint("variance at ", want.Index), got.Variance/want.Variance, 1, sigmas*math.Sqrt((want.Kurtosis-1)*both))
	}
}

// The Euler mean of the linear model is (1 + (A + B)/N)^N for every P, which tests
// each coupling's weights and clocks against a closed form.
func TestAnyHierarchyHasTheExactDiscreteMean(t *testing.T) {
	r, m := rand.New(rand.NewPCG(1, 1)), mckean.Linear()
	exact := func(steps int) float64 { return math.Pow(1+(m.A+m.B)/float64(steps), float64(steps)) }
	for range fewer(60) {
		s := &mckean.Settings{P0: 1 + r.IntN(9), N0: 1 + r.IntN(5), BetaP: 2 + r.IntN(4), BetaT: 2 + r.IntN(4), Seed: r.Uint64()}
		m.Multiplicative = r.IntN(2) == 0
		switch r.IntN(3) {
		case 0:
			s.Coupling = mckean.Subset
		case 1:
			// In a net, one particle's past is not independent of another's next step,
			// which gives multiplicative noise a small bias in P.
			s.Sampling, s.P0, s.BetaP, m.Multiplicative = mckean.QMC, 1<<r.IntN(4), 2<<r.IntN(2), false
		}
		a1, a2 := r.IntN(2), r.IntN(3)
		l, want := sample(t, m, mckean.Mean, a1, a2, 1001, s), 0.0
		if a1 == 0 {
			want = exact(l.Steps)
			if a2 > 0 {
				want -= exact(l.Steps / s.BetaT)
			}
		}
		assertMean(t, fmt.Sprintf("%+v", *s), l, want)
	}
}

func TestBothKuramotoSumsGiveTheSameSamples(t *testing.T) {
	pairwise := mckean.Kuramoto()
	pairwise.Pairwise = true
	for _, a := range [][2]int{{0, 0}, {2, 1}, {7, 0}} {
		samples := 300 >> a[0]
		quick, slow := sample(t, mckean.Kuramoto(), mckean.Cos, a[0], a[1], samples, nil), sample(t, pairwise, mckean.Cos, a[0], a[1], samples, nil)
		assertClose(t, "mean", slow.Mean, quick.Mean, 1e-14)
		if a[0] == 0 && (quick.Work != 20*300 || slow.Work != 100*300) {
			t.Errorf("work is %v and %v, want N·P and N·P² a sample", quick.Work, slow.Work)
		}
	}
}

// A change here is a change to what stores hold: see engineVersion in package key.
func TestStreamsAreFrozenOnEveryPath(t *testing.T) {
	geometric := mckean.Linear()
	geometric.Multiplicative = true
	for _, c := range []struct {
		model    mckean.Model
		sampling mckean.Sampling
		a1, a2   int
		want     float64
	}{
		{mckean.Kuramoto(), mckean.IID, 0, 0, 0.9184298860552076},
		{mckean.Kuramoto(), mckean.IID, 2, 1, 9.922277050458337e-05},
		{mckean.Kuramoto(), mckean.QMC, 1, 0, 0.0003208943714640982},
		{mckean.Kuramoto(), mckean.QMC, 0, 7, 3.1635404830409055e-05},
		{geometric, mckean.IID, 1, 1, -0.00039543682583294504},
		{mckean.DoubleWell(), mckean.IID, 1, 0, 0.005898611228340501},
		{mckean.Crowd(), mckean.IID, 0, 3, -0.006737727013705886},
	} {
		for _, path := range simd.Paths() {
			restore := simd.Use(path)
			got := sample(t, c.model, mckean.Cos, c.a1, c.a2, 200, &mckean.Settings{Sampling: c.sampling, Seed: 7})
			restore()
			assertClose(t, fmt.Sprint(path, " ", c.model.System().Name, " ", got.Index, " ", got.Mean), got.Mean, c.want, 1e-12)
		}
	}
}

func TestEveryFormOfAModelAgrees(t *testing.T) {
	byAverages := mckean.Scalar{
		T: 1, Sigma: 0.4, Initial: distuv.Normal{Sigma: 0.2}, Param: distuv.Uniform{Min: -0.2, Max: 0.2},
		Averages: []func(float64) float64{math.Sin, math.Cos},
		Drift:    func(p *mckean.Particle) float64 { return p.Param + 0.4*(p.Field[0]*p.Own[1]-p.Field[1]*p.Own[0]) },
	}
	manyAverages := byAverages
	manyAverages.Averages = []func(float64) float64{math.Tanh, func(y float64) float64 { return math.Sin(y) }, math.Exp, math.Cos}
	manyAverages.Drift = func(p *mckean.Particle) float64 { return p.Param + 0.4*(p.Field[1]*p.Own[3]-p.Field[3]*p.Own[1]) }
	byPairs := byAverages
	byPairs.Averages, byPairs.Pair = nil, func(x, y float64) float64 { return math.Sin(y - x) }
	byPairs.Drift = func(p *mckean.Particle) float64 { return p.Param + 0.4*p.Field[0] }
	byMeasure := byPairs
	byMeasure.Sigma, byMeasure.Diffusion = 0, func(*mckean.Particle) float64 { return 0.4 }
	byMeasure.Pair, byMeasure.Measure = nil, func(field, x []float64) {
		for i := range x {
			field[i] = 0
			for _, y := range x {
				field[i] += math.Sin(y-x[i]) / float64(len(x))
			}
		}
	}
	s := &mckean.Settings{BetaP: 3}
	want := sample(t, mckean.Kuramoto(), mckean.Cos, 1, 1, 100, s)
	for _, m := range []mckean.Scalar{byAverages, manyAverages, byPairs, byMeasure} {
		assertClose(t, "mean", sample(t, m, mckean.Psi("cos", math.Cos), 1, 1, 100, s).Mean, want.Mean, 1e-14)
	}
}

func TestMatrixNoiseAndTimeDependence(t *testing.T) {
	// dX = t dt + dW₁ + 2 dW₃ and dY = 3 dW₁ + dW₂, so Cov(X, Y) = 3T and E Y = 0.
	m := mckean.System{
		T: 2, Initial: []mckean.Law{distuv.Normal{}, distuv.Normal{}}, Noises: 3,
		Drift: func(out [][]float64, p *mckean.Particles) {
			vec.Affine(out[0], 0, p.X[0], p.Time)
			clear(out[1])
		},
		Diffusion: func(out [][]float64, p *mckean.Particles) {
			for k, entry := range []float64{1, 0, 2, 3, 1, 0} {
				vec.Affine(out[k], 0, p.X[0], entry)
			}
		},
	}
	product := mckean.PsiState("xy", func(x []float64) float64 { return x[0] * x[1] })
	for _, sampling := range []mckean.Sampling{mckean.IID, mckean.QMC} {
		s := &mckean.Settings{Sampling: sampling}
		assertMean(t, "E XY", sample(t, m, product, 0, 0, fewer(20000), s), 6)
		assertMean(t, "E X", sample(t, m, mckean.Mean, 0, 0, fewer(20000), s), 2)
		// Both clocks see one path, and antithetic times integrate a linear drift exactly.
		if l := sample(t, m, mckean.Mean, 0, 1, 50, s); math.Abs(l.Mean) > 1e-14 || l.Variance > 1e-28 {
			t.Errorf("%s: the difference in N is %v, want exactly 0", sampling, l)
		}
	}
}

func TestLawsAndDraw(t *testing.T) {
	still := func(law mckean.Law) mckean.Scalar { return mckean.Scalar{Initial: law} }
	assertMean(t, "gamma", sample(t, still(distuv.Gamma{Alpha: 3, Beta: 2}), mckean.Mean, 0, 0, 200, nil), 1.5)
	assertMean(t, "u²", sample(t, still(mckean.QuantileFunc(func(u float64) float64 { return u * u })), mckean.Mean, 0, 0, 2000, nil), 1./3)
	counts := mckean.System{Initial: []mckean.Law{nil}, Draw: func(r *rand.Rand, x, _ []float64) { x[0] += distuv.Poisson{Lambda: 2, Src: r}.Rand() }}
	assertMean(t, "Poisson", sample(t, counts, mckean.Square, 0, 0, 2000, nil), 6)
}

// Brownian motion has E W(t)² = t, so the trapezoidal time average is T/2 on any
// grid: a test of every scale of the bridge, and of the padding below them.
func TestBridgeHasBrownianVariance(t *testing.T) {
	m := mckean.Scalar{T: 1, Sigma: 1, Initial: distuv.Normal{}}
	for _, steps := range []int{1, 3, 7, 300, 1100} {
		s := &mckean.Settings{Sampling: mckean.QMC, N0: steps}
		assertMean(t, fmt.Sprint(steps, " steps"), sample(t, m, mckean.TimeAverage(mckean.Square), 0, 0, fewer(2000), s), 0.5)
	}
	paths, err := mckean.Simulate(t.Context(), m, 64, 256, &mckean.Settings{Sampling: mckean.QMC})
	mustDo(t, err)
	variation := 0.0
	for n := 1; n < len(paths.X); n++ {
		for p, x := range paths.X[n][0] {
			variation += math.Pow(x-paths.X[n-1][0][p], 2) / 64
		}
	}
	assertClose(t, "quadratic variation", variation, 1, sigmas*math.Sqrt(2./(64*256)))
}

func TestQuasiRandomVarianceFallsLikePSquared(t *testing.T) {
	const samples = 100
	variance := func(particles int) float64 {
		return sample(t, mckean.Kuramoto(), mckean.Cos, 0, 0, samples, &mckean.Settings{Sampling: mckean.QMC, P0: particles}).Variance
	}
	// Independent particles give the rate 1, and an independent prototype 2.2 over this range.
	if rate := math.Log(variance(64)/variance(1024)) / math.Log(16); !(rate >= 2-sigmas*math.Sqrt(4./samples)/math.Log(16)) {
		t.Errorf("the variance falls like P^-%.2f", rate)
	}
}

func TestPathsEndAtTAndShareTheirRandomness(t *testing.T) {
	m := mckean.Kuramoto()
	m.K, m.T = 0, 2.3
	all, err := mckean.SimulateCoupled(t.Context(), m, []int{1, 7}, &mckean.Settings{N0: 7, BetaP: 3})
	mustDo(t, err)
	if len(all) != 8 {
		t.Fatalf("got %d systems, want 1 + 3 on each of two grids", len(all))
	}
	for i, paths := range all {
		if last := len(paths.Times) - 1; last > 256 || paths.Times[0] != 0 || paths.Times[last] != 2.3 || !slices.IsSorted(paths.Times) {
			t.Errorf("system %d has the times %v", i, paths.Times)
		}
		// Without coupling, a particle ends at the same place in every system.
		for p, x := range paths.Final(0) {
			if group := i%4 - 1; group >= 0 {
				p = 3*p + group
			}
			assertClose(t, "final state", x, all[0].Final(0)[p], 1e-12)
		}
	}
}

// Pictures show the first few particles, so those must stand for all.
func TestTheFirstParticlesOfANetAreSpreadOut(t *testing.T) {
	model := mckean.Scalar{T: 1, Initial: distuv.UnitUniform}
	paths, err := mckean.Simulate(t.Context(), model, 4096, 1, &mckean.Settings{Sampling: mckean.QMC})
	mustDo(t, err)
	for k, x := range slices.Sorted(slices.Values(paths.Final(0)[:8])) {
		assertClose(t, "one of the first eight", x, (float64(k)+0.5)/8, 0.5/8)
	}
}
