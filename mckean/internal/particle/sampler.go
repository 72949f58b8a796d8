package particle

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/probe"
)

// Sampler draws the differences of a model's observables. It is a batch.Sampler.
type Sampler struct {
	Model       *description.Model
	Scheme      Scheme
	Hierarchy   Hierarchy
	Observables []description.Observable
	// Band is how many of the parts before it each part needs its covariance with.
	Band int
	// readAt is what ReadAt was given. curve is set if that is several times.
	readAt []float64
	// tilt, if set, is the change of measure for importance sampling.
	tilt  *tilt
	curve *curve
	// study is shared with the sampler's copies.
	study *study
	// oneCommonPath gives every system the same common motions, for a trial.
	oneCommonPath bool
}

// Prepare tries the functions of a checked model, probes for its facts if they are not known,
// and makes the scheme of a name.
func (s *Sampler) Prepare(scheme string) (err error) {
	m := s.Model.Numbered()
	s.Model, s.Observables, s.study = m, slices.Clone(s.Observables), &study{probesTime: m.Facts == nil, edges: edgesOf(m, s.Observables)}
	for k, o := range s.Observables {
		s.Observables[k].Interactions = o.Interactions.Numbered()
	}
	if err := probe.Check(m, s.Observables); err != nil {
		return err
	}
	if m.Facts == nil {
		m.Facts = probe.Facts(m)
	}
	s.study.ofPaths = timingOfPaths(m.T, s.Observables)
	m.SetFacts(*m.Facts) // a typed model's rates may have been changed in Go
	if m.Noises > 0 && len(m.Walls) > 0 {
		s.study.noiseSizes = probe.NoiseSizes(m)
	}
	s.Scheme, err = schemes[scheme](s)
	return err
}

// Corrections lists what makes these samples differ from those that the first version
// of the engine drew for the same problem, so that a store keeps the two apart.
func (s *Sampler) Corrections() (list []any) {
	add := func(applies bool, what ...any) {
		if applies {
			list = append(list, what...)
		}
	}
	m := s.Model
	scheme, _ := s.Scheme.(milstein)
	add(s.study.randomTimes, "random times")
	add(s.study.randomTimes && s.study.timing.Stepwise, "middle times")
	add(len(s.study.timing.Knots) > 0, "knots", s.study.timing.Knots)
	add(averagesWithinSteps(s.Observables), "averages within steps")
	add(m.Tamed && slices.ContainsFunc(s.study.tamingLengths, func(l float64) bool { return l != 1 }), "taming lengths", s.study.tamingLengths)
	add(s.study.steepNoise != nil, "steep noise")
	add(s.study.edges != nil, fmt.Sprint("edges ", s.study.edges))
	add(hasPeaks(s.Observables), "bridges")
	add(s.mostLanes() < blockValues, "few lanes")
	add(m.Interactions.AreGuarded() || slices.ContainsFunc(s.Observables, func(o description.Observable) bool { return o.Interactions.AreGuarded() }), "guarded means")
	add(scheme.readsOwn, "own values")
	add(ordersJumps(m), "jumps in time order")
	add(s.readAt != nil, fmt.Sprint("times ", s.readAt), s.Band)
	if s.curve != nil {
		add(s.curve.sketches > 0, "sketches", s.curve.sketches, s.curve.stride)
	}
	return list
}

// Orders returns the powers of the step in the error of a mean, and of a path.
func (s *Sampler) Orders() (weak, strong float64) {
	weak, strong = s.Scheme.Orders()
	// Two grids disagree on whether a path is absorbed about once in N times. And a jump meets
	// a state that noise, or another jump, has moved on since its own time.
	if m := s.Model; m.Absorbs() || len(m.Jumps) > 0 && (m.Diffusion.Given() || m.Facts.JumpsVary) {
		strong = 0.5
	}
	return weak, strong
}

// DefaultOrder returns the strong order that a model whose facts are known has by default.
func DefaultOrder(m *description.Model) float64 {
	s := Sampler{Model: m}
	s.Scheme, _ = schemes[DefaultScheme(m)](&s) // the default suits any model
	_, strong := s.Orders()
	return strong
}

// Smoothness returns the share of the partitioning sampler's gain in rate that can be
// expected. A particle that is absorbed in only one of two systems halves it.
func (s *Sampler) Smoothness() float64 {
	if s.Model.Absorbs() {
		return 0.5
	}
	return 1
}

// KeepsWeakOrders reports whether theory gives the usual weak orders, even to an indicator: the
// model is smooth, it has no walls, and only a particle's own last state is observed.
func (s *Sampler) KeepsWeakOrders() bool {
	return s.Model.Facts.Smooth && len(s.Model.Walls) == 0 &&
		!slices.ContainsFunc(s.Observables, func(o description.Observable) bool { return o.Over != description.Final || len(o.Interactions) > 0 })
}

// IndicatorRates returns those at which the variances of an indicator's differences fall, or 0
// for the usual. That of a random mean has no particles to average over, and its bridge is
// coupled through the common noise alone.
func (s *Sampler) IndicatorRates() (inP, inN float64) {
	for _, o := range s.Observables {
		if s.Model.Common > 0 && len(o.Interactions) > 0 {
			inP = 0.5
			if o.Over.IsPeak() {
				inN = 0.5
			}
		}
	}
	return inP, inN
}

// NeedsLargerSystems reports whether anything depends on the other particles, or whether only
// larger systems than the first would show a jump.
func (s *Sampler) NeedsLargerSystems() bool {
	return s.study.jumpShare <= rareShare && s.LevelForRareStarts() == 0 ||
		len(s.Model.Interactions) > 0 || slices.ContainsFunc(s.Observables, func(o description.Observable) bool { return len(o.Interactions) > 0 })
}

const (
	// blockValues bounds the particles in a block, unless one system has more.
	blockValues = 1024
	// grainValues is about the fewest particles that keep the vector units busy.
	grainValues = 128
)

// lanesIn returns the largest power of two of systems that fit in values particles, or 1.
func (s *Sampler) lanesIn(values, particles float64) int64 {
	if s.study.randomTimes && !s.study.timing.Stepwise { // a call has one time for all its particles
		return 1
	}
	return min(1<<(bits.Len64(uint64(max(values/particles, 1)))-1), s.mostLanes())
}

// Cost implements batch.Sampler.
func (s *Sampler) Cost(term batch.Term) batch.Cost {
	shapes, sketches := s.sketched(term)
	particles := shapes[0].particles
	cost := batch.Cost{Steps: shapes[0].steps, Grain: min(s.lanesIn(grainValues, particles), 16)}
	add := func(sh shape, runs float64) {
		jumps := s.Model.ExpectedJumps() // each counts as a step
		sweeps := sh.steps * s.Scheme.needs(s.Model).sweeps
		cost.Size += runs * sh.groups * sh.particles * (sweeps + jumps)
		cost.Work += runs * sh.groups * (math.Pow(sh.particles, s.Hierarchy.GammaP)*sweeps + sh.particles*jumps)
		for _, o := range s.Observables {
			if o.Interactions.Has(description.Pair) {
				readings := float64(max(len(s.times()), 1))
				if o.Over != description.Final {
					readings = sh.steps
				}
				cost.Work += runs * sh.groups * sh.particles * sh.particles * min(readings, sh.steps)
			}
		}
	}
	for _, sh := range shapes {
		add(sh, 1)
	}
	if s.tilt != nil && len(s.Model.Interactions) > 0 {
		cost.Size, cost.Work = 2*cost.Size, 2*cost.Work
	}
	for _, sh := range sketches {
		add(sh, float64(s.curve.sketches))
	}
	cost.Bytes = s.bytesFor(shapes, sketches) + s.bytesOfParts()
	return cost
}

// bytesFor returns what the parts of a batch's simulation claim.
func (s *Sampler) bytesFor(shapes, sketches []shape) float64 {
	// An index may be absurd. Beyond this size, memory is taken as linear in P and flat in N.
	const largest = 1 << 40
	lanes, inP, inN := s.lanesIn(blockValues, shapes[0].particles), max(shapes[0].particles/largest, 1), max(shapes[0].steps/largest, 1)
	reduced := func(shapes []shape) (all []shape) {
		for _, sh := range shapes {
			all = append(all, shape{sh.groups, math.Ceil(min(sh.particles/inP, largest)), math.Ceil(min(sh.steps/inN, largest)), sh.weight})
		}
		return all
	}
	if !finite(inP + inN) {
		return math.Inf(1)
	}
	return inP * s.newSimulation(context.Background(), reduced(shapes), reduced(sketches), int(lanes), [32]byte{}).memory.bytes()
}

// simulation is all that draws a batch, a block of samples at a time.
type simulation struct {
	memory memory
	// Each of the runs adds to the values, which have a row for each part of the quantity.
	runs   []*observer
	values [][]float64
}

func (s *Sampler) newSimulation(ctx context.Context, shapes, sketches []shape, lanes int, stream [32]byte) *simulation {
	sim := &simulation{}
	sim.memory.rows(&sim.values, s.parts(), lanes)
	b := s.newBlock(ctx, &sim.memory, shapes, lanes, stream)
	if s.tilt != nil {
		addTilt(b, s.tilt)
		s.addPopulation(b, shapes, sha256.Sum256(stream[:]))
	}
	sim.runs = []*observer{newObserver(b, s.Observables, s.times(), &sim.values)}
	if sketches != nil {
		b := s.sketcher().newBlock(ctx, &sim.memory, sketches, lanes, sha256.Sum256(stream[:]))
		sim.runs = append(sim.runs, slices.Repeat([]*observer{newObserver(b, s.Observables, s.times(), &sim.values)}, s.curve.sketches)...)
	}
	return sim
}

// draw sets the values to a fresh sample in each lane.
func (sim *simulation) draw() error {
	for _, row := range sim.values {
		clear(row)
	}
	for _, o := range sim.runs {
		if err := o.run(); err != nil {
			return err
		}
	}
	if !sim.runs[0].block.allFinite(sim.values) {
		return sim.runs[0].block.whyUndefined()
	}
	return nil
}

// Sample implements batch.Sampler.
func (s *Sampler) Sample(ctx context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	shapes, sketches := s.sketched(job.Term)
	return s.sample(ctx, seed, job, shapes, sketches)
}

func (s *Sampler) sample(ctx context.Context, seed uint64, job batch.Job, shapes, sketches []shape) (moments.Vector, error) {
	lanes := min(s.lanesIn(blockValues, shapes[0].particles), job.Samples)
	sim := s.newSimulation(ctx, shapes, sketches, int(lanes), job.Stream(seed))
	sim.memory.allocate()
	defer sim.memory.release()
	total := moments.New(s.parts(), s.Band)
	for left := job.Samples; left > 0; left -= lanes {
		if err := sim.draw(); err != nil {
			return total, located(ctx, s.explained(ctx, err, shapes, int(lanes), job.Stream(seed), (job.Samples-left)/lanes), job.Term, seed)
		}
		total.Add(window(sim.values, 0, int(min(left, lanes))))
	}
	return total, nil
}
