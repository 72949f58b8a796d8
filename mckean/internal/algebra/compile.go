package algebra

import (
	"math"
	"slices"
)

// Inputs gives the slot of each node that a program need not compute.
type Inputs func(*Node) (Slot, bool)

// compiler first writes instructions in which each value is new, and then gives the values rows.
type compiler struct {
	inputs Inputs
	// users counts the nodes and the outputs that need each node. One that has a single user
	// may be fused into it.
	users map[*Node]int
	// sinCos has the sine and the cosine of an angle, as far as they are needed.
	sinCos map[*Node][2]*Node
	// values numbers what is computed. spread has the row that was filled with each scalar value.
	values map[*Node]int
	spread map[int]int

	instructions []instruction
	// given has the slot of each value that is an input, and isScalar marks those of one element.
	given    map[int]Slot
	isScalar []bool
}

// none is the value in an instruction's unused places.
const none = 0

// Compile returns the program that writes each root to a row.
func Compile(inputs Inputs, roots ...*Node) *Program {
	c := &compiler{
		inputs: inputs, users: map[*Node]int{}, sinCos: map[*Node][2]*Node{}, values: map[*Node]int{}, spread: map[int]int{},
		given: map[int]Slot{}, isScalar: []bool{true},
	}
	walk(roots, c.isInput, func(n *Node) {
		if c.isInput(n) {
			return
		}
		for _, arg := range n.args {
			c.users[arg]++
		}
		if n.op == sin || n.op == cos {
			pair := c.sinCos[n.args[0]]
			pair[n.op-sin] = n
			c.sinCos[n.args[0]] = pair
		}
	})
	for _, root := range roots {
		c.users[root]++
	}
	outputs := map[int]Slot{}
	for k, root := range roots {
		value := c.vector(root)
		_, isGiven := c.given[value]
		if _, isTaken := outputs[value]; isGiven || isTaken {
			value = c.emit(instruction{kernel: doCopy}, value)
		}
		outputs[value] = Slot{output, k}
	}
	return c.allocate(outputs)
}

func (c *compiler) isInput(n *Node) bool {
	_, ok := c.inputs(n)
	return ok
}

// isFusible reports whether a node of some kind is computed only for one user.
func (c *compiler) isFusible(n *Node, kind op) bool {
	return n.op == kind && c.users[n] == 1 && !c.isInput(n) && n.uses&^usesTime != 0
}

func (c *compiler) newValue(isScalar bool) int {
	c.isScalar = append(c.isScalar, isScalar)
	return len(c.isScalar) - 1
}

// emit works on one element if all the arguments are scalars, and else spreads those that are.
func (c *compiler) emit(in instruction, args ...int) int {
	in.once = in.kernel != doSpread && (len(args) > 0 || in.once) && !slices.ContainsFunc(args, func(v int) bool { return !c.isScalar[v] })
	for i, arg := range args {
		in.args[i] = arg
		if !in.once && in.kernel != doSpread {
			in.args[i] = c.asVector(arg)
		}
	}
	in.dst = c.newValue(in.once)
	if in.kernel == doSinCos {
		in.second = c.newValue(in.once)
	}
	c.instructions = append(c.instructions, in)
	return in.dst
}

func (c *compiler) asVector(value int) int {
	if c.isScalar[value] && c.spread[value] == none {
		c.spread[value] = c.emit(instruction{kernel: doSpread}, value)
	}
	if c.isScalar[value] {
		return c.spread[value]
	}
	return value
}

func (c *compiler) vector(n *Node) int { return c.asVector(c.value(n)) }

func (c *compiler) value(n *Node) int {
	if c.values[n] == none {
		c.values[n] = c.compute(n)
	}
	return c.values[n]
}

func (c *compiler) number(x float64) int {
	return c.emit(instruction{kernel: doFill, a: x, once: true})
}

var kernels = map[op]kernel{
	where: doWhere, power: doPow, sin: doSin, cos: doCos, exp: doExp, log: doLog, tanh: doTanh, abs: doAbs,
	minimum: doMin, maximum: doMax, less: doLess, lessEqual: doLessEqual, equal: doEqual,
}

func (c *compiler) compute(n *Node) int {
	if slot, ok := c.inputs(n); ok {
		value := c.newValue(false)
		c.given[value] = slot
		return value
	}
	switch n.op {
	case constant:
		return c.number(n.value)
	case time:
		return c.emit(instruction{kernel: doTime, once: true})
	case sum:
		return c.sum(n)
	case mul:
		return c.product(n.args[0], n.args[1])
	}
	x, y := c.value(n.args[0]), c.value(n.args[len(n.args)-1])
	switch pair := c.sinCos[n.args[0]]; {
	case n.op == recip:
		return c.emit(instruction{kernel: doDiv}, c.number(1), x)
	case n.op == scalar:
		return c.emit(instruction{kernel: doScalar, a: float64(n.index)}, x, y)
	case (n.op == sin || n.op == cos) && pair[0] != nil && pair[1] != nil:
		c.values[pair[0]] = c.emit(instruction{kernel: doSinCos}, x)
		c.values[pair[1]] = c.instructions[len(c.instructions)-1].second
		return c.values[n]
	}
	return c.emit(instruction{kernel: kernels[n.op], a: n.value}, x, y)
}

func (c *compiler) product(a, b *Node) int {
	for _, pair := range [][2]*Node{{a, b}, {b, a}} {
		switch a, b := pair[0], pair[1]; {
		case c.isFusible(b, recip):
			return c.emit(instruction{kernel: doDiv}, c.value(a), c.value(b.args[0]))
		case c.isFusible(b, sum) && b.value == 0 && slices.Equal(b.coefs, []float64{1, -1}):
			return c.emit(instruction{kernel: doCross}, c.value(a), c.value(b.args[0]), c.value(a), c.value(b.args[1]))
		}
	}
	return c.emit(instruction{kernel: doMul}, c.value(a), c.value(b))
}

// addend is coef·node, or coef times a value that is already computed.
type addend struct {
	coef  float64
	node  *Node
	value int
}

// addends flattens the sums within a sum, where that saves a pass. It lists products apart, since they can be fused.
func (c *compiler) addends(n *Node, scale float64, plain, products *[]addend) (offset float64) {
	offset = scale * n.value
	for i, arg := range n.args {
		switch coef := scale * n.coefs[i]; {
		case c.isFusible(arg, sum) && (len(arg.args) == 1 || math.Abs(coef) == 1 || len(n.args) == 1 && !slices.ContainsFunc(arg.args, c.isPlainProduct)):
			offset += c.addends(arg, coef, plain, products)
		case c.isPlainProduct(arg):
			*products = append(*products, addend{coef: coef, node: arg})
		default:
			*plain = append(*plain, addend{coef: coef, node: arg})
		}
	}
	return offset
}

func (c *compiler) isPlainProduct(n *Node) bool {
	return c.isFusible(n, mul) && !c.isFusible(n.args[0], recip) && !c.isFusible(n.args[1], recip)
}

func (c *compiler) sum(n *Node) int {
	var plain, products, added []addend
	offset := c.addends(n, 1, &plain, &products)
	for i := 0; i < len(products); i++ {
		switch p := products[i]; {
		case i+1 < len(products) && products[i+1].coef == -p.coef:
			a, b := p.node.args, products[i+1].node.args
			i++
			if p.coef < 0 {
				a, b = b, a
			}
			cross := c.emit(instruction{kernel: doCross}, c.value(a[0]), c.value(a[1]), c.value(b[0]), c.value(b[1]))
			plain = append(plain, addend{coef: math.Abs(p.coef), value: cross})
		case p.coef == 1 && len(plain) > 0:
			added = append(added, p)
		default:
			plain = append(plain, p)
		}
	}
	if one := slices.IndexFunc(plain, func(a addend) bool { return a.coef == 1 }); one > 0 && offset == 0 {
		plain[0], plain[one] = plain[one], plain[0]
	}
	valueOf := func(a addend) int {
		if a.node != nil {
			return c.value(a.node)
		}
		return a.value
	}
	total, rest := valueOf(plain[0]), plain[1:]
	switch first := plain[0].coef; {
	case offset != 0 || first != 1 && len(rest) == 0:
		total = c.emit(instruction{kernel: doAffine, a: first, b: offset}, total)
	case first != 1:
		total, rest = c.emit(instruction{kernel: doCombine, a: first, b: rest[0].coef}, total, valueOf(rest[0])), rest[1:]
	}
	for _, a := range rest {
		total = c.emit(instruction{kernel: doAddScaled, a: a.coef}, total, valueOf(a))
	}
	for _, p := range added {
		total = c.emit(instruction{kernel: doAddMul}, total, c.value(p.node.args[0]), c.value(p.node.args[1]))
	}
	return total
}

// allocate gives each value a row. A register is free again after its value's last use.
func (c *compiler) allocate(outputs map[int]Slot) *Program {
	p := &Program{instructions: c.instructions, slots: []Slot{{output, 0}}}
	rows, lastUse := make([]int, len(c.isScalar)), make([]int, len(c.isScalar))
	for at, in := range c.instructions {
		for _, arg := range in.args {
			lastUse[arg] = at
		}
	}
	var free []int
	place := func(value int) int {
		slot, ok := outputs[value]
		if !ok {
			slot = c.given[value]
		}
		if slot.Place == register && len(free) > 0 {
			rows[value], free = free[len(free)-1], free[:len(free)-1]
		} else {
			rows[value], p.slots = len(p.slots), append(p.slots, slot)
		}
		return rows[value]
	}
	for at := range p.instructions {
		in := &p.instructions[at]
		for i, arg := range in.args {
			if arg != none && rows[arg] == 0 {
				place(arg)
			}
			in.args[i] = rows[arg]
			if lastUse[arg] == at && p.slots[rows[arg]].Place == register && !slices.Contains(in.args[:i], rows[arg]) {
				free = append(free, rows[arg])
			}
		}
		in.dst = place(in.dst)
		if in.second != none {
			in.second = place(in.second)
		}
	}
	return p
}
