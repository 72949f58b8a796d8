// Package pde solves the mean-field equation of the Kuramoto model.
//
// The unknowns are the modes c_k(ϑ) = E[exp(ikX) | ϑ], which obey
//
//	c_k′ = (ikϑ − σ²k²/2)·c_k + kKr/2·(c_{k−1} − c_{k+1}),   r = E cos X.
//
// Gauss-Legendre quadrature takes the mean over ϑ. As c_k(−ϑ) is the conjugate
// of c_k(ϑ), that mean is real and needs only the nodes with ϑ > 0.
package pde

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"
)

// Problem holds the parameters of mckean.KuramotoModel.
type Problem struct{ K, Sigma, SD0, Spread, T float64 }

// resolution counts the time steps, the modes and the nodes in ϑ.
type resolution [3]int

const (
	steps = iota
	modes
	nodes
)

// stableSteps is the number of steps that the explicit coupling term needs. The
// modes above 2|K|/σ² need none, because diffusion outruns the coupling there.
func (p Problem) stableSteps(modes int) float64 {
	if p.K == 0 {
		return 0
	}
	return math.Abs(p.K) * p.T * min(float64(modes), 1+2*math.Abs(p.K)/(p.Sigma*p.Sigma)) / 2
}

// solve returns E cos kX(T) for k = 0 to res[modes].
func (p Problem) solve(ctx context.Context, res resolution) ([]float64, error) {
	theta, weights := make([]float64, 2*res[nodes]), make([]float64, 2*res[nodes])
	quad.Legendre{}.FixedLocations(theta, weights, -1, 1)
	// A row holds one node's modes, between c_0 = 1 and a closing 0.
	g := grid{k: p.K, row: res[modes] + 2, weights: weights[:res[nodes]]}
	size := g.row * res[nodes]
	c, etd := make([]complex128, size), make([]etdWeights, size)
	dt := p.T / float64(res[steps])
	for i := range c {
		k := float64(i % g.row)
		if i%g.row == g.row-1 {
			continue
		}
		// Damping the upper half of the modes keeps the cut-off from reflecting.
		sponge := 4 * math.Abs(p.K) * k * math.Pow(max(0, 2*k/float64(res[modes])-1), 4)
		c[i] = complex(math.Exp(-k*k*p.SD0*p.SD0/2), 0)
		etd[i] = newETDWeights(complex(-k*k*p.Sigma*p.Sigma/2-sponge, k*p.Spread*math.Abs(theta[i/g.row])), dt)
	}

	var work [6][]complex128
	for i := range work {
		work[i] = make([]complex128, size)
	}
	for range res[steps] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		g.step(c, etd, work)
	}
	means := make([]float64, res[modes]+1)
	for k := range means {
		means[k] = g.mean(c, k)
	}
	return means, nil
}

type grid struct {
	k       float64
	row     int
	weights []float64
}

func (g grid) mean(c []complex128, k int) (sum float64) {
	for j, w := range g.weights {
		sum += w * real(c[j*g.row+k])
	}
	return sum
}

// coupling writes the nonlinear term, and leaves the ends of each row at 0.
func (g grid) coupling(out, c []complex128) {
	pull := g.k * g.mean(c, 1) / 2
	for start := 0; start < len(c); start += g.row {
		out, c := out[start:start+g.row], c[start:start+g.row]
		for k := 1; k < len(c)-1; k++ {
			d, f := c[k-1]-c[k+1], pull*float64(k)
			out[k] = complex(f*real(d), f*imag(d))
		}
	}
}

// step is Cox and Matthews' fourth-order exponential Runge-Kutta step (ETDRK4).
func (g grid) step(c []complex128, etd []etdWeights, work [6][]complex128) {
	a, b, n1, n2, n3, n4 := work[0], work[1], work[2], work[3], work[4], work[5]
	g.coupling(n1, c)
	for i := range etd {
		a[i] = etd[i].halfDecay*c[i] + etd[i].half*n1[i]
	}
	g.coupling(n2, a)
	for i := range etd {
		b[i] = etd[i].halfDecay*c[i] + etd[i].half*n2[i]
	}
	g.coupling(n3, b)
	for i := range etd {
		b[i] = etd[i].halfDecay*a[i] + etd[i].half*(n3[i]+n3[i]-n1[i])
	}
	g.coupling(n4, b)
	for i := range etd {
		w := &etd[i]
		c[i] = w.decay*c[i] + w.first*n1[i] + w.middle*(n2[i]+n3[i]) + w.last*n4[i]
	}
}

type etdWeights struct{ halfDecay, half, decay, first, middle, last complex128 }

func newETDWeights(rate complex128, dt float64) etdWeights {
	h := complex(dt, 0)
	half, whole := phi(rate*h/2), phi(rate*h)
	return etdWeights{
		halfDecay: half[0],
		half:      h / 2 * half[1],
		decay:     whole[0],
		first:     h * (whole[1] - 3*whole[2] + 4*whole[3]),
		middle:    h * (2*whole[2] - 4*whole[3]),
		last:      h * (4*whole[3] - whole[2]),
	}
}

// phi returns φ_n(z) = Σ z^j/(j+n)! for n = 0 to 3.
func phi(z complex128) (f [4]complex128) {
	if cmplx.Abs(z) > 1 {
		f[0] = cmplx.Exp(z)
		f[1] = (f[0] - 1) / z
		f[2] = (f[1] - 1) / z
		f[3] = (f[2] - 0.5) / z
		return f
	}
	sum := complex(1, 0) // the quotients above would cancel
	for j := 20.0; j > 3; j-- {
		sum = 1 + sum*z*complex(1/j, 0)
	}
	f[3] = sum / 6
	f[2] = 0.5 + z*f[3]
	f[1] = 1 + z*f[2]
	f[0] = 1 + z*f[1]
	return f
}
