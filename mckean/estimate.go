package mckean

import (
	"context"
	"errors"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator"
)

// Estimate returns the quantity's value in the model's mean-field limit, to
// within tol at the settings' confidence. It chooses the numbers of particles,
// steps and samples itself.
//
// If it is cancelled or limited, sampling fails, or the samples give no bound on the
// error, it returns an error and its best estimate so far, which is not Converged.
// Only bad input gives no result.
func Estimate(ctx context.Context, m Model, q Quantity, tol float64, s *Settings) (*Result, error) {
	p, err := newProblem(m, q, s)
	if err := errors.Join(err, checkTol(tol)); err != nil {
		return nil, err
	}
	return p.estimate(ctx, tol)
}

func (p *problem) estimate(ctx context.Context, tol float64) (*Result, error) {
	return p.drive(ctx, tol, Converged, func(ctx context.Context, r *run) error { return r.To(ctx, tol) })
}

// EstimateFixed runs the settings' method on a hierarchy that you give. It reads
// each level's Index and Samples, so the Indices of an earlier result will do.
//
// MC takes one index. The MLMC methods take consecutive indices along their
// direction, and MIMC a downward closed set or, with QMC, one index for each a2.
// The lowest need not be (0, 0). The Status is Fixed, and the Bias unknown. If it is
// stopped before every level has samples, so is the Value.
func EstimateFixed(ctx context.Context, m Model, q Quantity, levels []Level, s *Settings) (*Result, error) {
	p, err := newProblem(m, q, s)
	if err != nil {
		return nil, err
	}
	terms, samples, err := p.fixedTerms(levels)
	if err != nil {
		return nil, err
	}
	return p.drive(ctx, 0, Fixed, func(ctx context.Context, r *run) error { return r.Exactly(ctx, terms, samples) })
}

// fixedTerms returns the telescoping sum over a user's levels.
func (p *problem) fixedTerms(levels []Level) (terms []batch.Term, samples []int, err error) {
	if len(levels) == 0 {
		return nil, nil, invalid("there are no levels: give at least one, with its Index and Samples") // only from Go
	}
	levels = slices.SortedFunc(slices.Values(levels), func(a, b Level) int { return slices.Compare(a.Index, b.Index) })
	var indices []batch.Index
	for _, level := range levels {
		a, err := p.index(level.Index)
		if err := errors.Join(err, checkSamples(level.Samples)); err != nil {
			return nil, nil, err
		}
		if slices.Contains(indices, a) {
			return nil, nil, invalid("the index %v is given twice: give each once", level.Index)
		}
		indices, samples = append(indices, a), append(samples, level.Samples)
	}
	terms, err = estimator.TermsAt(indices, p.settings.Method.arrangement(), p.liftsNets())
	return terms, samples, require(err == nil, "%v the method %s: mc takes one index, mlmc-steps consecutive ones in a2, "+
		"mlmc-particles in a1, mlmc in both, and mimc a downward closed set", err, p.settings.Method)
}

// Sample draws the mixed difference at an index (a1, a2), and returns its moments.
// At (0, 0) that is the quantity itself, in the smallest system.
func Sample(ctx context.Context, m Model, q Quantity, index []int, samples int, s *Settings) (Level, error) {
	p, err := newProblem(m, q, s)
	if err != nil {
		return Level{}, err
	}
	a, err := p.index(index)
	if err := errors.Join(err, checkSamples(samples)); err != nil {
		return Level{}, err
	}
	ctx, c := begin(ctx, p.settings)
	term := batch.Mixed(a, batch.Index{})
	levels, _, err := p.measure(ctx, c, []batch.Term{term}, samples, c.reportFraction)
	return levels[term], c.end(nil, err)
}
