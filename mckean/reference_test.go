package mckean_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

func ExampleKuramotoModel_Solve() {
	reference, err := mckean.Kuramoto().Solve(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("E cos X(T) = %.9f\n", reference.Expect(math.Cos))
	fmt.Printf("synchronisation = %.9f\n", reference.Sync())
	// Output:
	// E cos X(T) = 0.930965449
	// synchronisation = 0.866696666
}

func assertClose(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) || math.IsInf(within, 0) {
		t.Errorf("%s = %.12g, want %.12g ± %.2g", what, got, want, within)
	}
}

func solved(t *testing.T, m mckean.KuramotoModel) *mckean.Reference {
	t.Helper()
	reference, err := m.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return reference
}

func harmonic(k float64) func(float64) float64 {
	return func(x float64) float64 { return math.Cos(k * x) }
}

func TestReferenceMatchesAnIndependentSolution(t *testing.T) {
	for _, row := range [][7]float64{
		{0.4, 0.4, 0.2, 0.2, 1, 0.93096544859, 0.75157817046},
		{-1, 0.4, math.Sqrt(0.2), 0.2, 1, 0.59476345713, 0.05515886194},
		{0, 0.4, 0.2, 0.2, 1, 0.89881722160, 0.65258730286},
		{0.4, 0, 0.2, 0.2, 1, 0.98630452613, 0.94629733725},
		{2, 0.3, 1, 0.5, 2, 0.97294985079, 0.90133874015},
	} {
		t.Run(fmt.Sprint(row[:5]), func(t *testing.T) {
			r := solved(t, mckean.KuramotoModel{K: row[0], Sigma: row[1], SD0: row[2], Spread: row[3], T: row[4]})
			assertClose(t, "E cos X", r.Expect(math.Cos), row[5], 1e-9)
			assertClose(t, "E cos 2X", r.Expect(harmonic(2)), row[6], 1e-9)
			assertClose(t, "E sin X", r.Expect(math.Sin), 0, 1e-9)
			assertClose(t, "synchronisation", r.Sync(), row[5]*row[5], 2e-9)
		})
	}
}

// Without coupling or spread, X(T) is a wrapped normal.
func TestReferenceDensityAndJumpsWithoutCoupling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		m := mckean.KuramotoModel{Sigma: rng.Float64(), SD0: 0.05 + rng.Float64(), T: 3 * rng.Float64()}
		law := distuv.Normal{Sigma: math.Sqrt(m.SD0*m.SD0 + m.Sigma*m.Sigma*m.T)}
		x := law.Quantile(0.1 + 0.8*rng.Float64())
		var density, below float64
		for turn := -4.0; turn <= 4; turn++ {
			density += law.Prob(x + 2*math.Pi*turn)
			below += law.CDF(x+2*math.Pi*turn) - law.CDF(math.Pi*(2*turn-1))
		}
		r := solved(t, m)
		assertClose(t, "density", r.Density(x), density, 1e-7)
		assertClose(t, "density one turn on", r.Density(x+2*math.Pi), density, 1e-7)
		assertClose(t, "CDF", r.Expect(func(y float64) float64 { return max(0, math.Copysign(1, x-y)) }), below, 1e-7)
	}
}

// Identical oscillators settle in the von Mises law of concentration 2Kr/σ², where r = E cos X.
func TestReferenceReachesTheStationaryLaw(t *testing.T) {
	m := mckean.KuramotoModel{K: 2, Sigma: 1, SD0: 1, T: 20}
	r := solved(t, m)
	shape := func(x float64) float64 { return math.Exp(2 * m.K * r.Expect(math.Cos) * math.Cos(x)) }
	if r.Sync() < 0.5 {
		t.Fatalf("synchronisation = %v: K is four times critical", r.Sync())
	}
	total := quad.Fixed(shape, -math.Pi, math.Pi, 40, nil, 0)
	for _, x := range []float64{0, 1, 3} {
		assertClose(t, "density", r.Density(x), shape(x)/total, 1e-7)
	}
}

func TestReferenceResolvesExpectationsWithoutADensity(t *testing.T) {
	r := solved(t, mckean.KuramotoModel{Spread: 0.5, T: 2}) // X(T) ~ U(−1, 1)
	assertClose(t, "E cos 3X", r.Expect(harmonic(3)), math.Sin(3)/3, 1e-9)
	if r.DensityResolved() || !math.IsNaN(r.Density(0)) {
		t.Errorf("a density with jumps passed as resolved, with the value %v", r.Density(0))
	}
	for name, psi := range map[string]func(float64) float64{"|x|": math.Abs, "cos 500x": harmonic(500), "nil": nil} {
		if got := r.Expect(psi); !math.IsNaN(got) {
			t.Errorf("E %s = %v, want NaN", name, got)
		}
	}
}

func TestReferenceGivesUpOnARoughPsi(t *testing.T) {
	noise := rand.New(rand.NewPCG(1, 2))
	if got := solved(t, mckean.Kuramoto()).Expect(func(float64) float64 { return noise.Float64() }); !math.IsNaN(got) {
		t.Errorf("got %v, want NaN", got)
	}
}

func TestSolveRefuses(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx   context.Context
		model mckean.KuramotoModel
		want  error
		names string
	}{
		{t.Context(), mckean.KuramotoModel{K: math.NaN()}, mckean.ErrInvalid, "K is NaN"},
		{t.Context(), mckean.KuramotoModel{SD0: -1}, mckean.ErrInvalid, "SD0 is -1"},
		{t.Context(), mckean.KuramotoModel{T: math.Inf(1)}, mckean.ErrInvalid, "T is +Inf"},
		{t.Context(), mckean.KuramotoModel{K: 1e300, Sigma: 1, T: 1e300}, mckean.ErrLimit, "not resolved"},
		{cancelled, mckean.Kuramoto(), context.Canceled, ""},
	} {
		if r, err := c.model.Solve(c.ctx); r != nil || !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.names) {
			t.Errorf("%+v: got %v, %v; want %v with %q", c.model, r, err, c.want, c.names)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for b.Loop() {
		if _, err := mckean.Kuramoto().Solve(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}
