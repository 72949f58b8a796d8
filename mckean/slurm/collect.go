package slurm

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/store"
)

// submitted is a task, as its driver sees it.
type submitted struct {
	name string
	jobs []batch.Job
	// read is how much of its batches has been taken in.
	read int64
	// started is set once it is known to have left the queue, and over once it has no more to give.
	started, over bool
}

// collect takes in a task's new batches, and reports whether it has finished its share.
func (d *dispatch) collect(t *submitted) bool {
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
		text += "; raise Cluster.TimeLimit or Cluster.Tasks"
	case s.name == "OUT_OF_MEMORY":
		text += `; ask for more memory in Cluster.Options, as in "--mem=8G"`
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
