package calibration

import "math"

// functionCases are functions of means that one linearisation would get wrong, or would make costly.
func functionCases() []Case {
	const (
		growth   = "dX = E[X] dt + 0.2 dW; X(0) = 1" // E X is e
		decay    = "dX = -3*E[X] dt + 0.01 dW; X(0) = 200"
		flocking = "dX = (E[X] - X) dt + dW; X(0) ~ Normal(" // E X stays, and the variance tends to 1/2
	)
	variance, tail := (1+math.Exp(-2))/2, normal.Survival(1/math.Sqrt(0.5))
	return []Case{
		typed("a kink in a mean", growth, "max(E[X] - 2.6, 0)", math.E-2.6).at(4e-2, 1e-2, 1e-2),
		typed("a mean at a kink", flocking+"0, 1)", "abs(E[X])", 0).at(4e-2, 1.5e-2, 1e-2),
		typed("a steep function of a mean", decay, "exp(E[X] - 10)", math.Exp(200*math.Exp(-3)-10)).at(0.4, 0.2, 0.2),
		typed("a mean near a threshold", flocking+"0.02, 1)", "E[X] > 0", 1).at(0.2, 0.05, 0.05),
		typed("a mean in a window", growth, "(E[X] > 2.68)*(E[X] < 2.75)", 1).at(0.2, 0.05, 0.05),
		typed("a logarithm near its edge", growth, "log(E[X] - 2.5)", math.Log(math.E-2.5)).at(0.2, 0.05, 0.05),
		typed("a variance far from 0", flocking+"1e8, 1)", "Var[X]", variance).at(5e-2, 1.5e-2, 5e-3),
		typed("a correlation far from 0", "dX = (E[X] - X) dt + dW1; dY = dW1; X(0) ~ Normal(300, 1); Y(0) = -500",
			"Cov[X, Y]/sqrt(Var[X]*Var[Y])", (1-math.Exp(-1))/math.Sqrt(variance)).at(3e-2, 1e-2, 5e-3),
		typed("a mean in a tail", flocking+"0, sqrt(0.5))", "E[X*(X > 1)]/P[X > 1]", math.Sqrt(0.5)*normal.Prob(1/math.Sqrt(0.5))/tail).at(6e-2, 3e-2, 2e-2),
	}
}
