package particle

import (
	"context"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/ranks"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// fieldMemory is what the fields of a block's systems use in turn.
type fieldMemory struct {
	stages description.Interactions
	// values is as long as the block: what Averages wrote, or else the field itself.
	values [][]float64
	// short is as long as a chunk: the means of Averages, or the kernel of a Pair.
	short [][]float64
	// gathered holds a Pair's partners twice over, or the rows of one system.
	gathered []float64
	// partial holds one chunk's part of a mean, and spare is for fold.
	partial, spare []float64
	// headers and seen spare a call its allocations.
	headers [][]float64
	seen    description.View
}

// newFieldMemory is for size particles, in chunks of at most widest. Their states and parameters have so many rows.
func newFieldMemory(mem *memory, stages description.Interactions, stateRows, size, widest int) *fieldMemory {
	rows, gathered := stages.Fields(), 0
	for _, f := range stages {
		switch f.Kind {
		case description.Pair, description.Ranks, description.Checked:
			gathered = max(gathered, 2*len(f.Reads)+2*max(len(f.Parity), 1))
		case description.Measure:
			gathered = max(gathered, stateRows+f.Outputs+1)
		}
	}
	m := &fieldMemory{stages: stages, headers: make([][]float64, gathered+rows)}
	mem.rows(&m.values, rows, size)
	mem.rows(&m.short, rows, widest)
	mem.row(&m.gathered, gathered*size)
	mem.row(&m.partial, widest)
	mem.row(&m.spare, foldRoom)
	return m
}

// field is the interactions of some states.
type field struct {
	*fieldMemory
	layout
	ctx context.Context
	// whole has the states, and values in place of the field. views has each chunk.
	whole description.View
	views []description.View
}

// of returns the field of the first particles in a view. Computing it stops early once ctx ends.
func (m *fieldMemory) of(ctx context.Context, l layout, states description.View) *field {
	part := func(low, high int) description.View {
		v := description.View{X: window(states.X, low, high), Param: window(states.Param, low, high), Field: window(m.values, low, high)}
		if states.Alive != nil {
			v.Alive = states.Alive[low:high:high]
		}
		return v
	}
	f := &field{fieldMemory: m, layout: l, ctx: ctx, whole: part(0, l.size()), views: make([]description.View, l.chunkCount())}
	for i := range f.views {
		low, high := l.chunkBounds(i)
		v := part(low, high)
		for _, stage := range m.stages {
			for k := stage.Sees.Field; stage.Kind == description.Averages && k < stage.Sees.Field+stage.Outputs; k++ {
				// Every chunk starts at lane 0, so one chunk's worth of means is the field of them all.
				v.Own, v.Field[k] = append(v.Own, v.Field[k]), m.short[k][:high-low:high-low]
			}
		}
		f.views[i] = v
	}
	return f
}

// withField calls use with a view of some states that has their field too.
func withField(ctx context.Context, stages description.Interactions, lanes int, states *description.View, use func(*description.View)) {
	var mem memory
	size := len(states.X[0])
	m := newFieldMemory(&mem, stages, len(states.X)+len(states.Param), size, size)
	mem.allocate()
	defer mem.release()
	f := m.of(ctx, newLayout(lanes, size/lanes, true), *states)
	f.compute(states.Time)
	use(&f.views[0])
}

// Measure writes the field that some numbered stages give one system, and after it the particles' Own.
func Measure(stages description.Interactions, out [][]float64, states *description.View) {
	withField(context.Background(), stages, 1, states, func(v *description.View) {
		for k, row := range slices.Concat(v.Field, v.Own) {
			copy(out[k], row)
		}
	})
}

func (f *field) stopped() bool { return f.ctx.Err() != nil }

// compute brings the field up to date with the states.
func (f *field) compute(time float64) { f.follow(f, time) }

// follow computes the field that a population of the same layout exerts on these particles. If that
// is another, its own field must be up to date.
func (f *field) follow(population *field, time float64) {
	// Up to this many particles, comparing all pairs is quicker than sorting.
	const fewToSort = 64
	for i := range f.views {
		f.views[i].Time = time
	}
	for _, stage := range f.stages {
		switch {
		case stage.Kind == description.Local || stage.Kind == description.Averages:
			f.evaluate(stage, population)
		case stage.Kind == description.Measure:
			f.measure(stage, population)
		case stage.Kind == description.Checked:
			f.recompute(stage, population)
		case stage.Kind == description.Ranks && f.particles > fewToSort:
			f.rank(stage, population)
		default:
			f.sumPairs(stage, population)
		}
	}
}

// seenBy returns as much of a chunk as a stage sees, and the rows that it makes.
func (f *field) seenBy(stage *description.Function, chunk int) (seen *description.View, out [][]float64) {
	v := &f.views[chunk]
	f.seen = *v
	f.seen.Field, f.seen.Own = v.Field[:stage.Sees.Field:stage.Sees.Field], v.Own[:stage.Sees.Own:stage.Sees.Own]
	if stage.Kind == description.Averages {
		return &f.seen, v.Own[stage.Sees.Own:][:stage.Outputs:stage.Outputs]
	}
	return &f.seen, v.Field[stage.Sees.Field:][:stage.Outputs:stage.Outputs]
}

// evaluate adds up each chunk's values while they are in cache.
func (f *field) evaluate(stage *description.Function, population *field) {
	sums := f.views[0].Field[stage.Sees.Field:][:stage.Outputs]
	for i := 0; i < len(f.views) && !f.stopped(); i++ {
		seen, out := f.seenBy(stage, i)
		stage.Call(out, seen, nil)
		for k := 0; k < len(out) && stage.Kind == description.Averages && population == f; k++ {
			switch {
			case stage.Largest:
				f.takeLargest(sums[k][:f.width], out[k], i == 0)
			case i == 0:
				fold(sums[k][:f.width], 1/float64(f.particles), out[k], f.spare)
			default:
				fold(f.partial[:f.width], 1/float64(f.particles), out[k], f.spare)
				simd.Add(sums[k][:f.width], sums[k], f.partial)
			}
		}
	}
	for k := 0; k < len(sums) && stage.Kind == description.Averages; k++ {
		if population != f {
			copy(sums[k][:f.width], population.views[0].Field[stage.Sees.Field+k])
		}
		simd.Repeat(sums[k], f.width)
	}
}

// takeLargest sets each lane of dst to its largest value in a chunk, and in dst unless the chunk is the first.
func (f *field) takeLargest(dst, chunk []float64, isFirst bool) {
	copy(f.partial, chunk)
	for rows := len(chunk) / f.width; rows > 1; rows -= rows / 2 {
		simd.Max(f.partial[:rows/2*f.width], f.partial, f.partial[(rows-rows/2)*f.width:])
	}
	if isFirst {
		copy(dst, f.partial)
	}
	simd.Max(dst, dst, f.partial)
}

// sumPairs averages the kernel over all partners. Rotating the states by a row
// gives every particle its next partner in the same lane.
func (f *field) sumPairs(stage *description.Function, population *field) {
	size := f.size()
	for j, row := range stage.Reads {
		copy(f.gathered[2*j*size:], population.whole.Row(row))
		copy(f.gathered[(2*j+1)*size:], population.whole.Row(row))
	}
	// With a parity, each of the first half of the rotations gives the partner's term too. Those
	// terms add up in returned, which is two copies long, as the partners' rows are.
	shifts, serving, returned := f.particles, 0, f.gathered[2*len(stage.Reads)*size:]
	if stage.Parity != nil && population == f {
		shifts, serving = f.particles/2+1, (f.particles-1)/2
		clear(returned[:2*stage.Outputs*size])
	}
	partners, kernel := f.headers[:len(stage.Reads):len(stage.Reads)], f.headers[len(stage.Reads):][:stage.Outputs:stage.Outputs]
	for i := range f.views {
		low, high := f.chunkBounds(i)
		n := high - low
		seen, sums := f.seenBy(stage, i)
		for k, sum := range sums {
			clear(sum)
			kernel[k] = f.short[stage.Sees.Field+k][:n:n]
		}
		for shift := 0; shift < shifts; shift++ {
			if shift%8 == 0 && f.stopped() {
				return
			}
			from := low + shift*f.width
			for j := range partners {
				partners[j] = f.gathered[2*j*size+from:][:n:n]
			}
			stage.Call(kernel, seen, partners)
			for k, sum := range sums {
				switch {
				case shift > 0 && shift <= serving:
					simd.AddTwice(sum, returned[2*k*size+from:], kernel[k])
				case shift > 0 && stage.Largest:
					simd.Max(sum, sum, kernel[k])
				default:
					simd.Add(sum, sum, kernel[k])
				}
			}
		}
	}
	for k, sum := range f.whole.Field[stage.Sees.Field:][:stage.Outputs] {
		if serving > 0 {
			sign := float64(stage.Parity[k])
			simd.Step(sum, sign, returned[2*k*size:], sign, returned[(2*k+1)*size:])
		}
		if !stage.Largest {
			simd.Affine(sum, 1/float64(f.particles), sum, 0)
		}
	}
}

// oneSystem returns so many rows, each with room for one lane's particles.
func (f *field) oneSystem(count int) [][]float64 {
	n := f.particles
	for j := range count {
		f.headers[j] = f.gathered[j*n:][:n:n]
	}
	return slices.Clip(f.headers[:count])
}

// measure hands each lane's particles to the model in turn. A Measure gives the field only of
// the particles that it is given, so each outside particle replaces one of the population for a call.
func (f *field) measure(stage *description.Function, population *field) {
	d, state := len(f.whole.X), len(f.whole.X)+len(f.whole.Param)
	rows := f.oneSystem(state + 1 + stage.Outputs)
	in, out := rows[:state], rows[state+1:]
	f.seen = description.View{Time: f.views[0].Time, X: rows[:d:d], Param: rows[d:state:state]}
	if f.whole.Alive != nil {
		in, f.seen.Alive = rows[:state+1], rows[state]
	}
	input := func(of *field, j int) []float64 {
		if j == state {
			return of.whole.Alive
		}
		return of.whole.Row(j)
	}
	for lane := 0; lane < f.width && !f.stopped(); lane++ {
		for j, row := range in {
			f.gather(row, input(population, j), lane)
		}
		if population == f {
			stage.Call(out, &f.seen, nil)
			for k, row := range out {
				f.scatter(f.whole.Field[stage.Sees.Field+k], row, lane)
			}
			continue
		}
		for p := 0; p < f.particles && !f.stopped(); p++ {
			at := p*f.width + lane
			for j, row := range in {
				row[p] = input(f, j)[at]
			}
			stage.Call(out, &f.seen, nil)
			for k, row := range out {
				f.whole.Field[stage.Sees.Field+k][at] = row[p]
			}
			for j, row := range in {
				row[p] = input(population, j)[at]
			}
		}
	}
}

func (f *field) rank(stage *description.Function, population *field) {
	rows := f.oneSystem(stage.Outputs + 1 + len(stage.Reads))
	out, queries, reads := rows[:stage.Outputs], rows[stage.Outputs], rows[stage.Outputs+1:]
	for lane := 0; lane < f.width && !f.stopped(); lane++ {
		f.gather(queries, f.whole.Row(stage.Query), lane)
		for j, row := range stage.Reads {
			f.gather(reads[j], population.whole.Row(row), lane)
		}
		ranks.Below(out, queries, reads[0], reads[1:], stage.OrEqual)
		for k, row := range out {
			f.scatter(f.whole.Field[stage.Sees.Field+k], row, lane)
		}
	}
}

const (
	// foldColumns is the fewest that keep the vector adders busy.
	foldColumns = 32
	foldRoom    = 2 * foldColumns
)

// fold sets dst to scale times the sum of x's pieces of that length. Short pieces are first added
// several side by side, in spare, which must have foldRoom values.
func fold(dst []float64, scale float64, x, spare []float64) {
	if len(dst) < foldColumns && len(x) >= 4*foldColumns {
		wide := spare[:(foldColumns+len(dst)-1)/len(dst)*len(dst)]
		simd.Fold(wide, 1, x)
		if rest := x[len(x)-len(x)%len(wide):]; len(rest) > 0 {
			simd.Add(wide[:len(rest)], wide, rest)
		}
		x = wide
	}
	simd.Fold(dst, scale, x)
}
