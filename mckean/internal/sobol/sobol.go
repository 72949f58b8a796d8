// Package sobol makes scrambled Sobol' nets, one coordinate at a time. The
// direction numbers are Joe and Kuo's: see LICENSE.joe-kuo.
package sobol

import (
	_ "embed"
	"math/bits"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Dimensions is the number of coordinates there are.
const Dimensions = 1024

// digits bounds a net's size by 2^digits.
const digits = 40

//go:embed joe-kuo.txt
var table string

// directions holds each coordinate's direction numbers with their bits
// reversed, so that bit 0 is the first binary digit.
var directions = sync.OnceValue(func() *[Dimensions][digits]uint64 {
	var all [Dimensions][digits]uint64
	for i := range digits {
		all[0][i] = 1 << i
	}
	dim := 0
	for line := range strings.Lines(table) {
		dim++
		var numbers []uint64
		for field := range strings.FieldsSeq(line) {
			n, _ := strconv.ParseUint(field, 10, 64) // the table is fixed, and tested
			numbers = append(numbers, n)
		}
		polynomial, degree, v := numbers[0], len(numbers)-1, &all[dim]
		for i, m := range numbers[1:] {
			v[i] = bits.Reverse64(m << (63 - i))
		}
		for i := degree; i < digits; i++ {
			v[i] = v[i-degree] << degree
			for k := 1; k <= degree; k++ {
				v[i] ^= v[i-k] * (polynomial >> (degree - k) & 1)
			}
		}
	}
	return &all
})

// Fill writes coordinate dim of independent scramblings of one net, a scrambling
// to each lane: point p of lane s goes to dst[p*lanes+s]. The number of points
// must be a power of two. They come in bit-reversed order, so that for any power
// of two β the points with the same p mod β form a net too.
func Fill(dst []float64, lanes, dim int, source *rand.PCG) {
	points := len(dst) / lanes
	order := bits.TrailingZeros(uint(points))
	// Going from p − 1 to p flips p's bits up to its lowest set one.
	var flips [64]uint64
	v, flip := &directions()[dim], uint64(0)
	for b := range order {
		flip ^= v[order-1-b]
		flips[b] = flip
	}
	for lane := range lanes {
		shift, odd, even := source.Uint64(), source.Uint64()|1, source.Uint64()&^1
		point, p := uint64(0), uint64(0)
		for at := lane; at < len(dst); at += lanes {
			dst[at] = simd.Uniform(bits.Reverse64(scramble(point, shift, odd, even)))
			p++
			point ^= flips[bits.TrailingZeros64(p)&63]
		}
	}
}

// scramble flips each digit according to the digits before it, as Owen's
// scrambling does: carries run only towards higher bits (Laine and Karras).
// Each step is a bijection, so the uniform shift makes every point uniform.
func scramble(x, shift, odd, even uint64) uint64 {
	x = (x + shift) * odd
	x ^= x * even
	x += odd >> 17
	return x ^ x*0x9e3779b97f4a7c16
}
