package main

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/mckean"
)

var estimateCommand = command{
	name:    "estimate",
	summary: "estimate an expectation to a tolerance",
	details: `
Example: mckean estimate --model kuramoto --set K=1.5 --qoi sync --tol 1e-4

After an interrupt or at a limit, it prints what it has reached and exits with 1.`,
	define: func(flags *pflag.FlagSet) action {
		var tol float64
		p := defineProblem(flags, func(s *mckean.Settings) {
			methods := []mckean.Method{mckean.MC, mckean.MLMCSteps, mckean.MLMCParticles, mckean.MLMC, mckean.MIMC, mckean.AdaptiveMIMC}
			flags.Var(value(&s.Method, oneOf(methods...)), "method", "the estimator's `NAME`: "+listed(methods)+" (default mimc)")
			defineAccuracy(flags, &tol, s)
		})
		return p.action(func(ctx context.Context, m mckean.Model, q mckean.Quantity, s *mckean.Settings) (report, error) {
			result, err := mckean.Estimate(ctx, m, q, tol, s)
			if result != nil {
				rewriteRemarks(result)
			}
			if err == nil && !result.Converged {
				err = fmt.Errorf("stopped short of TOL %g", tol)
			}
			return reportOf(result, err)
		})
	},
}

var planCommand = command{
	name:    "plan",
	summary: "predict each method's work and time, and the best hierarchy",
	details: "Example: mckean plan --model flocking --tol 1e-4",
	define: func(flags *pflag.FlagSet) action {
		var tol float64
		p := defineProblem(flags, func(s *mckean.Settings) { defineAccuracy(flags, &tol, s) })
		return p.action(func(ctx context.Context, m mckean.Model, q mckean.Quantity, s *mckean.Settings) (report, error) {
			return reportOf(mckean.Plan(ctx, m, q, tol, s))
		})
	},
}

// defineAccuracy declares the flags of the commands that aim at a tolerance.
func defineAccuracy(flags *pflag.FlagSet, tol *float64, s *mckean.Settings) {
	*tol = 1e-3
	flags.Var(value(tol, positive), "tol", "the absolute tolerance `X`")
	flags.Var(value(tol, func(text string) (float64, error) {
		s.Relative = true
		return orPercent(positive)(text)
	}), "rel-tol", "the tolerance as a share `X` of the value, such as 0.01 or 1%, in place of --tol")
	flags.Lookup("rel-tol").DefValue = "" // or the help would show that of --tol
	flags.Var(value(&s.Confidence, fraction), "confidence", "meet the tolerance with probability `X` (default 0.95)")
	flags.Var(value(&s.Theta, fraction), "theta", "the statistical error's share `X` of the tolerance (default the cheapest)")
	flags.BoolVar(&s.Extrapolate, "extrapolate", false, "extrapolate in the time step, if a pilot confirms the scheme's weak order")
	flags.Var(value(&s.FiniteP, atLeast(1)), "finite-p", "estimate for a system of `N` particles, not for the limit")
	flags.Var(value(&s.Rates.WP, positive), "w-p", "assume that means fall like P^-`X`")
	flags.Var(value(&s.Rates.WT, positive), "w-t", "assume that means fall like N^-`X`")
	flags.Var(value(&s.Rates.SP, positive), "s-p", "assume that variances fall like P^-(`X`+1)")
	flags.Var(value(&s.Rates.ST, positive), "s-t", "assume that variances fall like N^-`X`")
}
