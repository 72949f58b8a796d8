package pde

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// ErrUnresolved means that even the lowest harmonics need more work than is allowed.
var ErrUnresolved = errors.New("not resolved")

const (
	harmonics        = 4
	harmonicAccuracy = 1e-10
	densityAccuracy  = 1e-7

	// Work is steps × modes × nodes; a core does about 5e7 in a second. The
	// density gets less, because often it cannot be resolved at all.
	harmonicBudget = 2e8
	densityBudget  = 1e8
	maxUnknowns    = 1 << 17
)

// Solution is the law of X(T) on the circle.
type Solution struct {
	// Modes[k] is E cos kX(T), and Errors[k] estimates its error.
	Modes, Errors []float64
	// DensityResolved reports whether the modes' errors are small in sum, and not
	// just for the lowest harmonics.
	DensityResolved bool
}

// Solve raises the resolution until doubling it, in any direction, changes nothing.
func Solve(ctx context.Context, p Problem) (Solution, error) {
	r := refiner{problem: p, res: resolution{8, 16, 2}, budget: harmonicBudget, known: map[resolution][]float64{}}
	coarse, err := r.refine(ctx, func(gaps []float64) bool { return floats.Sum(gaps[:harmonics+1]) <= harmonicAccuracy })
	if err != nil {
		return Solution{}, err
	}
	if p.SD0 == 0 && (p.Sigma == 0 || p.T == 0) {
		return coarse, nil // the law has an atom, or its density has jumps
	}
	r.budget = densityBudget
	fine, err := r.refine(ctx, func(gaps []float64) bool {
		return floats.Sum(gaps[:harmonics+1]) <= harmonicAccuracy && floats.Sum(gaps) <= densityAccuracy
	})
	if errors.Is(err, ErrUnresolved) {
		return coarse, nil
	}
	fine.DensityResolved = true
	return fine, err
}

type refiner struct {
	problem Problem
	res     resolution
	budget  float64
	known   map[resolution][]float64
}

func (r *refiner) refine(ctx context.Context, small func(gaps []float64) bool) (Solution, error) {
	var gaps [len(r.res)][]float64
	// It ends when every direction has passed at one and the same resolution.
	for direction, passed := 0, 0; ; {
		base, err := r.solve(ctx, &r.res)
		if err != nil {
			return Solution{}, err
		}
		if passed == len(r.res) {
			total := make([]float64, len(base))
			for k := range total {
				total[k] = gaps[steps][k] + gaps[modes][k] + gaps[nodes][k]
			}
			return Solution{Modes: base, Errors: total}, nil
		}
		finer := r.res
		finer[direction] *= 2
		trial, err := r.solve(ctx, &finer)
		if err != nil {
			return Solution{}, err
		}
		gaps[direction] = distances(trial, base)
		if small(gaps[direction]) {
			direction, passed = (direction+1)%len(r.res), passed+1
		} else {
			r.res, passed = finer, 0
		}
	}
}

// solve first raises the steps in res to a stable number.
func (r *refiner) solve(ctx context.Context, res *resolution) ([]float64, error) {
	for float64(res[steps]) < min(r.problem.stableSteps(res[modes]), harmonicBudget) {
		res[steps] *= 2
	}
	if means, ok := r.known[*res]; ok {
		return means, nil
	}
	const setUp = 16 // the cost of the weights, in steps
	unknowns := res[modes] * res[nodes]
	r.budget -= float64(res[steps]+setUp) * float64(unknowns)
	if r.budget < 0 || unknowns > maxUnknowns {
		return nil, ErrUnresolved
	}
	means, err := r.problem.solve(ctx, *res)
	r.known[*res] = means
	return means, err
}

// distances returns |long − short|, with short padded by zeros.
func distances(long, short []float64) []float64 {
	gaps := make([]float64, len(long))
	for k, value := range long {
		if k < len(short) {
			value -= short[k]
		}
		gaps[k] = math.Abs(value)
	}
	return gaps
}
