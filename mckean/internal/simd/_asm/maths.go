package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/meanfield/meanfield/mckean/internal/simd/poly"
)

const (
	// rounder, added to x, leaves the nearest integer in the low bits.
	rounder = 0x1.8p52
	// piLow and ln2Low are what float64 drops from π and log 2.
	piLow     = math.Pi - 0x1.921fb54442d18p1
	ln2Low    = math.Ln2 - 0x1.62e42fefa39efp-1
	trigRange = 0x1p28
)

// onePlus evaluates 1 + z·p(z).
func (m machine) onePlus(z value, p []float64) value {
	return m.polynomial(z, append([]float64{1}, p...)...)
}

// nearest rounds x·scale to an integer, and returns it both shifted by rounder and plain.
func (m machine) nearest(x value, scale float64) (shifted, plain value) {
	shift := m.number(rounder)
	shifted = m.fma(x, m.number(scale), shift)
	return shifted, m.sub(shifted, shift)
}

// minus subtracts n·(high + low) from x, in place.
func (m machine) minus(x, n value, high, low float64) value {
	return m.addTo(m.addTo(x, n, m.number(-high)), n, m.number(-low))
}

// sectors is the number of parts that the circle is cut into. AVX-512 can look up
// one of sixteen values in a register, which shortens the polynomials.
func (m machine) sectors() float64 {
	if m.wide() {
		return 16
	}
	return 4
}

func (m machine) sinCos(x value) (sin, cos value) {
	perHalf := m.sectors() / 2
	sector, n := m.nearest(x, perHalf/math.Pi)
	return m.onCircle(sector, m.minus(x, n, math.Pi/perHalf, piLow/perHalf))
}

var sineTable Mem

// lookUp returns sin(2π(k + offset)/16), for the k in the low bits of sector.
func (m machine) lookUp(sector value, offset int) value {
	if sineTable.Symbol.Name == "" {
		sineTable = GLOBL("sines", RODATA|NOPTR)
		for k := range 20 {
			DATA(8*k, U64(math.Float64bits(poly.SixteenthSine(k))))
		}
	}
	table := m.each(2, func(half int, out Op) { VMOVUPD(sineTable.Offset(8*offset+64*half), out) })
	return m.each(len(sector), func(i int, out Op) {
		VMOVAPD(table[0], out)
		VPERMT2PD(table[1], sector[i], out)
	})
}

// onCircle returns the sine and cosine of r plus the sectors in the low bits of sector.
func (m machine) onCircle(sector, r value) (sin, cos value) {
	if !m.wide() {
		return m.inQuadrant(sector, r)
	}
	z := m.mul(r, r)
	s := m.mul(r, m.onePlus(z, poly.SinSixteenth))
	c := m.onePlus(z, poly.CosSixteenth)
	baseSin := m.lookUp(sector, 0)
	baseCos := m.lookUp(sector, 4)
	return m.each(len(r), func(i int, out Op) {
		VMULPD(c[i], baseSin[i], out)
		VFMADD231PD(s[i], baseCos[i], out)
		VMULPD(c[i], baseCos[i], c[i])
		VFNMADD231PD(s[i], baseSin[i], c[i])
	}), c
}

func (m machine) inQuadrant(quarters, r value) (sin, cos value) {
	z := m.mul(r, r)
	sin = m.mul(r, m.onePlus(z, poly.SinQuarter))
	cos = m.onePlus(z, poly.CosQuarter)
	odd := m.left(quarters, 63)
	sin, cos = m.swap(sin, cos, odd)
	half := m.left(quarters, 62)
	return m.flipSign(sin, half), m.flipSign(cos, m.xor(half, odd))
}

func (m machine) sin(x value) value {
	halves, n := m.nearest(x, 1/math.Pi)
	return m.halfTurns(halves, m.minus(x, n, math.Pi, piLow))
}

// cos uses cos x = (−1)^k sin(x − (k − ½)π).
func (m machine) cos(x value) value {
	halves := m.add(m.fma(x, m.number(1/math.Pi), m.number(0.5)), m.number(rounder))
	n := m.sub(m.sub(halves, m.number(rounder)), m.number(0.5))
	return m.halfTurns(halves, m.minus(x, n, math.Pi, piLow))
}

func (m machine) halfTurns(halves, r value) value {
	r = m.xor(r, m.left(halves, 63))
	z := m.mul(r, r)
	p := m.polynomial(z, poly.SinHalf...)
	return m.addTo(r, m.mul(r, z), p)
}

// exp is for |x| ≤ 708.
func (m machine) exp(x value) value {
	twos, n := m.nearest(x, 1/math.Ln2)
	return m.op(VPADDQ, m.polynomial(m.minus(x, n, math.Ln2, ln2Low), poly.Exp...), m.left(twos, 52))
}

// tanh is for |x| ≤ 350. It is −e/(2 + e) with e = exp(−2|x|) − 1, which is found
// with no cancellation near 0.
func (m machine) tanh(x value) value {
	y := m.mul(m.abs(x), m.number(-2))
	twos, n := m.nearest(y, 1/math.Ln2)
	r := m.minus(y, n, math.Ln2, ln2Low)
	one := m.number(1)
	power := m.op(VPADDQ, one, m.left(twos, 52))
	e := m.addTo(m.sub(power, one), power, m.mul(r, m.polynomial(r, poly.Exp[1:]...)))
	return m.flipSign(m.abs(m.div(e, m.add(e, m.number(2)))), x)
}

// invSqrt is for a positive, normal x. AVX-512 has an estimate y with 14 good bits, so
// that e = 1 − x·y² is small, and five terms of y/√(1 − e) give them all.
func (m machine) invSqrt(x value) value {
	if !m.wide() {
		return m.div(m.number(1), m.sqrt(x))
	}
	y := m.each(len(x), func(i int, out Op) { VRSQRT14PD(x[i], out) })
	e := m.fma(m.mul(x, y), y, m.number(-1)) // −e
	return m.addTo(y, m.mul(y, e), m.polynomial(e, -1./2, 3./8, -5./16, 35./128))
}

// log returns scale·log x for a positive, normal x = 2^e·f, with f within √2 of 1
// and log f = 2 atanh((f − 1)/(f + 1)).
func (m machine) log(x value, scale float64) value {
	low := math.Float64bits(math.Sqrt2 / 2)
	shifted := m.op(VPADDQ, x, m.bits(math.Float64bits(1)-low))
	e := m.sub(m.or(m.right(shifted, 52), m.number(0x1p52)), m.number(0x1p52+1023))
	f := m.op(VPADDQ, m.and(shifted, m.bits(1<<52-1)), m.bits(low))
	one := m.number(1)
	t := m.div(m.sub(f, one), m.add(f, one))
	series := []float64{2 * scale}
	for _, c := range poly.Atanh {
		series = append(series, 2*scale*c)
	}
	return m.addTo(m.mul(t, m.polynomial(m.mul(t, t), series...)), e, m.number(scale*math.Ln2))
}

func (m machine) normalQuantile(u value) value {
	square := m.add(m.log(m.mul(m.mul(u, m.number(4)), m.sub(m.number(1), u)), -1), m.number(poly.QuantileOffset))
	inverse := m.invSqrt(square)
	root, y := m.mul(square, inverse), m.fma(inverse, m.number(poly.QuantileScale), m.number(poly.QuantileShift))
	factor := m.mul(m.fma(u, m.number(2), m.number(-1)), root)
	return m.mul(factor, m.polynomial(y, poly.Quantile[:]...))
}

// fromPolar returns radius times the sine and the cosine of 2πv.
func (m machine) fromPolar(radius, v value) (value, value) {
	sector, n := m.nearest(v, m.sectors())
	sin, cos := m.onCircle(sector, m.mul(m.addTo(v, n, m.number(-1/m.sectors())), m.number(2*math.Pi)))
	return m.mul(radius, sin), m.mul(radius, cos)
}
