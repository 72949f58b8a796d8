package particle

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// walls is the effect that reflects and absorbs.
//
// A Brownian bridge of variance v, whose ends are a and b from a wall, goes beyond it by
// (√((a − b)² + 2vE) − a − b)/2, where E is standard exponential. If that is positive, the
// particle is absorbed, or else pushed back by as much (Lépingle's scheme).
type walls struct {
	noEffect
	// motion is, for each wall, the one whose variate it takes. Any motion's has the right law,
	// and the steepest one's couples the levels best.
	motion []int
	// claimed holds, for each motion, the variate that a wall has used in this step, or −1.
	// Whatever else needs one must use the same: a fine step has only one, and a coarse
	// step must have the same law.
	claimed [][]float64
	// variances has a row for each wall, which is 0 where only the step's end counts.
	variances, rows [][]float64
}

func newWalls(b *block) *walls {
	m, w := b.model, &walls{}
	b.memory.rows(&w.claimed, m.Motions(), b.widest)
	b.memory.rows(&w.variances, len(m.Walls), b.widest)
	b.memory.rows(&w.rows, 6, b.widest)
	for _, wall := range m.Walls {
		steepest := wall.Coordinate
		if m.Noises > 0 {
			steepest = floats.MaxIdx(b.study.noiseSizes[wall.Coordinate*m.Noises:][:m.Noises])
		}
		w.motion = append(w.motion, steepest)
	}
	return w
}

func (*walls) restart(b *block) {
	for _, s := range b.systems {
		simd.Fill(s.alive, 1)
		for p := range s.size() {
			s.confine(p)
		}
	}
}

// choose sets dst to a where an indicator is 1, and leaves it elsewhere. Either may be NaN where it is not chosen.
func choose(dst, indicator, a, spare []float64) {
	simd.Affine(spare, -1, indicator, 1)
	simd.Where(dst, spare, dst)
	simd.Where(spare, indicator, a)
	simd.Add(dst, dst, spare)
}

func (w *walls) afterMove(s *system, c *chunk) {
	n := c.high - c.low
	for _, row := range w.claimed {
		simd.Fill(row[:n], -1)
	}
	for i := range s.model.Walls {
		w.findNear(s, c, i)
	}
	dead := w.rows[5][:n]
	if c.view.Alive != nil {
		simd.Affine(dead, -1, c.view.Alive, 1)
	}
	for i, wall := range s.model.Walls {
		w.meet(s, c, i, w.variances[i][:n])
		// A push may end beyond the opposite wall.
		if earlier := slices.IndexFunc(s.model.Walls[:i], func(o description.Wall) bool { return o.Coordinate == wall.Coordinate }); earlier >= 0 {
			w.meet(s, c, earlier, nil)
		}
	}
	for j := 0; j < len(c.before) && c.view.Alive != nil; j++ {
		choose(c.view.X[j], dead, c.before[j], w.rows[0][:n])
	}
}

// distanceProduct sets dst to the product of a step's two distances from a wall.
func distanceProduct(w description.Wall, dst, spare []float64, c *chunk) {
	simd.Affine(dst, 1, c.before[w.Coordinate], -w.At)
	simd.Affine(spare, 1, c.view.X[w.Coordinate], -w.At)
	simd.Mul(dst, dst, spare)
}

// findNear sets a wall's variances. A step follows its bridge only towards the nearer of two walls.
func (w *walls) findNear(s *system, c *chunk, i int) {
	// A bridge meets a wall with the chance exp(−2ab/v), which beyond this ab/v is 1e-14.
	const reach = 16
	n, wall := c.high-c.low, s.model.Walls[i]
	variance, product, near, spare := w.variances[i][:n], w.rows[0][:n], w.rows[1][:n], w.rows[2][:n]
	clear(variance)
	for k := range c.z {
		if sigma := s.noiseColumn(c, wall.Coordinate, k); sigma != nil {
			simd.AddMul(variance, variance, sigma, sigma)
		}
	}
	simd.Affine(variance, s.clock.dt, variance, 0)
	distanceProduct(wall, product, spare, c)
	simd.Affine(near, reach, variance, 0)
	simd.Less(near, product, near)
	simd.Where(variance, near, variance)
	for _, other := range s.model.Walls {
		if other.Coordinate == wall.Coordinate && other != wall {
			distanceProduct(other, near, spare, c)
			simd.Less(near, product, near)
			simd.Where(variance, near, variance)
		}
	}
	if c.view.Alive != nil {
		simd.Where(variance, c.view.Alive, variance)
	}
}

// meet applies a wall. With no variances it looks only at the step's end.
func (w *walls) meet(s *system, c *chunk, i int, variance []float64) {
	n, wall := c.high-c.low, s.model.Walls[i]
	x, a, b, beyond, hit, spare := c.view.X[wall.Coordinate], w.rows[0][:n], w.rows[1][:n], w.rows[2][:n], w.rows[3][:n], w.rows[4][:n]
	clear(beyond)
	if variance != nil && len(c.z) > 0 {
		w.claim(beyond, s, c, i, variance)
		simd.Mul(beyond, beyond, variance)
	}
	simd.Affine(a, wall.Inward(), c.before[wall.Coordinate], -wall.Inward()*wall.At)
	simd.Affine(b, wall.Inward(), x, -wall.Inward()*wall.At)
	simd.Sub(spare, a, b)
	simd.Affine(beyond, 2, beyond, 0)
	simd.AddMul(beyond, beyond, spare, spare)
	simd.Sqrt(beyond, beyond)
	simd.Step(beyond, -1, a, -1, b) // twice the distance
	clear(a)
	if !wall.Absorb {
		simd.Max(beyond, beyond, a)
		simd.AddScaled(x, x, wall.Inward()/2, beyond)
		simd.Fill(a, wall.At)
		if wall.Upper { // rounding may have left it just outside
			simd.Min(x, x, a)
		} else {
			simd.Max(x, x, a)
		}
		return
	}
	simd.Less(hit, a, beyond)
	simd.LessEqual(spare, b, a)
	simd.Max(hit, hit, spare)
	simd.Fill(a, wall.At)
	choose(x, hit, a, spare)
	simd.Affine(hit, -1, hit, 1)
	simd.Mul(c.view.Alive, c.view.Alive, hit)
}

// claim sets e to the variates of a wall's motion, on the side that leads to the wall.
func (w *walls) claim(e []float64, s *system, c *chunk, i int, variance []float64) {
	n, wall, k := len(e), s.model.Walls[i], w.motion[i]
	claimed, direction, chosen, spare := w.claimed[k][:n], w.rows[0][:n], w.rows[1][:n], w.rows[3][:n]
	simd.Affine(direction, -wall.Inward(), s.noiseColumn(c, wall.Coordinate, k), 0)
	w.variates(e, s, c, k, direction, [2][]float64{chosen, spare})
	clear(chosen)
	simd.Less(chosen, chosen, variance)
	choose(claimed, chosen, e, spare)
}

// variates sets e to those that fix how far motion k goes in each particle's direction,
// or to those that a wall has claimed. There may be no walls.
func (w *walls) variates(e []float64, s *system, c *chunk, k int, direction []float64, spare [2][]float64) {
	copy(e, s.clock.above[k][c.low:])
	clear(spare[0])
	if s.clock.stride > 1 {
		simd.Less(spare[0], direction, spare[0])
		choose(e, spare[0], s.clock.below[k][c.low:], spare[1])
	}
	clear(spare[0])
	if w != nil && s.clock.stride > 1 {
		simd.LessEqual(spare[0], spare[0], w.claimed[k])
		choose(e, spare[0], w.claimed[k], spare[1])
	}
}

// confine applies the walls to a particle that has started, or jumped to, where it is.
func (s *system) confine(p int) {
	for _, wall := range s.model.Walls {
		switch x := &s.x[wall.Coordinate][p]; {
		case wall.Distance(*x) >= 0:
		case wall.Absorb:
			s.alive[p] = 0
		default:
			*x = wall.At
		}
	}
}
