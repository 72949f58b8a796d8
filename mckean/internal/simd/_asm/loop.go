package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// pass is one copy of a loop's body: several whole vectors, one, or a masked tail.
type pass struct {
	machine
	vectors int
	index   reg.Register
	mask    Op
}

func (m machine) function(name, signature, doc string) {
	TEXT(name+m.name, NOSPLIT, signature)
	Doc(fmt.Sprintf("%s%s %s", name, m.name, doc))
	Pragma("noescape")
}

func base(slice string) reg.Register { return Load(Param(slice).Base(), GP64()) }

func (m machine) scalar(name string) value { return m.broadcast(Load(Param(name), XMM())) }

// loop emits body over the elements of dst, and returns the register that counts
// those done. The body may leave early by jumping to the label "done".
func (m machine) loop(vectors int, body func(pass)) reg.Register {
	length, index, next := Load(Param("dst").Len(), GP64()), GP64(), GP64()
	XORQ(index, index)
	for _, n := range []int{vectors, 1} {
		again, after := fmt.Sprintf("by%d", n), fmt.Sprintf("after%d", n)
		Label(again)
		LEAQ(Mem{Base: index, Disp: n * m.lanes}, next)
		CMPQ(next, length)
		JGT(LabelRef(after))
		body(pass{m, n, index, nil})
		MOVQ(next, index)
		JMP(LabelRef(again))
		Label(after)
	}
	MOVQ(length, next)
	SUBQ(index, next)
	JZ(LabelRef("done"))
	body(pass{m, 1, index, m.firstLanes(next)})
	MOVQ(length, index)
	Label("done")
	VZEROUPPER()
	return index
}

var laneNumbers Mem

// firstLanes returns the mask of the first count lanes.
func (m machine) firstLanes(count reg.Register) Op {
	if m.wide() {
		word, mask := GP64(), K()
		MOVQ(I32(-1), word)
		BZHIQ(count, word, word)
		KMOVW(word.As32(), mask)
		return mask
	}
	if laneNumbers.Symbol.Name == "" {
		laneNumbers = GLOBL("laneNumbers", RODATA|NOPTR)
		for lane := range m.lanes {
			DATA(8*lane, U64(lane))
		}
	}
	mask := YMM()
	VMOVQ(count, mask.AsX())
	VPBROADCASTQ(mask.AsX(), mask)
	VPCMPGTQ(laneNumbers, mask, mask)
	return mask
}

func (p pass) address(slice reg.Register, vector int) Mem {
	return Mem{Base: slice, Index: p.index, Scale: 8, Disp: 8 * p.lanes * vector}
}

// load reads the pass's elements of a slice. Lanes past its end read as zero.
func (p pass) load(slice reg.Register) value {
	return p.each(p.vectors, func(i int, out Op) {
		from := p.address(slice, i)
		switch {
		case p.mask == nil:
			VMOVUPD(from, out)
		case p.wide():
			VMOVUPD_Z(from, p.mask, out)
		default:
			VMASKMOVPD(from, p.mask, out)
		}
	})
}

func (p pass) store(slice reg.Register, v value) {
	for i, vector := range v {
		to := p.address(slice, i)
		switch {
		case p.mask == nil:
			VMOVUPD(vector, to)
		case p.wide():
			VMOVUPD(vector, p.mask, to)
		default:
			VMASKMOVPD(vector, p.mask, to)
		}
	}
}

// leaveIfNegative ends the loop if any live lane of v has its top bit set.
func (p pass) leaveIfNegative(v value) {
	all := v[:1]
	for i := 1; i < len(v); i++ {
		all = p.or(all, v[i:i+1])
	}
	if p.wide() {
		signs := K()
		VPMOVQ2M(all[0], signs)
		if p.mask != nil {
			KANDB(p.mask, signs, signs)
		}
		KORTESTB(signs, signs)
	} else if p.mask != nil {
		VTESTPD(p.mask, all[0])
	} else {
		VTESTPD(all[0], all[0])
	}
	JNZ(LabelRef("done"))
}

// leaveUnlessWithin ends the loop unless |x| ≤ bound. As integers, NaNs are the largest.
func (p pass) leaveUnlessWithin(x value, bound float64) {
	p.leaveIfNegative(p.op(VPSUBQ, p.number(bound), p.abs(x)))
}

// leaveUnlessPositive ends the loop unless x is positive, finite and not subnormal.
func (p pass) leaveUnlessPositive(x value) {
	tooSmall, tooLarge := p.op(VPSUBQ, x, p.number(0x1p-1022)), p.op(VPSUBQ, p.number(math.MaxFloat64), x)
	p.leaveIfNegative(p.or(x, p.or(tooSmall, tooLarge)))
}
