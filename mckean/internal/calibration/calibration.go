// Package calibration counts how often the estimators miss their tolerance, on
// problems whose answers are known.
package calibration

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

// Case is a problem with a known answer.
type Case struct {
	Name     string
	Model    mckean.Model
	Quantity mckean.Quantity
	// Truth has the value, or each component of a vector.
	Truth []float64
	// Loose is a tolerance that the pilot nearly meets, and Tight one that needs several
	// levels. Net is one that a quasi-random pilot does not meet.
	Loose, Tight, Net float64
	Scheme            mckean.Scheme
	// Relative and Importance are the settings of those names.
	Relative, Importance bool
	// MayRefuse says that no estimator can be expected to find the answer.
	MayRefuse bool
}

// Tols returns the case's tolerances for a sampling, the loose one first.
func (c Case) Tols(sampling mckean.Sampling) [2]float64 {
	if sampling == mckean.QMC {
		return [2]float64{c.Loose, c.Net}
	}
	return [2]float64{c.Loose, c.Tight}
}

// Cases returns them all.
func Cases() ([]Case, error) {
	builtIn, err := builtInCases()
	curves, curveErr := curveCases()
	// A case's seeds follow from its place, so new ones go last.
	return slices.Concat(builtIn, timeCases(), misleadingCases(), barrierCases(), tailCases(), healthyCases(), curves, widerCases(), rareCases(),
		secondOrderCases(), powerLawCases(), functionCases(), eventCases(), kernelCases(), hiddenCases(), edgeCases()), errors.Join(err, curveErr)
}

// Variant is an estimator with its options.
type Variant struct {
	Method      mckean.Method
	Sampling    mckean.Sampling
	Extrapolate bool
}

// Variants lists every method with both samplings, and MIMC with extrapolation.
func Variants() (all []Variant) {
	for _, sampling := range []mckean.Sampling{mckean.IID, mckean.QMC} {
		for _, method := range []mckean.Method{mckean.MC, mckean.MLMCSteps, mckean.MLMCParticles, mckean.MLMC, mckean.MIMC, mckean.AdaptiveMIMC} {
			all = append(all, Variant{method, sampling, false})
		}
		all = append(all, Variant{mckean.MIMC, sampling, true})
	}
	return all
}

func (v Variant) String() string {
	name := string(v.Method) + " " + string(v.Sampling)
	if v.Extrapolate {
		name += " extrapolated"
	}
	return name
}

// Tally is the outcome of repeated runs. A miss is a run that says that it has
// converged and is further than TOL from the truth. A refusal is one that says it has not.
type Tally struct {
	Runs, Misses, Refusals int
	// Work is the sum over the runs.
	Work float64
}

// Add takes in further runs.
func (t *Tally) Add(o Tally) {
	t.Runs, t.Misses, t.Refusals, t.Work = t.Runs+o.Runs, t.Misses+o.Misses, t.Refusals+o.Refusals, t.Work+o.Work
}

// Chance returns the probability of so many misses or more, if the confidence were exact.
func (t Tally) Chance(confidence float64) float64 {
	if t.Misses == 0 {
		return 1
	}
	return distuv.Binomial{N: float64(t.Runs), P: 1 - confidence}.Survival(float64(t.Misses - 1))
}

// mostWork turns a run that would take over a minute into a refusal.
const mostWork = 2e10

// Run estimates a case once with each seed from first on, on all cores.
func Run(ctx context.Context, c Case, v Variant, tol, confidence float64, first uint64, runs int) (total Tally, err error) {
	tallies := make([]Tally, runs)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range tallies {
		group.Go(func() error {
			r, err := mckean.Estimate(ctx, c.Model, c.Quantity, tol, &mckean.Settings{
				Method: v.Method, Sampling: v.Sampling, Extrapolate: v.Extrapolate, Scheme: c.Scheme, Relative: c.Relative, Importance: c.Importance,
				Confidence: confidence, Seed: first + uint64(i), Workers: 1, MaxWork: mostWork,
			})
			if err != nil && !errors.Is(err, mckean.ErrLimit) {
				return fmt.Errorf("TOL %g, seed %d: %w", tol, first+uint64(i), err)
			}
			tallies[i] = Tally{Runs: 1, Work: r.Work}
			if !r.Converged {
				tallies[i].Refusals++
			} else if !(c.Error(r) <= tol) {
				tallies[i].Misses++
			}
			return nil
		})
	}
	err = group.Wait()
	for _, t := range tallies {
		total.Add(t)
	}
	return total, err
}

// Error returns a result's distance from the truth, in its worst component. It is relative if the case is.
func (c Case) Error(r *mckean.Result) (worst float64) {
	for k, truth := range c.Truth {
		miss := math.Abs(r.Value - truth)
		if k > 0 {
			miss = math.Abs(r.Components[k].Value - truth)
		}
		if c.Relative {
			miss /= math.Abs(truth)
		}
		worst = max(worst, miss)
	}
	return worst
}
