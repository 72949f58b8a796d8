package main

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/kernelutil/internal/lab"
)

var exportCommand = command{
	name:     "export",
	operands: "[NOTEBOOK or DIR]...",
	summary:  "write notebooks as HTML pages",
	details: `
The pages show the outputs that are saved in the notebooks; nothing is run.
With no arguments, the course is exported.`,
	define: func(flags *pflag.FlagSet) action {
		dir := flags.String("to", "meanfield-html", "write the pages in `DIR`")
		return func(ctx context.Context, operands []string, stdout, stderr io.Writer) error {
			return withNotebooks(ctx, operands, stderr, func(env *lab.Environment, notebooks []string) error {
				return env.Export(ctx, notebooks, *dir, stdout)
			})
		}
	},
}
