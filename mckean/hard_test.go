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

// These problems look converged, or hopeless, to a pilot that takes them at face value.
func TestProblemsThatMisleadThePilot(t *testing.T) {
	skipIfShort(t)
	brownian := func(start float64) mckean.Scalar {
		return mckean.Scalar{T: 1, Sigma: 1, Initial: distuv.Normal{Mu: start}}
	}
	stiff, normal := mckean.Linear(), distuv.UnitNormal
	stiff.A = -200
	// dX = −Y dW and dY = X dW, so X² + Y² = exp(t) on every path.
	rotation := mckean.System{
		T: 1, Initial: []mckean.Law{distuv.Normal{Mu: 1}, distuv.Normal{}}, Noises: 1,
		Diffusion: func(out [][]float64, p *mckean.Particles) {
			vec.Affine(out[0], -1, p.X[1], 0)
			copy(out[1], p.X[0])
		},
	}
	of := func(f func(float64) float64, q mckean.Quantity) mckean.Quantity {
		return mckean.Combine("f", func(m []float64) float64 { return f(m[0]) }, q)
	}
	for name, c := range map[string]struct {
		model     mckean.Model
		quantity  mckean.Quantity
		tol, want float64
	}{
		"an explosion behind an indicator": {stiff, mckean.CDF(0.1), 5e-2, normal.CDF(0.1 / math.Sqrt(stiff.Square()))},
		"an explosion":                     {stiff, mckean.Square, 1e-3, stiff.Square()},
		"a function of a large mean":       {brownian(1e9), of(func(m float64) float64 { return math.Tanh(m - 1e9) }, mckean.Mean), 5e-3, 0},
		"a rare part of a vector":          {brownian(0), mckean.Vector(mckean.CDF(-3.3), mckean.Psi("small", func(x float64) float64 { return x / 1e3 })), 1e-4, normal.CDF(-3.3)},
		"a rare event, magnified":          {brownian(0), of(func(m float64) float64 { return 1e4 * m }, mckean.CDF(-3.7)), 0.2, 1e4 * normal.CDF(-3.7)},
		"the log of a rare event":          {brownian(0), of(math.Log, mckean.CDF(-3.2)), 0.2, math.Log(normal.CDF(-3.2))},
		"a rare large value":               {brownian(0), mckean.Psi("call", func(x float64) float64 { return 1000 * max(x-3, 0) }), 0.1, 1000 * (normal.Prob(3) - 3*normal.CDF(-3))},
		"no variance in the limit":         {rotation, mckean.PsiState("r²", func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] }), 0.1, math.E},
	} {
		for seed := range uint64(3) {
			r := estimate(t, c.model, c.quantity, c.tol, mckean.Settings{Seed: seed, Confidence: certain, MaxWork: 1e9})
			assertClose(t, fmt.Sprint(name, ", seed ", seed), r.Value, c.want, c.tol)
		}
	}
}

func TestABiasThatFallsSlowlyOrNotAtAll(t *testing.T) {
	skipIfShort(t)
	with := func(bias func(level float64) float64) (*mckean.Result, error) {
		return mckean.EstimateSampler(t.Context(), mckean.Sampler{
			Directions: []mckean.Direction{{Gamma: 0.5}},
			Sample: func(r *rand.Rand, indices [][]int, out []float64) {
				z := r.NormFloat64()
				for k, index := range indices {
					out[k] = z + bias(float64(index[0]))
				}
			},
		}, 0.1, &mckean.Settings{Confidence: certain, MaxWork: 1e8})
	}
	r, err := with(func(level float64) float64 { return math.Exp2(-0.2 * level) })
	mustDo(t, err)
	assertClose(t, "the limit", r.Value, 0, r.Tol)
	r, err = with(func(level float64) float64 { return level / 1000 })
	if assertError(t, err, mckean.ErrLimit, "does not fall"); r.Converged || r.Status != mckean.Doubtful || !math.IsNaN(r.Bias) || len(r.Warnings) != 1 {
		t.Errorf("a divergent sum gave %v", r)
	}
}

func TestTolerancesThatUnderflowAreRefused(t *testing.T) {
	skipIfShort(t)
	k := mckean.Kuramoto()
	for _, sampling := range allSamplings {
		assertError(t, errorOf(mckean.Estimate(t.Context(), k, mckean.Cos, 1e-160, &mckean.Settings{Sampling: sampling})), mckean.ErrLimit, "rounding")
		assertError(t, errorOf(mckean.Estimate(t.Context(), k, mckean.Cos, 1e-2, &mckean.Settings{Sampling: sampling, Theta: 1e-300})), mckean.ErrLimit)
		assertError(t, errorOf(mckean.Plan(t.Context(), k, mckean.Cos, 1e-300, &mckean.Settings{Sampling: sampling})), mckean.ErrLimit)
	}
}
