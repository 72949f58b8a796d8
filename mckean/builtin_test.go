package mckean_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/meanfield/meanfield/mckean"
)

// This file holds the built-in models to their formulas. builtin_estimate_test.go simulates them.

func ExampleLinearModel_Square() {
	m := mckean.Linear()
	fmt.Printf("additive: %.10f\n", m.Square())
	m.Multiplicative = true
	fmt.Printf("multiplicative: %.10f\n", m.Square())
	// Output:
	// additive: 2.0132580898
	// multiplicative: 2.1145859101
}

func ExampleBurgersModel_CDF() {
	m := mckean.Burgers()
	fmt.Printf("%.8f %.8f %.8f\n", m.CDF(0), m.CDF(0.5), m.CDF(1.5))
	// Output: 0.23593756 0.50000000 0.93628284
}

func ExampleDoubleWellModel_StationaryMean() {
	m := mckean.DoubleWell()
	for _, m.Sigma = range []float64{0.955977, 0.955979} {
		fmt.Println(m.Sigma, "picks a well:", m.StationaryMean() > 0)
	}
	// Output:
	// 0.955977 picks a well: true
	// 0.955979 picks a well: false
}

func TestLinearMoments(t *testing.T) {
	assertClose(t, "default mean", mckean.Linear().Mean(), 1.3498588076, 1e-10)
	assertClose(t, "Brownian motion", mckean.LinearModel{Sigma: 2, Mean0: 1, SD0: 3, T: 5}.Square(), 1+9+20, 1e-12)
	assertClose(t, "stationary law", mckean.LinearModel{A: -2, Sigma: 2, Mean0: 1, T: 1e4}.Square(), 1, 1e-12)
	geometric := mckean.LinearModel{A: 0.1, Sigma: 0.5, Mean0: 2, T: 3, Multiplicative: true}
	assertClose(t, "geometric Brownian motion", geometric.Square(), 4*math.Exp(0.45*3), 1e-12)
}

func TestBurgersCDF(t *testing.T) {
	m := mckean.Burgers()
	tails := func(x float64) float64 { return 2 * x * (1 - m.CDF(x) + m.CDF(-x)) }
	assertClose(t, "E X²", quad.Fixed(tails, 0, 8, 200, nil, 0), 0.67717313, 1e-8)
	assertClose(t, "far left", m.CDF(-1e3), 0, 0)
	assertClose(t, "far right", m.CDF(math.Inf(1)), 1, 0)
	for _, sigma := range []float64{0, 1e-3} { // the rarefaction wave, F = x/T
		assertClose(t, "little noise", mckean.BurgersModel{Sigma: sigma, T: 2}.CDF(0.5), 0.25, sigma)
	}
}

func TestBurgersRanksShareTies(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	measure := mckean.Burgers().System().Measure
	for name, draw := range map[string]func() float64{
		"distinct": rng.NormFloat64,
		"all tied": func() float64 { return 3 },
		"ties":     func() float64 { return math.Round(3 * rng.NormFloat64()) },
		"outliers": func() float64 { return math.Exp(200 * rng.NormFloat64()) },
		"tiny":     func() float64 { return 1e-322 * rng.NormFloat64() },
		"infinite": func() float64 { return rng.NormFloat64() / float64(rng.IntN(9)) },
	} {
		for _, size := range []int{1, 2, 5, 20, 21, 300, 64} {
			x, got := make([]float64, size), make([]float64, size)
			for i := range x {
				x[i] = draw()
			}
			measure([][]float64{got}, &mckean.Particles{X: [][]float64{x}})
			for i, a := range x {
				rank := 0.0
				for _, b := range x {
					if b < a {
						rank++
					} else if b == a {
						rank += 0.5
					}
				}
				assertClose(t, name, got[i], rank/float64(size), 1e-15)
			}
		}
	}
}

func TestDoubleWellStationaryMeanWithLittleNoise(t *testing.T) {
	// E[X − X³] = 0 and Var X ≈ σ²/(2(2 + K)) give 1 − σ²/4 + O(σ⁴) for K = 1.
	for _, sigma := range []float64{0, 1e-5, 0.01, 0.1} {
		got := mckean.DoubleWellModel{K: 1, Sigma: sigma}.StationaryMean()
		assertClose(t, "mean", got, 1-sigma*sigma/4, math.Pow(sigma, 4)+1e-15)
	}
	assertClose(t, "no interaction", mckean.DoubleWellModel{Sigma: 0.1}.StationaryMean(), 0, 0)
}

func normalRows(rng *rand.Rand, count, length int) [][]float64 {
	rows := make([][]float64, count)
	for j := range rows {
		for range length {
			rows[j] = append(rows[j], rng.NormFloat64())
		}
	}
	return rows
}

// The drift that one partner causes, against the equation in each model's comment.
func TestPlanarModelsFollowTheirEquations(t *testing.T) {
	type acceleration func(x, y [4]float64, speed float64, j int) float64
	flock := func(m mckean.FlockingModel) acceleration {
		return func(x, y [4]float64, _ float64, j int) float64 {
			return m.K * (y[2+j] - x[2+j]) / math.Pow(1+math.Pow(math.Hypot(x[0]-y[0], x[1]-y[1]), 2), m.Decay)
		}
	}
	c := mckean.Crowd()
	push := func(r [2]float64, j int) float64 {
		return r[j] / c.Range * math.Exp(-(r[0]*r[0]+r[1]*r[1])/(2*c.Range*c.Range))
	}
	cases := map[mckean.Model]acceleration{c: func(x, y [4]float64, speed float64, j int) float64 {
		return c.Relax*(speed*float64(1-j)-x[2+j]) + c.K*push([2]float64{x[0] - y[0], x[1] - y[1]}, j) + c.Pillar*push([2]float64{x[0], x[1]}, j)
	}}
	for _, decay := range []float64{0, 0.5, 1.3} {
		m := mckean.FlockingModel{K: 1.7, Decay: decay}
		cases[m] = flock(m)
	}
	for m, want := range cases {
		const n = 37
		rng, s := rand.New(rand.NewPCG(1, 2)), m.System()
		p := &mckean.Particles{X: normalRows(rng, 4, n), Param: normalRows(rng, 1, n), Field: normalRows(rng, 2, n)}
		partners, drift := normalRows(rng, 4, n), normalRows(rng, 4, n)
		partners[0][0], partners[1][0] = p.X[0][0], p.X[1][0] // a coincident pair
		s.Pair(p.Field, p, partners)
		s.Drift(drift, p)
		for i := range n {
			var x, y [4]float64
			for j := range x {
				x[j], y[j] = p.X[j][i], partners[j][i]
			}
			for j := range 2 {
				assertClose(t, s.Name+" velocity", drift[j][i], x[2+j], 0)
				assertClose(t, s.Name+" acceleration", drift[2+j][i], want(x, y, p.Param[0][i], j), 1e-13)
			}
		}
	}
}

func TestFlockingSquare(t *testing.T) {
	free := mckean.FlockingModel{Sigma: 3, SD0: 1, Speed: 2, Spread: 0.5, T: 2}
	assertClose(t, "integrated Brownian motion", free.Square(), 16+1+1+9*8.0/3, 1e-12)
	if got := mckean.Flocking().Square(); !math.IsNaN(got) {
		t.Errorf("got %v for a kernel that is not constant", got)
	}
}

func BenchmarkBurgersRanks(b *testing.B) {
	measure := mckean.Burgers().System().Measure
	for _, size := range []int{5, 20, 40, 640, 40960} {
		b.Run(fmt.Sprint("P=", size), func(b *testing.B) {
			// Many samples, or the processor would learn the branches of one.
			samples := normalRows(rand.New(rand.NewPCG(1, 2)), 1+100000/size, size)
			out, p := [][]float64{make([]float64, size)}, new(mckean.Particles)
			for i := 0; b.Loop(); i++ {
				p.X = samples[i%len(samples):][:1]
				measure(out, p)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*size), "ns/particle")
		})
	}
}
