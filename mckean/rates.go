package mckean

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// Fit is an exponent fitted by least squares on log scales.
type Fit struct {
	Rate   float64 `json:"rate"`
	StdErr float64 `json:"std_err"`
	// Points is the number of points used. It is 0, and there is no fit, where
	// fewer than two stood clear of zero.
	Points int `json:"points"`
}

// RateStudy holds the measurements behind the paper's Figures 1 and 2.
type RateStudy struct {
	Model    string `json:"model"`
	Quantity string `json:"quantity"`
	// Rates are those that the estimators assume for this model.
	Rates Rates `json:"rates"`
	// Steps refines N at P0. Partition and Subset refine P at N0, with each
	// coupling. Both refines P and N together, as MLMC does. Mixed holds the mixed
	// differences at (i, i).
	Steps     Series `json:"steps"`
	Partition Series `json:"partition"`
	Subset    Series `json:"subset"`
	Both      Series `json:"both"`
	Mixed     Series `json:"mixed"`
	// Grid holds the mixed differences at every (a1, a2) up to the depth.
	Grid []Level `json:"grid"`
}

// Series is one hierarchy in a [RateStudy]. Its exponents are powers of P, or
// of N for Steps. So in the paper's terms S is s_t for Steps, but s_p + 1 for
// Partition and Subset.
type Series struct {
	Name string `json:"name"`
	// Differences holds levels 0 to depth; level 0 is no difference but φ itself.
	// Plain holds independent samples of φ at the same indices.
	Differences []Level `json:"differences"`
	Plain       []Level `json:"plain"`
	// W and S are the rates at which the differences' mean and variance fall, and
	// Gamma that at which their measured time grows. PlainS is S for φ itself.
	W      Fit `json:"w"`
	S      Fit `json:"s"`
	Gamma  Fit `json:"gamma"`
	PlainS Fit `json:"plain_s"`
	// Telescoping is the largest gap between a difference's mean and the same
	// difference of plain means, in standard errors. Above 4 the coupling is suspect.
	Telescoping float64 `json:"telescoping"`
}

// MeasureRates draws the same number of samples of every difference, on levels 0
// to depth, and fits their rates. The fits leave out level 0, and use at most the
// four deepest levels. Depth 5 with 1000 samples of Kuramoto takes under a second.
func MeasureRates(ctx context.Context, m Model, q Quantity, depth, samples int, s *Settings) (*RateStudy, error) {
	p, err := newProblem(m, q, s)
	if err := errors.Join(err, atLeast("the depth", depth, 2), atLeast("the number of samples", samples, 2)); err != nil {
		return nil, err
	}
	if _, err := p.index([]int{depth, depth}); err != nil {
		return nil, invalid("the depth is %d: it can be at most %d", depth, p.directions[0].Top)
	}
	ctx, c := begin(ctx, p.settings)
	var origin batch.Index
	steps, particles, both := chainAlong(batch.Index{0, 1}, depth), chainAlong(batch.Index{1, 0}, depth), chainAlong(batch.Index{1, 1}, depth)
	var grid []batch.Term
	for cell := range (depth + 1) * (depth + 1) {
		grid = append(grid, batch.Mixed(batch.Index{cell / (depth + 1), cell % (depth + 1)}, origin))
	}
	mixed := chain{plain: both.plain}
	for _, term := range both.plain {
		mixed.differences = append(mixed.differences, batch.Mixed(term.Index, origin))
	}

	study := &RateStudy{Model: p.name, Quantity: q.String(), Rates: p.rates}
	levels, _, err := p.measure(ctx, c, slices.Concat(grid, steps.plain, particles.plain, both.plain, both.differences), samples, c.reportFraction)
	coupled := map[Coupling]map[batch.Term]Level{p.settings.Coupling: levels}
	for _, coupling := range []Coupling{Partition, Subset} {
		if coupled[coupling] == nil && err == nil {
			other := p.with(func(s *Settings) { s.Coupling = coupling }).reseeded(0)
			coupled[coupling], _, err = other.measure(ctx, c, slices.Concat(particles.differences, particles.plain), samples, func(float64) {})
		}
	}
	size := func(l Level) int { return l.Particles }
	study.Steps = steps.series("steps", levels, func(l Level) int { return l.Steps })
	study.Partition, study.Subset = particles.series("partition", coupled[Partition], size), particles.series("subset", coupled[Subset], size)
	study.Both, study.Mixed = both.series("both", levels, size), mixed.series("mixed", levels, size)
	study.Grid = pick(levels, grid)
	study.Mixed.Telescoping = gridGap(study.Grid, study.Both.Plain)
	if len(levels) == 0 {
		study = nil
	}
	return study, c.end(nil, err)
}

// chain is the terms of one hierarchy, and the plain approximations at the same indices.
type chain struct{ differences, plain []batch.Term }

func chainAlong(step batch.Index, depth int) (c chain) {
	var before, a batch.Index
	for range depth + 1 {
		c.differences, c.plain = append(c.differences, batch.Diagonal(a, before)), append(c.plain, batch.Term{Index: a})
		before, a = a, a.Step(0, step[0]).Step(1, step[1])
	}
	return c
}

// pick returns the terms' levels, leaving out those that a stop left without samples.
func pick(levels map[batch.Term]Level, terms []batch.Term) (picked []Level) {
	for _, term := range terms {
		if level, ok := levels[term]; ok {
			picked = append(picked, level)
		}
	}
	return picked
}

func (c chain) series(name string, levels map[batch.Term]Level, size func(Level) int) Series {
	s := Series{Name: name, Differences: pick(levels, c.differences), Plain: pick(levels, c.plain)}
	if len(s.Differences) < len(c.differences) || len(s.Plain) < len(c.plain) {
		return s
	}
	var differences, plain []fit.Sampled
	var speeds []fit.Point
	for i, level := range s.Differences[1:] {
		differences, plain = append(differences, level.sampled(size(level))), append(plain, s.Plain[i+1].sampled(size(level)))
		const clockNoise = 0.1
		speeds = append(speeds, fit.Point{X: float64(size(level)), Y: float64(level.Samples) / level.Seconds, RelErr: clockNoise})
		s.Telescoping = max(s.Telescoping, gap([]Level{level, s.Plain[i]}, s.Plain[i+1]))
	}
	s.W, s.S, s.PlainS = newFit(fit.Deepest(fit.Means(differences))), newFit(fit.Deepest(fit.Variances(differences))), newFit(fit.Deepest(fit.Variances(plain)))
	s.Gamma = newFit(fit.Deepest(speeds))
	return s
}

func newFit(points []fit.Point) Fit {
	rate, stdErr, ok := fit.Decay(points)
	if !ok {
		return Fit{}
	}
	return Fit{rate, stdErr, len(points)}
}

// gap returns how many standard errors part the sum of some means from another mean.
func gap(sum []Level, total Level) float64 {
	difference, variance := total.Mean, total.Variance/float64(total.Samples)
	for _, l := range sum {
		difference, variance = difference-l.Mean, variance+l.Variance/float64(l.Samples)
	}
	rounding := 0x1p-48*math.Abs(total.Mean) + 0x1p-1000
	return math.Abs(difference) / (math.Sqrt(variance) + rounding)
}

// gridGap compares each plain approximation with the mixed differences that add up to it.
func gridGap(grid, plain []Level) (largest float64) {
	for _, total := range plain {
		box := slices.DeleteFunc(slices.Clone(grid), func(l Level) bool { return l.Index[0] > total.Index[0] || l.Index[1] > total.Index[1] })
		if len(box) == (total.Index[0]+1)*(total.Index[1]+1) {
			largest = max(largest, gap(box, total))
		}
	}
	return largest
}

// sampled returns the level's moments, for fitting against size.
func (l Level) sampled(size int) fit.Sampled {
	return fit.Sampled{X: float64(size), Samples: float64(l.Samples), Mean: l.Mean, Variance: l.Variance, Kurtosis: l.Kurtosis}
}
