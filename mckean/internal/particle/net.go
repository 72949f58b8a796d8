package particle

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/simd"
	"github.com/meanfield/meanfield/mckean/internal/sobol"
)

// bridgeNodes is the most bisections of [0, T] that take Sobol' coordinates.
// Without Lévy areas, finer scales are pseudo-random, so that memory does not grow with N.
const bridgeNodes = 256

// quasi gives particle p the p-th point of a scrambled net: first its initial
// state and parameters, then its Brownian path from coarse scales to fine.
//
// A large system is far larger than the caches. So each coordinate is made, and used up, a
// strip at a time.
type quasi struct {
	padding simd.Stream
	// nets are one for each number that a bisection draws: two with Lévy areas.
	nets               []net
	hierarchy          Hierarchy
	lanes, size, steps int
	motions            int
	// used counts the coordinates taken before the path.
	used int
	// pending is a stack of the stretches of path still to come, the next on top. sums has the
	// rows for each depth of that stack: the increments, and then the areas.
	pending []stretch
	sums    [][][]float64
	spare   [][]float64
}

// net makes one coordinate, or pseudo-random numbers beyond the last.
type net struct {
	sobol.Scrambler
	isPadding bool
}

func newQuasi(b *block, h Hierarchy, seeds *rand.ChaCha8) *quasi {
	q := &quasi{hierarchy: h, lanes: b.lanes, size: b.size, steps: b.grid.steps, motions: b.model.OwnMotions(), nets: make([]net, 1, 2)}
	q.nets[0].Source, q.nets[0].InOrder = rand.NewPCG(seeds.Uint64(), seeds.Uint64()), h.Subset
	q.padding.Seed(seeds)
	if b.scheme.needs(b.model).areas {
		q.nets = append(q.nets, q.nets[0])
	}
	q.sums = make([][][]float64, bridgeRows(float64(q.steps), len(q.nets) > 1))
	for depth := range q.sums {
		b.memory.rows(&q.sums[depth], len(q.nets)*q.motions, b.size)
	}
	b.memory.rows(&q.spare, 4, sobol.StripLength(b.size, b.lanes))
	return q
}

// stretch is some consecutive steps, and its node in the tree of bisections.
type stretch struct{ steps, node int }

// bridgeRows is the deepest that the stack gets: a first part has at most half its stretch's steps, and at least two.
func bridgeRows(steps float64, areas bool) int {
	if !areas {
		steps = min(steps, 2*bridgeNodes)
	}
	return max(int(math.Log2(steps)), 1)
}

func (q *quasi) restart() { q.used, q.pending = 0, q.pending[:0] }

func (q *quasi) uniforms(dst []float64, dim int) {
	if dim < sobol.Dimensions {
		q.nets[0].Fill(dst, q.lanes, dim)
	} else {
		q.padding.Uniforms(dst)
	}
}

func (q *quasi) Uniforms(dst []float64) {
	q.uniforms(dst, q.used)
	q.used++
}

// withinStep takes the coordinates that follow the path's.
func (q *quasi) withinStep(dst []float64, n int) {
	q.uniforms(dst, q.used+min(2*q.steps, bridgeNodes)*q.motions+n)
}

func (q *quasi) Normals(dst []float64) {
	q.eachStrip(q.nets[:1], q.used, func(at int, normals [][]float64) { copy(dst[at:], normals[0]) })
	q.used++
}

// eachStrip hands use the standard normals of some coordinates, from dim on, a strip at a time.
func (q *quasi) eachStrip(nets []net, dim int, use func(at int, normals [][]float64)) {
	for i := range nets {
		nets[i].isPadding = dim+i >= sobol.Dimensions
		if !nets[i].isPadding {
			nets[i].Begin(q.size, q.lanes, dim+i)
		}
	}
	for at, strip := 0, len(q.spare[0]); at < q.size; at += strip {
		for i := range nets {
			if nets[i].isPadding {
				q.padding.Normals(q.spare[i])
			} else {
				nets[i].Strip(q.spare[i], at/strip)
				simd.NormalQuantile(q.spare[i], q.spare[i])
			}
		}
		use(at, q.spare)
	}
}

// increments walks the Brownian bridge depth first, which yields the steps in order.
func (q *quasi) increments(z, areas [][]float64) {
	// row returns where a stretch of so many steps keeps number i of motion k. The next step goes straight to the clock.
	row := func(depth, steps, k, i int) []float64 {
		if steps == 1 {
			return [2][][]float64{z, areas}[i][k]
		}
		return q.sums[depth][i*q.motions+k]
	}
	if len(q.pending) == 0 {
		q.pending = append(q.pending, stretch{q.steps, 1})
		for k := range z {
			q.eachStrip(q.nets, q.used+k*len(q.nets), func(at int, normals [][]float64) {
				for i := range q.nets {
					simd.Affine(q.sums[0][i*q.motions+k][at:][:len(normals[i])], spreads(q.steps)[i], normals[i], 0)
				}
			})
		}
	}
	for {
		top := len(q.pending) - 1
		s := q.pending[top]
		if s.steps == 1 {
			for k := range z {
				for i := range q.nets {
					copy(row(top, 1, k, i), q.sums[top][i*q.motions+k])
				}
			}
			q.pending = q.pending[:top]
			return
		}
		first, rest, dim := stretch{q.firstPart(s.steps), 2 * s.node}, 2*s.node+1, q.used+s.node*q.motions*len(q.nets)
		const half = sobol.Dimensions / 2
		switch {
		case s.node >= bridgeNodes && len(areas) == 0:
			first.steps, rest, dim = 1, s.node, sobol.Dimensions
		case s.node >= bridgeNodes/2 && len(areas) > 0 && dim+2*q.motions > sobol.Dimensions:
			// Pseudo-random scales would be correlated across particles otherwise than the net's are, which
			// adds a bias of order 1/(N·P). So the finest take coordinates again, scrambled afresh.
			dim = half + dim%max(half-2*q.motions, 1)
		}
		for k := range z {
			if len(areas) == 0 {
				q.split(row(top+1, first.steps, k, 0), q.sums[top][k], first.steps, s.steps, dim+k)
			} else {
				q.splitWithAreas([4][]float64{row(top+1, first.steps, k, 0), row(top+1, first.steps, k, 1), q.sums[top][k], q.sums[top][q.motions+k]}, first.steps, s.steps, dim+2*k)
			}
		}
		q.pending[top] = stretch{s.steps - first.steps, rest}
		if first.steps == 1 {
			return
		}
		q.pending = append(q.pending, first)
	}
}

// spreads returns the standard deviations of the increment and the Lévy area over so many steps.
func spreads(steps int) [2]float64 {
	root := math.Sqrt(float64(steps))
	return [2]float64{root, areaSpread * root}
}

// firstPart splits a stretch near its middle, on the coarsest level's grid that
// divides it. Every level then has the same tree as far as it goes, so a system
// has the same law whether it is a term's finer or coarser one: the sum telescopes.
func (q *quasi) firstPart(steps int) int {
	unit := q.steps / q.hierarchy.N0
	for unit >= steps {
		unit /= q.hierarchy.BetaT
	}
	return steps / unit / 2 * unit
}

// split draws the sum of the first few of some steps, given the sum of them all, and takes it off that.
func (q *quasi) split(part, sum []float64, first, steps, dim int) {
	share := float64(first) / float64(steps)
	q.eachStrip(q.nets, dim, func(at int, normals [][]float64) {
		part, sum := part[at:][:len(normals[0])], sum[at:][:len(normals[0])]
		simd.Combine(part, math.Sqrt(share*float64(steps-first)), normals[0], share, sum)
		simd.Sub(sum, sum, part)
	})
}

// splitWithAreas sets the rows to the increment and the area of the first few steps, and then of
// the rest. The last two hold those of all the steps.
func (q *quasi) splitWithAreas(rows [4][]float64, first, steps, dim int) {
	// In standard units the four are independent normals, and the whole's two are orthonormal
	// combinations of them. Two more such combinations are drawn, the smoother first.
	a := float64(first) / float64(steps)
	b := 1 - a
	basis := [4][4]float64{
		{math.Sqrt(a), 0, math.Sqrt(b), 0},
		{b * math.Sqrt(3*a), a * math.Sqrt(a), -a * math.Sqrt(3*b), b * math.Sqrt(b)},
		{0, 1, 0, -1},
		{1, 0, -1, 0},
	}
	for i := 2; i < 4; i++ {
		for j := range i {
			floats.AddScaled(basis[i][:], -floats.Dot(basis[i][:], basis[j][:]), basis[j][:])
		}
		floats.Scale(1/floats.Norm(basis[i][:], 2), basis[i][:])
	}
	whole, parts := spreads(steps), [2][2]float64{spreads(first), spreads(steps - first)}
	q.eachStrip(q.nets, dim, func(at int, normals [][]float64) {
		n := copy(normals[2], rows[2][at:])
		copy(normals[3], rows[3][at:])
		for i, row := range rows {
			spread := parts[i/2][i%2]
			simd.Combine(row[at:][:n], spread*basis[0][i]/whole[0], normals[2], spread*basis[1][i]/whole[1], normals[3])
			simd.Step(row[at:][:n], spread*basis[2][i], normals[0], spread*basis[3][i], normals[1])
		}
	})
}
