package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/meanfield/meanfield/mckean/internal/simd/poly"
)

// generator is a vector of xoshiro256++ states, kept in registers.
type generator struct {
	machine
	home  Mem
	words value
}

func (m machine) generator(home Mem) generator {
	return generator{m, home, m.each(4, func(w int, out Op) { VMOVUPD(home.Offset(64*w), out) })}
}

func (g generator) save() {
	for w, word := range g.words {
		VMOVUPD(word, g.home.Offset(64*w))
	}
}

func (g generator) next() Op {
	a, b, c, d := g.words[0:1], g.words[1:2], g.words[2:3], g.words[3:4]
	out := g.op(VPADDQ, g.rotate(g.op(VPADDQ, a, d), 23), a)
	t := g.left(b, 17)
	VXORPD(b[0], d[0], d[0])
	if g.wide() {
		const xorOfThree = U8(0x96)
		VPTERNLOGQ(xorOfThree, a[0], c[0], b[0])
		VPTERNLOGQ(xorOfThree, a[0], t[0], c[0])
	} else {
		VXORPD(a[0], c[0], c[0])
		VXORPD(c[0], b[0], b[0])
		VXORPD(t[0], c[0], c[0])
	}
	VXORPD(d[0], a[0], a[0])
	VMOVAPD(g.rotate(d, 45)[0], d[0])
	return out[0]
}

func (m machine) uniform(words value) value {
	return m.sub(m.or(m.right(words, 12), m.number(1)), m.number(1-0x1p-53))
}

// blocks emits body over dst, whose length is a multiple of 16, taking each of
// counts such blocks at a time.
func blocks(label string, counts []int, body func(at Mem, count int)) {
	at, left := base("dst"), Load(Param("dst").Len(), GP64())
	for _, n := range counts {
		again, after := fmt.Sprintf("%sBy%d", label, n), fmt.Sprintf("%sAfter%d", label, n)
		Label(again)
		CMPQ(left, U8(16*n))
		JLT(LabelRef(after))
		body(Mem{Base: at}, n)
		ADDQ(U32(128*n), at)
		SUBQ(U8(16*n), left)
		JMP(LabelRef(again))
		Label(after)
	}
}

const streamSignature = "func(dst []float64, state *[32]uint64)"

func state() reg.Register { return Load(Param("state"), GP64()) }

func (m machine) uniforms() {
	m.function("uniforms", streamSignature, "is uniformsGo.")
	var generators []generator
	for home, lane := state(), 0; lane < 8; lane += m.lanes {
		generators = append(generators, m.generator(Mem{Base: home, Disp: 8 * lane}))
	}
	blocks("draw", []int{1}, func(at Mem, _ int) {
		for i := range 16 / m.lanes {
			VMOVUPD(m.uniform(value{generators[i%len(generators)].next()})[0], at.Offset(8*m.lanes*i))
		}
	})
	for _, g := range generators {
		g.save()
	}
	VZEROUPPER()
	RET()
}

// halves returns the places of the first eight values of each block, or of the last eight.
func (m machine) halves(at Mem, count, half int) (places value) {
	for i := 0; i < 8*count; i += m.lanes {
		places = append(places, at.Offset(8*(i/8*16+8*half+i%8)))
	}
	return places
}

func (m machine) read(places value) value {
	return m.each(len(places), func(i int, out Op) { VMOVUPD(places[i], out) })
}

func write(places, v value) {
	for i := range places {
		VMOVUPD(v[i], places[i])
	}
}

// circlePass turns each block's −2 log u and v into eight sines, then eight cosines. It is a pass
// of its own because one long chain of operations would fill the processor's queues.
func (m machine) circlePass(counts ...int) {
	blocks("circle", counts, func(at Mem, count int) {
		first, second := m.halves(at, count, 0), m.halves(at, count, 1)
		sin, cos := m.fromPolar(m.sqrt(m.read(first)), m.read(second))
		write(first, sin)
		write(second, cos)
	})
	VZEROUPPER()
	RET()
}

func normalsAVX512() {
	m := avx512
	m.function("normals", streamSignature, "is normalsGo.")
	g := m.generator(Mem{Base: state()})
	blocks("log", []int{4, 1}, func(at Mem, count int) {
		var u, v value
		for range count {
			u = append(u, g.next())
			v = append(v, g.next())
		}
		write(m.halves(at, count, 1), m.uniform(v))
		write(m.halves(at, count, 0), m.log(m.uniform(u), -2))
	})
	g.save()
	m.circlePass(4, 1)
}

func boxMullerAVX2() {
	m := avx2
	m.function("boxMuller", "func(dst []float64)", "is the transform in normalsGo.")
	blocks("log", []int{1}, func(at Mem, count int) {
		u := m.halves(at, count, 0)
		write(u, m.log(m.read(u), -2))
	})
	m.circlePass(1)
}

func (m machine) scramble(digits, shift, odd, even value) value {
	x := m.times(m.op(VPADDQ, digits, shift), odd)
	x = m.op(VPADDQ, m.xor(x, m.times(x, even)), m.right(odd, 17))
	return m.uniform(m.reverse(m.xor(x, m.times(x, m.bits(poly.ScrambleMultiplier)))))
}

// times multiplies 64-bit integers. AVX2 has to build that from 32-bit halves.
func (m machine) times(a, b value) value {
	if m.wide() {
		return m.op(VPMULLQ, a, b)
	}
	cross := m.op(VPADDQ, m.op(VPMULUDQ, m.right(a, 32), b), m.op(VPMULUDQ, a, m.right(b, 32)))
	return m.op(VPADDQ, m.left(cross, 32), m.op(VPMULUDQ, a, b))
}

// reverse reverses each word's bytes, then each byte's bits by looking up its nibbles.
func (m machine) reverse(x value) value {
	table := func(low, high uint64) value { return m.op(VPUNPCKLQDQ, m.bits(low), m.bits(high)) }
	x = m.op(VPSHUFB, x, table(0x0001020304050607, 0x08090a0b0c0d0e0f))
	nibbles, reversed := m.bits(0x0f0f0f0f0f0f0f0f), table(0x0e060a020c040800, 0x0f070b030d050901)
	low := m.left(m.op(VPSHUFB, reversed, m.and(x, nibbles)), 4)
	return m.or(low, m.op(VPSHUFB, reversed, m.and(m.right(x, 4), nibbles)))
}
