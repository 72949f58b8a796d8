package calibration

import "math"

// eventCases switch at times that their text states, or have many jumps to a step, or very few to a system.
func eventCases() []Case {
	return []Case{
		typed("a typed pulse", "dX = (E[X] - X + 1e5*(t > 0.41)*(t < 0.41001)*(1 - X)) dt + 0.1 dW; X(0) = 0", "E[X]", 1-1/math.E).at(3e-2, 1e-2, 5e-3),
		typed("a typed noise that switches on", "dX = 2*(t >= 0.9) dW; X(0) = 0", "E[X^2]", 0.4).at(1e-2, 3e-3, 1e-3),
		typed("a periodic switch", "dX = (sin(20*t) > 0) dW; X(0) = 0", "E[X^2]", 1-0.15*math.Pi).at(2e-2, 5e-3, 3e-3),
		typed("a fast telegraph", "dI = (1 - I) dN - I dM; N ~ Poisson(15); M ~ Poisson(45); I(0) = 0", "E[I]", 0.25).at(5e-2, 2e-2, 2e-2),
		typed("frequent resets", "dX = 60 dt - X dN; N ~ Poisson(60); X(0) = 0", "E[X]", 1).at(3e-1, 1.5e-1, 1.5e-1),
		typed("a mild rare jump", "dX = (E[X] - X) dt + dW + dN; N ~ Poisson(1e-5); X(0) = 0", "E[X]", 1e-5).at(3e-2, 1e-2, 3e-3),
		typed("a huge rare jump", "dX = dW + 2000 dN; N ~ Poisson(5e-4); X(0) = 0", "E[X]", 1).at(5e-1, 2e-1, 2e-1),
	}
}
