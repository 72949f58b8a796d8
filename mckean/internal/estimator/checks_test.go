package estimator

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// A trial is a problem that needs one check.
type trial struct {
	problem func() *Problem
	tol     float64
	// goesWell must hold with the check, and fail without it.
	goesWell func(outcome) bool
	// alone lists the checks that are off in both runs, since they would make up for it.
	alone []string
}

// rounds remembers the most that one round has multiplied a term's samples by, and each term's count.
type rounds struct {
	batch.Runner
	counts     map[batch.Term]int64
	mostGrowth float64
}

func (r *rounds) Run(ctx context.Context, round batch.Round, done func(int, batch.Outcome)) error {
	before := maps.Clone(r.counts)
	for _, job := range round.Jobs {
		r.counts[job.Term] += job.Samples
	}
	for term, count := range before {
		r.mostGrowth = max(r.mostGrowth, float64(r.counts[term])/float64(count))
	}
	return r.Runner.Run(ctx, round, done)
}

type outcome struct {
	Report
	*rounds
	err error
}

func finds(truth, tol float64) func(outcome) bool {
	return func(r outcome) bool { return r.err == nil && math.Abs(r.Estimate.Value-truth) <= tol }
}

func refuses(text string) func(outcome) bool {
	return func(r outcome) bool {
		return errors.As(r.err, new(*check.NoBound)) && strings.Contains(r.err.Error(), text)
	}
}

func costsUnder(work float64) func(outcome) bool {
	return func(r outcome) bool { return r.err == nil && r.Work < work }
}

func of(method paper.Method, p part, changes ...func(*Problem)) func() *Problem {
	return func() *Problem {
		problem := problem(method, 0, p)
		for _, change := range changes {
			change(problem)
		}
		return problem
	}
}

func given(insight check.Insight) func(*Problem) { return func(p *Problem) { p.Insight = insight } }
func oneSize(p *Problem)                         { p.Directions[0].Top = 0 }
func oneIndex(p *Problem)                        { p.Directions[0].Top, p.Directions[1].Top = 0, 0 }

// withSample adds a size to one sample, in those batches that a function picks.
type withSample struct {
	batch.Sampler
	size func(batch.Job) float64
}

func (w withSample) Sample(ctx context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	size := w.size(job)
	if size == 0 {
		return w.Sampler.Sample(ctx, seed, job)
	}
	job.Samples--
	all, err := w.Sampler.Sample(ctx, seed, job)
	all.Add([][]float64{{all.Parts[0].Mean + size}})
	return all, err
}

func outliers(size func(batch.Job) float64) func(*Problem) {
	return func(p *Problem) { p.Batches.Sampler = withSample{p.Batches.Sampler, size} }
}

// firstOutliers gives the first batch of each term that a function picks one sample of so many standard deviations.
func firstOutliers(deviations float64, picks func(batch.Term) bool) func(*Problem) {
	return outliers(func(job batch.Job) float64 {
		if job.Number == 0 && picks(job.Term) {
			return deviations * spread(job.Term)
		}
		return 0
	})
}

// inLargeSystems has an error in the step only beyond some size. The limit is 1.
func inLargeSystems(at float64) part {
	return part{func(a batch.Index) float64 {
		p, n := math.Ldexp(1, a[0]), math.Ldexp(1, a[1])
		return 0.01/p + 0.01/n + max(1-at/p, 0)*(1-math.Pow(n, -0.7))
	}, faintNoise}
}

// late is 0 before level 13 of a direction, and has the limit 1.
func late(dir int) part {
	return part{func(a batch.Index) float64 { return max(1-math.Ldexp(1, 12-a[dir]), 0) }, faintNoise}
}

// poorUpTo4 gives each difference in the size most of an approximation's own variance, up to level 4.
func poorUpTo4(t batch.Term, r *rand.Rand) float64 {
	if t.Differences(0) && t.Index[0] <= 4 {
		return 9 * math.Exp2(float64(t.Index[0])/2) * normalNoise(t, r)
	}
	return normalNoise(t, r)
}

var trials = map[string]trial{
	"blowup": {of(simplex, part{usualBias, normalNoise}, given(knowing{blowsUp: true})), 0.1, refuses("infinity"), nil},
	"events": {of(simplex, part{noBias, normalNoise}, oneIndex, given(knowing{eventSize: 1e3}), outliers(func(job batch.Job) float64 {
		return 1e3 * float64(min(job.Number/10, 1)) // the first ten batches have none
	})), 0.2, func(r outcome) bool { return r.err == nil && r.Estimate.Value > 0.3 }, nil},
	"explosion": {of(simplex, part{usualBias, normalNoise}, firstOutliers(1e30, func(t batch.Term) bool { return t.Index[1] == 1 && t.Differences(1) })),
		0.05, finds(1, 0.05), []string{"start"}},
	"rise": {of(simplex, part{inN(func(n float64) float64 { return rising(n, 32) }), faintNoise}), 0.05,
		func(r outcome) bool { return r.err == nil && r.Levels[0].Term.Index[1] >= 4 }, nil},
	"fall":    {of(simplex, part{inN(func(n float64) float64 { return rising(n, 8e3) }), noNoise}), 0.05, finds(1, 0.05), nil},
	"horizon": {of(simplex, late(1), given(knowing{horizon: batch.Index{0, 14}})), 0.2, finds(1, 0.2), nil},
	"corners": {of(paper.Single, part{func(a batch.Index) float64 { return (1 - math.Ldexp(1, -a[0])) * (1 - math.Ldexp(1, -a[1])) }, noNoise}),
		0.1, finds(1, 0.1), []string{"cross", "parents"}},
	"mixed":     {of(paper.AlongStep, inLargeSystems(3)), 0.1, finds(1, 0.1), nil},
	"cross":     {of(simplex, inLargeSystems(60)), 0.1, finds(1, 0.1), nil},
	"start":     {of(simplex, part{usualBias, poorUpTo4}), 5e-3, costsUnder(6e7), nil},
	"averaging": {of(simplex, late(0), given(knowing{settlesAt: 14})), 0.2, finds(1, 0.2), nil},
	"singular": {of(simplex, part{noBias, normalNoise}, oneIndex, func(p *Problem) {
		p.Combine, p.MaxWork = func(int, []float64) float64 { return math.NaN() }, 1e7
	}), 0.1, func(r outcome) bool { return r.err != nil && strings.Contains(r.err.Error(), "NaN or infinite") }, nil},
	// The variances fall at a rate that the first samples cannot tell from a smooth problem's. No term samples them.
	"rates": {of(paper.Single, part{inN(func(n float64) float64 { return 1 + 0.5/n }), func(t batch.Term, r *rand.Rand) float64 {
		if t.Diff == 0 {
			return normalNoise(t, r)
		}
		return 30 * math.Exp2(0.2*float64(t.Index[1])) * spread(t) * event(r, 0.02, 7)
	}}, oneSize), 2e-2, func(r outcome) bool { return r.counts[batch.Term{Index: batch.Index{0, 1}, Diff: 2}] > 128 }, []string{"start", "parents"}},
	"parents": {of(paper.Single, part{noBias, func(t batch.Term, r *rand.Rand) float64 { return (1 + 30*float64(t.Diff)) * normalNoise(t, r) }}, oneSize),
		1e-2, costsUnder(2e8), []string{"start", "rates"}},
	// The means fall slowly as far as the first samples go, and then fast.
	"terms": {of(simplex, part{inN(func(n float64) float64 { return math.Pow(n, -0.2) / (1 + square(n/2048)) }), noNoise}, oneSize, func(p *Problem) { p.Directions[1].W = 0.2 }),
		0.05, costsUnder(1e9), []string{"rise"}},
	// One early outlier inflates a variance, which falls as the samples grow.
	"variances": {of(paper.Single, part{noBias, normalNoise}, oneIndex, given(knowing{}), firstOutliers(1e3, func(batch.Term) bool { return true })),
		2e-2, func(r outcome) bool { return r.err == nil && r.mostGrowth < 5 }, []string{"tails"}},
	"tails": {of(simplex, pareto(0.9), oneIndex, func(p *Problem) { p.MaxWork = 2e7 }), 100, refuses("may have no mean"), nil},
	// A ratio of two means that move as one seems exact, long before either is known.
	"weights": {of(simplex, part{func(batch.Index) float64 { return 0.02 }, normalNoise}, oneIndex, func(p *Problem) {
		p.Combine = func(_ int, m []float64) float64 { return 2 * m[0] / m[0] }
	}), 0.1, func(r outcome) bool { return r.err == nil && r.Parts[0].StatError < r.Parts[0].Value/2 }, nil},
	"function": {of(simplex, part{func(batch.Index) float64 { return 0.01 }, normalNoise}, oneIndex, func(p *Problem) {
		p.Combine = func(_ int, m []float64) float64 { return math.Exp(-square((m[0] - 0.01) / 2e-3)) }
	}), 0.3, finds(1, 0.3), nil},
}

func square(x float64) float64 { return x * x }

func TestEachCheckIsNeeded(t *testing.T) {
	for _, record := range check.New().Records() {
		if record.Name == "axes" { // it draws the first samples, so no run can do without it
			continue
		}
		t.Run(record.Name, func(t *testing.T) {
			c, ok := trials[record.Name]
			if !ok {
				t.Fatal("it has no trial")
			}
			for _, isOn := range []bool{true, false} {
				p := c.problem()
				seen := &rounds{Runner: p.Runner, counts: map[batch.Term]int64{}}
				p.Runner = seen
				r := New(p)
				r.checks.Without(c.alone...)
				if !isOn {
					r.checks.Without(record.Name)
				}
				report, err := attemptRun(t, r, c.tol)
				if c.goesWell(outcome{report, seen, err}) != isOn {
					t.Errorf("with the check on: %v, got %+v for the work %.2g, %v", isOn, report.Estimate, report.Work, err)
				}
			}
		})
	}
}

func TestTheChecksAccountForThePilots(t *testing.T) {
	var records []check.Record
	ctx := WithTrace(t.Context(), Trace{Without: []string{"cross"}, OnEnd: func(all []check.Record) { records = all }})
	r := New(problem(simplex, 0, part{inN(func(n float64) float64 { return rising(n, 32) }), faintNoise}))
	if err := r.To(ctx, 0.9); err != nil { // so loose that the checks' samples are all
		t.Fatal(err)
	}
	work := 0.0
	for _, record := range records {
		work += record.Work
		if record.Name == "cross" || (record.Moves > 0) != (record.Name == "rise") || (record.Draws > 0) != (record.Work > 0) {
			t.Errorf("got %+v", record)
		}
	}
	if work != r.Pool.Work {
		t.Errorf("the checks account for %g of %g", work, r.Pool.Work)
	}
}

func TestACostlyCheckIsNoted(t *testing.T) {
	report, _ := attempt(t, problem(simplex, 0, part{inN(math.Log), noNoise}), 0.2)
	if !slices.ContainsFunc(report.Notes, func(note string) bool {
		return strings.Contains(note, "of the work was spent on a check against differences that do not fall")
	}) {
		t.Errorf("the work is %.2g, with the notes %q", report.Work, report.Notes)
	}
}

// exploding fails as a particle system does, in any term with a step below some level.
type exploding struct {
	batch.Sampler
	stableFrom int
}

type explosion struct{ error }

func (explosion) Exploded() {}

func (e exploding) Sample(ctx context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	if slices.ContainsFunc(job.Term.Corners(), func(c batch.Corner) bool { return c.Index[1] < e.stableFrom }) {
		return moments.Vector{}, explosion{errors.New("a state is NaN")}
	}
	return e.Sampler.Sample(ctx, seed, job)
}

func TestStepsThatFailAreLeftWhileThatIsCheap(t *testing.T) {
	for _, relative := range []bool{false, true} {
		for stableFrom, isInReach := range map[int]bool{3: true, 40: false} {
			p := problem(simplex, 0, part{usualBias, normalNoise})
			p.Batches.Sampler, p.Relative = exploding{p.Batches.Sampler, stableFrom}, relative
			if report, err := attempt(t, p, 0.05); finds(1, 0.05)(outcome{Report: report, err: err}) != isInReach || !isInReach && !errors.As(err, new(explosion)) {
				t.Errorf("stable from level %d: got %+v, %v", stableFrom, report.Estimate, err)
			}
		}
	}
}

// sampledIn runs a problem, and returns the number of samples of each term.
func sampledIn(t *testing.T, p *Problem, tol float64, without ...string) (Report, map[batch.Term]int64) {
	t.Helper()
	seen := &rounds{Runner: p.Runner, counts: map[batch.Term]int64{}}
	p.Runner = seen
	r := New(p)
	r.checks.Without(without...)
	return convergeRun(t, r, tol), seen.counts
}

func TestLargerNetsAreTriedBeforeADesign(t *testing.T) {
	_, counts := sampledIn(t, of(simplex, part{noBias, faintNoise}, func(p *Problem) { p.Nets = true })(), 10, "start")
	if counts[batch.Term{Index: batch.Index{3}}] == 0 || counts[batch.Term{Index: batch.Index{6}}] == 0 {
		t.Errorf("got the samples %v", counts)
	}
}

func TestASlowRateGetsALargerSurvey(t *testing.T) {
	rough := part{noBias, func(t batch.Term, r *rand.Rand) float64 {
		return math.Exp2(-0.2*float64(t.Index[1])) * r.NormFloat64() / (1 + 300*float64(t.Diff))
	}}
	report, _ := sampledIn(t, of(paper.Single, rough, oneSize)(), 4e-3, "start", "rates", "rise", "fall")
	if share := report.PilotWork / (report.Work - report.PilotWork); share < 0.1 {
		t.Errorf("the survey has %.2f of the terms' work, which is %.2g", share, report.Work)
	}
}

// The tolerance is so loose that no move could save work.
func TestUnstableStepsAreLeftWhenThatIsFree(t *testing.T) {
	unstable := func(t batch.Term, r *rand.Rand) float64 {
		if t.Index[1] == 0 || t.Index[1] == 1 && t.Differences(1) {
			return 100 * math.Exp2(-float64(t.Index[0])) * r.NormFloat64()
		}
		return normalNoise(t, r)
	}
	if first := converge(t, problem(simplex, 0, part{usualBias, unstable}), 1e3).Levels[0].Term.Index; first[1] != 1 {
		t.Errorf("the sum starts at %v", first)
	}
}

func TestALooserToleranceIsMetOnTheWay(t *testing.T) {
	const tol = 2e-3
	p := problem(paper.Single, 0, part{usualBias, normalNoise})
	r, met := New(p), false
	p.OnBatch = func() {
		if r.Best != nil {
			summary, err := r.checks.Summary(r.Best)
			met = met || err == nil && summary.Estimate.Bound() > 2*tol && summary.Estimate.Bound() <= stageFactor*tol
		}
	}
	convergeRun(t, r, tol)
	if !met {
		t.Error("no design on the way had an error near four times the tolerance")
	}
}

// backwards finishes a round's jobs from the last, as other workers might, and reports the first job's failure.
type backwards struct{}

func (backwards) Run(ctx context.Context, round batch.Round, done func(int, batch.Outcome)) (failure error) {
	for i, job := range slices.Backward(round.Jobs) {
		if got, err := round.Sampler.Sample(ctx, round.Seed, job); err != nil {
			failure = err
		} else {
			done(i, batch.Outcome{Moments: got})
		}
	}
	return failure
}

func TestAFailedRoundLeavesNoTraceOfItsOrder(t *testing.T) {
	var reports []Report
	for _, runner := range []batch.Runner{batch.Local{Workers: 1}, backwards{}} {
		p := problem(simplex, 0, part{usualBias, normalNoise})
		p.Batches.Sampler, p.Runner = exploding{p.Batches.Sampler, 2}, runner
		reports = append(reports, converge(t, p, 0.02))
	}
	if a, b := reports[0], reports[1]; a.Estimate != b.Estimate || a.Work != b.Work {
		t.Errorf("got %+v for the work %g, and backwards %+v for %g", a.Estimate, a.Work, b.Estimate, b.Work)
	}
}

func TestFirstLevelsThatFailOnlyRuleOutExtrapolation(t *testing.T) {
	p := problem(simplex, 0, part{usualBias, normalNoise})
	p.Batches.Sampler = exploding{p.Batches.Sampler, 2}
	if objection, _, err := New(p).ConfirmOrder(t.Context()); err != nil || objection == "" {
		t.Errorf("got %q, %v", objection, err)
	}
}
