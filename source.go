// Package meanfield holds no mathematics: the library is package mckean, and the
// notebooks' display helpers are package kernelutil.
//
// It carries the module's own files into the mckean command, so that an installed
// command can run the course with no checkout.
package meanfield

import "embed"

// Only numbered notebooks are the course. Users save their own beside them, and a name
// such as "Bob's notes.ipynb" cannot be embedded, so it would stop the command compiling.

// Source holds the files that a notebook needs to compile, and the course.
// It is for the mckean command alone: its contents may change in any release.
//
//go:embed go.mod go.sum internal mckean kernelutil notebooks/[0-9][0-9]-*.ipynb
var Source embed.FS
