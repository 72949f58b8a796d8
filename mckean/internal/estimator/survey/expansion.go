package survey

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// expansion is a Combine at one time, as a function of the errors e in that time's targets.
type expansion struct {
	*Quantity
	time, first int
	// means are the parts', and errors bound the targets'.
	means, errors []float64
	// loadings[k][j], if set, is how far part k moves with an earlier target j.
	loadings [][]float64
	// value is the function's at the means, with that much rounding error. slopes are g.
	value, rounding float64
	slopes          []float64
	// isThorough has a remainder searched for inside its range too.
	isThorough bool
}

// expand fails only if the function panics at the means.
func (t *Targets) expand(time int, means, errors []float64) (*expansion, error) {
	first, each := time*t.partsEach(), t.partsEach()
	x := &expansion{Quantity: t.Quantity, time: time, first: first, means: means[first:][:each], errors: errors[first:][:each], loadings: t.loadings[time]}
	x.slopes = make([]float64, each)
	if err := batch.Guard(func() error {
		x.value = t.Combine(time, slices.Clone(x.means))
		return nil
	}); err != nil {
		return nil, err
	}
	x.errors = slices.Clone(x.errors)
	for j, mean := range x.means {
		if t.isTiny(first + j) {
			x.errors[j] = max(x.errors[j], math.Abs(mean))
		}
	}
	// Rounding alone can take a variance of 0 below 0, and so out of a root's domain.
	if math.IsNaN(x.value) {
		points := x.boundary(t.rounding[first:][:each])
		if at := slices.IndexFunc(points, func(e []float64) bool { return isFinite(x.at(e)) }); at >= 0 {
			x.value, x.means = x.at(points[at]), x.partsAt(points[at])
		}
	}
	return x, nil
}

// partsAt returns the means, moved by errors in the targets.
func (x *expansion) partsAt(e []float64) []float64 {
	parts := floats.AddTo(make([]float64, len(e)), x.means, e)
	for k, row := range x.loadings {
		parts[k] += floats.Dot(row, e[:len(row)])
	}
	return parts
}

// partErrors bounds the parts' errors, given bounds on the targets'.
func partErrors(loadings [][]float64, errors []float64) []float64 {
	parts := slices.Clone(errors)
	for k, row := range loadings {
		for j, loading := range row {
			parts[k] += math.Abs(loading) * errors[j]
		}
	}
	return parts
}

// at returns the function's value, or NaN outside its domain, where it may also panic.
func (x *expansion) at(e []float64) float64 {
	value := math.NaN()
	_ = batch.Guard(func() error {
		value = x.Combine(x.time, x.partsAt(e))
		return nil
	})
	return value
}

// towards returns the change in the function on the way to e, and the share of that way which
// is in its domain. The truth lies in the domain, so only its edge matters.
func (x *expansion) towards(e []float64) (change, share float64) {
	const halvings = 50
	if value := x.at(e); !math.IsNaN(value) || !isFinite(x.value) {
		return value - x.value, 1
	}
	for step := 1; step <= halvings; step++ {
		further := share + math.Ldexp(1, -step)
		if value := x.at(scaled(further, e)); !math.IsNaN(value) {
			change, share = value-x.value, further
		}
	}
	return change, share
}

func (x *expansion) along(j int, size float64) []float64 {
	e := make([]float64, len(x.means))
	e[j] = size
	return e
}

// takeSecants sets the slopes. One too steep to square is left to the remainder.
func (x *expansion) takeSecants() {
	const (
		// These are shares of a mean: a step well above its rounding, and the usual one for a derivative.
		shortest, withoutError = 0x1p-40, 1e-6
		steepest               = 1e140
	)
	for j, mean := range x.means {
		step := max(x.errors[j], shortest*math.Abs(mean))
		if x.errors[j] == 0 {
			step = withoutError * cmp.Or(math.Abs(mean), 1)
		}
		up, upShare := x.towards(x.along(j, step))
		down, downShare := x.towards(x.along(j, -step))
		if slope := (up - down) / ((upShare + downShare) * step); math.Abs(slope) < steepest {
			x.slopes[j] = slope
		}
	}
}

// linearError is about the bound on g·e.
func (x *expansion) linearError() float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(x.slopes)), x.slopes, x.errors), 2)
}

// remainderAt returns |R(e)|, less rounding. It is infinite if the means are outside the domain.
func (x *expansion) remainderAt(e []float64) float64 {
	change, share := x.towards(e)
	if !isFinite(change) {
		return math.Inf(1)
	}
	return max(math.Abs(change-share*floats.Dot(x.slopes, e))-x.rounding, 0)
}

// widening multiplies the errors, to about four standard errors, since a slight miss of the
// confidence interval would be a gross one beyond a step. So far out, R counts only with the
// weight 1/widening², which leaves the bound on a smooth function as it is.
const widening = 2

// remainder returns the largest |R| that it finds within some errors.
func (x *expansion) remainder(errors []float64) (largest float64) {
	for _, e := range x.boundary(errors) {
		largest = max(largest, x.remainderAt(e), x.remainderAt(scaled(widening, e))/square(widening))
	}
	if x.isThorough && len(errors) <= manyParts {
		largest = max(largest, x.searchInside(errors))
	}
	return largest
}

// boundary returns points of a box: its faces' centres, and its corners. Of a box in many
// dimensions it takes only corners: a few mixed ones, and those where g·e is largest.
func (x *expansion) boundary(radii []float64) (points [][]float64) {
	corner := func(isNegative func(j int) bool) {
		e := slices.Clone(radii)
		for j := range e {
			if isNegative(j) {
				e[j] = -e[j]
			}
		}
		points = append(points, e, scaled(-1, e))
	}
	for pattern := range 1 << min(len(radii)-1, 3) {
		// These eight rows of a Hadamard matrix, and their opposites, are all the corners in up to four dimensions.
		corner(func(j int) bool {
			return bits.OnesCount(uint(pattern&[...]int{0, 1, 2, 4, 3, 5, 6, 7}[j%8]))%2 == 1
		})
	}
	if len(radii) > 4 {
		corner(func(j int) bool { return x.slopes[j] < 0 })
	}
	for j := 0; j < len(radii) && len(radii) > 1 && len(radii) <= manyParts; j++ {
		points = append(points, x.along(j, radii[j]), x.along(j, -radii[j]))
	}
	return points
}

// searchInside looks for a narrow peak or window of the function, by halving boxes. With Enclose
// it takes first the box whose values may lie furthest from the linear ones, and else the largest.
func (x *expansion) searchInside(errors []float64) (largest float64) {
	const ofAllTimes, ofEachTime = 128, 12 // halvings
	type box struct {
		centre, radii []float64
		depth         int
		promise       float64
	}
	boxes := []box{{centre: make([]float64, len(errors)), radii: scaled(widening, errors)}}
	for range max(ofAllTimes/x.Outputs(), ofEachTime) {
		best := 0
		for i, b := range boxes {
			if b.promise > boxes[best].promise {
				best = i
			}
		}
		whole, j := boxes[best], boxes[best].depth%len(errors)
		boxes = slices.Delete(boxes, best, best+1)
		for _, side := range []float64{-1, 1} {
			half := box{slices.Clone(whole.centre), slices.Clone(whole.radii), whole.depth + 1, -float64(whole.depth)}
			half.radii[j] /= 2
			half.centre[j] += side * half.radii[j]
			if x.Enclose != nil {
				low, reach := x.partsAt(half.centre), partErrors(x.loadings, half.radii)
				high := floats.AddTo(make([]float64, len(low)), low, reach)
				floats.Sub(low, reach)
				least, most := x.Enclose(x.time, low, high)
				linear := x.value + floats.Dot(x.slopes, half.centre)
				half.promise = max(most-linear, linear-least)
			}
			weight := 1.0
			for i, e := range half.centre {
				if math.Abs(e) > errors[i] {
					weight = 1 / square(widening)
				}
			}
			largest, boxes = max(largest, weight*x.remainderAt(half.centre)), append(boxes, half)
		}
	}
	return largest
}

// variation returns the function's largest change within some errors.
func (x *expansion) variation(errors []float64) (largest float64) {
	for _, e := range x.boundary(errors) {
		change, _ := x.towards(e)
		largest = max(largest, math.Abs(change))
	}
	return largest
}

// halvingsTo returns how often the errors must be halved for the remainder to meet a tolerance, were the means to stay.
func (x *expansion) halvingsTo(tol float64) (halvings int) {
	const most = 60
	for isFinite(x.value) && halvings < most && x.remainder(scaled(math.Ldexp(1, -halvings), x.errors)) > tol {
		halvings++
	}
	return halvings
}

// isSingular reports whether the function's variation fails to shrink with the errors, as it does
// across a step or a pole. At a kink it falls in proportion, and at the edge of a root by its root.
func (x *expansion) isSingular() bool {
	const wider, leastGrowth = 4, 1.5
	near := x.variation(x.errors)
	return !isFinite(near) || x.variation(scaled(wider, x.errors)) < leastGrowth*near
}

// isUndefined reports whether the function has no finite value within the errors.
func (x *expansion) isUndefined() bool {
	return !isFinite(x.value) && !slices.ContainsFunc(x.boundary(scaled(widening, x.errors)), func(e []float64) bool { return isFinite(x.at(e)) })
}
