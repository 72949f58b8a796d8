package mckean

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// Sampler is a hierarchy of approximations of your own, for [EstimateSampler].
// It need not involve particles.
type Sampler struct {
	// Name labels results.
	Name string
	// Directions describes each entry of an index: one to six of them.
	Directions []Direction
	// Sample draws one set of random inputs from r, and sets out[k] to the
	// approximation at indices[k] from those same inputs. indices[0] is the
	// finest; the others are one level coarser in some directions. The mean of
	// out[k] must depend on indices[k] alone. Sample is called from many
	// goroutines at once, and cannot be interrupted.
	Sample func(r *rand.Rand, indices [][]int, out []float64)
}

// Direction is one parameter of a [Sampler]. From one level to the next, a
// difference's mean falls by Beta^W, its variance falls by Beta^S, and its work
// grows by Beta^Gamma. Zeros mean 2 for Beta and 1 for the rates. Where the
// rates are unknown, use [AdaptiveMIMC].
type Direction struct {
	Beta, W, S, Gamma float64
}

// EstimateSampler is [Estimate] for the limit of a sampler's approximations.
// MLMCParticles refines the first direction, MLMCSteps the last, and MLMC all.
// The settings that describe particle systems must be unset.
func EstimateSampler(ctx context.Context, sampler Sampler, tol float64, s *Settings) (*Result, error) {
	settings, err := s.withDefaults()
	dim, given := len(sampler.Directions), *cmp.Or(s, &Settings{})
	problems := []error{
		err, checkTol(tol),
		require(sampler.Sample != nil, "the sampler has no Sample function: give it one"),
		require(dim >= 1 && dim <= batch.MaxDim, "the sampler has %d directions: it needs from 1 to %d", dim, batch.MaxDim),
		require(settings.Sampling == IID, "qmc sampling needs a particle model: use iid with a Sampler"),
		require(!given.Extrapolate && given.Rates == Rates{} && given.Scheme == "" && given.Coupling == "" &&
			cmp.Or(given.P0, given.N0, given.BetaP, given.BetaT, given.FiniteP) == 0,
			"Scheme, Coupling, Extrapolate, P0, N0, BetaP, BetaT, FiniteP and Rates apply to particle models: describe a Sampler by its Directions"),
	}
	p := &problem{identity: identity{sampler: &sampler, quantity: Quantity{name: "mean"}, settings: settings}, name: cmp.Or(sampler.Name, "sampler")}
	for dir, d := range sampler.Directions {
		p.directions = append(p.directions, estimator.Direction{
			Name: fmt.Sprintf("direction %d", dir), Top: estimator.Unbounded,
			Beta: cmp.Or(d.Beta, 2), W: cmp.Or(d.W, 1), S: cmp.Or(d.S, 1), Gamma: cmp.Or(d.Gamma, 1),
		})
		problems = append(problems, require((d.Beta == 0 || d.Beta > 1 && finite(d.Beta)) && areRates(d.W, d.S, d.Gamma),
			"direction %d is %+v: Beta must be above 1, and each rate between 0 and %d", dir, d, largestRate))
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	p.batches = userLevels{sampler.Sample, p.directions}
	return p.estimate(ctx, tol)
}

// userLevels is a Sampler as a batch.Sampler. Its unit of work is one approximation at index 0.
type userLevels struct {
	sample     func(r *rand.Rand, indices [][]int, out []float64)
	directions []estimator.Direction
}

func (u userLevels) Cost(term batch.Term) batch.Cost {
	work := 0.0
	for _, corner := range term.Corners() {
		own := 1.0
		for dir, d := range u.directions {
			own *= math.Pow(d.Beta, d.Gamma*float64(corner.Index[dir]))
		}
		work += own
	}
	// Batches are sized in particle-steps, which are far quicker than a user's function.
	const particleSteps = 64
	return batch.Cost{Work: work, Size: particleSteps * work, Grain: 1, Bytes: 1}
}

func (u userLevels) Sample(ctx context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	corners, r := job.Term.Corners(), rand.New(rand.NewChaCha8(job.Stream(seed)))
	indices, out := make([][]int, len(corners)), make([]float64, len(corners))
	for k := range corners {
		indices[k] = corners[k].Index[:len(u.directions):len(u.directions)]
	}
	total, block := moments.New(1, false), make([]float64, 0, 128)
	for left := job.Samples; left > 0; left-- {
		if ctx.Err() != nil {
			return total, context.Cause(ctx)
		}
		for k := range out {
			out[k] = math.NaN()
		}
		u.sample(r, indices, out)
		difference := 0.0
		for k, corner := range corners {
			difference += corner.Weight * out[k]
		}
		if !finite(difference) {
			return total, fmt.Errorf("at index %v with seed %d: the sampler gave %v: set every element of out to a finite number", indices[0], seed, out)
		}
		if block = append(block, difference); len(block) == cap(block) || left == 1 {
			total.Add([][]float64{block})
			block = block[:0]
		}
	}
	return total, nil
}
