package particle

import (
	"math"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// clock is the randomness of one step of stride fine steps, which all the systems
// on that grid share. The last step may have fewer.
type clock struct {
	stride int
	// The present step is dt long, and ends after end fine steps.
	end int
	dt  float64
	// Brownian paths are in units of unit, the standard deviation of the step's first
	// fine one. In those, an increment has the variance span.
	unit, span float64
	// z holds the increment of each Brownian motion.
	z [][]float64
	// area, if the scheme asks for it, holds each motion's space-time Lévy area: the mean over
	// the step of its bridge. Until a coarse step ends, it holds the path's integral so far.
	area [][]float64
	// phase is the share of the step after which the functions are evaluated, if they vary in time.
	phase float64
	// above and below, if an effect asks for them, are standard exponential and
	// independent of z. They fix how far each motion goes beyond the step's ends:
	// its maximum M has 2M(M − z)/span = above. Until the step ends, they hold the
	// maximum and the minimum so far. Each has the right law, but not the two together.
	above, below, spare [][]float64
}

func (b *block) clockFor(stride int) *clock {
	for _, c := range b.clocks {
		if c.stride == stride {
			return c
		}
	}
	c := &clock{stride: stride}
	b.memory.rows(&c.z, b.model.Motions(), b.size)
	if b.scheme.needs(b.model).areas {
		b.memory.rows(&c.area, b.model.Motions(), b.size)
	}
	b.clocks = append(b.clocks, c)
	return c
}

// keepExtremes claims above, and on a coarse grid below too. In a fine step one variate serves for both.
func (c *clock) keepExtremes(b *block) {
	b.memory.rows(&c.above, b.model.Motions(), b.size)
	if c.stride > 1 {
		b.memory.rows(&c.below, b.model.Motions(), b.size)
		b.memory.rows(&c.spare, 3, min(b.size, chunkValues))
	}
}

// areaSpread is the standard deviation of a Lévy area, over that of its increment.
var areaSpread = math.Sqrt(1.0 / 12)

// tick draws fine step n, and adds it to the coarser clocks.
func (b *block) tick(n int) {
	fine := b.clocks[0]
	own := b.model.OwnMotions()
	b.source.increments(fine.z[:own], fine.area[:min(own, len(fine.area))])
	for k := own; k < len(fine.z); k++ {
		b.drawCommon(fine.z[k], b.common.Normals)
		if fine.area != nil {
			b.drawCommon(fine.area[k], b.common.Normals)
			simd.Affine(fine.area[k], areaSpread, fine.area[k], 0)
		}
	}
	for _, e := range b.effects {
		e.tick(b, n)
	}
	for _, c := range b.clocks {
		first := c.beginsAt(n)
		if first {
			c.begin(b, n)
		}
		if c != fine {
			c.add(fine, first)
		}
	}
}

// drawCommon gives all the particles of a lane one value. A partition's groups so share it too.
func (b *block) drawCommon(row []float64, draw func([]float64)) {
	lanes := b.lanes
	if b.oneCommonPath {
		lanes = 1
	}
	draw(row[:lanes])
	simd.Repeat(row, lanes)
}

// beginsAt reports whether fine step n, which the clock has yet to take in, is the first of one of its own.
func (c *clock) beginsAt(n int) bool { return n == 0 || n == c.end }

// begin starts a step with fine step n.
func (c *clock) begin(b *block, n int) {
	g := &b.grid
	c.end = min(n+c.stride, g.steps)
	if g.knots != nil {
		c.dt, c.unit = g.timeAt(c.end)-g.timeAt(n), math.Sqrt(g.length(n))
		c.span = c.dt / g.length(n)
	} else if n == 0 {
		c.dt, c.unit, c.span = g.end/float64(g.steps/c.stride), math.Sqrt(g.length(0)), float64(c.stride)
	}
	switch {
	case !b.study.randomTimes:
	case b.study.timing.Stepwise: // any time will do but an end, which may belong to the step beyond a switch
		c.phase = 0.5
	case n/c.stride%2 == 0:
		c.phase = b.draws.Float64()
	default: // steps come in antithetic pairs, so that the errors of a smooth variation cancel
		c.phase = 1 - c.phase
	}
}

// add takes in a fine step, which may be the first of the clock's own.
func (c *clock) add(fine *clock, first bool) {
	scale := 1.0
	if fine.unit != c.unit {
		scale = fine.unit / c.unit
	}
	for k, sum := range c.z {
		if c.above != nil {
			c.addExtremes(fine, k, scale, first)
		}
		if c.area != nil {
			c.addWithArea(fine, k, scale, first)
		} else if first {
			copy(sum, fine.z[k])
		} else {
			simd.AddScaled(sum, sum, scale, fine.z[k])
		}
	}
}

func (c *clock) addWithArea(fine *clock, k int, scale float64, first bool) {
	for at := 0; at < len(c.z[k]); at += chunkValues {
		n := min(len(c.z[k])-at, chunkValues)
		integral, sum, z, area, length := c.area[k][at:][:n], c.z[k][at:][:n], fine.z[k][at:], fine.area[k][at:], scale*scale
		if first {
			simd.AddScaled(integral, area, 0.5, z)
			copy(sum, z)
		} else {
			simd.Step(integral, length*scale, area, length*scale/2, z)
			simd.AddScaled(integral, integral, length, sum)
			simd.AddScaled(sum, sum, scale, z)
		}
		if fine.end == c.end {
			simd.Combine(integral, 1/c.span, integral, -0.5, sum)
		}
	}
}

func (c *clock) addExtremes(fine *clock, k int, scale float64, first bool) {
	if first {
		clear(c.above[k])
		clear(c.below[k])
		clear(c.z[k])
	}
	for at := 0; at < len(c.z[k]); at += chunkValues {
		n := min(len(c.z[k])-at, chunkValues)
		high, low, from, z, e := c.above[k][at:][:n], c.below[k][at:][:n], c.z[k][at:], fine.z[k][at:], fine.above[k][at:]
		reach, middle, end := c.spare[0][:n], c.spare[1][:n], c.spare[2][:n]
		simd.Affine(reach, 2, e, 0)
		simd.AddMul(reach, reach, z, z)
		simd.Sqrt(reach, reach)
		simd.AddScaled(middle, from, scale/2, z)
		simd.AddScaled(end, middle, scale/2, reach)
		simd.Max(high, high, end)
		simd.AddScaled(end, middle, -scale/2, reach)
		simd.Min(low, low, end)
		if fine.end != c.end {
			continue
		}
		simd.AddScaled(end, from, scale, z)
		clear(middle)
		for _, extreme := range [2][]float64{high, low} {
			simd.Combine(reach, 2/c.span, extreme, -2/c.span, end)
			simd.Mul(extreme, extreme, reach)
			simd.Max(extreme, extreme, middle)
		}
	}
}
