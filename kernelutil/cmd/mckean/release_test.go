package main

import (
	"flag"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean"
)

var release = flag.String("release", "", "a folder with a release's source, and its command built there as \"command\"")

// releasedProblems returns the flags for each built-in model, each of the release's model files, and each kind of setting.
func releasedProblems(t *testing.T) map[string][]string {
	files, err := filepath.Glob(filepath.Join(*release, "mckean/sde/examples/*.sde"))
	if err != nil || len(files) == 0 {
		t.Fatalf("found no model files: %v", err)
	}
	problems := map[string][]string{}
	for _, model := range append(files, "kuramoto", "linear", "burgers", "double-well", "flocking", "crowd") {
		problems[filepath.Base(model)] = []string{"--model", model}
	}
	for _, line := range []string{
		"--sampling qmc", "--scheme runge-kutta", "--coupling subset", "--interaction pairwise", "--times 0.3,1", "--qoi Var[X]",
		"--qoi cdf:0,1", "--qoi exit:-0.5,0.5", "--qoi path-max:mean", "--qoi P[X>2] --importance", "--model oscillators --sampling qmc",
	} {
		problems[line] = strings.Fields(line)
	}
	return problems
}

func storedBytes(t *testing.T, dir string) (total int64) {
	entries, err := mckean.ListStore(dir)
	if err != nil || len(entries) == 0 {
		t.Fatalf("the store has %d entries: %v", len(entries), err)
	}
	for _, e := range entries {
		total += e.Bytes
	}
	return total
}

// A model means what it meant if it gives the same samples. Then all that was stored must serve again.
func TestAReleasesModelsAndStoreGiveTheSameSamples(t *testing.T) {
	if *release == "" {
		t.Skip("needs -release, which .ci/compatibility gives")
	}
	const line = "sample --index 1,1 --n0 16 --samples 200 --json --quiet"
	for name, problem := range releasedProblems(t) {
		t.Run(name, func(t *testing.T) {
			store := t.TempDir()
			stored := append([]string{"--store", store}, problem...)
			out, err := exec.Command(filepath.Join(*release, "command"), append(strings.Fields(line), stored...)...).Output()
			if err != nil {
				t.Fatalf("the release: %v\n%s", err, out)
			}
			want, before := decoded[mckean.Level](t, string(out)), storedBytes(t, store)
			for how, flags := range map[string][]string{"afresh": problem, "with its store": stored} {
				text, _ := runLine(t, exitOK, line, flags...)
				got := decoded[mckean.Level](t, text)
				if !(math.Abs(got.Mean-want.Mean) <= 1e-9*math.Sqrt(want.Variance)+1e-13) {
					t.Errorf("%s, the mean is %v, and the release's %v", how, got.Mean, want.Mean)
				}
			}
			if after := storedBytes(t, store); after != before {
				t.Errorf("the store went from %d bytes to %d, so its batches were not used", before, after)
			}
		})
	}
}
