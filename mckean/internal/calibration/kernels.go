package calibration

import "math"

// kernelCases have means that are ruined by rounding, unless they are computed with care.
func kernelCases() []Case {
	const still = "dX = 0; Y(0) = 0; "
	return []Case{
		typed("a kernel: wide spread", still+"X(0) ~ Uniform(0, 50); dY = E[(1 - (X' < X))*exp(X - X')] dt", "E[Y]", (49+math.Exp(-50))/2500).at(0.015, 0.008, 0.008),
		typed("a kernel: far clusters", still+"c ~ Bernoulli(0.5); X(0) = 1e9*c + Normal(0, 1); dY = E[c*c'*(X' - X)^2] dt", "E[Y]", 0.5).at(0.3, 0.2, 0.2),
		typed("weights: consensus", "w = exp(-1000*(X - 4)^2); dX = (E[X*w]/E[w] - X) dt; X(0) ~ Uniform(-5, 5)", "E[X]", 4-4/math.E).at(0.1, 0.04, 0.04),
		typed("weights: attention", still+"X(0) ~ Normal(400, 0.25); w = exp(X*X'/200); dY = (E[X'*w]/E[w] - X) dt", "E[Y]", 0.125).at(0.03, 0.01, 0.01),
		typed("weights: logarithm", still+"X(0) ~ Normal(1000, 0.5); dY = (log(E[exp(X)]) - X) dt", "E[Y]", 0.125).at(0.02, 0.005, 0.005),
	}
}
