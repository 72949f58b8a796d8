package survey

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// The error in a function f of the means m̂ is split in two:
//
//	f(m̂ + e) − f(m̂) = g·e + R(e)
//
// g is f's secant slope across the means' range of error. g·e is linear, and so a target like
// any other. The remainder R is bounded by evaluating f across that range, which sees a kink or
// a step as it sees a curve. Each mean is held to an error at which R leaves g·e enough of the tolerance.

// combination is the part of Targets that only a Combine has.
type combination struct {
	// loadings and slopes are those of each time's expansion.
	loadings [][][]float64
	slopes   [][]float64
	// intercept is the first time's linearisation where the parts are zero.
	intercept float64
	Linearity
}

// Linearity says how well the targets stand for a Combine.
type Linearity struct {
	// Provisional says that at some time the means are too rough to show what the tolerance needs. The
	// targets there ask only that their errors be halved. Halvings guesses how many more will follow.
	Provisional bool
	Halvings    int
	// Singular, if set, holds means within whose errors the function jumps or is not finite.
	// Undefined says that it has no finite value at all there, and AtRounding that the errors can fall no further.
	Singular              []float64
	Undefined, AtRounding bool
}

// manyParts is the count beyond which we leave out whatever costs its square.
const manyParts = 12

// decorrelate replaces parts that move almost together by uncorrelated combinations of them,
// as Gram and Schmidt would. X and X² far from 0 are such a pair, as are the two means of a ratio
// for a rare event. Their errors fill only a thin diagonal of the box that holds them.
func (t *Targets) decorrelate(reference *samples.Tally) {
	// These are shares of a part's variance that the parts before it leave unexplained. With
	// fewDigitsLeft, subtracting that rest from later parts would give them its rounding error.
	const littleLeft, fewDigitsLeft, roundingLeft = 0.1, 1e-7, 1e-13
	m, each := &reference.Moments, t.partsEach()
	t.loadings = make([][][]float64, t.Outputs())
	for time := 0; time < t.Outputs() && each <= manyParts; time++ {
		first, loadings, variances, isNeeded := time*each, make([][]float64, each), make([]float64, each), false
		for k := range each {
			row, left := make([]float64, k), m.Variance(first+k)
			for j := range k {
				covariance := m.Covariance(first+k, first+j)
				for i, loading := range loadings[j] {
					covariance -= row[i] * loading * variances[i]
				}
				if variances[j] > 0 {
					row[j] = covariance / variances[j]
				}
				left -= row[j] * covariance
			}
			if left > roundingLeft*m.Variance(first+k) {
				loadings[k], isNeeded = row, isNeeded || left < littleLeft*m.Variance(first+k)
			}
			if left > fewDigitsLeft*m.Variance(first+k) {
				variances[k] = left
			}
		}
		if isNeeded {
			t.loadings[time] = loadings
			t.subtractLoadings(first, loadings)
		}
	}
}

// subtractLoadings makes each part's target what is left of it after the targets before it.
func (t *Targets) subtractLoadings(first int, loadings [][]float64) {
	for k, row := range loadings {
		coefficients := make([]float64, k+1)
		floats.ScaleTo(coefficients[:len(row)], -1, row)
		coefficients[k] = 1
		t.forms[first+k], t.rounding[first+k], t.eventSizes[first+k] = t.sumOfTargets(first, coefficients)
	}
}

// sumOfTargets returns a linear function of one time's targets, with its rounding and its event size.
func (t *Targets) sumOfTargets(first int, coefficients []float64) (sum Form, rounding, eventSize float64) {
	sum = Form{first, make([]float64, len(coefficients))}
	for j, c := range coefficients {
		for part, slope := range t.forms[first+j].all() {
			sum.Slopes[part-first] += c * slope
		}
		rounding, eventSize = rounding+math.Abs(c)*t.rounding[first+j], eventSize+math.Abs(c)*t.eventSizes[first+j]
	}
	return sum, rounding, eventSize
}

// linearise adds each time's g·e to the targets, given the parts' means and the targets' errors.
func (t *Targets) linearise(ctx context.Context, means, errors []float64) (all []*expansion, err error) {
	for time := range t.Outputs() {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		x, err := t.expand(time, means, errors)
		if err != nil {
			return nil, err
		}
		x.takeSecants()
		form, rounding, eventSize := t.sumOfTargets(x.first, x.slopes)
		t.forms, t.rounding, t.eventSizes = append(t.forms, form), append(t.rounding, rounding), append(t.eventSizes, eventSize)
		x.rounding, t.slopes, t.Weights, all = rounding, append(t.slopes, x.slopes), append(t.Weights, 1), append(all, x)
	}
	t.intercept = all[0].value - t.forms[t.Parts].Of(means)
	return all, nil
}

// shareTolerance sets the weights, so that each time's linear error and remainder add up to its tolerance.
func (t *Targets) shareTolerance(all []*expansion, aim Aim) {
	const (
		afterMiss     = 0.97 // tightens the tolerance, so that the next design does better
		aboveRounding = 16   // times a mean's rounding: the least error that is asked of it
	)
	tol, linear, share := aim.Tol*math.Pow(afterMiss, float64(aim.Misses)), 0.0, 0.0
	for time, x := range all {
		linear = max(linear, t.emphasis[time]*x.linearError()/tol)
	}
	for time, x := range all {
		x.isThorough = aim.Misses > 0
		allowed, own, found := x.allowedErrors(tol/t.emphasis[time], linear)
		share = max(share, own)
		canShrink := false
		for j, most := range allowed {
			least := aboveRounding * t.rounding[x.first+j]
			t.Weights[x.first+j], canShrink = 0, canShrink || least < most && most < x.errors[j]
			if max(most, least) > 0 {
				t.Weights[x.first+j] = aim.Tol / max(most, least)
			}
		}
		if found {
			continue
		}
		t.Weights[t.Parts+time], t.Provisional = 0, true
		t.Halvings = max(t.Halvings, x.halvingsTo(tol/t.emphasis[time])-1)
		if !t.Undefined && !t.AtRounding && (!canShrink || x.isSingular()) {
			t.Singular, t.Undefined, t.AtRounding = x.means, x.isUndefined(), !canShrink
		}
	}
	floats.Scale(aim.Tol/tol/(1-share), t.Weights[t.Parts:])
}

// allowedErrors returns errors at which the remainder and the linear error fit the tolerance together, and
// the remainder's share of it. Linear is the present linear error over the tolerance. If halved errors would
// not do, it returns those and false: how far to go would then rest on where the means happen to be.
func (x *expansion) allowedErrors(tol, linear float64) (allowed []float64, share float64, found bool) {
	const (
		// The remainder may always have the first share, which costs 6% more work. It
		// may have the second where the linear error needs little, as at a minimum.
		leastShare, mostShare = 0.03, 0.8
		// Errors that do no harm may grow by this factor, which binds no design.
		free = 4.0
	)
	room := func(factor float64) float64 { return min(max(1-factor*linear, leastShare), mostShare) }
	now := x.remainder(x.errors)
	switch {
	case now <= room(1)*tol && x.isThorough:
		// A design has missed, so the errors may grow only as far as is seen to be harmless.
		factor := free
		for factor > 1 && x.remainder(scaled(factor, x.errors)) > room(1)*tol {
			factor = max(factor/math.Sqrt2, 1)
		}
		return scaled(factor, x.errors), now / tol, true
	case now <= room(1)*tol:
		return scaled(free, x.errors), now / tol, true
	case linear > 2 && now <= x.linearError()/2:
		// The remainder falls faster than the linear error, so it can wait until that is nearly met.
		return scaled(free, x.errors), min(x.remainder(scaled(1/linear, x.errors))/tol, leastShare), true
	}
	bends, allowed := x.bends(now), scaled(free, x.errors)
	for tenths := 9; tenths >= 5; tenths-- {
		factor, errors := float64(tenths)/10, slices.Clone(x.errors)
		for _, j := range bends {
			errors[j] *= factor
			allowed[j] = errors[j]
		}
		if share := x.remainder(errors) / tol; share <= room(factor) {
			return allowed, share, true
		}
	}
	return allowed, 0, false
}

// bends lists the targets whose errors add to a remainder. If no one does alone, it lists all.
func (x *expansion) bends(remainder float64) (targets []int) {
	const most = 0.9 // of the remainder, without such a target's error
	var all []int
	for j := range x.errors {
		all = append(all, j)
		if len(x.errors) > manyParts {
			continue
		}
		without := slices.Clone(x.errors)
		without[j] = 0
		if x.remainder(without) < most*remainder {
			targets = append(targets, j)
		}
	}
	if targets == nil {
		return all
	}
	return targets
}

func scaled(factor float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}
