package calibration

import "math"

// kernelCases have means that are ruined by rounding, unless they are computed with care.
func kernelCases() []Case {
	const still = "dX = 0; Y(0) = 0; "
	return []Case{
		typed("kernel/wide spread", still+"X(0) ~ Uniform(0, 50); dY = E[(1 - (X' < X))*exp(X - X')] dt", "E[Y]", (49+math.Exp(-50))/2500).at(0.015, 0.008, 0.008),
		typed("kernel/far clusters", still+"c ~ Bernoulli(0.5); X(0) = 1e9*c + Normal(0, 1); dY = E[c*c'*(X' - X)^2] dt", "E[Y]", 0.5).at(0.3, 0.2, 0.2),
	}
}
