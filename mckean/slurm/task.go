package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/fingerprint"
	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/simd"
	"github.com/meanfield/meanfield/mckean/internal/store"
)

// task is this process, when it is a copy of the user's program on a node. Only
// then does the library end a process: the rest of the program must not run.
type task struct {
	name string
	order
	jobs []batch.Job
	// earlier holds the calls to replay.
	earlier map[string]history
	// ending is locked by the goroutine that will end the process.
	ending sync.Mutex
	// asked is when Slurm last said that the driver's job runs, in Unix seconds.
	asked atomic.Int64
}

// thisTask is nil except on a node. It is set before any call can compute a key.
var thisTask = loadTask(os.Getenv(taskVariable))

func loadTask(name string) *task {
	if name == "" {
		return nil
	}
	_ = os.Unsetenv(taskVariable) // programs that this one starts are not tasks
	t := &task{name: name}
	err := errors.Join(readJSON(t.path(orderFile), &t.order), readJSON(name+jobsSuffix, &t.jobs))
	if err != nil {
		t.fail(failure{Message: err.Error()})
	}
	if simd.Path() != t.SIMD {
		t.fail(failure{Message: fmt.Sprintf("the node's processor lacks %s, so it would round differently: "+
			"set MEANFIELD_SIMD=%s before you start, or choose other nodes", t.SIMD, simd.Path())})
	}
	t.endIfOrphaned()
	t.earlier, err = readJournal(t.path(journalFile))
	if err != nil {
		t.fail(failure{Message: err.Error()})
	}
	go t.watchDriver()
	fingerprint.Import(t.Sources)
	return t
}

func (t *task) path(file string) string { return filepath.Join(filepath.Dir(t.name), file) }

// patience lets another goroutine reach the task's call, in a program that makes several at once.
const patience = 2 * time.Second

// open serves the task's own call, and replays any other.
func (t *task) open(ctx context.Context, problem *batch.Problem, local batch.Runner) batch.Runner {
	if l, ok := local.(batch.Local); ok {
		l.Workers = t.Cores
		local = l
	}
	call := journal.begin(problem.Key)
	past, known := t.earlier[call]
	switch {
	case call == t.Call:
		t.ending.Lock()
		t.serve(ctx, problem, local)
	case !known:
		time.Sleep(patience)
		t.ending.Lock()
		t.fail(failure{Message: fmt.Sprintf("the program posed a different problem (%s). %s", problem.Label, repeatable)})
	}
	if past.Refusal != "" {
		local = refusal(past.Refusal)
	}
	r := replay{store.Batches{}, local}
	store.Scan(past.Batches, call, r.kept.Add)
	return r
}

const repeatable = "Each task runs it again from its start, so up to this call " +
	"it must not depend on the clock, unseeded random numbers, input, files that the nodes lack, " +
	"or variables of Slurm's that are set only there"

type replay struct {
	kept  store.Batches
	local batch.Runner
}

func (r replay) Run(ctx context.Context, round batch.Round, done func(int, batch.Outcome)) error {
	return r.kept.Run(ctx, round, r.local, done)
}

// refusal ends a replayed call as the cluster ended it, rather than compute it all.
type refusal string

func (r refusal) Run(context.Context, batch.Round, func(int, batch.Outcome)) error {
	return errors.New(string(r))
}

// exitTerminated is what a shell reports of a process that SIGTERM ended.
const exitTerminated = 128 + 15

func (t *task) serve(ctx context.Context, problem *batch.Problem, local batch.Runner) {
	watched := *problem
	watched.Sampler = blamingSampler{problem.Sampler}
	err := local.Run(ctx, batch.Round{Problem: &watched, Jobs: t.jobs}, func(i int, outcome batch.Outcome) {
		if err := appendTo(t.name+batchesSuffix, store.AppendBatch(nil, t.Call, t.jobs[i], outcome)); err != nil {
			t.fail(failure{Message: err.Error()})
		}
	})
	var blamed *jobError
	switch {
	case err == nil:
		t.endIfOrphaned()
		syscall.Exit(0) // os.Exit(0) panics under go test
	case ctx.Err() != nil: // the program caught Slurm's signal
		syscall.Exit(exitTerminated)
	case errors.As(err, &blamed):
		t.fail(failure{Message: err.Error(), Job: &blamed.job})
	default:
		t.fail(failure{Message: err.Error()})
	}
}

// appendTo closes the file each time, which is when NFS passes the data on.
func appendTo(name string, data []byte) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}

func (t *task) fail(f failure) {
	if err := writeJSON(t.name+failureSuffix, f); err != nil {
		fmt.Fprintln(os.Stderr, f.Message) // into the task's log
	}
	syscall.Exit(1)
}

// blamingSampler notes in each error the job that caused it.
type blamingSampler struct{ batch.Sampler }

type jobError struct {
	error
	job batch.Job
}

func (s blamingSampler) Sample(ctx context.Context, seed uint64, job batch.Job) (m moments.Vector, err error) {
	err = batch.Guard(func() (err error) {
		m, err = s.Sampler.Sample(ctx, seed, job)
		return err
	})
	if err != nil {
		err = &jobError{err, job}
	}
	return m, err
}
