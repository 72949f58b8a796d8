package mckean

import (
	"context"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// runner returns what computes a problem's batches.
func runner(_ context.Context, id identity, _ *batch.Problem) (batch.Runner, error) {
	return batch.Local{Workers: id.settings.Workers, MaxBytes: float64(id.settings.MaxMemory)}, nil
}
