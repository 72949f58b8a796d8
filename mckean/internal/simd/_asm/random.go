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
func blocks(counts []int, body func(at Mem, count int)) {
	at, left := base("dst"), Load(Param("dst").Len(), GP64())
	for _, n := range counts {
		again, after := fmt.Sprintf("by%d", n), fmt.Sprintf("after%d", n)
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
	blocks([]int{1}, func(at Mem, _ int) {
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

// storeNormals writes the transform of u and v: within each block, eight sines, then eight cosines.
func (m machine) storeNormals(at Mem, u, v value) {
	sin, cos := m.boxMuller(u, v)
	for i := range sin {
		offset := 8 * (i*m.lanes/8*16 + i*m.lanes%8)
		VMOVUPD(sin[i], at.Offset(offset))
		VMOVUPD(cos[i], at.Offset(offset+64))
	}
}

func normalsAVX512() {
	m := avx512
	m.function("normals", streamSignature, "is normalsGo.")
	g := m.generator(Mem{Base: state()})
	blocks([]int{4, 1}, func(at Mem, count int) {
		var u, v value
		for range count {
			u = append(u, g.next())
			v = append(v, g.next())
		}
		m.storeNormals(at, m.uniform(u), m.uniform(v))
	})
	g.save()
	VZEROUPPER()
	RET()
}

func boxMullerAVX2() {
	m := avx2
	m.function("boxMuller", "func(dst []float64)", "is the transform in normalsGo.")
	blocks([]int{1}, func(at Mem, _ int) {
		v := m.each(4, func(i int, out Op) { VMOVUPD(at.Offset(32*i), out) })
		m.storeNormals(at, v[:2], v[2:])
	})
	VZEROUPPER()
	RET()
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
