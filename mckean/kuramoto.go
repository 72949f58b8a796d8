package mckean

import (
	"gonum.org/v1/gonum/stat/distuv"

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
		s.Fields = 1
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
