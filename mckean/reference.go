package mckean

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/meanfield/meanfield/mckean/internal/pde"
)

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
		err = fmt.Errorf("%w: the PDE is not resolved for %+v: raise Sigma, or lower T, |K| or Spread", ErrLimit, m)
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
func (r *Reference) Density(x float64) float64 {
	if !r.DensityResolved() {
		return math.NaN()
	}
	// Clenshaw's recurrence sums the cosine series.
	cos, b1, b2 := math.Cos(x), 0.0, 0.0
	for k := len(r.solution.Modes) - 1; k > 0; k-- {
		b1, b2 = r.solution.Modes[k]+2*cos*b1-b2, b1
	}
	return max(0, (0.5+cos*b1-b2)/math.Pi)
}

// Expect returns E ψ(X(T)) for a ψ of period 2π, which it reads on [−π, π].
// Where the density is resolved, ψ may have jumps. Elsewhere it must be smooth,
// like a low harmonic. Expect returns NaN for a ψ that it cannot resolve.
func (r *Reference) Expect(psi func(x float64) float64) float64 {
	switch {
	case psi == nil:
		return math.NaN()
	case r.DensityResolved():
		return pde.Integrate(func(x float64) float64 { return psi(x) * r.Density(x) }, len(r.solution.Modes))
	}
	const points = 1 << 12
	values, scale := make([]float64, points), 0.0
	for i := range values {
		values[i] = psi(math.Remainder(2*math.Pi*float64(i)/points, 2*math.Pi))
		scale = max(scale, math.Abs(values[i]))
	}
	var mean, doubt float64
	for k, c := range fourier.NewFFT(points).Coefficients(nil, values) {
		c *= complex(min(float64(k+1), 2)/points, 0) // −k counts too
		if k < len(r.solution.Modes) {
			mean += real(c) * r.solution.Modes[k]
			doubt += math.Abs(real(c)) * r.solution.Errors[k]
		} else {
			doubt += cmplx.Abs(c)
		}
	}
	if !(doubt <= 1e-7*scale) {
		return math.NaN()
	}
	return mean
}
