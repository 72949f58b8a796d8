package mckean

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// SweepStudy holds repeated runs over tolerances and methods: the data of the
// paper's Figures 3 to 6.
type SweepStudy struct {
	// Results is ordered by method, then run, then falling tolerance. Work and
	// Seconds (on one core) include what a run reused from its looser tolerances.
	Results []*Result `json:"results"`
}

// SweepPoint sums up the runs of one method at one tolerance. Unless said
// otherwise, each number is a mean over the runs.
type SweepPoint struct {
	Method   Method   `json:"method"`
	Sampling Sampling `json:"sampling"`
	Tol      float64  `json:"tol"`
	Runs     int      `json:"runs"`
	// Errors holds each run's distance from the truth, and FailureRate the share
	// that exceed Tol. Without a truth they are empty and 0.
	Errors      []float64 `json:"errors,omitempty"`
	FailureRate float64   `json:"failure_rate"`
	Work        float64   `json:"work"`
	Seconds     float64   `json:"seconds"`
	// Deepest holds the deepest level in each direction.
	Deepest []float64 `json:"deepest"`
	// SampleWork and SampleSeconds are those of the costliest single sample.
	SampleWork    float64 `json:"sample_work"`
	SampleSeconds float64 `json:"sample_seconds"`
}

// mostSweepResults bounds a sweep's memory.
const mostSweepResults = 1_000_000

// Sweep runs each method several times, independently. Each run goes down through
// the tolerances, and keeps its samples from one to the next. The limits on work
// and memory apply to each run, and that on time to the whole sweep.
func Sweep(ctx context.Context, m Model, q Quantity, methods []Method, tols []float64, runs int, s *Settings) (*SweepStudy, error) {
	p, err := newProblem(m, q, s)
	problems := []error{
		err, atLeast("the number of runs", runs, 1), atLeast("the number of methods", len(methods), 1), atLeast("the number of tolerances", len(tols), 1),
		require(float64(runs)*float64(len(methods)*len(tols)) <= mostSweepResults, "%d runs would give over %d results: ask for fewer", runs, mostSweepResults),
	}
	for _, method := range methods {
		problems = append(problems, method.check())
	}
	for _, tol := range tols {
		problems = append(problems, checkTol(tol))
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	tols = slices.Compact(slices.Sorted(slices.Values(tols)))
	slices.Reverse(tols)

	ctx, c := begin(ctx, p.settings)
	p, addCheck, err := p.confirmExtrapolation(ctx, c)
	if err != nil {
		return nil, c.end(nil, err)
	}
	// Whole runs share the cores better than their small batches do.
	abreast := 1
	if runs >= 2*p.settings.Workers && p.settings.Cluster == nil {
		abreast = p.settings.Workers
		p = p.with(func(s *Settings) { s.Workers, s.MaxMemory = 1, s.MaxMemory/int64(abreast)+1 })
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	results := make([][]*Result, len(methods)*runs)
	var next, finished atomic.Int64
	var workers sync.WaitGroup
	for range abreast {
		workers.Go(func() {
			for i := int(next.Add(1) - 1); i < len(results) && ctx.Err() == nil; i = int(next.Add(1) - 1) {
				method := methods[i/runs]
				one := p.with(func(s *Settings) { s.Method = method }).reseeded(1 + int(method.arrangement())).reseeded(i % runs)
				var err error
				results[i], err = one.descend(ctx, c, tols, func() float64 { return float64(finished.Load()) / float64(len(results)) })
				if finished.Add(1); err != nil {
					stop(err)
				}
			}
		})
	}
	workers.Wait()
	study := &SweepStudy{Results: slices.Concat(results...)}
	for _, result := range study.Results {
		addCheck(result)
	}
	if len(study.Results) < len(results)*len(tols) {
		err = context.Cause(ctx)
	}
	return study, c.end(nil, err)
}

// descend takes one run through the tolerances, and returns the results that converged.
func (p *problem) descend(ctx context.Context, c *call, tols []float64, fraction func() float64) (results []*Result, err error) {
	r, err := p.forLimit(ctx).start(ctx, c, func(*run) { c.reportFraction(fraction()) })
	if err != nil {
		return nil, err
	}
	for _, tol := range tols {
		if err := r.advise(r.To(ctx, tol)); err != nil {
			return results, err
		}
		result, err := r.result(tol, Converged)
		if err != nil {
			return results, err
		}
		results = append(results, result)
	}
	return results, nil
}

// Values returns each run's estimate, for one method and tolerance.
func (s *SweepStudy) Values(method Method, tol float64) (values []float64) {
	for _, r := range s.Results {
		if r != nil && r.Method == method && math.Abs(r.Tol-tol) <= 1e-9*tol {
			values = append(values, r.Value)
		}
	}
	return values
}

// Exponent fits work ~ TOL^-Rate to a method's mean work. Logarithmic factors raise the rate a little.
func (s *SweepStudy) Exponent(method Method) Fit {
	var points []fit.Point
	for _, p := range s.Summary(math.NaN()) {
		if p.Method == method {
			const scatter = 0.1 // about that of one run's work
			points = append(points, fit.Point{X: p.Tol, Y: p.Work, RelErr: scatter / math.Sqrt(float64(p.Runs))})
		}
	}
	return newFit(points)
}

// Summary returns a point for each method, sampling and tolerance, in the order
// of Results. If the truth is unknown, give NaN.
func (s *SweepStudy) Summary(truth float64) []SweepPoint {
	var points []SweepPoint
	for _, r := range s.Results {
		if r == nil {
			continue
		}
		at := slices.IndexFunc(points, func(p SweepPoint) bool { return p.Method == r.Method && p.Sampling == r.Sampling && p.Tol == r.Tol })
		if at < 0 {
			at, points = len(points), append(points, SweepPoint{Method: r.Method, Sampling: r.Sampling, Tol: r.Tol})
		}
		points[at].add(r, truth)
	}
	return points
}

// add takes one more run into the point's means.
func (p *SweepPoint) add(r *Result, truth float64) {
	p.Runs++
	average := func(mean *float64, value float64) { *mean += (value - *mean) / float64(p.Runs) }
	average(&p.Work, r.Work)
	average(&p.Seconds, r.Seconds)
	if miss := math.Abs(r.Value - truth); finite(miss) {
		allowed := r.Tol
		if r.Relative {
			allowed *= math.Abs(truth)
		}
		failures := math.Round(p.FailureRate*float64(len(p.Errors))) + indicator(miss > allowed)
		p.Errors = append(p.Errors, miss)
		p.FailureRate = failures / float64(len(p.Errors))
	}
	if len(r.Indices) == 0 {
		return
	}
	each := func(l Level) float64 { return l.Work / float64(l.Samples) }
	costliest := slices.MaxFunc(r.Indices, func(a, b Level) int { return cmp.Compare(each(a), each(b)) })
	average(&p.SampleWork, each(costliest))
	average(&p.SampleSeconds, costliest.Seconds/float64(costliest.Samples))
	deepest := make([]float64, len(p.Deepest))
	for _, l := range r.Indices {
		for dir, level := range l.Index {
			if dir == len(deepest) {
				deepest, p.Deepest = append(deepest, 0), append(p.Deepest, 0)
			}
			deepest[dir] = max(deepest[dir], float64(level))
		}
	}
	for dir, level := range deepest {
		average(&p.Deepest[dir], level)
	}
}

// NormalityStudy compares standardised values with the normal law.
type NormalityStudy struct {
	// Normal and Empirical are the two CDFs at each sorted value: a PP plot.
	Normal    []float64 `json:"normal"`
	Empirical []float64 `json:"empirical"`
	// Statistic is Anderson and Darling's A², adjusted for the estimated mean
	// and variance. A small PValue speaks against normality.
	Statistic float64 `json:"statistic"`
	PValue    float64 `json:"p_value"`
}

// Normality compares independent values, such as those of [SweepStudy.Values],
// with the normal law of the same mean and variance. It needs at least 8.
func Normality(values []float64) (*NormalityStudy, error) {
	if len(values) < 8 {
		return nil, invalid("a test of normality needs at least 8 values, not %d: add runs", len(values))
	}
	if i := slices.IndexFunc(values, func(x float64) bool { return !finite(x) }); i >= 0 {
		return nil, invalid("value %d is %v: every value must be finite", i, values[i])
	}
	sorted := slices.Sorted(slices.Values(values))
	mean, sd := stat.MeanStdDev(sorted, nil)
	if sorted[0] == sorted[len(sorted)-1] || sd == 0 || !finite(sd) {
		return nil, invalid("the values run from %v to %v: a test of normality needs a positive, finite variance",
			sorted[0], sorted[len(sorted)-1])
	}

	study := &NormalityStudy{}
	for i, x := range sorted {
		sorted[i] = (x - mean) / sd
		study.Normal = append(study.Normal, distuv.UnitNormal.CDF(sorted[i]))
		study.Empirical = append(study.Empirical, float64(i+1)/float64(len(sorted)))
	}
	study.Statistic, study.PValue = fit.AndersonDarling(sorted)
	return study, nil
}
