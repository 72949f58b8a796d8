package particle

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Conditioning returns the largest ratio of a coordinate's size to its spread, and at least 1. A
// state's rounding error is that much larger beside a quantity which looks only at the spread.
func (s *Sampler) Conditioning(ctx context.Context, at batch.Index) float64 {
	ratio := 1.0
	last, err := s.endStates(ctx, at[1])
	for j := 0; err == nil && j < len(last.X); j++ {
		if mean, sd := stat.MeanStdDev(last.X[j], nil); sd > 0x1p-45*math.Abs(mean) {
			ratio = max(ratio, math.Abs(mean)/sd)
		}
	}
	return ratio
}
