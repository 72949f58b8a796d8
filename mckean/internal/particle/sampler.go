package particle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Sampler draws the differences of a model's observables. It is a batch.Sampler.
type Sampler struct {
	Model       *Model
	Hierarchy   Hierarchy
	Observables []Observable
	Covariances bool
}

const (
	// blockValues bounds the particles in a block, unless one system has more.
	blockValues = 1024
	// grainValues is about the fewest particles that keep the vector units busy.
	grainValues = 128
)

// lanesIn returns the largest power of two of systems that fit in values particles, or 1.
func lanesIn(values, particles float64) int64 {
	return 1 << (bits.Len64(uint64(max(values/particles, 1))) - 1)
}

// Cost implements batch.Sampler.
func (s *Sampler) Cost(term batch.Term) batch.Cost {
	shapes := s.Hierarchy.shapes(term)
	particles := shapes[0].particles
	cost := batch.Cost{Grain: min(lanesIn(grainValues, particles), 16)}
	for _, sh := range shapes {
		cost.Size += sh.groups * sh.particles * sh.steps
		cost.Work += sh.groups * math.Pow(sh.particles, s.Hierarchy.GammaP) * sh.steps
	}
	cost.Bytes = 8 * max(particles, blockValues) * s.rowsNeeded(shapes)
	return cost
}

// rowsNeeded bounds the number of values that a block keeps for each particle.
func (s *Sampler) rowsNeeded(shapes []shape) float64 {
	m := s.Model
	d, each := len(m.Initial), len(m.Initial)+m.noises()+1
	for _, o := range s.Observables {
		if o.Over != Final {
			each++
		}
	}
	rows := len(shapes)*each + len(m.Param) + m.Fields + 1
	if m.Pair != nil || m.Measure != nil {
		rows += 2*d + len(m.Param) + m.Fields
	}
	if s.Hierarchy.Quasi {
		rows += m.noises() * bridgeRows(shapes[0].steps)
	}
	return float64(rows)
}

// Sample implements batch.Sampler.
func (s *Sampler) Sample(ctx context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	shapes := s.Hierarchy.shapes(job.Term)
	lanes := min(lanesIn(blockValues, shapes[0].particles), job.Samples)
	b := s.newBlock(ctx, shapes, int(lanes), job.Stream(seed))
	defer b.memory.release()
	o := newObserver(b, s.Observables)
	total := moments.New(len(s.Observables), s.Covariances)
	for left := job.Samples; left > 0; left -= lanes {
		err := b.run(o.visitor())
		if err == nil {
			err = o.collect()
		}
		if err != nil {
			return total, located(ctx, err, job.Term, seed)
		}
		if left < lanes {
			o.values = window(o.values, 0, int(left))
		}
		total.Add(o.values)
	}
	return total, nil
}

func located(ctx context.Context, err error, term batch.Term, seed uint64) error {
	if ctx.Err() != nil {
		return err
	}
	return fmt.Errorf("at index (%d, %d) with seed %d: %w", term.Index[0], term.Index[1], seed, err)
}

// observer turns a block's systems into one sample for each lane.
type observer struct {
	*block
	observables []Observable
	values      [][]float64
	psi, means  []float64
	alongPath   bool
}

func newObserver(b *block, observables []Observable) *observer {
	o := &observer{
		block: b, observables: observables,
		values: b.memory.rows(len(observables), b.lanes), psi: b.memory.slice(b.size), means: b.memory.slice(b.lanes),
		alongPath: slices.ContainsFunc(observables, func(o Observable) bool { return o.Over != Final }),
	}
	for _, s := range b.systems {
		s.path = make([][]float64, len(observables))
		for k, observable := range observables {
			if observable.Over != Final {
				s.path[k] = b.memory.slice(len(s.x[0]))
			}
		}
	}
	return o
}

func (o *observer) visitor() func(*system, int) {
	if !o.alongPath {
		return nil
	}
	return o.track
}

// track updates the observables of the path. Averages use the trapezoidal rule.
func (o *observer) track(s *system, step int) {
	psi, weight := o.psi[:len(s.x[0])], 1/float64(s.totalSteps())
	if step == 0 || step == s.totalSteps() {
		weight /= 2
	}
	for k, observable := range o.observables {
		if observable.Over == Final || o.stopped() {
			continue
		}
		observable.Psi(psi, s.x)
		switch running := s.path[k]; {
		case observable.Over == Average && step == 0:
			simd.Affine(running, weight, psi, 0)
		case observable.Over == Average:
			simd.AddScaled(running, running, weight, psi)
		case step == 0:
			copy(running, psi)
		default:
			for i, value := range psi {
				running[i] = max(running[i], value)
			}
		}
	}
}

// collect sets values to each lane's weighted sum over the systems.
func (o *observer) collect() error {
	for _, row := range o.values {
		clear(row)
	}
	for _, s := range o.systems {
		if err := s.checkFinite(); err != nil {
			return err
		}
		for k, observable := range o.observables {
			if o.stopped() {
				return context.Cause(o.ctx)
			}
			psi := s.path[k]
			if observable.Over == Final {
				psi = o.psi[:len(s.x[0])]
				observable.Psi(psi, s.x)
			}
			o.fold(o.means, float64(o.lanes)/float64(len(psi)), psi)
			simd.AddScaled(o.values[k], o.values[k], s.weight, o.means)
		}
	}
	for _, row := range o.values {
		if !o.finite(row) {
			return errors.New("the quantity is NaN or infinite although the states are finite: define ψ for every state that a path can reach")
		}
	}
	return nil
}

// checkFinite looks at the states themselves, since an indicator would hide a NaN.
func (s *system) checkFinite() error {
	for _, x := range s.x {
		if !s.finite(x) {
			return fmt.Errorf("a path of %d steps reached NaN or infinity. If the drift grows faster than linearly, set Tamed; "+
				"if a coefficient is undefined somewhere, extend it, as in √max(x, 0); if the equation is stiff, raise N0", s.totalSteps())
		}
	}
	return nil
}
