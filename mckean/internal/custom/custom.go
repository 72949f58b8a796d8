// Package custom samples the differences of a user's own approximations.
package custom

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// Levels is a mckean.Sampler as a batch.Sampler. Its unit of work is one approximation at index 0.
type Levels struct {
	Approximate func(r *rand.Rand, indices [][]int, out []float64)
	// In each direction, work grows from level to level by Beta^Gamma.
	Beta, Gamma []float64
}

// Cost implements batch.Sampler.
func (u Levels) Cost(term batch.Term) batch.Cost {
	work := 0.0
	for _, corner := range term.Corners() {
		own := 1.0
		for dir, beta := range u.Beta {
			own *= math.Pow(beta, u.Gamma[dir]*float64(corner.Index[dir]))
		}
		work += own
	}
	// Batches are sized in particle-steps, which are far quicker than a user's function.
	const particleSteps = 64
	return batch.Cost{Work: work, Size: particleSteps * work, Grain: 1, Bytes: 1}
}

// Sample implements batch.Sampler.
func (u Levels) Sample(ctx context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	corners, r := job.Term.Corners(), rand.New(rand.NewChaCha8(job.Stream(seed)))
	indices, out := make([][]int, len(corners)), make([]float64, len(corners))
	for k := range corners {
		indices[k] = corners[k].Index[:len(u.Beta):len(u.Beta)]
	}
	total, block := moments.New(1, 0), make([]float64, 0, 128)
	for left := job.Samples; left > 0; left-- {
		if ctx.Err() != nil {
			return total, context.Cause(ctx)
		}
		for k := range out {
			out[k] = math.NaN()
		}
		u.Approximate(r, indices, out)
		difference := 0.0
		for k, corner := range corners {
			difference += corner.Weight * out[k]
		}
		if math.IsNaN(difference) || math.IsInf(difference, 0) {
			return total, fmt.Errorf("at index %v with seed %d: the sampler gave %v: set every element of out to a finite number", indices[0], seed, out)
		}
		block = append(block, difference)
		if len(block) == cap(block) || left == 1 {
			total.Add([][]float64{block})
			block = block[:0]
		}
	}
	return total, nil
}
