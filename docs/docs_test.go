// Package docs_test holds the manual to the code.
package docs_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	goBlock = regexp.MustCompile("(?ms)^```go\n(.*?)^```")
	link    = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func pages(t *testing.T) []string {
	t.Helper()
	paths, err := filepath.Glob("*.md")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found the pages %v: %v", paths, err)
	}
	return append(paths, "../README.md")
}

func TestExamplesRun(t *testing.T) {
	if testing.Short() {
		t.Skip("builds every example")
	}
	found := 0
	for _, page := range pages(t) {
		for i, block := range goBlock.FindAllStringSubmatch(read(t, page), -1) {
			found++
			t.Run(fmt.Sprint(filepath.Base(page), "/", i), func(t *testing.T) {
				dir := t.TempDir()
				source, program := filepath.Join(dir, "main.go"), filepath.Join(dir, "example")
				if err := os.WriteFile(source, []byte(block[1]), 0o600); err != nil {
					t.Fatal(err)
				}
				if out, err := exec.Command("go", "build", "-o", program, source).CombinedOutput(); err != nil {
					t.Fatalf("%v\n%s", err, out)
				}
				run := exec.Command(program)
				run.Dir = dir // for the files that it writes
				if out, err := run.CombinedOutput(); err != nil || len(out) == 0 {
					t.Fatalf("%v\n%s", err, out)
				}
			})
		}
	}
	if found == 0 {
		t.Error("found no example")
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if match[2] != "" && !hasAnchor(read(t, target), match[2]) {
				t.Errorf("%s: %s has no heading %q", page, target, match[2])
			}
		}
	}
}

func hasAnchor(text, anchor string) bool {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		if strings.NewReplacer(" ", "-", ",", "", "'", "").Replace(strings.ToLower(match[1])) == anchor {
			return true
		}
	}
	return false
}
