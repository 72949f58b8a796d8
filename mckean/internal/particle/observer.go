package particle

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// observer turns a block's systems into one sample for each lane.
type observer struct {
	block       *block
	observables []description.Observable
	// values has a row for each observable at each time, and adds up over the runs.
	values     *[][]float64
	psi, means []float64
	watches    []watch
	alongPath  bool
	view       description.View
	err        error
	// capture, if set, is given each particle's value of each part, which need not be finite.
	capture func(part int, psi []float64, s *system)
}

// watch is what the observer keeps for one system.
type watch struct {
	// readings is in the order of the steps, and next is the first still to come.
	readings []reading
	next     int
	fields   []*field
}

// reading is the share that the states after a step have in one time's values.
type reading struct {
	step, time int
	weight     float64
}

func newObserver(b *block, observables []description.Observable, times []float64, values *[][]float64) *observer {
	o := &observer{
		block: b, observables: observables, values: values, watches: make([]watch, len(b.systems)),
		alongPath: slices.ContainsFunc(observables, func(o description.Observable) bool { return o.Over != description.Final }),
	}
	b.memory.row(&o.psi, b.size)
	b.memory.row(&o.means, b.lanes)
	for _, s := range b.systems {
		s.path = make([][]float64, len(observables))
	}
	memories := make([]*fieldMemory, len(observables))
	for k, observable := range observables {
		if len(observable.Interactions) > 0 {
			memories[k] = b.newFieldMemory(observable.Interactions)
		}
		for _, s := range b.systems {
			if observable.Over != description.Final {
				b.memory.row(&s.path[k], s.size())
			}
		}
	}
	b.memory.whenAllocated(func() {
		for i, s := range b.systems {
			o.watches[i] = watch{readings: s.readingsAt(times), fields: make([]*field, len(observables))}
			for k, memory := range memories {
				if memory != nil {
					o.watches[i].fields[k] = s.fieldOf(memory, s.x)
				}
			}
		}
	})
	return o
}

// readingsAt takes rising times, or nil for T. One between two steps is interpolated.
func (s *system) readingsAt(times []float64) (readings []reading) {
	if times == nil {
		return []reading{{s.totalSteps(), 0, 1}}
	}
	for i, t := range times {
		step := sort.Search(s.totalSteps(), func(step int) bool { return s.timeAfter(step) >= t })
		if end := s.timeAfter(step); end == t {
			readings = append(readings, reading{step, i, 1})
		} else {
			early := (end - t) / (end - s.timeAfter(step-1))
			readings = append(readings, reading{step - 1, i, early}, reading{step, i, 1 - early})
		}
	}
	slices.SortStableFunc(readings, func(a, b reading) int { return a.step - b.step })
	return readings
}

// run adds each lane's weighted sum over fresh systems to the values.
func (o *observer) run() error {
	if err := cmp.Or(o.block.run(o.visit), o.err); err != nil {
		return err
	}
	if o.block.stopped() {
		return context.Cause(o.block.ctx)
	}
	return nil
}

func (o *observer) visit(s *system) {
	w := &o.watches[s.index]
	if s.step == 0 {
		w.next = 0
	}
	from := w.next
	for w.next < len(w.readings) && w.readings[w.next].step == s.step {
		w.next++
	}
	readings := w.readings[from:w.next]
	if len(readings) > 0 && o.err == nil && o.capture == nil {
		o.err = s.checkFinite()
	}
	for k := 0; k < len(o.observables) && (o.alongPath || len(readings) > 0) && o.err == nil && !o.block.stopped(); k++ {
		psi := o.valueNow(s, k, len(readings) > 0)
		if len(readings) > 0 {
			for _, e := range o.block.effects {
				psi = e.weigh(o.psi[:len(psi)], psi)
			}
			fold(o.means, float64(o.block.lanes)/float64(len(psi)), psi, o.block.scratch.spare)
		}
		for _, r := range readings {
			if o.capture != nil {
				o.capture(r.time*len(o.observables)+k, psi, s)
				continue
			}
			row := (*o.values)[r.time*len(o.observables)+k]
			simd.AddScaled(row, row, s.weight*r.weight, o.means)
		}
	}
}

// evaluate returns ψ at the present states and some time.
func (o *observer) evaluate(s *system, k int, time float64) []float64 {
	psi, f := o.psi[:len(s.x[0])], o.watches[s.index].fields[k]
	if f == nil {
		o.view = description.View{Time: time, X: s.x, Param: s.field.whole.Param, Alive: s.alive}
		o.observables[k].Psi(psi, &o.view)
		return psi
	}
	f.compute(time)
	for i, c := range s.chunks {
		o.observables[k].Psi(psi[c.low:c.high:c.high], &f.views[i])
	}
	return psi
}

// valueNow keeps up an observable of the path. If it is wanted, it returns each
// particle's value, were the path to end here.
func (o *observer) valueNow(s *system, k int, wanted bool) []float64 {
	over, running := o.observables[k].Over, s.path[k]
	if over.IsPeak() && s.step == 0 {
		copy(running, o.evaluate(s, k, s.time()))
	} else if over.IsPeak() && len(s.model.Jumps) > 0 { // the step ended with its jumps, after peaks had looked
		simd.Max(running, running, o.evaluate(s, k, s.time()))
	}
	switch {
	case o.observables[k].WithinSteps:
		return o.averageWithinSteps(s, k)
	case over == description.Average:
		return o.average(s, running, o.evaluate(s, k, s.time()), wanted)
	case !wanted || over == description.Maximum:
		return running
	case over == description.Reach:
		reached := o.psi[:len(running)]
		clear(reached)
		simd.LessEqual(reached, reached, running)
		return reached
	}
	return o.evaluate(s, k, s.time())
}

// average adds to a running integral over T, by the trapezoidal rule.
func (o *observer) average(s *system, running, psi []float64, wanted bool) []float64 {
	half := func(step int) float64 {
		switch {
		case step < 0 || step == s.totalSteps():
			return 0
		case s.block.grid.knots == nil:
			return 0.5 / float64(s.totalSteps())
		}
		return (s.timeAfter(step+1) - s.timeAfter(step)) / (2 * s.model.T)
	}
	ahead := half(s.step)
	if s.step == 0 {
		simd.Affine(running, ahead, psi, 0)
		return psi
	}
	simd.AddScaled(running, running, half(s.step-1)+ahead, psi)
	if !wanted || ahead == 0 {
		return running
	}
	simd.Combine(psi, s.model.T/s.time(), running, -ahead*s.model.T/s.time(), psi)
	return psi
}

// averageWithinSteps gives the states the same weights. But ψ's time is random in each half step beside them, or its
// middle if ψ is constant between switches. So it is on the right side of a switch, and no wave keeps in step with it.
func (o *observer) averageWithinSteps(s *system, k int) []float64 {
	running, now, share := s.path[k], s.time(), 0.5
	if s.block.study.randomTimes && !s.block.study.timing.Stepwise {
		share = s.block.draws.Float64()
	}
	addHalfStep := func(to int) float64 {
		half := (s.timeAfter(to) - now) / 2
		weight := math.Abs(half) / s.model.T
		simd.AddScaled(running, running, weight, o.evaluate(s, k, now+share*half))
		return weight
	}
	if s.step == 0 {
		clear(running)
		addHalfStep(1)
		return o.evaluate(s, k, 0)
	}
	addHalfStep(s.step - 1)
	if s.step == s.totalSteps() {
		return running
	}
	ahead, psi := addHalfStep(s.step+1), o.psi[:len(running)]
	simd.Combine(psi, s.model.T/now, running, -ahead*s.model.T/now, psi)
	return psi
}
