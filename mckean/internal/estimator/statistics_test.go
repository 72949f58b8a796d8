package estimator

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

func expectation(p part, report Report) (sum float64) {
	for _, l := range report.Levels {
		sum += p.meanOf(l.Term)
	}
	return sum
}

func TestTheBiasIsBoundedButNotByMuch(t *testing.T) {
	p := part{usualBias, faintNoise}
	for _, method := range allMethods {
		report := converge(t, problem(method, 0, p), 1e-3)
		// The two directions' biases have opposite signs, and neither may hide the other.
		apart := 1.2*1.2 - expectation(part{mean: func(a batch.Index) float64 { return (1.2 - math.Ldexp(0.1, -a[0])) * (1.2 - math.Ldexp(0.1, -a[1])) }}, report)
		if bound := report.Estimate.Bias; bound < 0.8*apart || bound > 2*apart || bound < math.Abs(expectation(p, report)-1) {
			t.Errorf("method %d: the bound is %v, and the biases add up to about %v", method, bound, apart)
		}
	}
}

// The bias's slack would hide an interval that is too narrow, so this is about the
// estimator's own mean. An interval that is far too wide fails too.
func TestTheStatisticalErrorCovers(t *testing.T) {
	if testing.Short() {
		t.Skip("draws millions of samples")
	}
	for name, quasi := range map[string]bool{"independent": false, "nets": true} {
		t.Run(name, func(t *testing.T) {
			const seeds = 600
			p := part{usualBias, normalNoise}
			if quasi {
				p.noise = func(t batch.Term, r *rand.Rand) float64 { return normalNoise(t, r) * math.Exp2(-float64(t.Index[0])/2) }
			}
			misses := stattest.AssertRarely(t, seeds, func(seed uint64) bool {
				problem := problem(allMethods[seed%6], seed, p)
				problem.Nets = quasi
				report := converge(t, problem, 2e-2)
				return math.Abs(report.Estimate.Value-expectation(p, report)) > report.Estimate.StatError
			})
			if misses < seeds/100 {
				t.Errorf("only %d of %d runs missed", misses, seeds)
			}
		})
	}
}

func TestAVectorsPartsHoldAllAtOnce(t *testing.T) {
	parts := make([]part, 12)
	for k := range parts {
		parts[k] = part{noBias, normalNoise}
	}
	stattest.AssertRarely(t, 100, func(seed uint64) (missed bool) {
		for _, e := range converge(t, problem(simplex, seed, parts...), 0.1).Parts {
			missed = missed || math.Abs(e.Value) > e.StatError
		}
		return missed
	})
}

// Σ m² at 0 has no gradient. With this many parts, its linearisation at the estimate
// gives too small an error.
func TestCurvatureIsInTheError(t *testing.T) {
	parts := make([]part, 60)
	for k := range parts {
		parts[k] = part{noBias, normalNoise}
	}
	stattest.AssertRarely(t, 10, func(seed uint64) bool {
		p := problem(simplex, seed, parts...)
		p.Combine = func(_ int, means []float64) (sum float64) {
			for _, m := range means {
				sum += m * m
			}
			return sum
		}
		p.Directions[0].Top, p.Directions[1].Top = 0, 0 // no bias, whose bound would hide it
		p.MaxWork = 1e6                                 // a stop, while the parts' errors are large against the tolerance
		report, err := attempt(t, p, 1e-9)
		e := report.Estimate
		return err == nil || !(e.Value <= e.Bias+e.StatError)
	})
}
