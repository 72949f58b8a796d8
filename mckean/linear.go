package mckean

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/vec"
)

// LinearModel is an equation whose moments are known exactly,
//
//	dX = (A·X + B·E X) dt + Sigma dW,
//
// with X(0) ~ N(Mean0, SD0²). The estimate of E X has no bias in P; that of E X² has.
type LinearModel struct {
	A, B, Sigma, Mean0, SD0, T float64
	// Multiplicative makes the noise Sigma·X dW, on which [Euler] and [Milstein] differ.
	Multiplicative bool
}

// Linear returns the model with its default parameters and additive noise.
func Linear() LinearModel {
	return LinearModel{A: -0.5, B: 0.8, Sigma: 0.5, Mean0: 1, SD0: 0.3, T: 1}
}

// System returns the model in the slice form.
func (m LinearModel) System() System {
	s := System{
		Name:     "linear",
		T:        m.T,
		Initial:  []Law{distuv.Normal{Mu: m.Mean0, Sigma: m.SD0}},
		Fields:   1,
		Averages: func(out [][]float64, p *Particles) { copy(out[0], p.X[0]) },
		Drift: func(out [][]float64, p *Particles) {
			vec.Affine(out[0], m.A, p.X[0], 0)
			vec.AddScaled(out[0], out[0], m.B, p.Field[0])
		},
	}
	if m.Multiplicative {
		s.Diffusion = func(out [][]float64, p *Particles) { vec.Affine(out[0], m.Sigma, p.X[0], 0) }
	} else {
		s.Sigma = []float64{m.Sigma}
	}
	return s
}

// Mean returns the exact E X(T).
func (m LinearModel) Mean() float64 { return m.Mean0 * math.Exp((m.A+m.B)*m.T) }

// Square returns the exact E X(T)².
func (m LinearModel) Square() float64 {
	// The variance solves v′ = rate·v + source·exp(growth·t).
	rate, source, growth := 2*m.A, m.Sigma*m.Sigma, 0.0
	if m.Multiplicative {
		rate, source, growth = rate+source, source*m.Mean0*m.Mean0, 2*(m.A+m.B)
	}
	added := source * math.Exp(max(rate, growth)*m.T) * decayed(math.Abs(rate-growth), m.T)
	return m.Mean()*m.Mean() + m.SD0*m.SD0*math.Exp(rate*m.T) + added
}

// decayed is the integral of exp(−rate·s) over [0, t].
func decayed(rate, t float64) float64 {
	if rate == 0 {
		return t
	}
	return -math.Expm1(-rate*t) / rate
}
