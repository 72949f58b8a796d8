// Shim stands in for go, goimports and gopls on the kernel's PATH.
//
// GoNB has no settings that hold for every notebook, so this is where a new notebook gets
// the library, needs no import lines and no network, and compiles quickly. Only GoNB's own
// calls, made in its working folder, are changed. Each then goes to the real program.
package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

func main() {
	name := filepath.Base(os.Args[0])
	if err := standIn(name, os.Args[1:]); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
}

func standIn(name string, args []string) error {
	program, err := findReal(name)
	if err != nil {
		return err
	}
	source := os.Getenv("MEANFIELD_SOURCE")
	switch {
	case !sameFile(".", os.Getenv("GONB_TMP_DIR")):
	case name == "gopls" && matches(args, "-listen", "*"):
		return serveCompletion(program, strings.TrimPrefix(args[1], "unix;"), offered)
	case name == "goimports" && matches(args, "-w", "*"):
		if err := addImportsTo(args[1], offered); err != nil {
			return err
		}
	case name == "go" && matches(args, "mod", "init", "*"):
		return writeModule(".", source)
	case name == "go" && matches(args, "get"):
		return nil // slow, and it wants the network; build runs it when a module is missing
	case name == "go" && len(args) > 0 && args[0] == "build":
		return build(program, args[1:])
	}
	return become(program, args)
}

// build links with no symbol table or debug data, which halves a cell's delay.
// Stack traces still have their files and lines, and the notebook's own flags win.
func build(goCommand string, args []string) error {
	args = append([]string{"build", "-buildvcs=false", "-ldflags=-s -w"}, args...)
	var complaint bytes.Buffer
	first := exec.Command(goCommand, args...)
	first.Stdout, first.Stderr = os.Stdout, &complaint
	err := first.Run()
	if err != nil && bytes.Contains(complaint.Bytes(), []byte("\tgo get ")) {
		get := exec.Command(goCommand, "get")
		get.Stderr = os.Stderr
		if err := get.Run(); err != nil {
			return fmt.Errorf("fetching the cell's imports: %w", err)
		}
		return become(goCommand, args)
	}
	_, _ = os.Stderr.Write(complaint.Bytes())
	if first.ProcessState != nil {
		os.Exit(first.ProcessState.ExitCode())
	}
	return err
}

func become(program string, args []string) error {
	return syscall.Exec(program, append([]string{program}, args...), os.Environ())
}

// findReal looks along PATH for a program that is not a shim, this one or another checkout's.
func findReal(name string) (string, error) {
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		path := filepath.Join(dir, name)
		if !filepath.IsAbs(path) || sameFile(path, filepath.Join(dir, "shim")) {
			continue
		}
		if _, err := exec.LookPath(path); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%w; run \"mckean kernel\" or \"mckean lab\" again", exec.ErrNotFound)
}

func matches(args []string, pattern ...string) bool {
	return slices.EqualFunc(args, pattern, func(arg, want string) bool { return want == "*" || arg == want })
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
