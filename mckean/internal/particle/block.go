package particle

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// block is the coupled systems of one term, for several samples side by side.
type block struct {
	ctx    context.Context
	model  *description.Model
	study  *study
	scheme Scheme
	memory *memory
	grid   grid

	// source draws a value for each particle at once, common the common motions, and draws single numbers.
	source source
	common simd.Stream
	draws  *rand.Rand
	// isNet says that the source is quasi-random. oneCommonPath is the sampler's.
	isNet, oneCommonPath bool

	// lanes is the number of samples, size that of particles in all their finest
	// systems, and widest that in the longest chunk.
	lanes, size, widest int
	param               [][]float64
	// clocks[0] ticks at every fine step.
	clocks  []*clock
	systems []*system
	effects []effect
	// domain is one of them, if the model has edges.
	domain  *domain
	scratch scratch
}

// scratch is working memory that a block's systems use in turn.
type scratch struct {
	field *fieldMemory
	// kept is the scheme's, and as long as the block.
	kept [][]float64
	// As long as a chunk: the scheme's own rows, the states before a move, and the coefficients.
	stages, before, drift, diffusion [][]float64
	spare                            []float64
}

// newBlock claims a block's rows from some memory. It can run once that is allocated.
func (s *Sampler) newBlock(ctx context.Context, mem *memory, shapes []shape, lanes int, stream [32]byte) *block {
	m, seeds := s.Model, rand.NewChaCha8(stream)
	b := &block{
		ctx: ctx, model: m, study: s.study, scheme: s.Scheme, memory: mem, grid: grid{end: m.T, steps: int(shapes[0].steps)},
		draws: rand.New(seeds), isNet: s.Hierarchy.Quasi, oneCommonPath: s.oneCommonPath,
		lanes: lanes, size: lanes * int(shapes[0].particles),
	}
	if s.curve != nil && b.grid.steps%(len(s.curve.knots)-1) == 0 {
		b.grid.knots = s.curve.knots
	}
	if b.isNet {
		b.source = newQuasi(b, s.Hierarchy, seeds)
	} else {
		stream := &independent{}
		stream.Seed(seeds)
		b.source = stream
	}
	if m.Common > 0 {
		b.common.Seed(seeds)
	}
	mem.rows(&b.param, len(m.Param), b.size)
	// The peak of a population's statistic is sought in each chunk, which must then be a whole system.
	whole := slices.ContainsFunc(s.Observables, description.Observable.IsPopulationPeak)
	for _, sh := range shapes {
		sys := newSystem(b, sh, whole)
		b.systems, b.widest = append(b.systems, sys), max(b.widest, sys.chunkLength)
	}
	b.claimScratch()
	b.addEffects(s.Observables)
	return b
}

func (b *block) claimScratch() {
	w, m, needs := &b.scratch, b.model, b.scheme.needs(b.model)
	w.field = b.newFieldMemory(m.Interactions)
	b.memory.rows(&w.kept, needs.kept, b.size)
	b.memory.rows(&w.stages, needs.stages, b.widest)
	b.memory.row(&w.spare, max(b.widest, foldRoom))
	b.memory.rows(&w.drift, len(m.Initial), b.widest) // no drift is a drift of zeros
	if m.Diffusion.Given() {
		b.memory.rows(&w.diffusion, m.Diffusion.Outputs, b.widest)
	}
}

func (b *block) newFieldMemory(stages description.Interactions) *fieldMemory {
	return newFieldMemory(b.memory, stages, len(b.model.Initial)+len(b.model.Param), b.size, b.widest)
}

// run simulates fresh systems from 0 to T. It calls visit, if that is set, at
// time 0 and after each step of each system.
func (b *block) run(visit func(s *system)) error {
	b.start()
	if b.stopped() {
		return context.Cause(b.ctx)
	}
	for _, s := range b.systems {
		if visit != nil {
			visit(s)
		}
	}
	for n := range b.grid.steps {
		b.tick(n)
		for _, s := range b.systems {
			if s.clock.end != n+1 {
				continue
			}
			s.advance()
			if b.stopped() {
				return context.Cause(b.ctx)
			}
			if visit != nil {
				visit(s)
			}
		}
	}
	return nil
}

func (b *block) stopped() bool { return b.ctx.Err() != nil }

// start draws the initial states and the parameters, which all the systems share.
func (b *block) start() {
	b.source.restart()
	x := b.systems[0].x
	for j, law := range b.model.Initial {
		b.draw(x[j], law)
	}
	for j, law := range b.model.Param {
		b.draw(b.param[j], law)
	}
	b.model.Complete(b.draws, x, b.param, b.stopped)
	for i, s := range b.systems {
		s.step = 0
		for j := 0; i > 0 && j < len(x); j++ {
			copy(s.x[j], x[j])
		}
	}
	if b.oneCommonPath {
		b.common.Seed(rand.NewChaCha8([32]byte{}))
	}
	for _, e := range b.effects {
		e.restart(b)
	}
}

func (b *block) draw(dst []float64, law description.Law) {
	shift, scale, normal, ok := description.Affine(law)
	switch {
	case !ok:
		b.source.Uniforms(dst)
		for i := 0; i < len(dst) && !b.stopped(); i++ {
			dst[i] = law.Quantile(dst[i])
		}
		return
	case scale == 0:
		clear(dst)
	case normal:
		b.source.Normals(dst)
	default:
		b.source.Uniforms(dst)
	}
	simd.Affine(dst, scale, dst, shift)
}

// allFinite reports whether no value in some rows is NaN or infinite.
func (b *block) allFinite(rows [][]float64) bool {
	for _, row := range rows {
		var sum [1]float64
		fold(sum[:], 1, row, b.scratch.spare)
		if !finite(sum[0]) {
			return false
		}
	}
	return true
}

func finite(x float64) bool { return !math.IsNaN(x - x) }
