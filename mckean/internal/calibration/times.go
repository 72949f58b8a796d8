package calibration

import "math"

// switchCases state in their text the times at which they switch.
func switchCases() []Case {
	const pulse = "1e5*(t > 0.41)*(t < 0.41001)"
	return []Case{
		typed("a typed pulse", "dX = (E[X] - X + "+pulse+"*(1 - X)) dt + 0.1 dW; X(0) = 0", "E[X]", 1-1/math.E).at(3e-2, 1e-2, 5e-3),
		typed("a typed noise that switches on", "dX = 2*(t >= 0.9) dW; X(0) = 0", "E[X^2]", 0.4).at(1e-2, 3e-3, 1e-3),
		typed("a periodic switch", "dX = (sin(20*t) > 0) dW; X(0) = 0", "E[X^2]", 1-0.15*math.Pi).at(2e-2, 5e-3, 3e-3),
		typed("a dose that soon fades", "dX = 1e5*(t > 0.37)*exp(-1e5*(t - 0.37)) dt + 0.1 dW; X(0) = 0", "E[X]", 1).at(3e-2, 1e-2, 1e-2),
	}
}

// jumpCases have many jumps to a step, or very few to a system.
func jumpCases() []Case {
	return []Case{
		typed("a fast telegraph", "dI = (1 - I) dN - I dM; N ~ Poisson(15); M ~ Poisson(45); I(0) = 0", "E[I]", 0.25).at(5e-2, 2e-2, 2e-2),
		typed("frequent resets", "dX = 60 dt - X dN; N ~ Poisson(60); X(0) = 0", "E[X]", 1).at(3e-1, 1.5e-1, 1.5e-1),
		typed("a mild rare jump", "dX = (E[X] - X) dt + dW + dN; N ~ Poisson(1e-5); X(0) = 0", "E[X]", 1e-5).at(3e-2, 1e-2, 3e-3),
		typed("a huge rare jump", "dX = dW + 2000 dN; N ~ Poisson(5e-4); X(0) = 0", "E[X]", 1).at(5e-1, 2e-1, 2e-1),
	}
}
