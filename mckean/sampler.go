package mckean

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/custom"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/key"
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
		require(settings.Sampling == IID, "qmc sampling needs a particle model: use iid with a Sampler"), // only from Go
		require(!given.Extrapolate && !given.Importance && given.Rates == Rates{} && given.Scheme == "" && given.Coupling == "" &&
			cmp.Or(given.P0, given.N0, given.BetaP, given.BetaT, given.FiniteP) == 0,
			"Scheme, Coupling, Extrapolate, Importance, P0, N0, BetaP, BetaT, FiniteP and Rates apply to particle models: describe a Sampler by its Directions"), // only from Go
	}
	levels := custom.Levels{Approximate: sampler.Sample}
	p := &problem{quantityName: "mean", settings: settings, name: cmp.Or(sampler.Name, "sampler")}
	for dir, d := range sampler.Directions {
		p.directions = append(p.directions, paper.Direction{
			Name: fmt.Sprintf("direction %d", dir), Top: paper.Unbounded,
			Beta: cmp.Or(d.Beta, 2), W: cmp.Or(d.W, 1), S: cmp.Or(d.S, 1), Gamma: cmp.Or(d.Gamma, 1),
		})
		levels.Beta, levels.Gamma = append(levels.Beta, p.directions[dir].Beta), append(levels.Gamma, p.directions[dir].Gamma)
		problems = append(problems, require((d.Beta == 0 || d.Beta > 1 && finite(d.Beta)) && areRates(d.W, d.S, d.Gamma),
			"direction %d is %+v: Beta must be above 1, and each rate between 0 and %d", dir, d, largestRate))
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	p.batches, p.subject = levels, key.Custom{Given: sampler, Levels: levels}
	return p.estimate(ctx, tol)
}
