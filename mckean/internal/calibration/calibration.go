// Package calibration counts how often the estimators miss their tolerance, on
// problems whose answers are known.
package calibration

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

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

// Tally is the outcome of repeated runs.
type Tally struct {
	Runs, Misses, Warned int
	// Work is the mean over the runs.
	Work float64
}

// Chance returns the probability of so many misses or more, if the confidence were exact.
func (t Tally) Chance(confidence float64) float64 {
	if t.Misses == 0 {
		return 1
	}
	return distuv.Binomial{N: float64(t.Runs), P: 1 - confidence}.Survival(float64(t.Misses - 1))
}

// Run estimates a case once with each seed from first on, on all cores.
func Run(ctx context.Context, c Case, v Variant, tol, confidence float64, first uint64, runs int) (Tally, error) {
	results, failures := make([]*mckean.Result, runs), make([]error, runtime.GOMAXPROCS(0))
	var next atomic.Int64
	var workers sync.WaitGroup
	for w := range failures {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(runs) && failures[w] == nil; i = next.Add(1) - 1 {
				results[i], failures[w] = mckean.Estimate(ctx, c.Model, c.Quantity, tol, &mckean.Settings{
					Method: v.Method, Sampling: v.Sampling, Extrapolate: v.Extrapolate, Scheme: c.Scheme,
					Confidence: confidence, Seed: first + uint64(i), Workers: 1,
				})
				if failures[w] != nil {
					failures[w] = fmt.Errorf("TOL %g, seed %d: %w", tol, first+uint64(i), failures[w])
				}
			}
		})
	}
	workers.Wait()
	if err := errors.Join(failures...); err != nil {
		return Tally{}, err
	}
	t := Tally{Runs: runs}
	for _, r := range results {
		if !(math.Abs(r.Value-c.Truth) <= tol) {
			t.Misses++
		}
		if len(r.Warnings) > 0 {
			t.Warned++
		}
		t.Work += r.Work / float64(runs)
	}
	return t, nil
}
