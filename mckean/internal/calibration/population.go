package calibration

import "math"

// hiddenCases are those that small systems or long steps get wrong.
func hiddenCases() []Case {
	return []Case{
		typed("a far rank", "dX = 0 dt; X(0) ~ Normal(0, 1)", "512*E[P[X' < X] >= 511/512]", 1).at(0.2, 0.1, 0.1),
		typed("a population near a threshold", "dX = (E[X] - X) dt + dW; X(0) = 0.2", "P[E[X] > 0]", 1).at(0.1, 0.05, 0.05).mayRefuse(),
		typed("a fast variable", "dX = -Y dt; dY = 500*(X - Y) dt + 30 dW; X(0) = 1; Y(0) = 1", "E[X]", 0.3671).at(0.1, 0.05, 0.05),
		typed("stiffness at a wall", "dX = 200*(1 - X) dt + dW; X(0) = 0.5; absorb X below 0", "E[X]", 1).at(0.1, 0.05, 0.05),
		typed("a mean that steep noise loses", "dX = X^2 dW; X(0) = 1", "E[X]", math.Erf(1/math.Sqrt2)).at(0.1, 0.03, 0.03),
		typed("the 3/2 model", "dX = X*(1 - X) dt + 0.8*X^1.5 dW; X(0) = 1", "E[X]", 0.87322).at(0.1, 0.02, 0.02),
		typed("a root that steps overshoot", "dX = 0.5*(E[X] - X) dt + 0.1*sqrt(X) dW; X(0) = 0.04; T = 10", "E[X^2]", 0.002).at(4e-4, 2e-4, 1e-4),
		typed("extinction", "dX = sqrt(X) dW; X(0) = 1", "P[X > 0]", 1-math.Exp(-2)).at(0.05, 0.02, 0.02),
		typed("a logarithm that steps overshoot", "dX = -X*log(X) dt + X dW; X(0) = 1", "E[log(X)]", (1/math.E-1)/2).at(0.1, 0.02, 0.02).with("euler"),
	}
}
