package notebooks_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/meanfield/meanfield"
	"github.com/meanfield/meanfield/kernelutil"
)

// The notebooks come from the embedded copy so that go test's cache sees them change.
func TestCourseRunsInTheRealKernel(t *testing.T) {
	if testing.Short() {
		t.Skip("needs JupyterLab and the Go kernel")
	}
	course, err := fs.Sub(meanfield.Source, "notebooks")
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "course")
	if err := os.CopyFS(dir, course); err != nil {
		t.Fatal(err)
	}
	names, err := fs.Glob(course, "*.ipynb")
	if err != nil || len(names) == 0 {
		t.Fatalf("found no notebooks: %v", err)
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel() // compiling a cell keeps only one core busy
			// Refreshing a copy also holds the new outputs to the limits on size and local paths.
			check := exec.CommandContext(t.Context(), "go", "tool", "mckean", "check", "--refresh", filepath.Join(dir, name))
			check.Stdout, check.Stderr = t.Output(), t.Output()
			if err := check.Run(); err != nil {
				t.Fatal(err)
			}
		})
	}
}

type cell struct {
	Type   string   `json:"cell_type"`
	Source []string `json:"source"`
}

var (
	solutionCode = regexp.MustCompile("(?s)<details><summary>Solution</summary>.*?```go\n(.*)```")
	answerCheck  = regexp.MustCompile(`(?m)^kernelutil\.CheckAnswer\((.*),\s+"([\w-]+)(\.[\w-]+)?"\)$`)
	identifier   = regexp.MustCompile(`\b[A-Za-z]`)
)

// Running the course fails if a solution's value does not fit its key. This ties that key to the student's.
func TestEachAnswerCellHasTheKeyThatItsSolutionPasses(t *testing.T) {
	names, err := fs.Glob(meanfield.Source, "notebooks/*.ipynb")
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for _, name := range names {
		var unpaired []string // keys that the last solution passes, and no answer cell has yet
		for i, c := range append(readCells(t, name), cell{Type: "markdown"}) {
			place, source := fmt.Sprintf("%s, cell %d", name, i+1), strings.Join(c.Source, "")
			if c.Type == "markdown" {
				if len(unpaired) > 0 {
					t.Errorf("%s: the exercise above has no answer cell for %q", place, unpaired)
				}
				unpaired = solutionKeys(t, place, source)
				continue
			}
			for _, check := range answerChecks(t, place, source) {
				answer, key, hint := check[1], check[2], check[3]
				if answer != "nil" || hint == "" {
					t.Errorf("%s: want nil for the answer, and a key with a hint; got %s", place, check[0])
				}
				if !slices.Contains(unpaired, key) {
					t.Errorf("%s: the solution above does not check the key %s", place, key)
				}
				unpaired = slices.DeleteFunc(unpaired, func(k string) bool { return k == key })
				checked++
			}
		}
	}
	if checked == 0 {
		t.Error("the course has no answer cells")
	}
}

func readCells(t *testing.T, name string) []cell {
	t.Helper()
	data, err := meanfield.Source.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	var notebook struct{ Cells []cell }
	if err := json.Unmarshal(data, &notebook); err != nil {
		t.Fatal(name, err)
	}
	return notebook.Cells
}

func solutionKeys(t *testing.T, place, markdown string) (keys []string) {
	t.Helper()
	for _, code := range solutionCode.FindAllStringSubmatch(markdown, -1) {
		for _, check := range answerChecks(t, place, code[1]) {
			if answer := check[1]; answer == "nil" || !identifier.MatchString(answer) {
				t.Errorf("%s: the solution must compute its answer, and not state it as %s", place, answer)
			}
			keys = append(keys, check[2])
		}
	}
	return keys
}

// answerChecks refuses an indented call, since a loop or an if might skip it.
func answerChecks(t *testing.T, place, code string) [][]string {
	t.Helper()
	checks := answerCheck.FindAllStringSubmatch(code, -1)
	if len(checks) != strings.Count(code, "CheckAnswer(") {
		t.Errorf(`%s: write each check as kernelutil.CheckAnswer(answer, "key"), at the start of a line`, place)
	}
	return checks
}

func TestASolutionThatDriftsFromItsKeyFailsTheCheck(t *testing.T) {
	if testing.Short() {
		t.Skip("needs JupyterLab and the Go kernel")
	}
	solution := fmt.Sprintf("<details><summary>Solution</summary>\n\n```go\nkernelutil.CheckAnswer(math.Pi, %q)\n```\n\n</details>",
		kernelutil.AnswerKey(3, 0.01, ""))
	notebook, err := json.Marshal(map[string]any{
		"nbformat": 4, "nbformat_minor": 4, "metadata": struct{}{},
		"cells": []any{map[string]any{"cell_type": "markdown", "metadata": struct{}{}, "source": solution}},
	})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "drifted.ipynb")
	if err := os.WriteFile(path, notebook, 0o600); err != nil {
		t.Fatal(err)
	}
	said, err := exec.CommandContext(t.Context(), "go", "tool", "mckean", "check", path).CombinedOutput()
	if err == nil || !strings.Contains(string(said), "3.1415927 is too large") {
		t.Errorf("got the error %v, and:\n%s", err, said)
	}
}
