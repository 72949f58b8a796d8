package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/store"
)

// dispatch is one round on the cluster.
type dispatch struct {
	*runner
	round  batch.Round
	folder string
	done   func(int, batch.Outcome)
	// missing holds the unfinished jobs, with their places in the round.
	missing map[batch.Job][]int
	// queued is set if Slurm may have jobs of this round.
	queued bool
	failed *batch.Job
}

// submitted is a task, as the program that waits for it sees it.
type submitted struct {
	name string
	jobs []batch.Job
	// read is how much of its batches has been taken in.
	read int64
}

func (d *dispatch) run(ctx context.Context) error {
	var lost string
	for attempt := 1; attempt <= d.Attempts; attempt++ {
		tasks, err := d.prepare(attempt)
		if err != nil {
			return fmt.Errorf("slurm: %w", err)
		}
		id, err := d.submit(ctx, d.folder, attempt, len(tasks))
		// A job may be accepted although sbatch is interrupted, or tires of waiting for the reply.
		d.queued = d.queued || err == nil || ctx.Err() != nil || strings.Contains(err.Error(), "timed out")
		if err != nil {
			return err
		}
		title := "Slurm job " + id
		if attempt > 1 {
			title += fmt.Sprintf(", attempt %d of %d", attempt, d.Attempts)
		}
		if lost, err = d.watch(ctx, id, title, tasks); err != nil || len(d.missing) == 0 {
			return err
		}
	}
	return fmt.Errorf("slurm: %d batches are unfinished after %d attempts: %s", len(d.missing), d.Attempts, lost)
}

// prepare makes every file before its task does, since NFS remembers that a name was missing.
func (d *dispatch) prepare(attempt int) ([]*submitted, error) {
	jobs := slices.DeleteFunc(slices.Clone(d.round.Jobs), func(job batch.Job) bool { return d.missing[job] == nil })
	var tasks []*submitted
	for place, jobs := range share(d.round, jobs, d.Tasks) {
		t := &submitted{name: filepath.Join(d.folder, fmt.Sprintf("%d-%d", attempt, place)), jobs: jobs}
		tasks = append(tasks, t)
		err := writeJSON(t.name+jobsSuffix, jobs)
		for _, suffix := range []string{batchesSuffix, failureSuffix, logSuffix, statusSuffix} {
			err = cmp.Or(err, os.WriteFile(t.name+suffix, nil, 0o600))
		}
		if err != nil {
			return nil, err
		}
	}
	return tasks, nil
}

// Files are cheap to poll. The controller is not, so it is asked less and less often.
const (
	filePeriod         = 100 * time.Millisecond
	leastQueuePeriod   = 500 * time.Millisecond
	longestQueuePeriod = 30 * time.Second
	// mostSilence is how long squeue may fail, as it does while the controller restarts.
	mostSilence = 5 * time.Minute
)

// watch takes in batches until none is missing or no task is left. It describes a task that was lost.
func (d *dispatch) watch(ctx context.Context, id, title string, tasks []*submitted) (lost string, err error) {
	d.round.Notify(title + ": submitted")
	start := time.Now()
	heard, ask := start, start
	for {
		var q queue
		if !time.Now().Before(ask) {
			if q, err = readQueue(ctx, d.folder, id); err == nil {
				heard = time.Now()
				d.round.Notify(title + ": " + cmp.Or(q.String(), "ended"))
			} else if q = nil; time.Since(heard) > mostSilence {
				return "", err
			} else if ctx.Err() == nil {
				d.round.Notify(title + ": " + err.Error())
			}
			ask = time.Now().Add(min(max(time.Since(start)/5, leastQueuePeriod), longestQueuePeriod))
		}
		// The files are read after the queue, so a task that had ended has no more to add.
		live := q == nil
		for place, t := range tasks {
			if d.collect(t) {
				continue
			}
			if err := d.reported(t); err != nil {
				return "", err
			}
			switch s := q[place]; {
			case q == nil:
			case s.name == "PENDING" && s.reason == "PartitionTimeLimit":
				return "", fmt.Errorf("slurm: job %s would wait for ever (PartitionTimeLimit): lower TimeLimit, or choose another partition", id)
			case !s.ended():
				live = true
			default:
				if lost, err = d.explain(t, fmt.Sprintf("task %s_%d", id, place), s); err != nil {
					return "", err
				}
			}
		}
		if len(d.missing) == 0 || !live {
			return lost, nil
		}
		select {
		case <-ctx.Done():
			return "", context.Cause(ctx)
		case <-time.After(max(filePeriod, time.Duration(len(tasks))*2*time.Millisecond)):
		}
	}
}

// collect reports whether the task has finished its share.
func (d *dispatch) collect(t *submitted) bool {
	if len(t.jobs) == 0 {
		return true
	}
	scanned := store.Scan(readFrom(t.name+batchesSuffix, t.read), d.call, func(job batch.Job, outcome batch.Outcome) {
		for _, i := range d.missing[job] {
			d.seconds, d.work = d.seconds+outcome.Seconds, d.work+workOf(d.round, job)
			d.done(i, outcome)
		}
		delete(d.missing, job)
	})
	t.read += int64(scanned.End)
	t.jobs = slices.DeleteFunc(t.jobs, func(job batch.Job) bool { return d.missing[job] == nil })
	return len(t.jobs) == 0
}

// reported returns the error that a task wrote, if it wrote one.
func (d *dispatch) reported(t *submitted) error {
	var f failure
	if readJSON(t.name+failureSuffix, &f) != nil {
		return nil
	}
	d.failed = f.Job
	return errors.New("slurm: on a node, " + f.Message)
}

// explain describes a task that ended with work undone. It returns an error if
// the program ended by itself, since it would do so again.
func (d *dispatch) explain(t *submitted, title string, s state) (string, error) {
	output := lastLines(readFrom(t.name+logSuffix, 0))
	status, err := strconv.Atoi(strings.TrimSpace(string(readFrom(t.name+statusSuffix, 0))))
	// Above 128, a shell's status means a signal. A program may also catch Slurm's signal and then exit.
	byItself := err == nil && status <= 128 && slices.Contains([]string{"", "COMPLETED", "FAILED"}, s.name)
	if byItself && (status != 0 || t.read == 0) {
		return "", fmt.Errorf("slurm: in %s the program ended with status %d before its work was done. %s%s", title, status, repeatable, output)
	}
	text := title + " ended as " + cmp.Or(s.name, "unknown to the queue")
	switch {
	case s.name == "TIMEOUT":
		text += "; raise TimeLimit or Tasks"
	case s.name == "OUT_OF_MEMORY":
		text += `; ask for more memory in Options, as in "--mem=8G"`
	case err == nil:
		text += fmt.Sprintf(", with status %d", status)
	case s.name == "FAILED" && t.read == 0 && output == "":
		text += " and wrote nothing; check that the nodes see " + d.Dir
	}
	return text + output, nil
}

func lastLines(log []byte) string {
	const most = 2000
	text := strings.TrimSpace(strings.ToValidUTF8(string(log[max(len(log)-most, 0):]), ""))
	if text == "" {
		return ""
	}
	return ". Its last output:\n" + text
}
