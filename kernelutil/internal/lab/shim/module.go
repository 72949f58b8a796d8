package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

const module = "github.com/meanfield/meanfield"

var moduleOrToolLine = regexp.MustCompile(`(?m)^(module|tool) [^(\n]*$`)

// writeModule makes dir a module that uses the library in source, and the same versions
// of everything else, so that the go command has nothing to look up.
func writeModule(dir, source string) error {
	mod, errMod := os.ReadFile(filepath.Join(source, "go.mod"))
	sum, errSum := os.ReadFile(filepath.Join(source, "go.sum"))
	if err := errors.Join(errMod, errSum); err != nil {
		return fmt.Errorf("%w; the library has moved, so run \"mckean kernel\" or \"mckean lab\" again", err)
	}
	// GoNB would watch, and send to gopls, every file under a one-line replace.
	mod = fmt.Appendf(nil, "module cell\n%s\nrequire %s v0.0.0\n\nreplace (\n\t%[2]s => %q\n)\n",
		moduleOrToolLine.ReplaceAll(mod, nil), module, source)

	// The launcher builds this package to warm the cache, and gopls loads it ahead of need.
	preload := []byte("package preload\n\n")
	for _, path := range offered {
		preload = fmt.Appendf(preload, "import _ %q\n", path)
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, "go.mod"), mod, 0o644),
		os.WriteFile(filepath.Join(dir, "go.sum"), sum, 0o644),
		os.MkdirAll(filepath.Join(dir, "preload"), 0o755),
		os.WriteFile(filepath.Join(dir, "preload", "preload.go"), preload, 0o644),
	)
}
