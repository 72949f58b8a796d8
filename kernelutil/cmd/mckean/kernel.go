package main

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/kernelutil/internal/lab"
)

var kernelCommand = command{
	name:    "kernel",
	summary: "register the Go kernel with a Jupyter that you already have",
	details: `
Run it again after you update mckean, move the checkout or delete the cache folder.
To undo it, run "jupyter kernelspec remove ` + lab.KernelName + `".`,
	define: func(*pflag.FlagSet) action {
		return func(ctx context.Context, _ []string, stdout, stderr io.Writer) error {
			env, err := lab.Setup(ctx, stderr)
			if err != nil {
				return err
			}
			dir, err := env.Register(ctx)
			if err == nil {
				say(stdout, "Registered the kernel %q in %s\n", lab.KernelName, dir)
			}
			return err
		}
	},
}
