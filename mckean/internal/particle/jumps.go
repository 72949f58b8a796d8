package particle

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// jumps is the effect of a block's Poisson processes. Their times and marks are exact, and the
// same on every grid. A system makes a step's jumps at the end of that step, one after another.
type jumps struct {
	noEffect
	processes []process
	// lists has the jumps of each clock's present step, for each process.
	lists [][]arrivals
	// x, param, field, marks and size hold the particles that jump together.
	x, param, field, marks, size [][]float64
	ones                         []float64
	chosen                       []int
	view                         description.View
	headers                      [][]float64
}

// process holds, for each particle, the time of its next jump and the number before it.
type process struct {
	next, count []float64
	// early[n] holds the uniforms of the wait for jump n and of its marks, for the first few
	// jumps. They come from the block's source, which may be a net.
	early [][][]float64
}

// arrivals are jumps in their order: the particles, and all the marks of each.
type arrivals struct {
	particles []int
	marks     []float64
}

func (a *arrivals) add(more arrivals, afresh bool) {
	if afresh {
		a.particles, a.marks = a.particles[:0], a.marks[:0]
	}
	a.particles, a.marks = append(a.particles, more.particles...), append(a.marks, more.marks...)
}

// earlyJumps returns how many of each particle's jumps the source draws.
func earlyJumps(quasi bool) int {
	if quasi {
		return 6
	}
	return 1
}

func newJumps(b *block) *jumps {
	m, mem, marks := b.model, b.memory, 0
	j := &jumps{processes: make([]process, len(m.Jumps))}
	for k, f := range m.Jumps {
		p := &j.processes[k]
		mem.row(&p.next, b.size)
		mem.row(&p.count, b.size)
		p.early = make([][][]float64, earlyJumps(b.isNet))
		for n := range p.early {
			mem.rows(&p.early[n], 1+len(f.Marks), b.size)
		}
		marks = max(marks, len(f.Marks))
	}
	for _, c := range b.clocks {
		j.lists = append(j.lists, make([]arrivals, len(m.Jumps)))
		mem.others += float64(b.size*(1+marks)) * math.Ceil(m.ExpectedJumps()*float64(c.stride)/float64(b.grid.steps))
	}
	mem.rows(&j.x, len(m.Initial), b.widest)
	mem.rows(&j.param, len(m.Param), b.widest)
	mem.rows(&j.size, len(m.Initial), b.widest)
	mem.rows(&j.field, m.Interactions.Fields(), b.widest)
	mem.rows(&j.marks, marks, b.widest)
	mem.row(&j.ones, b.widest)
	mem.whenAllocated(func() { simd.Fill(j.ones, 1) })
	return j
}

func (j *jumps) restart(b *block) {
	for k, p := range j.processes {
		for _, rows := range p.early {
			for _, row := range rows {
				b.source.Uniforms(row)
			}
		}
		clear(p.count)
		simd.Log(p.next, p.early[0][0])
		simd.Affine(p.next, -1/b.model.Jumps[k].Rate, p.next, 0)
	}
}

// uniform returns number k of those behind particle i's next jump.
func (p *process) uniform(b *block, i, k int) float64 {
	if n := int(p.count[i]); n < len(p.early) {
		return p.early[n][k][i]
	}
	return (float64(b.draws.Uint64()>>12) + 0.5) * 0x1p-52
}

// tick lists the jumps of a fine step, in rounds in which no particle jumps twice.
func (j *jumps) tick(b *block, n int) {
	until := b.grid.timeAt(n + 1)
	for k, f := range b.model.Jumps {
		p, list := &j.processes[k], &j.lists[0][k]
		list.add(arrivals{}, true)
		for i, time := range p.next {
			if time <= until {
				list.particles = append(list.particles, i)
			}
		}
		for at := 0; at < len(list.particles); at++ {
			i := list.particles[at]
			for m, law := range f.Marks {
				list.marks = append(list.marks, description.Quantile(law, p.uniform(b, i, 1+m)))
			}
			p.count[i]++
			p.next[i] -= math.Log(p.uniform(b, i, 0)) / f.Rate
			if p.next[i] <= until {
				list.particles = append(list.particles, i)
			}
		}
		for c := 1; c < len(b.clocks); c++ {
			j.lists[c][k].add(*list, b.clocks[c].beginsAt(n))
		}
	}
}

// afterStep makes the jumps of a system's step. Those of rising particles go in one call.
func (j *jumps) afterStep(s *system) {
	for k, f := range s.model.Jumps {
		list, last := &j.lists[slices.Index(s.block.clocks, s.clock)][k], -1
		for at, i := range list.particles {
			if i <= last || len(j.chosen) == s.block.widest {
				j.jumpTogether(s, f)
			}
			last = i
			if i >= len(s.x[0]) || s.alive != nil && s.alive[i] == 0 {
				continue
			}
			for m, mark := range list.marks[at*len(f.Marks):][:len(f.Marks)] {
				j.marks[m][len(j.chosen)] = mark
			}
			j.chosen = append(j.chosen, i)
		}
		j.jumpTogether(s, f)
	}
}

func (j *jumps) jumpTogether(s *system, f *description.Function) {
	n, length := len(j.chosen), s.chunks[0].high
	if n == 0 {
		return
	}
	j.headers = j.headers[:0]
	cut := func(rows [][]float64) [][]float64 {
		for _, row := range rows {
			j.headers = append(j.headers, row[:n:n])
		}
		return j.headers[len(j.headers)-len(rows) : len(j.headers) : len(j.headers)]
	}
	for at, i := range j.chosen {
		from := s.chunks[i/length].view
		for _, pair := range [...][2][][]float64{{j.x, from.X}, {j.param, from.Param}, {j.field, from.Field}} {
			for k, row := range pair[1] {
				pair[0][k][at] = row[i%length]
			}
		}
	}
	j.view = description.View{Time: s.chunks[0].view.Time, X: cut(j.x), Param: cut(j.param), Field: cut(j.field)}
	if s.alive != nil {
		j.view.Alive = j.ones[:n:n]
	}
	f.Call(cut(j.size), &j.view, cut(j.marks[:len(f.Marks)]))
	for at, i := range j.chosen {
		for k, x := range s.x {
			x[i] += j.size[k][at]
		}
		s.confine(i)
	}
	j.chosen = j.chosen[:0]
}
