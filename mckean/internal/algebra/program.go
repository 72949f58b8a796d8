package algebra

import (
	"sync"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Place says which rows a slot is in.
type Place uint8

// The places. Extra is a Pair's partners, or a jump's marks.
const (
	register Place = iota
	output
	InX
	InParam
	InField
	InOwn
	InExtra
	InAlive
)

// Slot is a row that a program reads or writes.
type Slot struct {
	Place Place
	Index int
}

// instruction is one pass over its rows. Those that only time enters do one element.
type instruction struct {
	kernel kernel
	// dst, second and args are places in a frame's rows.
	dst, second int
	args        [4]int
	a, b        float64
	once        bool
}

type kernel uint8

const (
	doFill kernel = iota
	doTime
	doSpread
	doCopy
	doAffine
	doAddScaled
	doCombine
	doMul
	doAddMul
	doCross
	doDiv
	doPow
	doSinCos
	doSin
	doCos
	doExp
	doLog
	doTanh
	doAbs
	doMin
	doMax
	doLess
	doLessEqual
	doEqual
	doWhere
	doScalar
)

// Program computes some formulas for many particles. It is safe for concurrent use.
type Program struct {
	instructions []instruction
	// slots says where each of a frame's rows is.
	slots  []Slot
	frames sync.Pool
}

// strip is the most particles that a program takes through all its instructions at once,
// so that its registers stay in cache.
const strip = 1024

// Passes returns the number of vector operations for each particle.
func (p *Program) Passes() (passes int) {
	for _, in := range p.instructions {
		if !in.once {
			passes++
		}
	}
	return passes
}

// View is what a program reads. It has the fields of the engine's view, so that a pointer converts.
type View struct {
	Time       float64
	X, Param   [][]float64
	Field, Own [][]float64
	Alive      []float64
}

// Run writes each formula to its row of out. It allocates nothing once it has run.
func (p *Program) Run(out [][]float64, v *View, extra [][]float64) {
	frame, _ := p.frames.Get().(*[][]float64)
	if frame == nil {
		frame = new(make([][]float64, len(p.slots)))
	}
	rows, size := *frame, len(out[0])
	places := [...][][]float64{output: out, InX: v.X, InParam: v.Param, InField: v.Field, InOwn: v.Own, InExtra: extra}
	for low := 0; low < size; low += strip {
		n := min(size-low, strip)
		for i, slot := range p.slots {
			switch slot.Place {
			case register:
				if len(rows[i]) < n {
					rows[i] = simd.Aligned(n)
				}
			case InAlive:
				rows[i] = v.Alive[low:]
			default:
				rows[i] = places[slot.Place][slot.Index][low:]
			}
		}
		for i := range p.instructions {
			p.instructions[i].run(rows, n, v.Time)
		}
	}
	for i, slot := range p.slots {
		if slot.Place != register {
			rows[i] = nil // or the pool would keep a large system alive
		}
	}
	p.frames.Put(frame)
}

func (in *instruction) run(rows [][]float64, n int, time float64) {
	if in.once {
		n = 1
	}
	dst, x, y := rows[in.dst][:n], rows[in.args[0]], rows[in.args[1]]
	switch in.kernel {
	case doFill:
		simd.Fill(dst, in.a)
	case doTime:
		dst[0] = time
	case doSpread:
		simd.Fill(dst, x[0])
	case doCopy:
		copy(dst, x)
	case doAffine:
		simd.Affine(dst, in.a, x, in.b)
	case doAddScaled:
		simd.AddScaled(dst, x, in.a, y)
	case doCombine:
		simd.Combine(dst, in.a, x, in.b, y)
	case doMul:
		simd.Mul(dst, x, y)
	case doAddMul:
		simd.AddMul(dst, x, y, rows[in.args[2]])
	case doCross:
		simd.Cross(dst, x, y, rows[in.args[2]], rows[in.args[3]])
	case doDiv:
		simd.Div(dst, x, y)
	case doPow:
		simd.Pow(dst, x, in.a)
	case doSinCos:
		simd.SinCos(dst, rows[in.second], x)
	case doSin:
		simd.Sin(dst, x)
	case doCos:
		simd.Cos(dst, x)
	case doExp:
		simd.Exp(dst, x)
	case doLog:
		simd.Log(dst, x)
	case doTanh:
		simd.Tanh(dst, x)
	case doAbs:
		simd.Abs(dst, x)
	case doMin:
		simd.Min(dst, x, y)
	case doMax:
		simd.Max(dst, x, y)
	case doLess:
		simd.Less(dst, x, y)
	case doLessEqual:
		simd.LessEqual(dst, x, y)
	case doEqual:
		simd.Equal(dst, x, y)
	case doWhere:
		simd.Where(dst, x, y)
	case doScalar:
		f := scalars[int(in.a)].f
		for i := range dst {
			dst[i] = f(x[i], y[i])
		}
	}
}
