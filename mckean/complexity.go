package mckean

import (
	"cmp"
	"math"
)

// Order is a work complexity of TOL^-Power · log(1/TOL)^Log.
type Order struct {
	Power float64 `json:"power"`
	Log   float64 `json:"log"`
}

// Complexity returns the order of a method's work as the tolerance falls, by the
// paper's theorems, for independent particles and BetaP = BetaT. A zero WP, WT
// or GammaP means 1, as in the paper; SP and ST are taken as they are.
// [AdaptiveMIMC] has the order of [MIMC].
//
// The theorems assume that variances fall no faster than squared means. Where
// they do, one sample of the finest system can cost more than the theorems
// allow, and Complexity returns that cost.
func Complexity(method Method, rates Rates) (Order, error) {
	wp, wt, gamma := cmp.Or(rates.WP, 1), cmp.Or(rates.WT, 1), cmp.Or(rates.GammaP, 1)
	sp, st := rates.SP, rates.ST
	if !finite(wp+wt+gamma+sp+st) || min(wp, wt, gamma, st) < 0 || sp < -1 {
		return Order{}, invalid("the rates are %+v: each must be finite and at least 0 (Settings.Rates.SP at least −1)", rates)
	}

	var order Order
	finest := gamma/wp + 1/wt
	switch method {
	case MC:
		order.Power = 2 + (gamma-1)/wp + 1/wt
	case MLMCSteps:
		order = multilevelOrder(wt, st, 1)
		order.Power += (gamma - 1) / wp
	case MLMCParticles:
		order = multilevelOrder(wp, sp+1, gamma)
		order.Power += 1 / wt
	case MLMC:
		order = multilevelOrder(min(wp, wt), 1+min(sp, st), gamma+1)
		finest = (gamma + 1) / min(wp, wt)
	case MIMC, AdaptiveMIMC, "":
		order = multiIndexOrder((gamma-sp-1)/(2*wp), (1-st)/(2*wt), min((2*wp-sp)/gamma, 2*wt-st))
		finest = max(gamma/wp, 1/wt)
	default:
		return Order{}, invalid("unknown method %q: choose from %s, %s, %s, %s, %s, %s",
			method, MC, MLMCSteps, MLMCParticles, MLMC, MIMC, AdaptiveMIMC)
	}
	if finest > order.Power+rateRounding {
		return Order{Power: finest}, nil
	}
	return order, nil
}

// rateRounding is the gap below which two exponents count as equal.
const rateRounding = 1e-12

// multilevelOrder is the paper's theorem on MLMC, for a hierarchy in one parameter.
func multilevelOrder(w, s, gamma float64) Order {
	if math.Abs(s-gamma) <= rateRounding {
		return Order{Power: 2, Log: 2}
	}
	return Order{Power: 2 + max(0, gamma-s)/w}
}

// multiIndexOrder is the paper's result for MIMC, from each direction's ζ, and ξ.
func multiIndexOrder(zetaP, zetaT, xi float64) Order {
	zeta, worst := max(zetaP, zetaT), 1+indicator(math.Abs(zetaP-zetaT) <= rateRounding)
	switch {
	case zeta < -rateRounding:
		return Order{Power: 2}
	case zeta <= rateRounding:
		return Order{Power: 2, Log: 2 * worst}
	}
	return Order{Power: 2 + 2*zeta, Log: 2*(worst-1)*(zeta+1) + indicator(xi <= rateRounding)}
}
