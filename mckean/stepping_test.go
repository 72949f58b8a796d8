package mckean_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/vec"
)

// The standard error comes from the samples, so this also fails if they share their times.
func TestEveryGridAveragesADriftOverTime(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range fewer(40) {
		from, width, cycles := 0.8*r.Float64(), 0.01+0.1*r.Float64(), float64(int(1)<<r.IntN(9))
		m := mckean.Scalar{T: 1, Initial: distuv.Normal{}, Drift: func(p *mckean.Particle) float64 {
			return indicator(p.Time > from && p.Time < from+width)/width + math.Cos(2*math.Pi*cycles*p.Time)
		}}
		s := &mckean.Settings{N0: 1 + r.IntN(8), BetaT: 2 + r.IntN(2), Sampling: allSamplings[r.IntN(2)], Seed: r.Uint64()}
		assertMean(t, fmt.Sprintf("%+v", *s), sample(t, m, mckean.Mean, 0, 0, 4000, s), 1)
		assertMean(t, fmt.Sprintf("%+v", *s), sample(t, m, mckean.Mean, 0, 1, 4000, s), 0)
	}
}

func TestTimeIsSeenWhereverItActs(t *testing.T) {
	late := func(time float64) float64 { return indicator(time > 0.9) }
	for name, m := range map[string]mckean.Scalar{
		"only far along the path": {Drift: func(p *mckean.Particle) float64 { return 1000 + late(p.Time)*indicator(p.X > 500) }},
		"only after a rare start": {Drift: func(p *mckean.Particle) float64 {
			return 1000 + late(p.Time)*indicator(p.X < 0 || p.X > 500 && p.X < 501)
		}},
	} {
		m.T, m.Initial = 1, mckean.QuantileFunc(func(u float64) float64 { return -2000 * indicator(u < 0.01) })
		want := map[bool]float64{true: 0.099, false: 0.001}[name == "only far along the path"]
		l := sample(t, m, mckean.Psi("extra", func(x float64) float64 { return math.Remainder(x, 1000) }), 0, 0, 4000, nil)
		assertMean(t, name, l, want)
	}
}

func TestTamingIsTheSameInAnyUnits(t *testing.T) {
	// In units of 1 about 0, this is dX = (Y − X³) dt + dW and dY = −Y dt from (3, 1).
	in := func(unitX, unitY, origin float64) float64 {
		m := mckean.System{
			T: 2, Tamed: true, Initial: []mckean.Law{distuv.Normal{Mu: origin + 3*unitX}, distuv.Normal{Mu: unitY}}, Sigma: []float64{unitX, 0},
			Drift: func(out [][]float64, p *mckean.Particles) {
				for i, x := range p.X[0] {
					out[0][i], out[1][i] = unitX*(p.X[1][i]/unitY-math.Pow((x-origin)/unitX, 3)), -p.X[1][i]
				}
			},
		}
		return (sample(t, m, mckean.Mean, 0, 0, 50, &mckean.Settings{N0: 16}).Mean - origin) / unitX
	}
	r, want := rand.New(rand.NewPCG(3, 3)), in(1, 1, 0)
	for range 5 {
		unit := math.Exp(8 * r.NormFloat64())
		assertClose(t, fmt.Sprint("the mean in units of ", unit), in(unit, math.Exp(8*r.NormFloat64()), 100*unit*r.NormFloat64()), want, 1e-8)
	}
}

func TestBridgesAreExactForConstantCoefficients(t *testing.T) {
	const drift, sigma, level = 0.7, 0.8, 1.1
	m := mckean.Scalar{T: 1, Initial: distuv.Normal{}, Sigma: sigma, Drift: func(*mckean.Particle) float64 { return drift }}
	reaches := func(drift float64) float64 {
		return distuv.UnitNormal.CDF((drift-level)/sigma) + math.Exp(2*drift*level/(sigma*sigma))*distuv.UnitNormal.CDF((-drift-level)/sigma)
	}
	above := mckean.PathMax(mckean.Psi("above", func(x float64) float64 { return indicator(x >= level) }))
	sum := calibrationCase(t, "the maximum of a sum")
	for _, sampling := range allSamplings {
		s := &mckean.Settings{Sampling: sampling, N0: 3, BetaT: 3}
		assertMean(t, "upward", sample(t, m, mckean.Exit(math.Inf(-1), level), 0, 0, fewer(40000), s), reaches(drift))
		assertMean(t, "downward", sample(t, m, mckean.Exit(-level, math.Inf(1)), 0, 0, fewer(40000), s), reaches(-drift))
		assertMean(t, "an indicator", sample(t, m, above, 0, 0, fewer(40000), s), reaches(drift))
		assertMean(t, "matrix noise", sample(t, sum.Model, sum.Quantity, 0, 0, fewer(40000), s), sum.Truth[0])
		// The coarse step has the very maximum of its fine ones.
		still := mckean.Scalar{T: 1, Initial: distuv.Normal{}, Sigma: sigma}
		if l := sample(t, still, mckean.PathMax(mckean.Mean), 0, 2, 50, s); math.Abs(l.Mean)+math.Sqrt(l.Variance) > 1e-12 {
			t.Errorf("%s: got %v, want no difference", sampling, l)
		}
	}
}

func TestPathMaximaHaveWeakOrderOneAndTelescope(t *testing.T) {
	skipIfShort(t)
	pulled := mckean.LinearModel{A: -1, Sigma: 1, Mean0: 1, T: 1, Multiplicative: true}
	plane := mckean.System{
		T: 1, Initial: []mckean.Law{distuv.Normal{Mu: 1}, distuv.Normal{}}, Sigma: []float64{0.5, 1},
		Drift: func(out [][]float64, p *mckean.Particles) {
			vec.Affine(out[0], 1, p.X[0], 0)
			vec.Affine(out[1], 1, p.X[1], 0)
		},
	}
	radius := mckean.PathMax(mckean.PsiState("radius", func(x []float64) float64 { return math.Hypot(x[0], x[1]) }))
	order := func(name string, m mckean.Model, q mckean.Quantity) {
		coarse, fine := sample(t, m, q, 0, 3, 6000, nil), sample(t, m, q, 0, 5, 6000, nil)
		noise := math.Sqrt(coarse.Variance/(coarse.Mean*coarse.Mean)+fine.Variance/(fine.Mean*fine.Mean)) / math.Sqrt(6000) / math.Log(4)
		// A tenth is for the next order, at these few steps.
		if assertClose(t, name+"'s weak order", math.Log(coarse.Mean/fine.Mean)/math.Log(4), 1, 0.1+sigmas*noise); noise > 0.08 {
			t.Errorf("%s: the order is too noisy to tell from ½: %v", name, noise)
		}
	}
	order("a geometric motion", mckean.LinearModel{A: 1, Sigma: 0.5, Mean0: 1, T: 1, Multiplicative: true}, mckean.PathMax(mckean.Mean))
	order("a radius", plane, radius)
	for name, c := range map[string]modelAndQuantity{"two barriers": {pulled, mckean.Exit(0.4, 1.3)}, "a hump": {pulled, mckean.PathMax(mckean.Sin)}, "a radius": {plane, radius}} {
		for _, sampling := range allSamplings {
			study, err := mckean.MeasureRates(t.Context(), c.model, c.quantity, 2, 5000, &mckean.Settings{N0: 1, Sampling: sampling})
			if mustDo(t, err); !(study.Steps.Telescoping > 0 && study.Steps.Telescoping <= sigmas) {
				t.Errorf("%s, %s: the sum is off by %.1f standard errors", name, sampling, study.Steps.Telescoping)
			}
		}
	}
}

type modelAndQuantity struct {
	model    mckean.Model
	quantity mckean.Quantity
}

func TestMilsteinMovesOwnValuesWithTheState(t *testing.T) {
	direct := mckean.Scalar{
		T: 1, Initial: distuv.Normal{}, Averages: []func(float64) float64{math.Sin},
		Drift:     func(p *mckean.Particle) float64 { return p.Field[0] },
		Diffusion: func(p *mckean.Particle) float64 { return 1 + math.Sin(p.X)/2 },
	}
	throughOwn := direct
	throughOwn.Diffusion = func(p *mckean.Particle) float64 { return 1 + p.Own[0]/2 }
	assertClose(t, "the difference", sample(t, throughOwn, mckean.Mean, 1, 3, 50, nil).Mean, sample(t, direct, mckean.Mean, 1, 3, 50, nil).Mean, 1e-12)
	study, err := mckean.MeasureRates(t.Context(), throughOwn, mckean.Mean, 2, 2, nil)
	if mustDo(t, err); study.Rates.ST != 2 {
		t.Errorf("s_t is taken as %v", study.Rates.ST)
	}
}

// Where σ is piecewise constant there is nothing for Milstein's scheme to add.
func TestMilsteinTakesNoDerivativeOfAJump(t *testing.T) {
	m := calibrationCase(t, "a noise that jumps").Model
	with := func(scheme mckean.Scheme) float64 {
		return sample(t, m, mckean.Square, 0, 2, 500, &mckean.Settings{Scheme: scheme}).Mean
	}
	assertClose(t, "the difference", with(mckean.Milstein), with(mckean.Euler), 1e-12)
}

// A built-in model is spared the search for dependence on time, and its System is not.
func TestBuiltInModelsDoNotDependOnTime(t *testing.T) {
	for _, m := range []mckean.Model{mckean.Kuramoto(), mckean.Linear(), mckean.Burgers(), mckean.DoubleWell(), mckean.Flocking(), mckean.Crowd()} {
		spared, searched := sample(t, m, mckean.Square, 0, 1, 32, nil), sample(t, m.System(), mckean.Square, 0, 1, 32, nil)
		assertClose(t, m.System().Name, spared.Mean, searched.Mean, 0)
	}
}
