package slurm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// mostSilence is how long sbatch or squeue may fail, as they do while the controller restarts.
const mostSilence = 5 * time.Minute

// The controller and the disk serve the whole site, so both are asked less often as a wait goes on.
func queuePeriod(waited time.Duration) time.Duration {
	return min(max(waited/5, 500*time.Millisecond), 30*time.Second)
}

// filePeriod also keeps to 100 opens a second, however many tasks run.
func filePeriod(waited time.Duration, opens int) time.Duration {
	return max(min(waited/20, 5*time.Second), 100*time.Millisecond, time.Duration(opens)*10*time.Millisecond)
}

// watch takes in batches until none is missing or no task is left.
func (a *attempt) watch(ctx context.Context, id, title string) error {
	a.round.Notify(title + ": submitted")
	start := time.Now()
	heard, ask := start, start
	var obstacle string
	for {
		var q queue
		if !time.Now().Before(ask) {
			arrays, err := a.readQueue(ctx, a.folder)
			switch {
			case err == nil:
				heard, q = time.Now(), arrays[id]
				if q == nil {
					q = queue{}
				}
				a.cancelTwins(arrays, id)
				obstacle, err = a.checkWaiting(ctx, id, q)
				if err != nil {
					return err
				}
				a.round.Notify(title + ": " + cmp.Or(q.String(), "ended") + obstacle)
			case time.Since(heard) > mostSilence:
				return err
			case ctx.Err() == nil:
				a.round.Notify(title + ": " + err.Error())
			}
			ask = time.Now().Add(queuePeriod(time.Since(start)))
		}
		// The files are read after the queue, so a task that had ended has no more to add.
		opens, err := a.readFiles(id, q)
		if err != nil || len(a.missing) == 0 || !slices.ContainsFunc(a.tasks, func(t *submitted) bool { return !t.over }) {
			return err
		}
		if err := sleep(ctx, filePeriod(time.Since(start), opens)); err != nil {
			if obstacle != "" {
				a.round.Warn(title + " was still waiting" + obstacle)
			}
			return err
		}
	}
}

// cancelTwins ends the arrays of requests that the controller took up only after we had sent another.
func (a *attempt) cancelTwins(arrays map[string]queue, id string) {
	for twin, q := range arrays {
		if twin != id && q.live() {
			_ = a.cancel(a.folder, twin) // the next look tries again
		}
	}
}

// readFiles takes in what the tasks have written. q is nil if the queue was not read just now.
// Tasks start in order, so of those that seem to wait, only the first needs a look.
func (a *attempt) readFiles(id string, q queue) (opens int, err error) {
	waiting := false
	for place, t := range a.tasks {
		s := q[place]
		t.started = t.started || q != nil && s.name != "PENDING"
		if t.over || waiting && !t.started {
			continue
		}
		opens++
		t.over = a.collect(t)
		t.started = t.started || t.read > 0
		waiting = waiting || !t.started
		if t.over || !t.started || q == nil {
			continue
		}
		opens++
		if err := a.reported(t); err != nil {
			return opens, err
		}
		t.over = s.ended()
		if t.over {
			a.lost, err = a.explain(t, fmt.Sprintf("task %s_%d", id, place), s)
			if err != nil {
				return opens, err
			}
		}
	}
	return opens, nil
}
