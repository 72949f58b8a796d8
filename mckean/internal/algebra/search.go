package algebra

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// search finds where functions of t switch or change quickly, from 0 to end. It halves the cells on which
// interval arithmetic cannot rule that out, so no pulse is too short to be found.
type search struct {
	end float64
	// effort counts the operations on intervals.
	effort     int
	incomplete bool
}

const (
	mostKnots  = 10_000
	mostCells  = 4 * mostKnots
	mostEffort = 30_000_000 // about a second
	// rounding is the relative distance within which two times are one.
	rounding = 0x1p-48
)

func (s *search) timing(whole, parts []*Node) (t Timing) {
	t.Stepwise = true
	for _, n := range parts {
		f, isWhole := s.function(n), slices.Contains(whole, n)
		switches, poles, ok := s.breaks(f)
		if isWhole {
			t.Switches, t.Poles = append(t.Switches, switches...), append(t.Poles, poles...)
			s.incomplete = s.incomplete || !ok
		}
		edges := distinctTimes(slices.Concat([]float64{0, s.end}, switches, poles))
		for i := 1; i < len(edges) && ok; i++ {
			piece := interval{edges[i-1]*(1+rounding) + s.end*0x1p-100, edges[i] * (1 - rounding)}
			if values, _ := f(piece); values.isPoint() || piece.width() <= 0 {
				continue
			}
			t.Stepwise = t.Stepwise && !isWhole
			if !slices.Contains(poles, edges[i-1]) && !slices.Contains(poles, edges[i]) {
				t.Knots = append(t.Knots, s.pulses(f, piece)...)
			}
		}
	}
	t.Switches = slices.DeleteFunc(distinctTimes(t.Switches), func(x float64) bool { return x == 0 || x >= s.end*(1-rounding) })
	t.Knots, t.Poles = distinctTimes(append(t.Knots, t.Switches...)), distinctTimes(t.Poles)
	if len(t.Knots) > mostKnots {
		t.Switches, t.Knots, s.incomplete = nil, nil, true
	}
	t.Incomplete, t.Stepwise = s.incomplete, t.Stepwise && !s.incomplete
	return t
}

func distinctTimes(times []float64) []float64 {
	slices.Sort(times)
	return slices.CompactFunc(times, func(a, b float64) bool { return math.Abs(a-b) <= rounding*a })
}

// function encloses the values on a cell, and says whether they may jump or have a kink in it.
type function func(cell interval) (values interval, breaks bool)

func (s *search) function(root *Node) function {
	type step struct {
		*Node
		from   []int
		values interval
		breaks bool
	}
	var steps []step
	place := map[*Node]int{}
	walk([]*Node{root}, nil, func(n *Node) {
		one := step{Node: n}
		for _, arg := range n.args {
			one.from = append(one.from, place[arg])
		}
		place[n], steps = len(steps), append(steps, one)
	})
	return func(cell interval) (interval, bool) {
		s.effort += len(steps)
		for i := range steps {
			switch one := &steps[i]; one.op {
			case time:
				one.values = cell
			case constant, sum:
				one.values, one.breaks = interval{one.value, one.value}, false
				for k, j := range one.from {
					one.values, one.breaks = one.values.plus(steps[j].values.scaled(one.coefs[k])), one.breaks || steps[j].breaks
				}
			default:
				a, b := &steps[one.from[0]], &steps[one.from[len(one.from)-1]]
				one.values, one.breaks = one.enclose(a.values, b.values)
				one.breaks = (one.breaks || a.breaks || b.breaks) && !one.values.isPoint()
			}
		}
		return steps[len(steps)-1].values, steps[len(steps)-1].breaks
	}
}

// breaks returns where a function switches, and where it is infinite. It is not ok if there are too many.
func (s *search) breaks(f function) (switches, poles []float64, ok bool) {
	for cells := []interval{{0, s.end}}; len(cells) > 0; {
		if len(cells) > 2*mostCells || s.effort > mostEffort {
			return nil, nil, false
		}
		var halves []interval
		for _, cell := range cells {
			values, breaks := f(cell)
			switch middle := cell.middle(); {
			case !breaks && values.isBounded():
			case middle > cell.low && middle < cell.high && cell.high > s.end*0x1p-100:
				halves = append(halves, interval{cell.low, middle}, interval{middle, cell.high})
			case values.isBounded():
				switches = append(switches, s.asTyped(cell.low))
			default:
				poles = append(poles, s.asTyped(cell.low))
				if breaks {
					switches = append(switches, s.asTyped(cell.low))
				}
			}
		}
		cells = halves
	}
	return distinctTimes(switches), distinctTimes(poles), true
}

// asTyped rounds a time to the end, or to a short decimal, if it is one but for rounding.
func (s *search) asTyped(x float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 12, 64), 64)
	for _, near := range []float64{s.end, short} {
		if math.Abs(near-x) <= rounding*x {
			return near
		}
	}
	return x
}

// pulses returns knots for a piece on which a function is smooth, or nil if equal steps will do.
//
// The function's mass is the integral of its distance from its median. A cell's area is its length times
// the width of the function's values on it, which bounds the error of a step there. Cells are halved
// until each area is a small part of the mass.
func (s *search) pulses(f function, piece interval) (knots []float64) {
	const (
		partOfMass = 1.0 / 16
		// equalSteps is as many as a run can be expected to try.
		equalSteps = 512
	)
	type cell struct {
		interval
		values       interval
		centre, area float64
	}
	measure := func(times interval) cell {
		values, _ := f(times)
		centre, _ := f(interval{times.middle(), times.middle()})
		if times.width() <= rounding*times.high {
			return cell{times, values, centre.low, 0}
		}
		return cell{times, values, centre.low, times.width() * values.width()}
	}
	cells, tolerance := []cell{measure(piece)}, 0.0
	for {
		median, below := 0.0, 0.0
		for _, c := range slices.SortedFunc(slices.Values(cells), func(a, b cell) int { return cmp.Compare(a.centre, b.centre) }) {
			if below < piece.width()/2 {
				median, below = c.centre, below+c.width()
			}
		}
		mass, largest := 0.0, 0.0
		for _, c := range cells {
			mass, largest = mass+c.width()*math.Abs(c.centre-median), max(largest, c.area)
		}
		tolerance = max(partOfMass*mass, rounding*math.Abs(median)*piece.width())
		if !(largest > tolerance) {
			break
		}
		s.effort += len(cells)
		if len(cells) > mostCells || s.effort > mostEffort {
			s.incomplete = true
			return nil
		}
		var finer []cell
		for _, c := range cells {
			if c.area > tolerance && c.area >= largest/4 {
				finer = append(finer, measure(interval{c.low, c.middle()}), measure(interval{c.middle(), c.high}))
			} else {
				finer = append(finer, c)
			}
		}
		cells = finer
	}
	if !slices.ContainsFunc(cells, func(c cell) bool { return c.width() < piece.width()/(1.5*equalSteps) }) {
		return nil
	}
	// Halving leaves many cells on the way to a pulse. Join them again, as far as the tolerance allows.
	from, values := piece.low, cells[0].values
	for _, c := range cells[1:] {
		values = values.hull(c.values)
		if (c.high-from)*values.width() > tolerance {
			from, values, knots = c.low, c.values, append(knots, c.low)
		}
	}
	return knots
}

// Thresholds returns the two sides of each comparison that depends on the population, or on a rank, and not on a partner.
func Thresholds(ofRanksOnly bool, roots ...*Node) (sides [][]*Node) {
	hasRank := map[*Node]bool{}
	walk(roots, nil, func(n *Node) {
		hasRank[n] = n.op == below || n.op == notAbove || slices.ContainsFunc(n.args, func(arg *Node) bool { return hasRank[arg] })
		if (n.op == less || n.op == lessEqual) && n.uses&(usesField|usesPartner) == usesField && (hasRank[n] || !ofRanksOnly) {
			sides = append(sides, n.args)
		}
	})
	return sides
}
