// Package testprogram builds a user's program, for tests of what passes between processes.
package testprogram

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// Build writes the files into a new module, example.com/user, that can import this
// one. It returns the path of the program, which is in that module's folder.
func Build(t testing.TB, files map[string]string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("builds a program")
	}
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	out, err := exec.Command("go", "list", "-m", "-f", "{{.Path}} {{.Dir}}").Output()
	check(err)
	library, root, _ := strings.Cut(strings.TrimSpace(string(out)), " ")
	requirements, err := os.ReadFile(filepath.Join(root, "go.mod"))
	check(err)
	sums, err := os.ReadFile(filepath.Join(root, "go.sum"))
	check(err)

	dir := t.TempDir()
	write := func(name, text string) {
		check(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		check(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	write("go.sum", string(sums))
	write("go.mod", "module example.com/user\n"+regexp.MustCompile(`(?m)^(module|tool) [^(\n]*$`).ReplaceAllString(string(requirements), "")+
		"\nrequire "+library+" v0.0.0\nreplace "+library+" => "+strconv.Quote(root)+"\n")
	for name, text := range files {
		write(name, text)
	}
	// A notebook's cells are linked in this way too.
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", "program")
	build.Dir, build.Env = dir, append(os.Environ(), "GOWORK=off")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return filepath.Join(dir, "program")
}
