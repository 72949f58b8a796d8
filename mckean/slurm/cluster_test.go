//go:build linux

package slurm_test

import (
	_ "embed"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/testprogram"
	"github.com/meanfield/meanfield/mckean/slurm"
)

var two = slurm.Cluster{Tasks: 2}

//go:embed testdata/main.go
var source string

func TestOnSlurm(t *testing.T) {
	startSlurm(t)
	program := testprogram.Build(t, map[string]string{"main.go": source})
	locally := func(t *testing.T, args ...string) string { return runLocally(t, program, args...) }
	usual := locally(t)

	// They mostly wait, so all run at once, which t.Parallel would not allow on few cores.
	var cases sync.WaitGroup
	defer cases.Wait()
	run := func(tests map[string]func(*testing.T)) {
		for name, test := range tests {
			cases.Go(func() { t.Run(name, test) })
		}
	}
	run(lostDriverCases(program, usual))
	run(siteCases(program, usual))
	run(map[string]func(t *testing.T){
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
			s.finish().wantOutput(usual).wantArrays(2)
			if notes := s.notes(); !regexp.MustCompile(`Slurm job \d+: .*\d (running|pending)`).MatchString(notes) {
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
			for _, pid := range s.hanging(2) {
				must(t, syscall.Kill(pid, syscall.SIGSTOP)) // or it might notice and end before a slow scancel
			}
			s.interrupt()
			eventually(t, "both are cancelled", func() bool { return slices.Equal(s.tasks("%T"), []string{"CANCELLED", "CANCELLED"}) })
		},
		"an interrupt cancels waiting jobs": func(t *testing.T) {
			s := start(t, program, slurm.Cluster{Tasks: 2, Partition: "closed"})
			eventually(t, "jobs wait", func() bool { return len(s.tasks("%T")) > 0 })
			s.interrupt()
		},
		"a killed program leaves no job and no folder": func(t *testing.T) {
			s := start(t, program, slurm.Cluster{Tasks: 2, Partition: "closed"})
			eventually(t, "jobs wait", func() bool { return len(s.tasks("%T")) > 0 })
			must(t, s.cmd.Process.Kill())
			_ = s.cmd.Wait()
			s.awaitNothingLeft()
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
		},
		"a large journal is added to, and goes with the program": func(t *testing.T) {
			args := []string{"-calls=3", "-parts=1000"}
			s := prepare(t, program, two, args...).wrap("sbatch", `for a; do [ -d "$a" ] && ln "$a/journal" "$marks/journal-$call" && break; done`)
			must(t, s.begin().cmd.Wait())
			s.wantOutput(locally(t, args...)).awaitNothingLeft()
			second, err := os.Stat(filepath.Join(s.marks, "journal-2"))
			must(t, err)
			third, err := os.Stat(filepath.Join(s.marks, "journal-3"))
			must(t, err)
			if !os.SameFile(second, third) {
				t.Errorf("a journal of %d bytes was written anew", second.Size())
			}
		},
	})
}

func TestTaskRefusesAnotherProcessorsWork(t *testing.T) {
	program, dir := testprogram.Build(t, map[string]string{"main.go": source}), t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "order.json"), []byte(`{"SIMD": "avx4096"}`), 0o666))
	must(t, os.WriteFile(filepath.Join(dir, "0.jobs"), []byte("[]"), 0o666))
	task := exec.Command(program)
	task.Env = append(os.Environ(), "MEANFIELD_SLURM_TASK="+filepath.Join(dir, "0"))
	out, err := task.Output()
	report, _ := os.ReadFile(filepath.Join(dir, "0.failure"))
	if err == nil || len(out) > 0 || !strings.Contains(string(report), "lacks avx4096") {
		t.Errorf("the task printed %q, reported %q, and ended with %v", out, report, err)
	}
}
