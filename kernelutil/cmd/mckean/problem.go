package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/slurm"
)

// A problem holds the flags that every sampling command shares.
type problem struct {
	flags *pflag.FlagSet

	model, quantity, interaction string
	sets                         []string
	times                        []float64
	settings                     mckean.Settings
	cluster                      slurm.Cluster
	json, csv, quiet             bool
}

// defineProblem declares the shared flags, after the command's own.
func defineProblem(flags *pflag.FlagSet, own func(s *mckean.Settings)) *problem {
	p := &problem{flags: flags}
	s, c := &p.settings, &p.cluster
	own(s)

	flags.StringVar(&p.model, "model", "kuramoto", "a file of equations, or a `NAME` from \"mckean models\"")
	flags.StringArrayVar(&p.sets, "set", nil, "change a parameter, as `NAME=VALUE`; may be repeated")
	flags.StringVar(&p.quantity, "qoi", "", "the `QUANTITY`, such as 'E[cos(X)]', 'P[X > 2]', sync or cdf:0.5; see \"mckean models\"")
	flags.Var(value(&p.times, parseTimes), "times", "the quantity's curve at a `LIST` of times, such as 0.25,0.5,1")
	flags.StringVar(&p.interaction, "interaction", "", "the `KIND` of sum; pairwise gives kuramoto the paper's O(P²) one")
	flags.Var(value(&s.Seed, parseSeed), "seed", "the number `N` that fixes every random draw (default 0)")
	flags.Var(value(&s.Workers, atLeast(1)), "workers", "use `N` cores (default all)")
	flags.BoolVar(&p.json, "json", false, "print one JSON object")
	flags.BoolVar(&p.csv, "csv", false, "print a CSV table")
	flags.BoolVar(&p.quiet, "quiet", false, "show no progress")

	flags.Var(value(&s.Sampling, oneOf(mckean.IID, mckean.QMC)), "sampling", "independent or quasi-random particles: `iid|qmc` (default iid)")
	flags.Var(value(&s.Scheme, oneOf(mckean.Euler, mckean.Milstein, mckean.RungeKutta)), "scheme", "the time step: `euler|milstein|runge-kutta` (default milstein)")
	flags.BoolVar(&s.Importance, "importance", false, "importance sampling, for a rare event")
	flags.Var(value(&s.Coupling, oneOf(mckean.Partition, mckean.Subset)), "coupling", "the sampler in P: `partition|subset` (default partition)")
	flags.Var(value(&s.P0, atLeast(1)), "p0", "the coarsest system has `N` particles (default 5, or 8 with qmc)")
	flags.Var(value(&s.N0, atLeast(1)), "n0", "the coarsest system has `N` time steps (default 4)")
	flags.Var(value(&s.BetaP, atLeast(2)), "beta-p", "each level has `N` times the particles (default 2)")
	flags.Var(value(&s.BetaT, atLeast(2)), "beta-t", "each level has `N` times the time steps (default 2)")
	flags.Var(value(&s.Rates.GammaP, positive), "gamma-p", "charge N·P^`X` for a system (default from the interaction)")

	flags.Var(value(&s.MaxTime, parseDuration), "max-time", "stop after this `TIME`, such as 30s (default 24h)")
	flags.Var(value(&s.MaxWork, positive), "max-work", "refuse more work than `X` (default 1e15)")
	flags.Var(value(&s.MaxMemory, parseBytes), "max-memory", "refuse more memory than this `SIZE` (default 4GiB)")
	flags.StringVar(&s.Store, "store", "", "keep finished batches in `DIR`, and reuse them")

	flags.Bool("slurm", false, "compute on a Slurm cluster; any --slurm-... flag implies it")
	flags.StringVar(&c.Partition, "slurm-partition", "", "the partition's `NAME`")
	flags.StringVar(&c.Account, "slurm-account", "", "the account's `NAME`")
	flags.Var(value(&c.TimeLimit, parseDuration), "slurm-time-limit", "the `TIME` allowed to each task, such as 2h")
	flags.Var(value(&c.Tasks, atLeast(1)), "slurm-tasks", "at most `N` tasks in a job array (default 16)")
	flags.Var(value(&c.Cores, atLeast(1)), "slurm-cores", "`N` cores for each task (default 1)")
	flags.Var(value(&c.Attempts, atLeast(1)), "slurm-attempts", "submit a lost batch at most `N` times (default 4)")
	flags.StringVar(&c.Dir, "slurm-dir", "", "a `DIR` that the nodes share (default the working folder)")
	flags.StringArrayVar(&c.Options, "slurm-option", nil, "a further `ARGUMENT` to sbatch, such as --mem=8G; may be repeated")

	for _, name := range []string{"max-time", "slurm-time-limit", "times"} {
		flags.Lookup(name).DefValue = "" // or the help would show "0s" or "[]"
	}
	return p
}

// A task does a command's work. If it is stopped, it may return both a report and an error.
type task func(ctx context.Context, m mckean.Model, q mckean.Quantity, s *mckean.Settings) (report, error)

// action returns the action that does the task and prints whatever it reached.
func (p *problem) action(do task) action {
	return func(ctx context.Context, _ []string, stdout, stderr io.Writer) error {
		model, quantity, err := p.resolve()
		if err != nil {
			return usagef("%s", inCommandTerms(err.Error()))
		}
		if !p.quiet {
			ctx = mckean.WithProgress(ctx, showProgress(stderr))
		}
		r, err := do(ctx, model, quantity, &p.settings)
		switch {
		case errors.Is(err, mckean.ErrInvalid), errors.As(err, new(usageError)):
			return usagef("%s", inCommandTerms(err.Error()))
		case errors.Is(err, context.Canceled):
			err = errors.New("interrupted")
		case err != nil:
			err = errors.New(inCommandTerms(err.Error()))
		}
		return errors.Join(err, p.print(stdout, r, err))
	}
}

func (p *problem) resolve() (mckean.Model, mckean.Quantity, error) {
	if p.json && p.csv {
		return nil, mckean.Quantity{}, usagef("give --json or --csv, not both")
	}
	if p.flags.Changed("tol") && p.flags.Changed("rel-tol") {
		return nil, mckean.Quantity{}, usagef("give --tol or --rel-tol, not both")
	}
	for _, path := range []*string{&p.model, &p.settings.Store, &p.cluster.Dir} {
		*path = withHome(*path)
	}
	var empty error
	p.flags.Visit(func(f *pflag.Flag) {
		if f.Value.Type() == "string" && f.Value.String() == "" { // as from a script's unset variable
			empty = usagef("--%s is empty: give it a value, or leave it out", f.Name)
		}
		if strings.HasPrefix(f.Name, "slurm-") || f.Name == "slurm" && f.Value.String() == "true" {
			p.settings.Cluster = p.cluster
		}
	})
	model, quantity, err := chooseModel(p.model, p.interaction, p.sets)
	err = cmp.Or(err, empty)
	if err != nil {
		return nil, quantity, err
	}
	if p.quantity != "" {
		quantity, err = parseQuantity(p.quantity)
		if err != nil {
			return nil, quantity, usagef("--qoi: %w", err)
		}
	}
	if p.times != nil {
		quantity = mckean.AtTimes(quantity, p.times...)
	}
	return model, quantity, nil
}
