package particle

import (
	"slices"
	"sync"

	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// memory is the rows of a simulation. Each part claims its own when it is made, so the total is
// known, and can be priced, before any is allocated.
type memory struct {
	claims []claim
	// values is the total of the claims. others counts what the parts allocate for themselves.
	values, others float64
	// pending are the steps of set-up that need the rows.
	pending []func()
	buffer  *[]float64
}

// claim is for count rows of n zeros, to be put in rows, or else for one, to be put in row.
type claim struct {
	rows     *[][]float64
	row      *[]float64
	count, n int
}

// padded returns the room for a row, so that the next starts on a cache line too.
func padded(n int) int { return (n + simd.LineValues - 1) / simd.LineValues * simd.LineValues }

func (m *memory) add(c claim) {
	m.claims = append(m.claims, c)
	m.values += float64(c.count) * float64(padded(c.n))
}

func (m *memory) rows(dst *[][]float64, count, n int) {
	if count > 0 {
		m.add(claim{rows: dst, count: count, n: n})
	}
}

func (m *memory) row(dst *[]float64, n int) { m.add(claim{row: dst, count: 1, n: n}) }

func (m *memory) whenAllocated(f func()) { m.pending = append(m.pending, f) }

func (m *memory) bytes() float64 { return 8 * (m.values + m.others) }

// mostLanes bounds the samples that are drawn side by side. Each holds all its parts, and
// their moments are taken without a look at the clock.
func (s *Sampler) mostLanes() int64 {
	const manyParts, fewLanes = 1 << 15, 16
	if s.parts() > manyParts {
		return fewLanes
	}
	return blockValues
}

// bytesOfParts returns what a batch needs besides its rows: its moments, and for each part a
// block's own moments and two headers of its row.
func (s *Sampler) bytesOfParts() float64 {
	const header = 24
	return moments.Bytes(s.parts(), s.Band) + moments.Bytes(s.parts(), 0) + 2*header*float64(s.parts())
}

// buffers outlive a batch. Fresh memory is slow, since each page faults once.
var buffers = sync.Pool{New: func() any { return new([]float64) }}

// allocate meets the claims. The caller must release the memory.
func (m *memory) allocate() {
	const spare = 1 << 16 // so that one buffer serves the blocks of any small model
	m.buffer = buffers.Get().(*[]float64)
	if len(*m.buffer) < int(m.values) {
		*m.buffer = simd.Aligned(int(m.values) + spare)
	}
	free := (*m.buffer)[:int(m.values)]
	clear(free)
	take := func(n int) []float64 {
		row := free[:n:n]
		free = free[padded(n):]
		return row
	}
	for _, c := range m.claims {
		if c.row != nil {
			*c.row = take(c.n)
			continue
		}
		*c.rows = make([][]float64, c.count)
		for k := range c.count {
			(*c.rows)[k] = take(c.n)
		}
	}
	for _, f := range m.pending {
		f()
	}
}

func (m *memory) release() { buffers.Put(m.buffer) }

// window returns the columns from low to high of rows.
func window(rows [][]float64, low, high int) [][]float64 {
	cut := make([][]float64, len(rows))
	for k, row := range rows {
		cut[k] = row[low:high:high]
	}
	return cut
}

// table returns rows of zeros.
func table(count, n int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, count*n), n))
}

func cloneRows(rows [][]float64) (clone [][]float64) {
	for _, row := range rows {
		clone = append(clone, slices.Clone(row))
	}
	return clone
}
