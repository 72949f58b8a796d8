package algebra

import "math"

// interval holds every value that a node can take, up to rounding. Values that are NaN are left out.
type interval struct{ low, high float64 }

var everything = interval{math.Inf(-1), math.Inf(1)}

// between takes its ends in either order. A NaN, as from ∞ − ∞, could be anything.
func between(a, b float64) interval {
	if math.IsNaN(a) || math.IsNaN(b) {
		return everything
	}
	return interval{min(a, b), max(a, b)}
}

func (a interval) width() float64  { return a.high - a.low }
func (a interval) middle() float64 { return a.low + a.width()/2 }
func (a interval) isPoint() bool   { return a.low == a.high }
func (a interval) isBounded() bool { return isFinite(a.low) && isFinite(a.high) }

func (a interval) meets(b interval) bool    { return a.low <= b.high && b.low <= a.high }
func (a interval) hull(b interval) interval { return interval{min(a.low, b.low), max(a.high, b.high)} }

func (a interval) within(low, high float64) interval {
	return interval{min(max(a.low, low), high), min(max(a.high, low), high)}
}

func (a interval) through(monotone func(float64) float64) interval {
	return between(monotone(a.low), monotone(a.high))
}

func (a interval) plus(b interval) interval { return between(a.low+b.low, a.high+b.high) }

func (a interval) scaled(c float64) interval {
	// An infinite end stands for finite values, so 0 times it is 0.
	return a.through(func(x float64) float64 {
		if x == 0 || c == 0 {
			return 0
		}
		return c * x
	})
}

func (a interval) times(b interval) interval { return a.scaled(b.low).hull(a.scaled(b.high)) }

func (a interval) abs() interval { return interval{max(a.low, -a.high, 0), max(-a.low, a.high)} }

func (a interval) recip() interval {
	switch {
	case a.low >= 0:
		return between(1/math.Abs(a.low), 1/math.Abs(a.high))
	case a.high <= 0:
		return a.abs().recip().scaled(-1)
	}
	return everything
}

// wave encloses a sine or a cosine, which is 1 at the angle peak.
func (a interval) wave(f func(float64) float64, peak float64) interval {
	if !(a.width() < 2*math.Pi) {
		return interval{-1, 1}
	}
	holds := func(angle float64) bool {
		return math.Floor((a.high-angle)/(2*math.Pi)) > math.Floor((a.low-angle)/(2*math.Pi))
	}
	values := a.through(f)
	if holds(peak) {
		values.high = 1
	}
	if holds(peak + math.Pi) {
		values.low = -1
	}
	return values
}

// enclose returns the values of an operation on one or two intervals, and whether it may jump or have a kink within them.
func (n *Node) enclose(a, b interval) (values interval, breaks bool) {
	on := func(x float64) float64 { return n.on(x, 0) }
	zero := interval{}
	switch n.op {
	case mul:
		if n.args[0] == n.args[1] {
			a, b = a.abs(), a.abs()
		}
		return a.times(b), false
	case where:
		return a.times(b), false
	case recip:
		return a.recip(), false
	case power, log:
		return a.within(0, math.Inf(1)).through(on), false
	case sin:
		return a.wave(math.Sin, math.Pi/2), false
	case cos:
		return a.wave(math.Cos, 0), false
	case abs:
		return a.abs(), a.meets(zero)
	case minimum, maximum:
		return between(n.on(a.low, b.low), n.on(a.high, b.high)), a.meets(b)
	case less, lessEqual:
		return between(n.on(a.low, b.high), n.on(a.high, b.low)), true
	case equal:
		if a.meets(b) && (!a.isPoint() || !b.isPoint()) {
			return interval{0, 1}, true
		}
		return between(n.on(a.low, b.low), n.on(a.low, b.low)), false
	case exp, tanh:
		return a.through(on), false
	case scalar:
		return n.encloseScalar(a, b)
	case below, notAbove:
		if len(n.args) == 2 {
			return interval{0, 1}, false
		}
		return b.hull(zero), false
	}
	return a, false // a partner's value, or a mean
}

func (n *Node) encloseScalar(a, b interval) (values interval, breaks bool) {
	on := func(x float64) float64 { return n.on(x, 0) }
	corners := func() interval {
		return between(n.on(a.low, b.low), n.on(a.high, b.high)).hull(between(n.on(a.low, b.high), n.on(a.high, b.low)))
	}
	switch scalars[n.index].name {
	case "asin", "acos":
		return a.within(-1, 1).through(on), false
	case "cosh":
		return a.abs().through(on), false
	case "floor", "ceil":
		return a.through(on), true
	case "mod":
		if turns := a.times(b.recip()).through(math.Floor); turns.isPoint() && turns.isBounded() {
			return a.plus(b.scaled(-turns.low)), false
		}
		return b.hull(interval{}), true
	case "atan2":
		if a.meets(interval{}) && b.low <= 0 && !(a.isPoint() && b.high < 0) {
			return interval{-math.Pi, math.Pi}, true
		}
		return corners(), false
	case "pow":
		switch {
		case a.low >= 0 || a.isPoint() && b.isPoint():
			return corners(), false
		case b.isPoint() && b.low > 0:
			return corners().hull(interval{}), false
		}
		return everything, false
	}
	return a.through(on), false
}

// ranges returns what each node's values are within, whatever the state and the time.
func ranges(roots []*Node) map[*Node]interval {
	known := map[*Node]interval{}
	walk(roots, nil, func(n *Node) {
		switch {
		case n.isIndicator:
			known[n] = interval{0, 1}
		case n.op == time:
			known[n] = interval{0, math.Inf(1)}
		case n.op == constant || n.op == sum:
			known[n] = between(n.value, n.value)
			for i, arg := range n.args {
				known[n] = known[n].plus(known[arg].scaled(n.coefs[i]))
			}
		case len(n.args) == 0:
			known[n] = everything
		default:
			known[n], _ = n.enclose(known[n.args[0]], known[n.args[len(n.args)-1]])
		}
	})
	return known
}

func isFinite(x float64) bool { return !math.IsNaN(x - x) }
