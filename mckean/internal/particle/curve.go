package particle

import (
	"context"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// curve is the times at which the observables are read. Each is the end of a step on
// every level, so that its differences fall as regularly as those at T. So is each time at which
// the model switches, and a model that does has a curve even if it is read at T alone.
//
// Many times make the first level dear. So a term on that level may use a sketch as a
// control variate: the curve from a few long steps, with straight lines between them. A
// sample is then one system less its own sketch, plus the mean of several fresh sketches.
type curve struct {
	// times rise, or are nil for T alone. knots has them among the ends of the first level's steps, and 0.
	times, knots []float64
	// longest is the longest of those steps.
	longest float64
	// A sketch takes stride of those steps at once. There is none if sketches is 0.
	stride, sketches int
}

// ReadAt has the observables read at some distinct times that rise to T, or else at T. It
// raises the hierarchy's N0 so that they, and the knots of the model and the observables, are among the first level's steps.
func (s *Sampler) ReadAt(times []float64) {
	s.readAt = times
	if len(times) < 2 {
		times = nil
	}
	if times != nil || len(s.Model.Facts.Timing.Knots)+len(s.study.ofPaths.Knots) > 0 {
		s.curve = s.newCurve(times, s.Hierarchy.N0)
		s.Hierarchy.N0 = len(s.curve.knots) - 1
	}
}

// newCurve divides the stretches between some times and the knots into steps of at most T/steps.
func (s *Sampler) newCurve(times []float64, steps int) *curve {
	// slack keeps a rounded time, such as 0.333, from costing a step.
	const slack = 0.01
	m, c := s.Model, &curve{times: times, knots: []float64{0}}
	for _, t := range m.Facts.Timing.With(s.study.ofPaths).KnotsAmong(append(slices.Clip(times), m.T)) {
		from := c.knots[len(c.knots)-1]
		if t == from {
			continue
		}
		parts := max(math.Ceil((t-from)/m.T*float64(steps)-slack), 1)
		for i := 1.0; i < parts; i++ {
			c.knots = append(c.knots, from+(t-from)*i/parts)
		}
		c.knots, c.longest = append(c.knots, t), max(c.longest, (t-from)/parts)
	}
	return c
}

// times returns those of the curve, or nil for T alone.
func (s *Sampler) times() []float64 {
	if s.curve == nil {
		return nil
	}
	return s.curve.times
}

// parts returns the length of a sample.
func (s *Sampler) parts() int { return len(s.Observables) * max(len(s.times()), 1) }

// EarlyTimes returns the number of times that come after only a few of the first level's steps.
func (s *Sampler) EarlyTimes() int {
	const few = 4
	if s.curve == nil {
		return 0
	}
	early, _ := slices.BinarySearch(s.curve.times, s.curve.knots[min(few, len(s.curve.knots)-1)])
	return early
}

// sketched returns a term's simulations with their sketches taken off, and the sketches
// to add, if it has any.
func (s *Sampler) sketched(term batch.Term) (shapes, sketches []shape) {
	shapes = s.Hierarchy.shapes(term)
	if s.curve == nil || s.curve.sketches == 0 || s.tilt != nil || term.Index[1] > 0 {
		return shapes, nil
	}
	for _, sh := range shapes {
		sh.steps = math.Ceil(sh.steps / float64(s.curve.stride))
		sketches = append(sketches, shape{sh.groups, sh.particles, sh.steps, sh.weight / float64(s.curve.sketches)})
		shapes = append(shapes, shape{sh.groups, sh.particles, sh.steps, -sh.weight})
	}
	return shapes, sketches
}

// sketcher returns the sampler of the sketches alone.
func (s *Sampler) sketcher() *Sampler {
	sketcher, knots := *s, s.curve.knots
	sketcher.curve = &curve{times: s.curve.times}
	for i := 0; i < len(knots)-1; i += s.curve.stride {
		sketcher.curve.knots = append(sketcher.curve.knots, knots[i])
	}
	sketcher.curve.knots = append(sketcher.curve.knots, knots[len(knots)-1])
	return &sketcher
}

// chooseSketch finds by trials the sketch that saves most, if one saves enough.
func (s *Sampler) chooseSketch(ctx context.Context) {
	const (
		samples, mostSketches, fewestSteps = 128, 32, 4
		// worthwhile is the share of the work that a sketch must bring it under.
		worthwhile = 0.7
	)
	if s.times() == nil || s.Hierarchy.Quasi { // nets spend little on the first level
		return
	}
	chosen, steps := *s.curve, float64(len(s.curve.knots)-1)
	chosen.sketches, s.curve = 0, &chosen
	// spreads returns each observable's largest variance in a sum of simulations.
	spreads := func(shapes ...shape) []float64 {
		largest := make([]float64, len(s.Observables))
		_ = batch.Guard(func() error {
			trial := *s
			trial.Band = 0 // covariances would cost far more than the trial
			got, err := trial.sample(ctx, 0, batch.Job{Number: -1, Samples: min(samples, 2*s.mostLanes())}, shapes, nil)
			for k := range got.Parts {
				largest[k%len(largest)] = max(largest[k%len(largest)], got.Variance(k))
				if err != nil {
					largest[k%len(largest)] = math.NaN()
				}
			}
			return nil
		})
		return largest
	}
	if steps < 3*fewestSteps {
		return
	}
	fine := shape{1, min(s.Hierarchy.Particles(0), 8), steps, 1}
	whole, least := spreads(fine), worthwhile*steps
	for few := float64(fewestSteps); 3*few <= steps; few *= 2 {
		stride := math.Ceil(steps / few)
		coarse, left := shape{1, fine.particles, math.Ceil(steps / stride), -1}, 0.0
		for k, spread := range spreads(fine, coarse) {
			left = max(left, spread/whole[k]) // NaN if a trial has failed, or shown nothing
		}
		sketches := min(math.Ceil(math.Sqrt((steps+coarse.steps)/(left*coarse.steps))), mostSketches)
		if work := (left + 1/sketches) * (steps + (1+sketches)*coarse.steps); work < least {
			least, chosen.stride, chosen.sketches = work, int(stride), int(sketches)
		}
	}
}
