package particle

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// block is the coupled systems of one term, for several samples side by side.
type block struct {
	*Model
	ctx    context.Context
	memory *arena
	source source
	draws  *rand.Rand

	// lanes is the number of samples, size that of particles in all their
	// finest systems, and steps that of the finest time steps.
	lanes, size, steps int
	param              [][]float64
	// clocks[0] ticks at every fine step.
	clocks  []clock
	systems []*system
	scratch scratch
}

// clock adds up the Brownian increments of stride fine steps.
type clock struct {
	stride int
	z      [][]float64
}

// scratch is working memory that a block's systems use in turn.
type scratch struct {
	// As long as the block: what Averages wrote, or else the field itself.
	interaction [][]float64
	// For Pair, the states twice over; for Measure, one system's rows.
	gathered [][]float64
	// As long as a chunk.
	field, drift, diffusion, shifted, above, below [][]float64
	spare                                          []float64
	partners                                       [][]float64
}

// chunkValues is about how many particles a model's function gets at once:
// enough to hide the call, and few enough to stay in the first cache.
const chunkValues = 640

// noises returns the number of Brownian motions.
func (m *Model) noises() int {
	switch {
	case m.Noises > 0:
		return m.Noises
	case m.Diffusion != nil || slices.ContainsFunc(m.Sigma, func(s float64) bool { return s != 0 }):
		return len(m.Initial)
	}
	return 0
}

func (s *Sampler) newBlock(ctx context.Context, shapes []shape, lanes int, stream [32]byte) *block {
	m, seeds := s.Model, rand.NewChaCha8(stream)
	b := &block{
		Model: m, ctx: ctx, memory: newArena(int(s.rowsNeeded(shapes)*shapes[0].particles) * lanes), draws: rand.New(seeds),
		lanes: lanes, size: lanes * int(shapes[0].particles), steps: int(shapes[0].steps),
	}
	if s.Hierarchy.Quasi {
		q := &quasi{hierarchy: s.Hierarchy, lanes: lanes, steps: b.steps}
		q.scrambler.Source, q.scrambler.InOrder = rand.NewPCG(seeds.Uint64(), seeds.Uint64()), s.Hierarchy.Subset
		q.padding.Seed(seeds)
		for range bridgeRows(shapes[0].steps) {
			q.sums = append(q.sums, b.memory.rows(m.noises(), b.size))
		}
		b.source = q
	} else {
		stream := &independent{}
		stream.Seed(seeds)
		b.source = stream
	}
	b.param = b.memory.rows(len(m.Param), b.size)
	widest := 0
	for _, sh := range shapes {
		widest = max(widest, chunkSize(lanes*int(sh.groups), int(sh.particles)))
	}
	b.allocateScratch(widest)
	for _, sh := range shapes {
		b.systems = append(b.systems, newSystem(b, sh))
	}
	return b
}

func (b *block) allocateScratch(chunk int) {
	d, s, rows := len(b.Initial), &b.scratch, b.memory.rows
	s.interaction = rows(b.Fields, b.size)
	s.field, s.drift, s.spare = rows(b.Fields, chunk), rows(d, chunk), b.memory.slice(max(chunk, 2*abreast))
	switch {
	case b.Pair != nil:
		s.gathered, s.partners = rows(d, 2*b.size), make([][]float64, d)
	case b.Measure != nil:
		s.gathered = rows(d+len(b.Param)+b.Fields, b.size/b.lanes)
	}
	if b.Diffusion != nil {
		s.diffusion = rows(d*max(b.Noises, 1), chunk)
		if b.Milstein {
			s.shifted, s.above, s.below = rows(d, chunk), rows(d, chunk), rows(d, chunk)
		}
	}
}

// noiseFor returns the increments over stride fine steps.
func (b *block) noiseFor(stride int) [][]float64 {
	for _, c := range b.clocks {
		if c.stride == stride {
			return c.z
		}
	}
	b.clocks = append(b.clocks, clock{stride, b.memory.rows(b.noises(), b.size)})
	return b.noiseFor(stride)
}

// run simulates fresh systems from 0 to T. It calls visit, if that is set, at
// time 0 and after each step of each system.
func (b *block) run(visit func(s *system, step int)) error {
	if err := b.start(); err != nil {
		return err
	}
	for _, s := range b.systems {
		if visit != nil {
			visit(s, 0)
		}
	}
	fine := b.clocks[0].z
	for n := range b.steps {
		b.source.increments(fine)
		for _, c := range b.clocks[1:] {
			for k, sum := range c.z {
				if n%c.stride == 0 {
					copy(sum, fine[k])
				} else {
					simd.Add(sum, sum, fine[k])
				}
			}
		}
		for _, s := range b.systems {
			if s.stride > 1 && (n+1)%s.stride != 0 {
				continue
			}
			s.advance()
			if b.stopped() {
				return context.Cause(b.ctx)
			}
			if visit != nil {
				visit(s, s.step)
			}
		}
	}
	return nil
}

func (b *block) stopped() bool { return b.ctx.Err() != nil }

// start draws the initial states and the parameters, which all the systems share.
func (b *block) start() error {
	b.source.restart()
	x := b.systems[0].x
	for j, law := range b.Initial {
		b.draw(x[j], law)
	}
	for j, law := range b.Param {
		b.draw(b.param[j], law)
	}
	if b.Draw != nil {
		rows := slices.Concat(x, b.param)
		one := make([]float64, len(rows))
		for i := 0; i < b.size && !b.stopped(); i++ {
			for j, row := range rows {
				one[j] = row[i]
			}
			b.Draw(b.draws, one[:len(x):len(x)], one[len(x):])
			for j, row := range rows {
				row[i] = one[j]
			}
		}
	}
	for i, s := range b.systems {
		s.step = 0
		for j := 0; i > 0 && j < len(x); j++ {
			copy(s.x[j], x[j])
		}
	}
	if b.stopped() {
		return context.Cause(b.ctx)
	}
	return nil
}

func (b *block) draw(dst []float64, law Law) {
	switch {
	case law.Quantile != nil:
		b.source.Uniforms(dst)
		for i := 0; i < len(dst) && !b.stopped(); i++ {
			dst[i] = law.Quantile(dst[i])
		}
		return
	case law.Scale == 0:
		clear(dst)
	case law.Normal:
		b.source.Normals(dst)
	default:
		b.source.Uniforms(dst)
	}
	simd.Affine(dst, law.Scale, dst, law.Shift)
}

// finite reports whether no value in x is NaN or infinite.
func (b *block) finite(x []float64) bool {
	var sum [1]float64
	b.fold(sum[:], 1, x)
	return !math.IsNaN(sum[0] - sum[0])
}

// abreast is the fewest columns that keep the adders busy.
const abreast = 32

// fold sets dst to scale times the sum of x's rows of that length. Short rows are
// first added several abreast, to fill the vectors.
func (b *block) fold(dst []float64, scale float64, x []float64) {
	if len(dst) < abreast && len(x) >= 4*abreast {
		wide := b.scratch.spare[:(abreast+len(dst)-1)/len(dst)*len(dst)]
		simd.Fold(wide, 1, x)
		if rest := x[len(x)-len(x)%len(wide):]; len(rest) > 0 {
			simd.Add(wide[:len(rest)], wide, rest)
		}
		x = wide
	}
	simd.Fold(dst, scale, x)
}
