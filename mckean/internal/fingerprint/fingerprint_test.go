package fingerprint

import (
	"math"
	"math/rand/v2"
	"testing"
)

func digestOf(values ...any) string {
	h := New()
	h.Add(values...)
	return h.Sum()
}

type node struct {
	weight float64
	next   *node
	table  map[string][]int
	extra  any
}

func ring(weight float64) *node {
	n := &node{weight: weight, table: map[string][]int{"a": {1}, "b": {2}, "c": {3}, "d": nil}}
	n.next = &node{next: n, extra: n.table}
	return n
}

func TestValues(t *testing.T) {
	values := func() []any {
		return []any{
			nil, 0, 0.0, math.Copysign(0, -1), math.NaN(), float32(0), "", false, true, 1i, 2i,
			[]string{"ab", "c"}, []string{"a", "bc"}, [][]int{{1}, {}}, [][]int{{}, {1}},
			ring(1), ring(math.Nextafter(1, 2)), (*node)(nil), &node{}, node{extra: 1}, node{extra: uint(1)},
			map[int]int{1: 2, 3: 4}, map[int]int{1: 4, 3: 2}, math.Sin, math.Cos, (func(float64) float64)(nil),
		}
	}
	seen, again := map[string]int{}, values()
	for i, v := range values() {
		digest := digestOf(v)
		if digest != digestOf(again[i]) {
			t.Errorf("value %d has two digests", i)
		}
		if j, ok := seen[digest]; ok {
			t.Errorf("values %d and %d have one digest", j, i)
		}
		seen[digest] = i
	}
}

func probeOf(inputs int, f func(x []float64) float64) (digest string, varied bool) {
	h := New()
	varied = h.Probe(Probe{Centres: make([]float64, inputs), Outputs: 1, Points: 96, F: func(out, in [][]float64) {
		x := make([]float64, inputs)
		for i := range out[0] {
			for j := range x {
				x[j] = in[j][i]
			}
			out[0][i] = f(x)
		}
	}})
	return h.Sum(), varied
}

func choose(condition bool, yes, no float64) float64 {
	if condition {
		return yes
	}
	return no
}

func TestProbeLocatesJumps(t *testing.T) {
	families := map[string]func(x []float64, c float64) float64{
		"indicator":       func(x []float64, c float64) float64 { return choose(x[0] > c, 1, 0) },
		"offset":          func(x []float64, c float64) float64 { return 1e9 + choose(x[0] > c, 1, 0) },
		"against a slope": func(x []float64, c float64) float64 { return 100*x[0] - choose(x[0] > c, 0.01, 0) },
		"on a curve":      func(x []float64, c float64) float64 { return math.Sin(x[0]) + choose(x[0] > c, 0.1, 0) },
		"kink":            func(x []float64, c float64) float64 { return max(x[0], c) },
		"tiny":            func(x []float64, c float64) float64 { return choose(x[0] > 1e-5*c, 1, 0) },
		"huge":            func(x []float64, c float64) float64 { return choose(x[0] > 1e4*c, 1, 0) },
		"NaN":             func(x []float64, c float64) float64 { return choose(x[0] > c, math.NaN(), 1) },
		"infinite":        func(x []float64, c float64) float64 { return choose(x[0] > c, math.Inf(1), 1) },
		"two conditions":  func(x []float64, c float64) float64 { return choose(x[1] > 3 && x[2] > c, 1, 0) },
		"distance":        func(x []float64, c float64) float64 { return choose(math.Hypot(x[0], x[1]) < 5+c, 1, 0) },
		"panic": func(x []float64, c float64) float64 {
			if x[0] > c {
				panic("out of range")
			}
			return 1
		},
	}
	for name, f := range families {
		r := rand.New(rand.NewPCG(1, 1))
		for range 3 {
			c := 8*r.Float64() - 4
			at := func(c float64) string {
				digest, _ := probeOf(3, func(x []float64) float64 { return f(x, c) })
				return digest
			}
			first := at(c)
			if at(c) != first {
				t.Errorf("%s at %v has two digests", name, c)
			}
			if at(c*(1+1e-12)) == first {
				t.Errorf("%s: a move from %v by a relative 1e-12 is unseen", name, c)
			}
		}
	}
}

func TestProbeTellsIfAFunctionVaried(t *testing.T) {
	if _, varied := probeOf(1, func([]float64) float64 { return 2 }); varied {
		t.Error("a constant varied")
	}
	if _, varied := probeOf(1, func(x []float64) float64 { return choose(x[0] < -1e5, 1, 0) }); !varied {
		t.Error("a far step did not vary")
	}
}
