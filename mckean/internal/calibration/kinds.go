package calibration

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/vec"
)

// timeCases have coefficients that nested grids would all get wrong alike.
func timeCases() []Case {
	inField := mckean.System{
		T: 1, Initial: []mckean.Law{from(1)}, Sigma: []float64{0.3}, Fields: 1,
		Averages: func(out [][]float64, p *mckean.Particles) { vec.Affine(out[0], math.Cos(64*math.Pi*p.Time), p.X[0], 0) },
		Drift: func(out [][]float64, p *mckean.Particles) {
			vec.Affine(out[0], math.Cos(64*math.Pi*p.Time), p.Field[0], 0)
		},
	}
	return []Case{
		known("a drift that switches on", mckean.Scalar{
			T: 1, Initial: from(0), Sigma: 0.5, Drift: func(p particle) float64 { return when(p.Time >= 0.85) - p.X/10 },
		}, mckean.Mean, -10*math.Expm1(-0.015)).at(2e-2, 5e-3, 5e-3),
		known("yearly forcing", mckean.Scalar{
			T: 32, Initial: from(0), Drift: func(p particle) float64 { return math.Cos(2 * math.Pi * p.Time) },
		}, mckean.Mean, 0).at(1e-1, 3e-2, 3e-2),
		known("fast forcing", mckean.Scalar{
			T: 1, Initial: distuv.Normal{Sigma: 0.3}, Sigma: 0.5, Averages: theMean,
			Drift: func(p particle) float64 { return p.Field[0] - p.X + (1-math.Cos(64*math.Pi*p.Time))/2 },
		}, mckean.Mean, 0.5).at(5e-2, 2e-2, 2e-2),
		known("a short pulse", mckean.Scalar{
			T: 1, Initial: from(0), Sigma: 0.5, Drift: func(p particle) float64 { return 500 * when(p.Time > 0.3 && p.Time < 0.302) },
		}, mckean.Cos, math.Cos(1)*math.Exp(-0.125)).at(2e-1, 1e-1, 1e-1),
		known("a noise that switches", mckean.Scalar{
			T: 1, Initial: from(0), Diffusion: func(p particle) float64 { return 0.2 + when(p.Time > 0.93) },
		}, mckean.Square, 0.04*0.93+1.44*0.07).at(3e-2, 8e-3, 6e-3),
		known("an oscillating interaction", inField, mckean.Mean, math.Exp(0.5)).at(5e-2, 1.5e-2, 1e-2),
		known("forcing far from the start", mckean.Scalar{
			T: 32, Initial: from(0), Sigma: 0.1, Averages: theMean,
			Drift: func(p particle) float64 { return 10 + when(p.Field[0] > 100)*when(p.Time > 27.2) },
		}, mckean.Mean, 324.8).at(5e-1, 1e-1, 1e-1),
		known("a pinned bridge", mckean.Scalar{
			T: 1, Initial: from(0), Sigma: 1, Drift: func(p particle) float64 { return (1 - p.X) / (1 - p.Time) },
		}, mckean.TimeAverage(mckean.Square), 0.5).at(5e-2, 1.5e-2, 8e-3),
	}
}

// misleadingCases have first levels that say nothing of the limit.
func misleadingCases() []Case {
	logistic := func(start, growth float64) float64 { return 1 / (1 + (1/start-1)*math.Exp(-growth)) }
	oscillator := mckean.System{
		T: 1, Initial: []mckean.Law{from(1), from(0)}, Sigma: []float64{0.2, 0.2},
		Drift: func(out [][]float64, p *mckean.Particles) {
			vec.Affine(out[0], 12, p.X[1], 0)
			vec.Affine(out[1], -12, p.X[0], 0)
		},
	}
	epidemic := mckean.System{
		T: 8, Initial: []mckean.Law{distuv.Bernoulli{P: 0.001}}, Fields: 1,
		Averages: func(out [][]float64, p *mckean.Particles) { copy(out[0], p.X[0]) },
		Drift: func(out [][]float64, p *mckean.Particles) {
			vec.Affine(out[0], -1, p.X[0], 1)
			vec.Mul(out[0], out[0], p.Field[0])
		},
	}
	return []Case{
		known("taming in large units", mckean.Scalar{
			T: 1, Initial: from(1000), Sigma: 1, Tamed: true, Drift: func(p particle) float64 { return -p.X },
		}, mckean.Mean, 1000/math.E).at(30, 3, 1),
		known("a cubic drift in small units", mckean.Scalar{
			T: 1, Initial: from(5e-3), Tamed: true, Drift: func(p particle) float64 { return -1e6 * p.X * p.X * p.X },
		}, mckean.Mean, 5e-3/math.Sqrt(51)).at(1e-4, 1e-5, 1e-5),
		known("an epidemic", epidemic, mckean.Mean, logistic(0.001, 8)).at(3e-1, 1.5e-1, 5e-2),
		known("an epidemic with a lockdown", mckean.Scalar{
			T: 6, Initial: distuv.Bernoulli{P: 0.02}, Averages: theMean,
			Drift: func(p particle) float64 { return (1 - 0.8*when(p.Time > 4.3)) * p.Field[0] * (1 - p.X) },
		}, mckean.Mean, logistic(0.02, 4.3+0.2*1.7)).at(2e-1, 8e-2, 5e-2),
		known("growth from a tiny seed", mckean.Scalar{
			T: 24, Initial: from(1e-10), Drift: func(p particle) float64 { return p.X * (1 - p.X) },
		}, mckean.Mean, logistic(1e-10, 24)).at(1e-1, 2e-2, 2e-2),
		known("an undamped oscillator", oscillator, mckean.Mean, math.Cos(12)).at(2e-1, 4e-2, 2e-2),
		known("a broken symmetry", mckean.DoubleWellModel{K: 1, Sigma: 0.5, SD0: 0.5, T: 20, Tamed: true},
			mckean.Square, math.Gamma(0.75)/(math.Sqrt2*math.Gamma(0.25))).at(2e-1, 1e-1, 1e-1).mayRefuse(),
	}
}

// barrierCases depend on the path between the steps, or have a coefficient that jumps.
func barrierCases() []Case {
	inside := 0.0 // the probability that Brownian motion stays in (−1, 1)
	for k := 1.0; k < 20; k += 2 {
		inside += 4 / math.Pi * math.Sin(k*math.Pi/2) / k * math.Exp(-k*k*math.Pi*math.Pi/8)
	}
	// log X is a Brownian motion with the drift 0.1 − 0.4²/2.
	drift, sigma, gap := 0.02, 0.4, -math.Log(0.7)
	defaults := normal.CDF((-gap-drift)/sigma) + math.Exp(-2*drift*gap/(sigma*sigma))*normal.CDF((-gap+drift)/sigma)
	correlated := mckean.System{
		T: 1, Initial: []mckean.Law{from(0), from(0)}, Noises: 2,
		Diffusion: func(out [][]float64, p *mckean.Particles) {
			for k, entry := range []float64{1, 0, 0.6, 0.8} {
				vec.Affine(out[k], 0, p.X[0], entry)
			}
		},
	}
	withGrowth := mckean.System{
		T: 1, Initial: []mckean.Law{from(0), from(1)}, Sigma: []float64{1, 0},
		Drift: func(out [][]float64, p *mckean.Particles) {
			clear(out[0])
			vec.Affine(out[1], 1.3, p.X[1], 0)
		},
	}
	sum := mckean.PsiSlices("x + y", func(out []float64, x [][]float64) { vec.Add(out, x[0], x[1]) })
	second := mckean.PsiSlices("y", func(out []float64, x [][]float64) { copy(out, x[1]) })
	laplace := distuv.Laplace{Scale: 0.5}
	return []Case{
		known("a far barrier", brownian, mckean.Exit(math.Inf(-1), 3), 2*normal.CDF(-3)).at(1.3e-3, 6e-4, 6e-4),
		known("two barriers", brownian, mckean.Exit(-1, 1), 1-inside).at(3e-2, 8e-3, 6e-3),
		known("a default barrier", mckean.LinearModel{A: 0.1, Sigma: sigma, Mean0: 1, T: 1, Multiplicative: true},
			mckean.Exit(0.7, math.Inf(1)), defaults).at(3e-2, 1e-2, 8e-3),
		known("the maximum of a sum", correlated, mckean.PathMax(sum), math.Sqrt(3.2*2/math.Pi)).at(1e-1, 2e-2, 1e-2),
		known("a maximum and a growth", withGrowth, mckean.Vector(mckean.PathMax(mckean.Mean), second), math.Sqrt(2/math.Pi), math.Exp(1.3)).at(1e-1, 2e-2, 2e-2),
		known("a wall written by hand", mckean.Scalar{
			T: 1, Initial: from(1), Diffusion: func(p particle) float64 { return when(p.X > 0) },
		}, mckean.CDF(0), 2*normal.CDF(-1)).at(1.2e-1, 6e-2, 4e-2),
		known("a noise that jumps", mckean.Scalar{
			T: 1, Initial: from(0), Diffusion: func(p particle) float64 { return 1 + when(p.X > 0) },
		}, mckean.CDF(0), 2.0/3).at(1.2e-1, 6e-2, 4e-2),
		known("a relay with no noise", mckean.Scalar{
			T: 1, Initial: from(0), Drift: func(p particle) float64 { return 1 + 9*when(p.X > 0.8) },
		}, mckean.Mean, 2.8).at(2e-2, 3e-3, 3e-3),
		known("dry friction", mckean.Scalar{
			T: 2, Initial: laplace, Sigma: 1, Drift: func(p particle) float64 { return -math.Copysign(1, p.X) },
		}, mckean.Square, laplace.Variance()).at(1e-1, 3e-2, 2e-2),
	}
}

// tailCases have variances that rest on few samples.
func tailCases() []Case {
	linear := mckean.LinearModel{A: -1, B: 0.5, Sigma: 1, Mean0: 1, T: 1}
	rare := distuv.Normal{Mu: math.Exp(-0.5), Sigma: math.Sqrt(-math.Expm1(-2) / 2)}.Quantile(1e-4)
	hiddenPrize := mckean.Psi("hidden prize", func(x float64) float64 { return x/10 + 1e3*when(x > 3.7) })
	prize := mckean.Psi("prize", func(x float64) float64 { return 1e4 * when(x > 4) })
	return []Case{
		known("a rare indicator", linear, mckean.CDF(rare), 1e-4).at(4e-4, 2e-4, 2e-4),
		known("a rare prize", brownian, prize, 1e4*normal.CDF(-4)).at(4e-1, 2.5e-1, 2.5e-1),
		known("a prize behind noise", brownian, hiddenPrize, 1e3*normal.CDF(-3.7)).at(8e-2, 4e-2, 4e-2),
		known("a rare class", mckean.Scalar{
			T: 1, Initial: from(0), Param: distuv.Bernoulli{P: 1e-3}, Sigma: 0.3, Drift: func(p particle) float64 { return 100 * p.Param },
		}, mckean.Mean, 0.1).at(8e-2, 4e-2, 4e-2),
		known("a log-normal square", mckean.LinearModel{Sigma: 1.3, Mean0: 1, T: 1, Multiplicative: true}, mckean.Square, math.Exp(1.69)).at(2, 1, 1),
		known("an infinite variance", mckean.Scalar{
			T: 1, Initial: distuv.Pareto{Xm: 1, Alpha: 1.8}, Sigma: 0.3, Averages: theMean,
			Drift: func(p particle) float64 { return p.Field[0] - p.X },
		}, mckean.Mean, 1.8/0.8).at(3e-1, 1e-1, 1e-1),
	}
}

// powerLawCases have much or all of their mean beyond the largest sample.
func powerLawCases() []Case {
	pareto := func(alpha float64) mckean.Model {
		return mckean.Scalar{T: 1, Initial: distuv.Pareto{Xm: 1, Alpha: alpha}, Sigma: 0.3}
	}
	return []Case{
		known("Pareto's law of index 1.3", pareto(1.3), mckean.Mean, 1.3/0.3).at(2, 1.3, 1.3),
		known("Pareto's law of index 1.1", pareto(1.1), mckean.Mean, 1.1/0.1).at(6, 4, 4).mayRefuse(),
		known("no mean", brownian, mckean.Psi("1/|x|", func(x float64) float64 { return 1 / math.Abs(x) }), math.Inf(1)).at(20, 10, 10).mayRefuse(),
	}
}

// healthyCases look alarming, and must not be refused.
func healthyCases() []Case {
	root := func(sigma float64) (mckean.Model, mckean.Quantity, float64) {
		c := 1 + sigma*sigma*(1-1/math.E)/2
		return mckean.Scalar{
			T: 1, Initial: from(1), Averages: theMean,
			Drift:     func(p particle) float64 { return p.Field[0] - p.X },
			Diffusion: func(p particle) float64 { return sigma * math.Sqrt(max(p.X, 0)) },
		}, mckean.Psi("exp(−x)", func(x float64) float64 { return math.Exp(-x) }), math.Pow(c, -2/(sigma*sigma)) * math.Exp(-1/(math.E*c))
	}
	ranked := mckean.Burgers().System()
	ranked.Initial, ranked.Sigma = []mckean.Law{distuv.Logistic{S: 0.5}}, []float64{1}
	ranked.Drift = func(out [][]float64, p *mckean.Particles) { vec.Affine(out[0], -2, p.Field[0], 1) }
	// With Cauchy laws, Ott and Antonsen's r = E cos X solves r′ = (K/2 − Δ)·r − K·r³/2.
	cauchy := func(scale float64) []mckean.Law {
		return []mckean.Law{mckean.QuantileFunc(func(u float64) float64 { return scale * math.Tan(math.Pi*(u-0.5)) })}
	}
	lorentzian := mckean.KuramotoModel{K: 2, T: 1}.System()
	lorentzian.Initial, lorentzian.Param = cauchy(0.7), cauchy(0.3)
	locked := math.Sqrt(0.7 / (1 + (0.7*math.Exp(1.4)-1)*math.Exp(-1.4)))
	mildModel, mildPsi, mild := root(1)
	wildModel, wildPsi, wild := root(2.5)
	return []Case{
		known("noise from the field", mckean.Scalar{
			T: 1, Initial: distuv.Normal{Mu: 1, Sigma: 0.3}, Averages: []func(float64) float64{func(x float64) float64 { return x * x }},
			Drift:     func(p particle) float64 { return -p.X },
			Diffusion: func(p particle) float64 { return math.Sqrt(0.5 + 1.5*p.Field[0]) },
		}, mckean.Square, 1+0.09*math.Exp(-0.5)).at(1.5e-1, 6e-2, 6e-2),
		known("a stiff consensus", mckean.LinearModel{A: -100, B: 99, Sigma: 1, Mean0: 1, T: 1}, mckean.Square, math.Exp(-2)+0.005).at(5e-2, 2e-2, 5e-3),
		known("a square root", mildModel, mildPsi, mild).at(3e-2, 1e-2, 5e-3),
		known("a square root that reaches 0", wildModel, wildPsi, wild).at(1e-1, 5e-2, 5e-2),
		known("a stationary law of ranks", ranked, mckean.Square, math.Pi*math.Pi/12).at(1.5e-1, 5e-2, 3e-2),
		known("Cauchy frequencies", lorentzian, mckean.Cos, locked).at(5e-2, 1.5e-2, 6e-3),
	}
}
