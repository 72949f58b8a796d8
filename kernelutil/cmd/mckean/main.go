// Mckean opens the meanfield course in JupyterLab and runs Monte Carlo
// estimators for McKean-Vlasov equations from the shell.
//
// Run "mckean --help" for the commands and "mckean COMMAND --help" for their flags.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/pflag"
)

// commands are listed by --help in this order.
var commands = []command{
	labCommand,
	courseCommand,
	checkCommand,
	exportCommand,
	kernelCommand,
	estimateCommand,
	sampleCommand,
	planCommand,
	ratesCommand,
	modelsCommand,
	storeCommand,
}

type command struct {
	name     string
	operands string // what follows the flags in the usage line; empty if the command takes none
	summary  string // one line, for the list of commands
	details  string // optional, for the command's own help

	// define declares the command's flags and returns what to run once they are parsed.
	define func(flags *pflag.FlagSet) action
}

// An action's context ends at the first interrupt. Its error sets the exit code.
type action func(ctx context.Context, operands []string, stdout, stderr io.Writer) error

const (
	exitOK     = 0
	exitFailed = 1
	exitUsage  = 2
)

// A usageError is a mistake on the command line, as against a failure of the work.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop) // a second interrupt ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run carries out a command line and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	if len(args) == 0 {
		say(stderr, "%s", overview())
		return exitUsage
	}
	if args[0] == "help" || args[0] == "--help" || args[0] == "-h" {
		if len(args) == 1 {
			say(stdout, "%s", overview())
			return exitOK
		}
		args = []string{args[1], "--help"}
	}
	var names []string
	for _, c := range commands {
		if c.name == args[0] {
			return c.report(c.run(ctx, args[1:], stdout, stderr), stderr)
		}
		names = append(names, c.name)
	}
	say(stderr, "mckean: unknown command %q; choose from %s\n", args[0], strings.Join(names, ", "))
	return exitUsage
}

func (c command) run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(stderr)
	flags.Usage = func() { say(stdout, "%s", c.help(flags)) }
	act := c.define(flags)
	args = withTwoDashes(args, flags)
	out := &watchedWriter{Writer: stdout}
	err := flags.Parse(args)
	switch {
	case errors.Is(err, pflag.ErrHelp):
		return nil
	case err != nil:
		err = usageError{err}
	case c.operands == "" && flags.NArg() > 0:
		err = usagef("unexpected argument %q", flags.Arg(0))
	case flags.Lookup("json") == nil:
		return act(ctx, flags.Args(), stdout, stderr) // a program that it starts gets the terminal itself
	default:
		err = act(ctx, flags.Args(), out, stderr)
	}
	if err != nil && !out.isUsed && flags.Lookup("json") != nil && asksForJSON(args) {
		return errors.Join(err, printJSON(stdout, nil, err))
	}
	return err
}

// withTwoDashes takes -tol, or a –tol that a word processor has made, for --tol.
func withTwoDashes(args []string, flags *pflag.FlagSet) []string {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		bare := strings.TrimLeft(args[i], "-−–—")
		name, _, hasValue := strings.Cut(bare, "=")
		if f := flags.Lookup(name); f != nil && bare != args[i] {
			args[i] = "--" + bare
			if !hasValue && f.NoOptDefVal == "" {
				i++ // its value
			}
		}
	}
	return args
}

// report prints the command's error, if any, and returns the exit code for it.
func (c command) report(err error, stderr io.Writer) int {
	if err == nil {
		return exitOK
	}
	say(stderr, "mckean %s: %v\n", c.name, err)
	if _, ok := errors.AsType[usageError](err); ok {
		say(stderr, "Run \"mckean %s --help\" for usage.\n", c.name)
		return exitUsage
	}
	return exitFailed
}

func (c command) help(flags *pflag.FlagSet) string {
	usage := strings.TrimSpace(fmt.Sprintf("mckean %s [flags] %s", c.name, c.operands))
	text := fmt.Sprintf("mckean %s: %s\n\nUsage: %s\n", c.name, c.summary, usage)
	if c.details != "" {
		text += "\n" + strings.TrimSpace(c.details) + "\n"
	}
	if flags.HasFlags() {
		text += "\nFlags:\n" + flags.FlagUsagesWrapped(100)
	}
	return text
}

func overview() string {
	var b strings.Builder
	b.WriteString("mckean: Monte Carlo methods for McKean-Vlasov equations\n\nUsage: mckean COMMAND [flags]\n\n")
	for _, c := range commands {
		fmt.Fprintf(&b, "  %-10s%s\n", c.name, c.summary)
	}
	b.WriteString("\nRun \"mckean COMMAND --help\" for a command's flags.\n")
	b.WriteString("Exit codes: 0 success, 1 failed or stopped short of the tolerance, 2 bad usage.\n")
	return b.String()
}

// say prints a message whose loss is no reason to stop. Results need a checked write.
func say(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(w, format, args...)
}
