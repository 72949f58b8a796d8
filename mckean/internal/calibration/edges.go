package calibration

import (
	"math"

	"github.com/meanfield/meanfield/mckean"
)

// edgeCases have a quantity that switches in time, or a term whose domain only an approximation leaves.
func edgeCases() []Case {
	const walk = "dX = dW; X(0) = 1"
	return []Case{
		typed("a pulse in an average", walk, "E[1e5*X^2*(t > 0.41)*(t < 0.41001)]", 1.410005).of(mckean.TimeAverage).at(0.1, 0.03, 0.03),
		typed("a wave in an average", walk, "E[X^2*cos(4*pi*t)^2]", 0.75).of(mckean.TimeAverage).at(0.1, 0.05, 0.05),
		typed("a barrier that starts late", walk, "P[(X > 1)*(t > 0.5)]", 0.75).of(mckean.PathMax).at(0.05, 0.02, 0.02),
		typed("a root that runs dry", "dX = -sqrt(X) dt; dY = X dt + dW; X(0) = 0.1; Y(0) = 0", "E[Y]", math.Pow(0.1, 1.5)/1.5).at(0.02, 0.01, 0.005).with("runge-kutta"),
		typed("a root of a difference", "dY = dW1; dX = dW1 + sqrt(X - Y) dW2; X(0) = 1; Y(0) = 0", "E[(X - Y)^2]", 2).at(0.2, 0.1, 0.1),
		typed("a root of a mean", "dX = sqrt(E[X]) dt + dW; X(0) = 1", "E[X]", 2.25).at(0.05, 0.02, 0.02),
		typed("a Bessel process near 0", "dX = 1/X dt + dW; X(0) = 0.1", "E[X]", 1.598427).at(0.1, 0.05, 0.05),
	}
}
