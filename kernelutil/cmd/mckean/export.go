package main

import (
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/kernelutil/internal/lab"
)

const defaultPDFDir = "meanfield-pdf"

var exportCommand = command{
	name:     "export",
	operands: "[NOTEBOOK or DIR]...",
	summary:  "write notebooks as HTML pages or PDFs",
	details: `
They show the outputs that are saved in the notebooks; nothing is run. With no arguments, the
course is exported. The pages have an index, link to each other, and need no network.`,
	define: func(flags *pflag.FlagSet) action {
		dir := flags.String("to", "meanfield-html", "write the files in `DIR`")
		pdf := flags.Bool("pdf", false, "write PDFs, by default in "+defaultPDFDir+"; needs Chromium, Chrome or Edge")
		noSolutions := noSolutionsFlag(flags)
		return func(ctx context.Context, operands []string, stdout, stderr io.Writer) error {
			opt := lab.ExportOptions{Dir: *dir, NoSolutions: *noSolutions, Notes: stderr}
			if *pdf && !flags.Changed("to") {
				opt.Dir = defaultPDFDir
			}
			info, err := os.Stat(opt.Dir)
			if err == nil && !info.IsDir() || err != nil && *pdf && filepath.Ext(opt.Dir) == ".pdf" {
				return usagef("--to %q is not a folder; name one, and each file in it takes its notebook's name", opt.Dir)
			}
			if *pdf {
				opt.Printer, err = lab.FindPrinter()
				if err != nil {
					return err
				}
			}
			return withNotebooks(ctx, operands, stderr, func(env *lab.Environment, notebooks []string) error {
				return env.Export(ctx, notebooks, opt, stdout)
			})
		}
	},
}
