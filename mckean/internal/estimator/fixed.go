package estimator

import (
	"context"
	"fmt"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// Exactly draws the given number of samples of each term, and makes their sum
// the estimate. Its bias is unknown. The run can do nothing more.
func (r *Run) Exactly(ctx context.Context, terms []batch.Term, counts []int) error {
	for i, term := range terms {
		q := samples.Request{Tally: r.Pool.Of(term), Want: float64(counts[i])}
		r.fixed, r.expected = append(r.fixed, q), r.expected+q.Want*q.Tally.Cost.Work
	}
	err := r.Pool.Draw(ctx, samples.Exact, r.fixed...)
	first := r.fixed[0].Tally
	if err == nil && first.Term.Diff == 0 && slices.ContainsFunc(first.Moments.Parts, func(part moments.Central) bool { return part.M2 == 0 }) {
		r.AskInsight(ctx, first.Term.Index)
	}
	return err
}

// summaryOfFixed describes the terms of Exactly that have samples. Their sum is no
// estimate until all have.
func (r *Run) summaryOfFixed() (survey.Summary, error) {
	var used []*samples.Tally
	for _, f := range r.fixed {
		if f.Tally.Count() > 0 {
			used = append(used, f.Tally)
		}
	}
	if len(used) == 0 {
		return survey.Summary{Estimate: unknown}, nil
	}
	// Terms with several plain approximations are no telescoping sum, and the first stands for all.
	near := used
	if slices.ContainsFunc(near[1:], func(t *samples.Tally) bool { return t.Term.Diff == 0 }) {
		near = near[:1]
	}
	summary, err := survey.SummaryOfFixed(survey.PartsOf(r.Quantity, near[0], r.Hidden), r.interval, used, near)
	if err != nil || len(used) < len(r.fixed) {
		summary = survey.Summary{Estimate: unknown, Levels: summary.Levels}
	}
	return summary, err
}

// TermsAt returns a method's telescoping sum over sorted indices, each of which is a size and then a step.
func TermsAt(indices []batch.Index, method paper.Method, nets bool) (terms []batch.Term, err error) {
	if rows, ok := asRows(indices); ok && nets && method.IsMultiIndex() {
		return rows, nil
	}
	base := indices[0]
	along, isChain := map[paper.Method]batch.Index{paper.Single: {}, paper.AlongSize: {1, 0}, paper.AlongStep: {0, 1}, paper.Diagonal: {1, 1}}[method]
	for i, a := range indices {
		term, fits := batch.Mixed(a, base), a[1] >= base[1]
		if isChain && i > 0 {
			before := indices[i-1]
			term, fits = batch.Diagonal(a, before), a == before.Step(0, along[0]).Step(1, along[1])
			// The diagonal follows the edge where the size has reached its top.
			fits = fits || method == paper.Diagonal && a == before.Step(1, 1) && a[0] == indices[len(indices)-1][0]
		}
		for _, corner := range term.Corners() {
			fits = fits && slices.Contains(indices, corner.Index)
		}
		if !fits {
			return nil, fmt.Errorf("the index %v does not fit", a[:2])
		}
		terms = append(terms, term)
	}
	return terms, nil
}

// asRows returns a difference in the step at each index, if they have one for each of its levels.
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
