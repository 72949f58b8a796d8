package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/fingerprint"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// dispatch is one round on the cluster.
type dispatch struct {
	*runner
	round batch.Round
	done  func(int, batch.Outcome)
	// missing holds the unfinished jobs, with their places in the round.
	missing map[batch.Job][]int
	failed  *batch.Job
}

// attempt is one job array. It has a folder of its own, so it needs nothing from the
// last one's, which tasks that gave up on a suspended driver have removed.
type attempt struct {
	*dispatch
	folder string
	tasks  []*submitted
	// queued is set if Slurm may have its jobs, and doubtful if a request that got no
	// answer may yet add more.
	queued, doubtful bool
	// examined is the last waiting state that could not be shown to last.
	examined state
	// lost describes a task that ended with work undone.
	lost string
}

func (d *dispatch) run(ctx context.Context) error {
	var a *attempt
	for number := 1; number <= d.Attempts; number++ {
		a = &attempt{dispatch: d}
		if err := a.run(ctx, number); err != nil || len(d.missing) == 0 {
			return err
		}
	}
	return fmt.Errorf("slurm: %d batches are unfinished after %d attempts: %s", len(d.missing), d.Attempts, a.lost)
}

func (a *attempt) run(ctx context.Context, number int) (err error) {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	const unwritable = "slurm: %w; set Cluster.Dir to a folder that you can write and the nodes share"
	a.sweep(ctx, a.Dir)
	jobs := slices.DeleteFunc(slices.Clone(a.round.Jobs), func(job batch.Job) bool { return a.missing[job] == nil })
	shares := share(a.round, jobs, a.Tasks)
	a.folder, err = makeFolder(a.Dir, order{
		Call: a.call, Sources: fingerprint.Export(), SIMD: simd.Path(), Cores: a.Cores, Tasks: len(shares), Driver: a.ownJob(ctx),
	})
	if err != nil {
		return fmt.Errorf(unwritable, err)
	}
	guard, err := startWatchdog(clearUp, a.folder, a.environment())
	if err != nil {
		removeFolder(a.folder)
		return fmt.Errorf("slurm: %w", err)
	}
	release := guard.dismiss
	defer func() { release() }()
	defer removeFolder(a.folder)
	defer startHeartbeat(a.folder)()
	park, err := journal.write(a.folder, a.call)
	if err != nil {
		return fmt.Errorf(unwritable, err)
	}
	defer park()
	if err := a.prepare(shares); err != nil {
		return fmt.Errorf(unwritable, err)
	}

	ended := false // stays so if the user's progress function panics
	defer func() {
		if a.queued && !ended || a.doubtful {
			if err := a.cancel(a.folder); err != nil {
				release = guard.unleash // it tries again, and a second Ctrl-C does not stop it
				a.round.Warn(fmt.Sprintf("the jobs named %s may still be queued: %v", jobName(a.folder), err))
			}
		}
	}()
	id, err := a.submit(ctx)
	if err != nil {
		return err
	}
	title := "Slurm job " + id
	if number > 1 {
		title += fmt.Sprintf(", attempt %d of %d", number, a.Attempts)
	}
	err = a.watch(ctx, id, title)
	ended = err == nil
	return err
}

// prepare makes every file before its task does, since NFS remembers that a name was missing.
func (a *attempt) prepare(shares [][]batch.Job) error {
	for place, jobs := range shares {
		t := &submitted{name: filepath.Join(a.folder, strconv.Itoa(place)), jobs: jobs}
		a.tasks = append(a.tasks, t)
		err := writeJSON(t.name+jobsSuffix, jobs)
		for _, suffix := range []string{batchesSuffix, failureSuffix, logSuffix, statusSuffix} {
			err = cmp.Or(err, os.WriteFile(t.name+suffix, nil, 0o600))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
