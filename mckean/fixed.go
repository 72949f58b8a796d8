package mckean

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// EstimateFixed runs the settings' method on a hierarchy that you give. It reads
// each level's Index and Samples, so the Indices of an earlier result will do.
//
// MC takes one index. The MLMC methods take consecutive indices along their
// direction, and MIMC a downward closed set or, with QMC, one index for each a2.
// The lowest need not be (0, 0). The Status is Fixed, and the Bias unknown.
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
		return nil, nil, invalid("there are no levels: give at least one, with its Index and Samples")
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
	method, base := p.settings.Method, indices[0]
	if rows, ok := asRows(indices); ok && p.settings.Sampling == QMC && (method == MIMC || method == AdaptiveMIMC) {
		return rows, samples, nil
	}
	along, isChain := map[Method]batch.Index{MC: {}, MLMCParticles: {1, 0}, MLMCSteps: {0, 1}, MLMC: {1, 1}}[method]
	for i, a := range indices {
		term, fits := batch.Mixed(a, base), a[1] >= base[1]
		if isChain && i > 0 {
			before := indices[i-1]
			term, fits = batch.Diagonal(a, before), a == before.Step(0, along[0]).Step(1, along[1])
		}
		for _, corner := range term.Corners() {
			fits = fits && slices.Contains(indices, corner.Index)
		}
		if !fits {
			return nil, nil, invalid("the index %v does not fit the method %s: mc takes one index, mlmc-steps consecutive ones in a2, "+
				"mlmc-particles in a1, mlmc in both, and mimc a downward closed set", a[:2], method)
		}
		terms = append(terms, term)
	}
	return terms, samples, nil
}

// asRows returns a difference in N at each index, if they have one for each level in N.
func asRows(indices []batch.Index) (terms []batch.Term, ok bool) {
	var levels []int
	for _, a := range indices {
		levels = append(levels, a[1])
	}
	slices.Sort(levels)
	for i, a := range indices {
		if levels[i] != levels[0]+i {
			return nil, false
		}
		terms = append(terms, batch.Mixed(a, batch.Index{a[0], levels[0]}))
	}
	return terms, true
}

func checkSamples(samples int) error { return atLeast("the number of samples", samples, 1) }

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

// measure draws the same number of samples of each term, and returns their
// moments and the work. A term that gets no samples is left out.
func (p *problem) measure(ctx context.Context, c *call, terms []batch.Term, samples int, progress func(float64)) (map[batch.Term]Level, float64, error) {
	var distinct []batch.Term
	if p.quantity.combine != nil {
		distinct = []batch.Term{{}} // the point at which it is linearised
	}
	for _, term := range terms {
		if !slices.Contains(distinct, term) {
			distinct = append(distinct, term)
		}
	}
	r, err := p.start(ctx, c, func(r *run) { progress(r.Fraction()) })
	if err != nil {
		return nil, 0, err
	}
	err = r.Exactly(ctx, distinct, slices.Repeat([]int{samples}, len(distinct)))
	report, reportErr := r.Report()
	levels := map[batch.Term]Level{}
	for _, level := range report.Levels {
		levels[level.Term] = p.level(level)
	}
	return levels, report.Work, cmp.Or(err, reportErr)
}
