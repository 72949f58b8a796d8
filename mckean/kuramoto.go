package mckean

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/pde"
	"github.com/meanfield/meanfield/mckean/vec"
)

// KuramotoModel is a population of coupled oscillators,
//
//	dX = (ϑ + K·E sin(X′ − X)) dt + Sigma dW,
//
// where X′ is an independent copy of X, X(0) ~ N(0, SD0²) and ϑ ~ U(−Spread, Spread).
type KuramotoModel struct {
	K, Sigma, SD0, Spread, T float64
	// Pairwise computes a sine for each pair, at a cost of O(P²) as in the paper.
	// The samples are those of the O(P) sum, up to rounding.
	Pairwise bool
}

// Kuramoto returns the model behind the paper's figures. The one that its text
// prints has K = −1 and SD0 = √0.2.
func Kuramoto() KuramotoModel {
	return KuramotoModel{K: 0.4, Sigma: 0.4, SD0: 0.2, Spread: 0.2, T: 1}
}

// System returns the model in the slice form.
func (m KuramotoModel) System() System {
	s := System{
		Name:    "kuramoto",
		T:       m.T,
		Initial: []Law{distuv.Normal{Sigma: m.SD0}},
		Param:   []Law{distuv.Uniform{Min: -m.Spread, Max: m.Spread}},
		Sigma:   []float64{m.Sigma},
	}
	if m.Pairwise {
		s.Fields, s.Parity = 1, []int{-1}
		s.Pair = func(out [][]float64, p *Particles, y [][]float64) {
			vec.Sub(out[0], y[0], p.X[0])
			vec.Sin(out[0], out[0])
		}
		s.Drift = func(out [][]float64, p *Particles) {
			vec.AddScaled(out[0], p.Param[0], m.K, p.Field[0])
		}
		return s
	}
	// E sin(X′ − x) = E sin X′ · cos x − E cos X′ · sin x.
	s.Fields = 2
	s.Averages = func(out [][]float64, p *Particles) { vec.SinCos(out[0], out[1], p.X[0]) }
	s.Drift = func(out [][]float64, p *Particles) {
		vec.Cross(out[0], p.Field[0], p.Own[1], p.Field[1], p.Own[0])
		vec.AddScaled(out[0], p.Param[0], m.K, out[0])
	}
	return s
}

// Reference is the mean-field law of the Kuramoto model's X(T), as an angle in
// [−π, π]. It comes from the PDE, with no sampling, so it can serve as the truth.
type Reference struct {
	solution pde.Solution
}

// Solve computes the model's [Reference], refining it until E cos kX(T) is good
// to 1e-9 for k up to 4. That takes milliseconds for usual parameters. If a few
// seconds' work is not enough, the error matches [ErrLimit].
func (m KuramotoModel) Solve(ctx context.Context) (*Reference, error) {
	if !finite(m.K) {
		return nil, invalid("K is %v: it must be finite", m.K)
	}
	names := []string{"Sigma", "SD0", "Spread", "T"}
	for i, value := range []float64{m.Sigma, m.SD0, m.Spread, m.T} {
		if !finite(value) || value < 0 {
			return nil, invalid("%s is %v: it must be finite and at least 0", names[i], value)
		}
	}
	solution, err := pde.Solve(ctx, pde.Problem{K: m.K, Sigma: m.Sigma, SD0: m.SD0, Spread: m.Spread, T: m.T})
	if errors.Is(err, pde.ErrUnresolved) {
		err = fmt.Errorf("%w: the PDE is not resolved for %+v: raise Sigma, or lower T, |K| or Spread", ErrLimit, m) // only from Go
	}
	if err != nil {
		return nil, err
	}
	return &Reference{solution}, nil
}

// Sync returns the total synchronisation, (E cos X)² + (E sin X)².
func (r *Reference) Sync() float64 {
	if len(r.solution.Modes) == 0 {
		return math.NaN()
	}
	return r.solution.Modes[1] * r.solution.Modes[1]
}

// DensityResolved reports whether the density is good to 1e-7. With little or
// no noise the law can be too sharp for that, or have no density at all.
func (r *Reference) DensityResolved() bool { return r.solution.DensityResolved }

// Density returns the density at the angle x, or NaN if it is not resolved.
func (r *Reference) Density(x float64) float64 { return r.solution.Density(x) }

// Expect returns E ψ(X(T)) for a ψ of period 2π, which it reads on [−π, π].
// Where the density is resolved, ψ may have jumps. Elsewhere it must be smooth,
// like a low harmonic. Expect returns NaN for a ψ that it cannot resolve.
func (r *Reference) Expect(psi func(x float64) float64) float64 { return r.solution.Expect(psi) }
