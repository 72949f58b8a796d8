package mckean

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/vec"
)

// Quantity is what to estimate: the expectation of a function ψ of a particle,
// several of those, or a function of several.
type Quantity description.Request

type bound = description.Quantity

func newQuantity(name string, bind func(description.Scope) (bound, error)) Quantity {
	return Quantity(description.NewRequest(name, bind))
}

func fixed(name string, err error, parts ...description.Observable) Quantity {
	return newQuantity(name, func(description.Scope) (bound, error) { return bound{Parts: slices.Clone(parts)}, err })
}

// definition returns what the quantity is for a model.
func (q Quantity) definition(model description.Scope) (bound, error) {
	b, err := description.Request(q).Bind(model)
	return b, cmp.Or(err, require(len(b.Parts) > 0, "the quantity %q is empty: in Go, use Cos, Psi or the like, and give a Vector or a grid at least one entry", q))
}

// derived returns a quantity whose definition is a change of q's.
func (q Quantity) derived(name string, change func(*bound) error) Quantity {
	return newQuantity(name, func(model description.Scope) (bound, error) {
		b, err := q.definition(model)
		if err == nil {
			err = change(&b)
		}
		return b, err
	})
}

// Quantities of the first coordinate of X(T).
var (
	Cos    = PsiSlices("cos", func(out []float64, x [][]float64) { vec.Cos(out, x[0]) })
	Sin    = PsiSlices("sin", func(out []float64, x [][]float64) { vec.Sin(out, x[0]) })
	Mean   = PsiSlices("mean", func(out []float64, x [][]float64) { copy(out, x[0]) })
	Square = PsiSlices("square", func(out []float64, x [][]float64) { vec.Mul(out, x[0], x[0]) })
	// Sync is the total synchronisation, (E cos X)² + (E sin X)².
	Sync = Combine("sync", func(m []float64) float64 { return m[0]*m[0] + m[1]*m[1] }, Cos, Sin)
)

// String returns the quantity's name.
func (q Quantity) String() string { return description.Request(q).Name() }

// Psi is E ψ(X(T)), for a function of the first coordinate.
func Psi(name string, psi func(x float64) float64) Quantity {
	return single(name, psi, psi == nil, func(out []float64, x [][]float64) { apply(out, x[0], psi) })
}

// PsiState is E ψ(X(T)), for a function of all the coordinates.
func PsiState(name string, psi func(x []float64) float64) Quantity {
	return single(name, psi, psi == nil, func(out []float64, x [][]float64) {
		state := make([]float64, len(x))
		for i := range out {
			for j := range x {
				state[j] = x[j][i]
			}
			out[i] = psi(state)
		}
	})
}

// PsiSlices is [PsiState] in the slice form: psi sets out[i] from the state x[·][i].
func PsiSlices(name string, psi func(out []float64, x [][]float64)) Quantity {
	return single(name, psi, psi == nil, psi)
}

// PsiParticles is [PsiSlices] for a function that also sees the time, each particle's
// constants, and whether it is alive. It is given no Field.
func PsiParticles(name string, psi func(out []float64, p *Particles)) Quantity {
	return fixed(name, requireFunction(name, psi == nil), description.Observable{
		Name: name, Source: psi, Psi: func(out []float64, v *description.View) { psi(out, (*Particles)(v)) },
	})
}

func single(name string, source any, missing bool, psi func([]float64, [][]float64)) Quantity {
	return fixed(name, requireFunction(name, missing), description.Observable{
		Name: name, Source: source, Psi: func(out []float64, v *description.View) { psi(out, v.X) },
	})
}

func requireFunction(name string, missing bool) error {
	return require(!missing, "quantity %q has a nil function: give it one", name)
}

// Vector is several quantities, estimated from the same samples. The tolerance
// holds for all of them at once.
func Vector(quantities ...Quantity) Quantity {
	quantities = slices.Clone(quantities)
	var names []string
	for _, q := range quantities {
		names = append(names, q.String())
	}
	return newQuantity(strings.Join(names, ", "), func(model description.Scope) (all bound, err error) {
		for _, q := range quantities {
			b, err := q.definition(model)
			if err := cmp.Or(err,
				require(b.Combine == nil, "%q is a function of expectations, so it cannot be part of another quantity: use its arguments", q.String()),
				require(b.Times == nil, "%q is a curve, so it cannot be part of another quantity: in Go, apply AtTimes last", q.String()),
			); err != nil {
				return all, err
			}
			all.Parts = append(all.Parts, b.Parts...)
		}
		return all, nil
	})
}

// Combine is f(E ψ₁, E ψ₂, ...), with the tolerance on f. It may have kinks and steps, and is
// called near the means too: outside its domain it should return NaN.
func Combine(name string, f func(means []float64) float64, quantities ...Quantity) Quantity {
	return Vector(quantities...).derived(name, func(b *bound) error {
		b.Combine = func(_ float64, means []float64) float64 { return f(means) }
		return requireFunction(name, f == nil)
	})
}

// Population is E f(m), where m holds one population's own means of the quantities'
// functions. With common noise those are random, and f may be any function of them, such as
// the indicator that a mean is below a level. Without it, use [Combine].
func Population(name string, f func(means []float64) float64, quantities ...Quantity) Quantity {
	return Vector(quantities...).derived(name, func(b *bound) error {
		whole, ok := description.OfMeans(name, f, b.Parts)
		b.Parts = []description.Observable{whole}
		return cmp.Or(requireFunction(name, f == nil),
			require(ok, "%q takes the means of a quantity of the path, or of the population: give it those of one particle's state and, in Go, apply PathMax or TimeAverage last", name))
	})
}

// mostTimes is more than any plot can show.
const mostTimes = 2000

// AtTimes is the curve of q: its value at each of some times from 0 to T, from the same
// samples. The tolerance holds at all of them at once, and the result has a component for
// each. A quantity of the path then takes the path as far as each time.
func AtTimes(q Quantity, times ...float64) Quantity {
	times = slices.Clone(times)
	return q.derived(q.String(), func(b *bound) error {
		err := require(b.Times == nil, "%q is a curve already: give all the times at once", q.String())
		b.Times = slices.Clone(times)
		return cmp.Or(err, require(len(times) > 0 && len(times) <= mostTimes, "the curve has %d times: give from 1 to %d", len(times), mostTimes))
	})
}

// TimeAverage replaces ψ(X(T)) in q by the average of ψ(X(t)) over [0, T].
func TimeAverage(q Quantity) Quantity { return alongPath("time average", description.Average, q) }

// PathMax replaces ψ(X(T)) in q by the largest ψ(X(t)) over [0, T], between the time
// steps too. If ψ is the indicator of a region, that gives the probability of
// reaching it before T.
func PathMax(q Quantity) Quantity { return alongPath("path max", description.Maximum, q) }

// Exit is the probability that the first coordinate leaves (low, high) before T.
// A bound may be infinite.
func Exit(low, high float64) Quantity {
	name := fmt.Sprintf("exit from (%v, %v)", low, high)
	beyond := func(out []float64, v *description.View) {
		for i, value := range v.X[0] {
			out[i] = max(low-value, value-high)
		}
	}
	return fixed(name, require(low < high, "Exit(%v, %v): the lower bound must be below the upper", low, high),
		description.Observable{Name: name, Psi: beyond, Over: description.Reach})
}

func alongPath(label string, over description.Over, q Quantity) Quantity {
	return q.derived(label+" of "+q.String(), func(b *bound) error {
		err := require(b.Combine == nil, "%s of %s: that is a function of expectations, not of one path: take each expectation along the path, and apply the function to the results", label, q.String())
		for k := range b.Parts {
			p := &b.Parts[k]
			err = cmp.Or(err, require(p.Over == description.Final, "%s of %s: the inner quantity already depends on the path; use one of the final state", label, q.String()))
			p.Over, p.Name = over, label+" of "+p.Name
			if over == description.Maximum && p.Margin != nil {
				p.Over, p.Psi = description.Reach, p.Margin
			}
		}
		return err
	})
}

// CDF is the distribution function of the first coordinate of X(T), at each grid point.
func CDF(grid ...float64) Quantity {
	return onGrid("cdf", grid, func(out, x []float64, at float64) {
		for i, value := range x {
			out[i] = indicator(value <= at)
		}
	})
}

// Density is the density of the first coordinate of X(T) at each grid point,
// smoothed by a normal kernel whose standard deviation is bandwidth. The
// tolerance is on the smoothed density.
func Density(bandwidth float64, grid ...float64) Quantity {
	if !(bandwidth > 0) || math.IsInf(bandwidth, 0) {
		return fixed("density", invalid("the density's bandwidth is %v: it must be positive and finite", bandwidth))
	}
	return onGrid("density", grid, func(out, x []float64, at float64) {
		vec.Affine(out, 1/bandwidth, x, -at/bandwidth)
		vec.Mul(out, out, out)
		vec.Affine(out, -0.5, out, -math.Log(bandwidth*math.Sqrt(2*math.Pi)))
		vec.Exp(out, out)
	})
}

func onGrid(name string, grid []float64, psi func(out, x []float64, at float64)) Quantity {
	var parts []description.Observable
	var err error
	for _, at := range grid {
		err = cmp.Or(err, require(finite(at), "the %s's grid holds %v: every point must be finite", name, at))
		parts = append(parts, description.Observable{
			Name: fmt.Sprintf("%s(%v)", name, at), X: at,
			Psi: func(out []float64, v *description.View) { psi(out, v.X[0], at) },
		})
	}
	return fixed(name, err, parts...)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
