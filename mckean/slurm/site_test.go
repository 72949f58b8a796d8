//go:build linux

package slurm_test

import (
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/meanfield/meanfield/mckean/slurm"
)

const timeOut = `{ echo "$0: error: Socket timed out on send/recv operation" >&2; exit 1; }`

// onlyOnFar makes the test's Slurm answer only to the name far, since a real choice of
// clusters needs a database. Any other cluster has no jobs.
const onlyOnFar = `cluster=${SLURM_CLUSTERS:-$SBATCH_CLUSTERS}
[ "${0##*/}" = sbatch ] || cluster=$SLURM_CLUSTERS
for a; do
	shift
	case $a in
	--cluster=* | --clusters=*) cluster=${a#*=} ;;
	-M*) cluster=${a#-M} ;;
	*) set -- "$@" "$a" ;;
	esac
done
[ "$cluster" = far ] || exit 0
unset SLURM_CLUSTERS SBATCH_CLUSTERS`

func (s *launch) onFar() *launch {
	return s.wrap("sbatch", onlyOnFar).wrap("squeue", onlyOnFar).wrap("scancel", onlyOnFar)
}

func withOptions(options ...string) slurm.Cluster { return slurm.Cluster{Tasks: 2, Options: options} }

// siteCases are the ways in which a site's Slurm differs from an idle one with its defaults.
func siteCases(program, usual string) map[string]func(*testing.T) {
	closed := slurm.Cluster{Tasks: 2, Partition: "closed"}
	return map[string]func(*testing.T){
		"a job whose number was lost is found, also after squeue fails": func(t *testing.T) {
			prepare(t, program, two).wrap("sbatch", `$real "$@" >/dev/null; `+timeOut).wrap("squeue", `[ $call = 1 ] && `+timeOut).
				begin().finish().wantOutput(usual).wantArrays(1)
		},
		"a request that was lost is sent again": func(t *testing.T) {
			prepare(t, program, two).wrap("sbatch", `[ $call -le 2 ] && `+timeOut).begin().finish().wantOutput(usual).wantArrays(1)
		},
		"a request that arrives after its successor is cancelled": func(t *testing.T) {
			s := prepare(t, program, closed).wrap("sbatch", `[ $call = 1 ] && `+timeOut+`; $real "$@" >/dev/null`).begin()
			eventually(t, "one array is left", func() bool {
				states := slices.Compact(slices.Sorted(slices.Values(s.tasks("%T"))))
				return slices.Equal(states, []string{"CANCELLED", "PENDING"})
			})
			s.interrupt()
		},
		"an interrupt ends the retries": func(t *testing.T) {
			prepare(t, program, closed).wrap("sbatch", `$real "$@" >/dev/null; `+timeOut).wrap("squeue", timeOut).
				begin().awaitNote("trying again").interrupt()
		},
		"a failed scancel is tried again": func(t *testing.T) {
			prepare(t, program, closed).wrap("scancel", `[ $call = 1 ] && `+timeOut).begin().awaitNote("2 pending").interrupt()
		},

		"a job waits for the partition that allows its time": func(t *testing.T) {
			s := start(t, program, slurm.Cluster{Tasks: 2, Partition: "later,short", TimeLimit: 30 * time.Minute})
			s.awaitNote("PartitionTimeLimit may not hold in all")
			ask(t, "scontrol", "update", "PartitionName=later", "State=UP")
			s.finish().wantOutput(usual).wantArrays(1)
		},
		"a job that no partition has time for is cancelled": func(t *testing.T) {
			for _, partition := range []string{"main", "main,short"} {
				start(t, program, slurm.Cluster{Tasks: 2, Partition: partition, TimeLimit: 25 * time.Hour}).
					finish().wantOutput("PartitionTimeLimit", "lower Cluster.TimeLimit")
			}
		},
		"a job that no node can hold is cancelled": func(t *testing.T) {
			start(t, program, slurm.Cluster{Tasks: 2, Cores: 65}).finish().wantOutput("PartitionConfig", "lower Cluster.Cores")
		},
		"Slurm's first, vague reason is checked": func(t *testing.T) {
			const vague = `$real "$@" | sed -E 's/Partition(Down|TimeLimit)/PartitionConfig/'; exit`
			prepare(t, program, closed).wrap("squeue", vague).begin().awaitNote("PartitionConfig may not hold").interrupt()
			prepare(t, program, slurm.Cluster{Tasks: 2, TimeLimit: 2 * time.Hour}).wrap("squeue", vague).
				begin().finish().wantOutput("PartitionTimeLimit")
		},
		// A real QOS needs a database.
		"a job that its QOS forbids is cancelled": func(t *testing.T) {
			prepare(t, program, closed).wrap("squeue", `$real "$@" | sed s/PartitionDown/QOSMaxCpuPerJobLimit/; exit`).
				begin().finish().wantOutput("QOSMaxCpuPerJobLimit", "lower Cluster.Cores")
		},
		"a limit that may pass is explained": func(t *testing.T) {
			prepare(t, program, closed).wrap("squeue", `$real "$@" | sed s/PartitionDown/QOSMaxCpuPerUserLimit/; exit`).
				begin().awaitNote("all your jobs together").interrupt().wantOutput("warning: Slurm job", "all your jobs together")
		},

		"only the first waiting task's file is opened": func(t *testing.T) {
			s := prepare(t, program, slurm.Cluster{Tasks: 10, Partition: "closed"}).wrap("squeue", "").begin().awaitNote("10 pending")
			events, err := syscall.InotifyInit1(syscall.IN_NONBLOCK | syscall.IN_CLOEXEC)
			must(t, err)
			defer func() { must(t, syscall.Close(events)) }()
			_, err = syscall.InotifyAddWatch(events, s.folder(), syscall.IN_OPEN)
			must(t, err)
			before := s.calls("squeue")
			eventually(t, "the queue was read twice", func() bool { return s.calls("squeue") >= before+2 })
			seen := make([]byte, 1<<20)
			n, err := syscall.Read(events, seen)
			must(t, err)
			names := regexp.MustCompile(`\d\.[a-z]+`).FindAllString(string(seen[:n]), -1)
			if opened := slices.Compact(slices.Sorted(slices.Values(names))); !slices.Equal(opened, []string{"0.batches"}) {
				t.Errorf("opened %q", opened)
			}
			s.interrupt()
		},

		"options about sbatch's own output and files do no harm": func(t *testing.T) {
			// The last lacks its value.
			prepare(t, program, withOptions("--quiet", "--wait", "--input=absent", "--mail-user")).
				setenv("SBATCH_ERROR=absent/errors").begin().finish().wantOutput(usual).wantArrays(1)
		},
		"an option that queues nothing is named": func(t *testing.T) {
			s := prepare(t, program, withOptions("--test-only")).wrap("sbatch", "").begin().finish().wantOutput("queued no job", `"--test-only"`)
			if calls := s.calls("sbatch"); calls != 1 {
				t.Errorf("sbatch ran %d times", calls)
			}
		},

		"jobs on another cluster are watched and cancelled": func(t *testing.T) {
			for _, choice := range []string{"SBATCH_CLUSTERS=far", "SLURM_CLUSTERS=far", "--cluster=far", "--clusters=far", "-Mfar"} {
				c, variable := closed, choice
				if strings.HasPrefix(choice, "-") {
					c.Options, variable = []string{choice}, "SLURM_CLUSTERS=near"
				}
				prepare(t, program, c).setenv(variable).onFar().begin().awaitNote("2 pending").interrupt().wantArrays(1)
			}
		},
		"the watchdog cancels jobs on another cluster": func(t *testing.T) {
			s := prepare(t, program, closed).setenv("SBATCH_CLUSTERS=far").onFar().begin().awaitNote("2 pending")
			must(t, s.cmd.Process.Kill())
			_ = s.cmd.Wait()
			s.awaitNothingLeft()
		},
	}
}
