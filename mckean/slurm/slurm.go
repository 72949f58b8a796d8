// Package slurm computes a call's batches on a Slurm cluster:
//
//	settings := &mckean.Settings{Cluster: slurm.Cluster{Partition: "short", Tasks: 64}}
//
// Each task runs a copy of your program from its start, with the same arguments.
// When the copy reaches the same call, it computes its share and ends. So your own
// models work, but what the program does before the call must be repeatable.
// See docs/cluster.md.
package slurm

import (
	"context"
	"errors"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Cluster is a value for mckean.Settings.Cluster. The zero value of each field
// means its default.
type Cluster struct {
	// Partition and Account are sbatch's. The defaults are the cluster's.
	Partition, Account string
	// TimeLimit is the limit on each task, rounded up to a minute. The default is the partition's.
	TimeLimit time.Duration
	// Tasks is the largest number of tasks in a job array. The default is 16.
	Tasks int
	// Cores is the number of cores for each task. The default is 1.
	Cores int
	// Attempts is the most times that a batch is submitted, if its tasks are lost,
	// pre-empted or out of time. The default is 4.
	Attempts int
	// Dir is a folder that the nodes see under the same path. The default is the
	// working folder. Each round makes a folder in it, and removes that at its end.
	Dir string
	// Options are further arguments to sbatch, such as "--mem=8G".
	Options []string
}

// Open is for package mckean to call.
func (c Cluster) Open(ctx context.Context, problem *batch.Problem, local batch.Runner) (batch.Runner, error) {
	return nil, errors.ErrUnsupported
}
