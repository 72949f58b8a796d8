package main

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/kernelutil/internal/lab"
)

var checkCommand = command{
	name:     "check",
	operands: "[NOTEBOOK or DIR]...",
	summary:  "run notebooks headless, and fail on any error",
	details: `
Each notebook runs in the real kernel with an empty result store, and so do the solutions
folded into its exercises. With no arguments, the course runs. Cells are counted from 1 at
the top, text cells included.`,
	define: func(flags *pflag.FlagSet) action {
		refresh := flags.Bool("refresh", false, "save the new outputs in the notebooks")
		return func(ctx context.Context, operands []string, stdout, stderr io.Writer) error {
			if *refresh && len(operands) == 0 && checkoutCourse() == "" {
				return usagef("outside a checkout, name the notebooks or the folder to --refresh")
			}
			return withNotebooks(ctx, operands, stderr, func(env *lab.Environment, notebooks []string) error {
				return env.Check(ctx, notebooks, *refresh, stdout)
			})
		}
	},
}

// withNotebooks sets up, and calls use on the named notebooks or else on the course.
func withNotebooks(ctx context.Context, paths []string, stderr io.Writer, use func(*lab.Environment, []string) error) (err error) {
	if len(paths) == 0 {
		course := checkoutCourse()
		if course == "" {
			course, err = os.MkdirTemp("", "meanfield-course-")
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, os.RemoveAll(course)) }()
			if _, err := lab.CopyCourse(course); err != nil {
				return err
			}
		}
		paths = []string{course}
	}
	notebooks, err := lab.Notebooks(paths...)
	if err != nil {
		return usageError{err}
	}
	env, err := lab.Setup(ctx, stderr)
	if err != nil {
		return err
	}
	return use(env, notebooks)
}
