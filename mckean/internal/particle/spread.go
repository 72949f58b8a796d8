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

// HidesSpread reports whether a population's spread is slight beside its distance from 0, or beside
// the noise in a small system's mean. E X² − (E X)² is then a poor way to its variance.
func (s *Sampler) HidesSpread(ctx context.Context) bool {
	const far, noisy = 1000, 5                             // ratios of standard deviations, and of variances
	last, err := s.endStates(ctx, s.FirstUsable(ctx)[1]+2) // steps that are barely stable widen the spread
	for j := 0; err == nil && j < len(last.X); j++ {
		within := 0.0
		for lane := range smallSystems {
			var system []float64
			for i := lane; i < len(last.X[j]); i += smallSystems {
				system = append(system, last.X[j][i])
			}
			within += stat.Variance(system, nil) / smallSystems
		}
		mean, total := stat.MeanVariance(last.X[j], nil)
		if within > 0x1p-90*mean*mean && (mean*mean > far*far*within || total > noisy*within) {
			return true
		}
	}
	return false
}
