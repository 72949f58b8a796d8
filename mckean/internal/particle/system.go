package particle

import (
	"math"

	"github.com/meanfield/meanfield/mckean/internal/description"
)

// system is one of a block's simulations, with the states of all its lanes.
type system struct {
	layout
	block *block
	model *description.Model
	clock *clock
	// index is its place in the block. Its mean enters a sample with the weight.
	index  int
	weight float64
	// step counts the steps taken.
	step   int
	x      [][]float64
	alive  []float64
	chunks []chunk
	field  *field
	// hasField says that an effect has set the field for the next sweep.
	hasField bool
	// path holds the running value of each observable of the path.
	path [][]float64
}

// layout is how the particles of some systems lie in a row.
type layout struct {
	// width is the number of lanes: the block's, times the groups. Each has so many particles.
	width, particles int
	// chunkLength is a multiple of the width. The last chunk may be shorter.
	chunkLength int
}

// chunkValues is about how many particles a model's function gets at once:
// enough to hide the call, and few enough to stay in the first cache.
const chunkValues = 640

func newLayout(width, particles int, oneChunk bool) layout {
	each := max(chunkValues/width, 1)
	if 2*particles <= 3*each || oneChunk {
		each = particles
	}
	return layout{width, particles, width * each}
}

func (l layout) size() int { return l.width * l.particles }

func (l layout) chunkCount() int { return (l.size() + l.chunkLength - 1) / l.chunkLength }

func (l layout) chunkBounds(i int) (low, high int) {
	return i * l.chunkLength, min((i+1)*l.chunkLength, l.size())
}

// gather copies one lane of a row.
func (l layout) gather(dst, row []float64, lane int) {
	for p := range dst {
		dst[p] = row[p*l.width+lane]
	}
}

func (l layout) scatter(row, from []float64, lane int) {
	for p, value := range from {
		row[p*l.width+lane] = value
	}
}

// chunk is a part of a system, with every slice that stepping it needs.
type chunk struct {
	low, high int
	// view is what the coefficients see, and trial is for a scheme to try other states with.
	view                                            *description.View
	trial                                           description.View
	z, area, kept, stages, before, drift, diffusion [][]float64
}

func newSystem(b *block, from shape, oneChunk bool) *system {
	steps := int(from.steps)
	s := &system{
		layout: newLayout(b.lanes*int(from.groups), int(from.particles), oneChunk),
		block:  b, model: b.model, clock: b.clockFor((b.grid.steps + steps - 1) / steps), index: len(b.systems), weight: from.weight,
	}
	b.memory.rows(&s.x, len(b.model.Initial), s.size())
	if b.model.Absorbs() {
		b.memory.row(&s.alive, s.size())
	}
	b.memory.whenAllocated(s.cutIntoChunks)
	return s
}

func (s *system) cutIntoChunks() {
	w := &s.block.scratch
	s.field = s.fieldOf(w.field, s.x)
	s.chunks = make([]chunk, s.chunkCount())
	for i := range s.chunks {
		c := &s.chunks[i]
		c.low, c.high = s.chunkBounds(i)
		if n := c.high - c.low; i > 0 && n == s.chunkLength {
			first := &s.chunks[0]
			c.stages, c.before, c.drift, c.diffusion = first.stages, first.before, first.drift, first.diffusion
		} else {
			c.stages, c.before, c.drift, c.diffusion = window(w.stages, 0, n), window(w.before, 0, n), window(w.drift, 0, n), window(w.diffusion, 0, n)
		}
		c.view, c.z, c.area, c.kept = &s.field.views[i], c.of(s.clock.z), c.of(s.clock.area), c.of(w.kept)
	}
}

// fieldOf returns the field that the system's particles would have at the states x.
func (s *system) fieldOf(m *fieldMemory, x [][]float64) *field {
	return m.of(s.block.ctx, s.layout, description.View{X: x, Param: s.block.param, Alive: s.alive})
}

// of returns the chunk's part of rows that are as long as its system.
func (c *chunk) of(rows [][]float64) [][]float64 { return window(rows, c.low, c.high) }

// totalSteps returns the number of this system's steps from 0 to T.
func (s *system) totalSteps() int { return (s.block.grid.steps + s.clock.stride - 1) / s.clock.stride }

// timeAfter returns the time after so many of this system's steps.
func (s *system) timeAfter(steps int) float64 {
	g := &s.block.grid
	return g.timeAt(min(steps*s.clock.stride, g.steps))
}

func (s *system) time() float64 { return s.timeAfter(s.step) }

// evaluationTime returns the time that the model's functions see in the present step.
func (s *system) evaluationTime() float64 {
	study := s.block.study
	if !study.randomTimes || study.poleAtEnd && s.step+1 == s.totalSteps() {
		return s.time()
	}
	return min(s.time()+s.clock.dt*s.clock.phase, math.Nextafter(s.model.T, 0))
}

// advance takes one step.
func (s *system) advance() {
	for _, e := range s.block.effects {
		e.beforeStep(s)
	}
	s.block.scheme.step(s)
	for _, e := range s.block.effects {
		e.afterStep(s)
	}
	s.step++
}

// sweep computes the field of the present states. Then, a chunk at a time, it evaluates the
// coefficients and has move update the states. It gives up early if the block is stopped.
func (s *system) sweep(move func(*system, *chunk)) {
	b := s.block
	if !s.hasField {
		s.field.compute(s.evaluationTime())
	}
	s.hasField = false
	for i := 0; i < len(s.chunks) && !b.stopped(); i++ {
		c := &s.chunks[i]
		s.evaluate(c)
		for _, e := range b.effects {
			e.beforeMove(s, c)
		}
		move(s, c)
		for _, e := range b.effects {
			e.afterMove(s, c)
		}
	}
}

// evaluate sets a chunk's coefficients. The field must be up to date.
func (s *system) evaluate(c *chunk) {
	if s.model.Drift.Given() {
		s.model.Drift.Call(c.drift, c.view, nil)
	}
	if s.model.Diffusion.Given() {
		s.model.Diffusion.Call(c.diffusion, c.view, nil)
	}
}
