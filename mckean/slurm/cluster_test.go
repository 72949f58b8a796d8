//go:build linux

package slurm_test

import (
	"crypto/rand"
	_ "embed"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/testprogram"
	"github.com/meanfield/meanfield/mckean/slurm"
)

//go:embed testdata/main.go
var source string

// launch is one run of the user's program on the cluster.
type launch struct {
	*testing.T
	cmd        *exec.Cmd
	dir, marks string
	// comment marks the launch's jobs in the queue.
	comment    string
	out, notes strings.Builder
}

func start(t *testing.T, program string, c slurm.Cluster, args ...string) *launch {
	const awkward = `a b 'c' "d" %j $HOME \ ψ`
	s := &launch{T: t, dir: filepath.Join(t.TempDir(), awkward), marks: t.TempDir(), comment: rand.Text()}
	c.Dir, c.Options = s.dir, append(c.Options, "--comment="+s.comment)
	settings, err := json.Marshal(c)
	must(t, err)
	s.cmd = exec.CommandContext(t.Context(), program, append(args, "-cluster", string(settings), "-marks", s.marks)...)
	s.cmd.Env = append(os.Environ(), "GONB_PIPE=/nowhere", "SQUEUE_PARTITION=closed", "SCANCEL_STATE=SUSPENDED", "SBATCH_WAIT=1")
	s.cmd.Stdout, s.cmd.Stderr = &s.out, &s.notes
	must(t, s.cmd.Start())
	return s
}

// finish waits for the program, which must leave no job and no file.
func (s *launch) finish() *launch {
	s.Helper()
	if err := s.cmd.Wait(); err != nil {
		s.Fatalf("%v\n%s%s", err, &s.out, &s.notes)
	}
	eventually(s.T, "the jobs have ended", func() bool {
		return !regexp.MustCompile("PENDING|RUNNING").MatchString(strings.Join(s.tasks("%T"), " "))
	})
	if left, _ := os.ReadDir(s.dir); len(left) > 0 {
		s.Errorf("left behind: %v", left)
	}
	return s
}

// tasks returns squeue's line for each task that the launch has submitted.
func (s *launch) tasks(format string) (lines []string) {
	for line := range strings.Lines(ask(s.T, "squeue", "--noheader", "--array", "--states=all", "--format=%k "+format)) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), s.comment+" "); ok {
			lines = append(lines, rest)
		}
	}
	return lines
}

func (s *launch) wantArrays(want int) *launch {
	s.Helper()
	if got := slices.Compact(slices.Sorted(slices.Values(s.tasks("%F")))); len(got) != want {
		s.Errorf("submitted the arrays %v; want %d", got, want)
	}
	return s
}

func (s *launch) wantOutput(want ...string) *launch {
	s.Helper()
	for _, text := range want {
		if !strings.Contains(s.out.String(), text) {
			s.Errorf("the output lacks %q:\n%s", text, &s.out)
		}
	}
	return s
}

// hanging waits until n tasks are stuck in mid-share, and returns their process ids by task.
func (s *launch) hanging(n int) map[string]int {
	pids := map[string]int{}
	eventually(s.T, "the tasks hang", func() bool {
		marks, _ := os.ReadDir(s.marks)
		for _, mark := range marks {
			text, _ := os.ReadFile(filepath.Join(s.marks, mark.Name()))
			if pid, err := strconv.Atoi(string(text)); err == nil {
				pids[mark.Name()] = pid
			}
		}
		return len(pids) == n
	})
	return pids
}

func TestOnSlurm(t *testing.T) {
	startSlurm(t)
	program := testprogram.Build(t, map[string]string{"main.go": source})
	locally := func(t *testing.T, args ...string) string {
		out, err := exec.Command(program, args...).Output()
		if err != nil || len(out) == 0 {
			t.Fatalf("locally: %q, %v", out, err)
		}
		return string(out)
	}
	two := slurm.Cluster{Tasks: 2}

	for name, test := range map[string]func(t *testing.T){
		"an estimate has the local bits": func(t *testing.T) {
			c := slurm.Cluster{Tasks: 3, Cores: 2, Partition: "main", Account: "physics", TimeLimit: 61 * time.Second}
			s := start(t, program, c, "-fault=none").finish().wantOutput(locally(t, "-fault=none"))
			if got := s.tasks("%P %a %l %C"); len(got) < 3 || got[0] != "main physics 2:00 2" {
				t.Errorf("the tasks were %q", got)
			}
		},
		"earlier calls are replayed, with no source, program or store": func(t *testing.T) {
			store := "-store=" + t.TempDir()
			locally(t, store)
			own := testprogram.Build(t, map[string]string{"main.go": source})
			start(t, own, two, store, "-calls=3", "-fault=vanish").finish().wantOutput(locally(t, "-calls=3")).wantArrays(2)
		},
		"killed and cancelled tasks are retried": func(t *testing.T) {
			s := start(t, program, two, "-fault=hang")
			pids := s.hanging(2)
			must(t, os.WriteFile(filepath.Join(s.marks, "enough"), nil, 0o666))
			tasks := slices.Sorted(maps.Keys(pids))
			must(t, syscall.Kill(pids[tasks[0]], syscall.SIGKILL))
			ask(t, "scancel", tasks[1])
			s.finish().wantOutput(locally(t)).wantArrays(2)
			if notes := s.notes.String(); !regexp.MustCompile(`Slurm job \d+: .*\d (running|pending)`).MatchString(notes) {
				t.Errorf("progress did not show the queue:\n%s", notes)
			}
		},
		"retries are bounded, and keep finished batches": func(t *testing.T) {
			missing := func(attempts int) int {
				s := start(t, program, slurm.Cluster{Tasks: 1, Attempts: attempts}, "-fault=die").finish()
				s.wantOutput("error:", "FAILED, with status 137").wantArrays(attempts)
				n, _ := strconv.Atoi(regexp.MustCompile(`\d+`).FindString(s.out.String()))
				return n
			}
			if one, two := missing(1), missing(2); two >= one {
				t.Errorf("%d batches were missing after one attempt, and %d after two", one, two)
			}
		},
		"an interrupt cancels running jobs": func(t *testing.T) {
			s := start(t, program, two, "-fault=hang")
			s.hanging(2)
			must(t, s.cmd.Process.Signal(os.Interrupt))
			s.finish().wantOutput("error:", "interrupt")
			eventually(t, "both are cancelled", func() bool { return slices.Equal(s.tasks("%T"), []string{"CANCELLED", "CANCELLED"}) })
		},
		"an interrupt cancels waiting jobs": func(t *testing.T) {
			s := start(t, program, slurm.Cluster{Tasks: 2, Partition: "closed"})
			eventually(t, "jobs wait", func() bool { return len(s.tasks("%T")) > 0 })
			must(t, s.cmd.Process.Signal(os.Interrupt))
			s.finish().wantOutput("error:", "interrupt")
		},
		"a killed program leaves no job and no folder": func(t *testing.T) {
			s := start(t, program, slurm.Cluster{Tasks: 2, Partition: "closed"})
			eventually(t, "jobs wait", func() bool { return len(s.tasks("%T")) > 0 })
			must(t, s.cmd.Process.Kill())
			_ = s.cmd.Wait()
			eventually(t, "all is gone", func() bool {
				left, err := os.ReadDir(s.dir)
				return err == nil && len(left) == 0 && !slices.Contains(s.tasks("%T"), "PENDING")
			})
		},
		"a panic is the local error": func(t *testing.T) {
			start(t, program, two, "-fault=panic").finish().wantOutput(locally(t, "-fault=panic"), "too far out").wantArrays(1)
		},
		"a program that ends early is not retried": func(t *testing.T) {
			start(t, program, two, "-fault=exit").finish().wantOutput("status 3", "input.csv is missing").wantArrays(1)
		},
		"a program that differs on the node is stopped": func(t *testing.T) {
			start(t, program, two, "-fault=diverge").finish().wantOutput("different problem", "seed 2").wantArrays(1)
		},
		"refusals are in Slurm's words": func(t *testing.T) {
			start(t, program, slurm.Cluster{Tasks: 2, Partition: "nonesuch"}).finish().wantOutput("Invalid partition name specified")
			start(t, program, slurm.Cluster{Tasks: 11}).finish().wantOutput("Invalid job array specification", "MaxArraySize")
			start(t, program, slurm.Cluster{Tasks: 2, TimeLimit: 2 * time.Hour}).finish().wantOutput("PartitionTimeLimit")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
}

func TestTaskRefusesAnotherProcessorsWork(t *testing.T) {
	program, dir := testprogram.Build(t, map[string]string{"main.go": source}), t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "order.json"), []byte(`{"SIMD": "avx4096"}`), 0o666))
	must(t, os.WriteFile(filepath.Join(dir, "1-0.jobs"), []byte("[]"), 0o666))
	task := exec.Command(program)
	task.Env = append(os.Environ(), "MEANFIELD_SLURM_TASK="+filepath.Join(dir, "1-0"))
	out, err := task.Output()
	report, _ := os.ReadFile(filepath.Join(dir, "1-0.failure"))
	if err == nil || len(out) > 0 || !strings.Contains(string(report), "lacks avx4096") {
		t.Errorf("the task printed %q, reported %q, and ended with %v", out, report, err)
	}
}
