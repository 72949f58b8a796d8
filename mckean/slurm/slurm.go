// Package slurm computes a call's batches on a Slurm cluster:
//
//	settings := &mckean.Settings{Cluster: slurm.Cluster{Partition: "short", Tasks: 64}}
//
// Each task runs a copy of your program, the driver, from its start, with the same arguments.
// When the copy reaches the same call, it computes its share and ends. So your own
// models work, but what the program does before the call must be repeatable.
// See docs/cluster.md.
package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Cluster is a value for mckean.Settings.Cluster. The zero value of each field
// means its default.
type Cluster struct {
	// Partition and Account are sbatch's. The defaults are the cluster's.
	// Partition may be a list, as in "main,short".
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

// Open is for package mckean to call. In a task, it does not return from the
// call that the task is for.
func (c Cluster) Open(ctx context.Context, problem *batch.Problem, local batch.Runner) (batch.Runner, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	if thisTask != nil {
		return thisTask.open(ctx, problem, local), nil
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return nil, fmt.Errorf("slurm: %w; run this on a machine that can submit jobs, such as a login node", err)
	}
	c.Tasks, c.Cores, c.Attempts = cmp.Or(c.Tasks, 16), cmp.Or(c.Cores, 1), cmp.Or(c.Attempts, 4)
	dir, err := filepath.Abs(c.Dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o777)
	}
	if err != nil {
		return nil, fmt.Errorf("slurm: %w; set Cluster.Dir to a folder that the nodes share", err)
	}
	c.Dir = dir
	return &runner{Cluster: c, client: newClient(c.Options), call: journal.begin(problem.Key), local: local}, nil
}

func (c Cluster) check() error {
	const format = "%w: %s is %v: it must be positive, or 0 for the default"
	switch {
	case c.TimeLimit < 0:
		return fmt.Errorf(format, mckean.ErrInvalid, "Cluster.TimeLimit", c.TimeLimit)
	case c.Tasks < 0:
		return fmt.Errorf(format, mckean.ErrInvalid, "Cluster.Tasks", c.Tasks)
	case c.Cores < 0:
		return fmt.Errorf(format, mckean.ErrInvalid, "Cluster.Cores", c.Cores)
	case c.Attempts < 0:
		return fmt.Errorf(format, mckean.ErrInvalid, "Cluster.Attempts", c.Attempts)
	}
	for _, option := range c.Options {
		// sbatch would take a bare word for the script to run.
		if !strings.HasPrefix(option, "-") || option == "-" || option == "--" {
			return fmt.Errorf(`%w: the cluster's option %q is not one of sbatch's: write each as "--name=value"`, mckean.ErrInvalid, option)
		}
		if match := clustersOption.FindStringSubmatch(option); match != nil && match[1] == "" {
			return fmt.Errorf(`%w: the cluster's option %q names no cluster: write "--clusters=NAME"`, mckean.ErrInvalid, option)
		}
	}
	return nil
}
