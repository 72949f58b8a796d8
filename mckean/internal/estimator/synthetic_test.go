package estimator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

// part gives the mean of an approximation, and the noise in a sample of a term.
type part struct {
	mean  func(a batch.Index) float64
	noise func(t batch.Term, r *rand.Rand) float64
}

// levels is a sampler whose every mean and variance is known. As with particles, a
// sample at (a₁, a₂) costs 20·2^(a₁+a₂).
type levels []part

func (levels) Cost(t batch.Term) batch.Cost {
	work := 0.0
	for _, c := range t.Corners() {
		work += math.Ldexp(20, c.Index[0]+c.Index[1])
	}
	return batch.Cost{Work: work, Size: work, Steps: math.Ldexp(4, t.Index[1]), Grain: 1, Bytes: math.Ldexp(256, t.Index[0])}
}

func (l levels) Sample(_ context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	r, total, values := rand.New(rand.NewChaCha8(job.Stream(seed))), moments.New(len(l), len(l)), make([][]float64, len(l))
	for k, p := range l {
		values[k] = make([]float64, job.Samples)
		mean := p.meanOf(job.Term)
		for i := range values[k] {
			values[k][i] = mean + p.noise(job.Term, r)
		}
	}
	total.Add(values)
	return total, nil
}

func (p part) meanOf(t batch.Term) (mean float64) {
	for _, c := range t.Corners() {
		mean += c.Weight * p.mean(c.Index)
	}
	return mean
}

// spread is the paper's: variance ~ 1/P, times 1/P and 1/N² for a difference in each.
func spread(t batch.Term) float64 {
	sd := math.Exp2(-float64(t.Index[0]) / 2)
	if t.Differences(0) {
		sd *= 0.1 * math.Exp2(-float64(t.Index[0])/2)
	}
	if t.Differences(1) {
		sd *= 0.1 * math.Exp2(-float64(t.Index[1]))
	}
	return sd
}

func normalNoise(t batch.Term, r *rand.Rand) float64 { return spread(t) * r.NormFloat64() }
func faintNoise(t batch.Term, r *rand.Rand) float64  { return 1e-3 * normalNoise(t, r) }
func noNoise(batch.Term, *rand.Rand) float64         { return 0 }
func noBias(batch.Index) float64                     { return 0 }

// usualBias has the limit 1.
func usualBias(a batch.Index) float64 {
	return (1 + math.Ldexp(0.1, -a[0])) * (1 - math.Ldexp(0.1, -a[1]))
}

// inN makes a function of N/N0 the mean.
func inN(f func(n float64) float64) func(batch.Index) float64 {
	return func(a batch.Index) float64 { return f(math.Ldexp(1, a[1])) }
}

func problem(method paper.Method, seed uint64, parts ...part) *Problem {
	return &Problem{
		Source: samples.Source{Batches: &batch.Problem{Sampler: levels(parts), Seed: seed}, Runner: batch.Local{Workers: 1}, MaxWork: 1e15, MaxBytes: 1 << 30},
		Hierarchy: paper.Hierarchy{Size: 0, Step: 1, Method: method, Directions: []paper.Direction{
			{Name: "P", Beta: 2, W: 1, S: 2, Gamma: 1, Averaging: 1, Top: paper.Unbounded},
			{Name: "N", Beta: 2, W: 1, S: 2, Gamma: 1, Top: paper.Unbounded},
		}},
		Quantity: survey.Quantity{Parts: len(parts)}, Insight: check.NoInsight{}, Confidence: 0.95,
	}
}

const simplex = paper.Simplex

var allMethods = []paper.Method{paper.Single, paper.AlongSize, paper.AlongStep, paper.Diagonal, simplex, paper.Adaptive}

func attempt(t *testing.T, p *Problem, tol float64) (Report, error) {
	t.Helper()
	return attemptRun(t, New(p), tol)
}

func attemptRun(t *testing.T, r *Run, tol float64) (Report, error) {
	t.Helper()
	err := r.To(t.Context(), tol)
	report, reportErr := r.Report()
	if reportErr != nil {
		t.Fatal(reportErr)
	}
	return report, err
}

func converge(t *testing.T, p *Problem, tol float64) Report {
	t.Helper()
	return convergeRun(t, New(p), tol)
}

func convergeRun(t *testing.T, r *Run, tol float64) Report {
	t.Helper()
	report, err := attemptRun(t, r, tol)
	if e := report.Estimate; err != nil || !(e.Bias+e.StatError <= tol*(1+1e-12)) {
		t.Fatalf("method %d, seed %d: got %+v, %v", r.Method, r.problem.Batches.Seed, e, err)
	}
	return report
}

func assertNoBound(t *testing.T, p *Problem, tol float64, text string) Report {
	t.Helper()
	report, err := attempt(t, p, tol)
	if failure, ok := errors.AsType[*check.NoBound](err); !ok || !strings.Contains(failure.Text, text) || !math.IsNaN(report.Estimate.Bias) {
		t.Errorf("got %+v, %v; want an unknown bias, and a failure that says %q", report.Estimate, err, text)
	}
	return report
}

// assertFinds holds runs of each method in turn to a tolerance.
func assertFinds(t *testing.T, seeds int, truth, tol float64, p part) {
	t.Helper()
	stattest.AssertRarely(t, seeds, func(seed uint64) bool {
		return math.Abs(converge(t, problem(allMethods[seed%6], seed, p), tol).Estimate.Value-truth) > tol
	})
}
