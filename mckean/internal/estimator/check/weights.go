package check

import (
	"context"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// awaitWeights guards a ratio such as E[X·w]/E[w]. Where one sample has most of the weight, the ratio
// is that sample's X, and seems to have no error. Neither mean is then known to within its own size.
func (c *Checks) awaitWeights(ctx context.Context, s *State) (again bool, err error) {
	const fewest = 32 // samples of equal weight that would give a mean as well
	if s.Quantity.Combine == nil {
		return false, nil
	}
	summary, err := c.Summary(s.Design)
	if err != nil {
		return false, err
	}
	first, each := s.First(), s.Quantity.Parts/s.Quantity.Outputs()
	for time := range s.Quantity.Outputs() {
		known, isRough, isRoughAtBase := make([]float64, each), false, false
		for j := range known {
			k := time*each + j
			known[j] = summary.Parts[k].Value
			if atBase := square(known[j]) < fewest*first.Moments.Variance(k)/first.Count(); atBase || square(known[j]) < fewest*square(summary.Parts[k].StatError/2) {
				known[j], isRough, isRoughAtBase = 0, true, isRoughAtBase || atBase
			}
		}
		value := math.NaN()
		_ = batch.Guard(func() error {
			value = s.Quantity.Combine(time, known)
			return nil
		})
		if !isRough || !math.IsNaN(value-value) {
			continue
		}
		more := []samples.Request{{Tally: first, Want: mostGrowth * first.Count()}}
		if !isRoughAtBase {
			more = nil
			for _, t := range s.Design.Tallies() {
				more = append(more, samples.Request{Tally: t, Want: leastGrowth * t.Count()})
			}
		}
		if !slices.ContainsFunc(more, func(q samples.Request) bool { return !s.isWithinBudget(q) }) {
			return s.draw(ctx, more...)
		}
		return false, &NoBound{Cause: HeavyTail, Text: "a few samples carry nearly all of a mean that the quantity divides by, so its error is not known: use wider weights, or weights that peak where the paths go"}
	}
	return false, nil
}
