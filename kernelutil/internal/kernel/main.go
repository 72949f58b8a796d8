//go:build unix

// Kernel is the Jupyter kernel "Go (meanfield)". It stands in front of GoNB, its engine.
//
// GoNB carries out the % and ! commands, completes names, and shows what a program prints and
// displays. The kernel does what needs the cells' text or must outlast a cell: it remembers the
// declarations, writes each cell's program, explains errors, and keeps sliders alive.
//
// Under other names, the same executable stands in for the programs that GoNB runs.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const ownName = "meanfield-kernel"

func main() {
	var err error
	name := filepath.Base(os.Args[0])
	switch {
	case name == "go" || name == "goimports" || name == "gopls":
		err = standIn(name, os.Args[1:])
	case strings.HasPrefix(name, "gonb_"): // GoNB's name for a cell's executable
		err = handOver(os.Args)
		if err != nil && !errors.Is(err, errRefused) {
			(&pipes{paths: pipesIn(os.Environ())}).remove() // the kernel has gone
		}
	case len(os.Args) < 2:
		err = errors.New("Jupyter runs this program, with a connection file") //nolint:staticcheck // a name
	default:
		err = serve(os.Args[1])
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
}
