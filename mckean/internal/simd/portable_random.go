package simd

import (
	"math"
	"math/bits"

	"github.com/meanfield/meanfield/mckean/internal/simd/poly"
)

// uniformsGo takes a multiple of streamBlock values, from the lanes in turn.
func uniformsGo(dst []float64, state *[32]uint64) {
	for lane := range 8 {
		a, b, c, d := state[lane], state[8+lane], state[16+lane], state[24+lane]
		for i := lane; i < len(dst); i += 8 {
			dst[i] = uniform(bits.RotateLeft64(a+d, 23) + a)
			c, d = c^a, d^b
			a, b, c, d = a^d, b^c, c^b<<17, bits.RotateLeft64(d, 45)
		}
		state[lane], state[8+lane], state[16+lane], state[24+lane] = a, b, c, d
	}
}

// uniform maps the top 52 bits of word to the midpoint of a cell of (0, 1).
func uniform(word uint64) float64 {
	return math.Float64frombits(word>>12|1023<<52) - (1 - 0x1p-53)
}

// normalsGo turns each block of uniforms, eight u and eight v, into
// √(−2 log u)·sin 2πv and √(−2 log u)·cos 2πv.
func normalsGo(dst []float64, state *[32]uint64) {
	uniformsGo(dst, state)
	for ; len(dst) >= streamBlock; dst = dst[streamBlock:] {
		block := (*[streamBlock]float64)(dst)
		logsBelowOne(block[:8])
		for i := range 8 {
			radius, turns := math.Sqrt(-2*block[i]), block[8+i]*circleSteps
			k := turns + rounder
			sin, cos := rotate(k, (turns-(k-rounder))*(2*math.Pi/circleSteps))
			block[i], block[8+i] = radius*sin, radius*cos
		}
	}
}

func normalQuantileGo(dst, x []float64) {
	var logs [widest]float64
	for len(x) > 0 {
		n := min(len(x), widest)
		for i, u := range x[:n] {
			logs[i] = 4 * u * (1 - u)
		}
		logsBelowOne(logs[:n])
		for i, u := range x[:n] {
			root := math.Sqrt(poly.QuantileOffset - logs[i])
			y := poly.QuantileScale/root + poly.QuantileShift
			// Four chains in y⁴ shorten the dependent path.
			var p0, p1, p2, p3 float64
			y2 := y * y
			y4 := y2 * y2
			for k := len(poly.Quantile) - 4; k >= 0; k -= 4 {
				c := (*[4]float64)(poly.Quantile[k:])
				p0, p1, p2, p3 = p0*y4+c[0], p1*y4+c[1], p2*y4+c[2], p3*y4+c[3]
			}
			dst[i] = (2*u - 1) * root * (p0 + y*p1 + y2*(p2+y*p3))
		}
		dst, x = dst[n:], x[n:]
	}
}

func xorBitsGo(dst, x []float64, a float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = math.Float64frombits(math.Float64bits(x[i]) ^ math.Float64bits(a))
	}
}

// scrambleGo flips each digit according to the digits before it, as Owen's
// scrambling does: carries run only towards higher bits (Laine and Karras). Each
// step is a bijection, so the uniform shift makes every point uniform.
func scrambleGo(dst, shift, odd, even []float64) {
	shift, odd, even = shift[:len(dst)], odd[:len(dst)], even[:len(dst)]
	for i, digits := range dst {
		multiplier := math.Float64bits(odd[i])
		x := (math.Float64bits(digits) + math.Float64bits(shift[i])) * multiplier
		x ^= x * math.Float64bits(even[i])
		x += multiplier >> 17
		dst[i] = uniform(bits.Reverse64(x ^ x*poly.ScrambleMultiplier))
	}
}
