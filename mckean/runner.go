package mckean

import (
	"context"
	"fmt"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/store"
)

// runner returns what computes a problem's batches: the store, and for those that
// it lacks, the cluster or this machine.
func runner(ctx context.Context, id identity, problem *batch.Problem) (batch.Runner, error) {
	s := id.settings
	var r batch.Runner = batch.Local{Workers: s.Workers, MaxBytes: float64(s.MaxMemory)}
	if s.Store == "" && s.Cluster == nil {
		return r, nil
	}
	key, err := id.key(ctx, problem.Sampler)
	if err != nil {
		return r, nil // ctx has ended, so the first round stops the call in the usual way
	}
	problem.Key, problem.Label = key.digest, fmt.Sprintf("%s, seed %d", problem.Label, s.Seed)
	if s.Cluster != nil {
		if r, err = s.Cluster.Open(ctx, problem, r); err != nil {
			return nil, err
		}
	}
	switch {
	case s.Store == "":
		return r, nil
	case key.doubt != nil:
		problem.Warn("the store was not used: " + key.doubt.Error())
		return r, nil
	}
	return store.Open(s.Store, problem, r), nil
}
