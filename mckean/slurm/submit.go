package slurm

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

var (
	// passing matches the complaints of a controller that is busy, restarting or out of reach.
	passing = regexp.MustCompile(`(Socket|Connection) timed out|Unable to contact slurm controller|Zero Bytes were|` +
		`Resource temporarily unavailable|Unable to create job record|in standby mode|Unexpected message received|` +
		`Communication \w+ failure|Connection (refused|reset)`)
	// jobNumber matches "number" or "number;cluster" as the last line. A site's wrapper may print others.
	jobNumber = regexp.MustCompile(`(?:^|\n)(\d+)(?:;.*)?\s*$`)
)

// submit starts the attempt's job array, and returns its number.
func (a *attempt) submit(ctx context.Context) (string, error) {
	env := []string{
		"MEANFIELD_SIMD=" + simd.Path(), fmt.Sprintf("GOMAXPROCS=%d", a.Cores), driverVariable + "=" + driversVariables(),
	}
	start := time.Now()
	// again waits before another try, or returns the error that ends them.
	again := func(err error) error {
		if ctx.Err() != nil || time.Since(start) > mostSilence {
			return err
		}
		a.round.Notify("trying again: " + err.Error())
		return sleep(ctx, queuePeriod(2*time.Since(start)))
	}
	for {
		out, refusal := a.command(ctx, env, "sbatch", a.sbatchArguments()...)
		if match := jobNumber.FindStringSubmatch(out); match != nil {
			a.queued = true
			return match[1], nil
		}
		if refusal != nil && ctx.Err() == nil && !passing.MatchString(refusal.Error()) {
			if strings.Contains(refusal.Error(), "job array specification") {
				return "", fmt.Errorf("%w (the array had %d tasks: keep Cluster.Tasks within the cluster's MaxArraySize)", refusal, len(a.tasks))
			}
			return "", refusal
		}
		// The controller may have taken the job, so only its word that it has none allows another.
		a.queued = true
		if refusal != nil {
			a.doubtful = true
			if err := again(refusal); err != nil {
				return "", err
			}
		}
		arrays, err := a.readQueue(ctx, a.folder)
		for ; err != nil; arrays, err = a.readQueue(ctx, a.folder) {
			if err := again(err); err != nil {
				return "", err
			}
		}
		switch {
		case len(arrays) > 0:
			return slices.Min(slices.Collect(maps.Keys(arrays))), nil
		case refusal == nil:
			return "", fmt.Errorf("slurm: sbatch queued no job with the options %q: leave out any that only asks or tests, such as --test-only", a.Options)
		}
	}
}

func (a *attempt) sbatchArguments() []string {
	options := slices.DeleteFunc(slices.Clone(a.Options), func(option string) bool { return option == "--wait" || option == "-W" })
	// Ours come last, so they win over Options and the SBATCH_ variables. An option that lacks
	// its value takes the next argument, so that is one which we can do without.
	args := slices.Concat(options, []string{
		"--parsable", "--job-name=" + jobName(a.folder), fmt.Sprintf("--array=0-%d", len(a.tasks)-1),
		"--ntasks=1", fmt.Sprintf("--cpus-per-task=%d", a.Cores),
		"--no-requeue", // so that Attempts is the only bound
		"--export=ALL", "--chdir=/", "--input=/dev/null", "--output=/dev/null", "--error=/dev/null",
	})
	if a.Partition != "" {
		args = append(args, "--partition="+a.Partition)
	}
	if a.Account != "" {
		args = append(args, "--account="+a.Account)
	}
	if a.TimeLimit > 0 {
		args = append(args, fmt.Sprintf("--time=%d", (a.TimeLimit-1)/time.Minute+1))
	}
	here, err := os.Getwd()
	if err != nil {
		here = a.folder
	}
	return slices.Concat(args, []string{filepath.Join(a.folder, scriptFile), a.folder, here}, os.Args[1:])
}
