package particle

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// jumps is the effect of a block's Poisson processes. Their times and marks are exact, and the
// same on every grid. A system makes a step's jumps at the end of that step, in the order of their times.
type jumps struct {
	noEffect
	processes []process
	// merged is how many processes are listed together: all, or 1 if their order cannot matter.
	merged int
	// lists has the jumps of each clock's present step.
	lists []arrivals
	// x, param, field, marks and size hold the particles that jump together.
	x, param, field, marks, size [][]float64
	ones, isChosen               []float64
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
	// due has its jumps in the next round.
	due []arrival
}

type arrival struct{ particle, process int }

// arrivals are jumps in their order, and all the marks of each.
type arrivals struct {
	jumps []arrival
	marks []float64
}

func (a *arrivals) add(more arrivals, afresh bool) {
	if afresh {
		a.jumps, a.marks = a.jumps[:0], a.marks[:0]
	}
	a.jumps, a.marks = append(a.jumps, more.jumps...), append(a.marks, more.marks...)
}

// earlyJumps returns how many of each particle's jumps the source draws.
func earlyJumps(quasi bool) int {
	if quasi {
		return 6
	}
	return 1
}

// ordersJumps reports whether jumps of two processes may end elsewhere if they are swapped.
// Probes cannot rule that out.
func ordersJumps(m *description.Model) bool {
	return len(m.Jumps) > 1 && (m.Facts.JumpsVary || len(m.Walls) > 0 || m.Formulas == nil)
}

func newJumps(b *block) *jumps {
	m, mem, marks := b.model, b.memory, 0
	j := &jumps{processes: make([]process, len(m.Jumps)), merged: 1, lists: make([]arrivals, len(b.clocks))}
	if ordersJumps(m) {
		j.merged = len(m.Jumps)
	}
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
		mem.others += float64(b.size*(2+marks)) * math.Ceil(m.ExpectedJumps()*float64(c.stride)/float64(b.grid.steps))
	}
	mem.rows(&j.x, len(m.Initial), b.widest)
	mem.rows(&j.param, len(m.Param), b.widest)
	mem.rows(&j.size, len(m.Initial), b.widest)
	mem.rows(&j.field, m.Interactions.Fields(), b.widest)
	mem.rows(&j.marks, marks, b.widest)
	mem.row(&j.isChosen, b.size)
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

// tick lists the jumps of a fine step.
func (j *jumps) tick(b *block, n int) {
	list := &j.lists[0]
	list.add(arrivals{}, true)
	for first := 0; first < len(j.processes); first += j.merged {
		j.list(b, list, first, b.grid.timeAt(n+1))
	}
	for c := 1; c < len(b.clocks); c++ {
		j.lists[c].add(*list, b.clocks[c].beginsAt(n))
	}
}

// list adds the jumps up to a time of the merged processes from first on. They come in rounds, in
// which each particle makes its earliest. A round is sorted by process, so that few calls make it.
func (j *jumps) list(b *block, list *arrivals, first int, until float64) {
	merged := j.processes[first:][:j.merged]
	enqueue := func(i int) {
		earliest := 0
		for k := 1; k < len(merged); k++ {
			if merged[k].next[i] < merged[earliest].next[i] {
				earliest = k
			}
		}
		if p := &merged[earliest]; p.next[i] <= until {
			p.due = append(p.due, arrival{i, first + earliest})
		}
	}
	for i, time := range merged[0].next {
		if time <= until || len(merged) > 1 {
			enqueue(i)
		}
	}
	for at := len(list.jumps); !b.stopped(); {
		for k := range merged {
			list.jumps, merged[k].due = append(list.jumps, merged[k].due...), merged[k].due[:0]
		}
		if at == len(list.jumps) {
			return
		}
		for _, a := range list.jumps[at:] {
			i, p, f := a.particle, &j.processes[a.process], b.model.Jumps[a.process]
			for m, law := range f.Marks {
				list.marks = append(list.marks, description.Quantile(law, p.uniform(b, i, 1+m)))
			}
			p.count[i]++
			p.next[i] -= math.Log(p.uniform(b, i, 0)) / f.Rate
			enqueue(i)
		}
		at = len(list.jumps)
	}
}

// afterStep makes the jumps of a system's step. Those of one process and distinct particles go in one call.
func (j *jumps) afterStep(s *system) {
	list := &j.lists[slices.Index(s.block.clocks, s.clock)]
	f, marks := s.model.Jumps[0], list.marks
	for _, a := range list.jumps {
		i := a.particle
		if j.isChosen[i] != 0 || s.model.Jumps[a.process] != f || len(j.chosen) == s.block.widest {
			j.jumpTogether(s, f)
			f = s.model.Jumps[a.process]
		}
		if i < len(s.x[0]) && (s.alive == nil || s.alive[i] != 0) {
			for m := range f.Marks {
				j.marks[m][len(j.chosen)] = marks[m]
			}
			j.chosen, j.isChosen[i] = append(j.chosen, i), 1
		}
		marks = marks[len(f.Marks):]
	}
	j.jumpTogether(s, f)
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
	for _, pair := range [...][2][][]float64{{j.x, s.x}, {j.param, s.block.param}} {
		for k, row := range pair[1] {
			dst := pair[0][k]
			for at, i := range j.chosen {
				dst[at] = row[i]
			}
		}
	}
	for k, dst := range j.field {
		for at, i := range j.chosen {
			dst[at] = s.chunks[i/length].view.Field[k][i%length]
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
		j.isChosen[i] = 0
	}
	j.chosen = j.chosen[:0]
}
