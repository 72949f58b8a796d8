package particle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

func fill(value float64) description.Call {
	return func(out [][]float64, _ *description.View, _ [][]float64) { simd.Fill(out[0], value) }
}

var state = description.Observable{Psi: func(out []float64, v *description.View) { copy(out, v.X[0]) }}

// brownian is dX = dW from 0, up to the time 1.
func brownian() *description.Model {
	return &description.Model{T: 1, Initial: []description.Law{distuv.Normal{}}, Sigma: []float64{1}}
}

func studied(t *testing.T, m *description.Model, observables ...description.Observable) *Sampler {
	t.Helper()
	s := &Sampler{Model: m, Observables: observables, Hierarchy: Hierarchy{P0: 8, N0: 4, BetaP: 2, BetaT: 2, GammaP: 1}}
	if err := s.Prepare(DefaultScheme(m)); err != nil {
		t.Fatal(err)
	}
	s, err := s.Study(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestFieldsMatchTheirDefinitions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	pair := func(parity ...int) *description.Function {
		return &description.Function{Kind: description.Pair, Outputs: 1, Reads: []int{0}, Parity: parity, Call: func(out [][]float64, v *description.View, y [][]float64) {
			simd.Sub(out[0], y[0], v.X[0])
			simd.Tanh(out[0], out[0])
		}}
	}
	stages := description.Interactions{
		{Kind: description.Averages, Outputs: 1, Call: func(out [][]float64, v *description.View, _ [][]float64) { copy(out[0], v.X[0]) }},
		pair(), pair(-1), description.NewRanks(0, false, 0),
		{Kind: description.Measure, Outputs: 1, Call: func(out [][]float64, v *description.View, _ [][]float64) {
			simd.Fill(out[0], stat.Mean(v.X[0], nil))
		}},
	}.Numbered()
	mean, tanh := func(_, y float64) float64 { return y }, func(x, y float64) float64 { return math.Tanh(y - x) }
	kernels := []func(x, y float64) float64{mean, tanh, tanh, func(x, y float64) float64 { return max(math.Copysign(1, x-y), 0) * math.Ceil(math.Abs(x-y)/100) }, mean}
	for range 30 {
		l := newLayout(1+r.IntN(20), 1+r.IntN(120), false)
		x := make([]float64, l.size())
		for i := range x {
			x[i] = r.NormFloat64()
		}
		var mem memory
		m := newFieldMemory(&mem, stages, 1, l.size(), l.chunkLength)
		mem.allocate()
		f := m.of(t.Context(), l, description.View{X: [][]float64{x}})
		f.compute(0)
		for i := range x {
			for k, kernel := range kernels {
				want := 0.0
				for j := i % l.width; j < len(x); j += l.width {
					want += kernel(x[i], x[j]) / float64(l.particles)
				}
				if got := f.views[i/l.chunkLength].Field[k][i%l.chunkLength]; math.Abs(got-want) > 1e-12 {
					t.Fatalf("%+v: stage %d gives particle %d the field %v, want %v", l, k, i, got, want)
				}
			}
		}
		mem.release()
	}
}

func TestCoupledSystemsShareTheirPathsAndJumps(t *testing.T) {
	m := brownian()
	m.Jumps = []*description.Function{{Rate: 3, Outputs: 1, Call: fill(1)}, {Rate: 2, Outputs: 1, Call: fill(-0.3)}}
	for _, quasi := range []bool{false, true} {
		s := studied(t, m, state)
		s.Hierarchy.Quasi, s.Hierarchy.BetaT = quasi, 3
		all, err := s.Record(t.Context(), 1, batch.Mixed(batch.Index{0, 2}, batch.Index{}))
		if err != nil {
			t.Fatal(err)
		}
		for n, coarse := range all[1].X {
			if fine := all[0].X[3*n][0]; !floats.EqualApprox(fine, coarse[0], 1e-12) || n > 0 && fine[0] == 0 {
				t.Fatalf("after %d steps the states are %v and %v", n, fine, coarse[0])
			}
		}
	}
}

// logging is an effect that lists the calls of its hooks.
type logging struct{ calls *[]string }

func (l logging) log(call string)            { *l.calls = append(*l.calls, call) }
func (l logging) restart(*block)             { l.log("restart") }
func (l logging) tick(*block, int)           { l.log("tick") }
func (l logging) beforeStep(s *system)       { l.log(fmt.Sprint("step", s.index)) }
func (l logging) beforeMove(*system, *chunk) { l.log("(") }
func (l logging) afterMove(*system, *chunk)  { l.log(")") }
func (l logging) afterStep(*system)          { l.log("end") }
func (l logging) weigh(_, psi []float64) []float64 {
	l.log("weigh")
	return psi
}

func TestHooksAreCalledInOrder(t *testing.T) {
	var calls []string
	sim := studied(t, brownian(), state).newSimulation(t.Context(), []shape{{1, 4, 2, 1}, {1, 4, 1, -1}}, nil, 1, [32]byte{})
	sim.runs[0].block.effects = []effect{logging{&calls}}
	sim.memory.allocate()
	defer sim.memory.release()
	if err := sim.draw(); err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(calls, " "); got != "restart tick step0 ( ) end tick step0 ( ) end weigh step1 ( ) end weigh" {
		t.Error(got)
	}
}

func TestTheCostModelKnowsTheMemoryOfEveryPart(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("a build for the race detector allocates more, and empties pools at random")
	}
	m := brownian()
	m.Tamed, m.Drift = true, description.Function{Outputs: 1, Call: fill(1)}
	m.Walls = []description.Wall{{At: -1, Absorb: true}}
	m.Jumps = []*description.Function{{Rate: 1, Outputs: 1, Call: fill(1), Marks: []description.Law{distuv.UnitNormal}}}
	m.Interactions = description.Interactions{description.NewRanks(0, false, 0)}
	peak := state
	peak.Over = description.Maximum
	s := studied(t, m, peak)
	s.Hierarchy.Quasi = true
	term := batch.Mixed(batch.Index{12, 1}, batch.Index{})
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pool of buffers
	runtime.ReadMemStats(&before)
	if _, err := s.Sample(t.Context(), 0, batch.Job{Term: term, Samples: 1}); err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	// What is allocated counts garbage too, such as the ranking's and that of growing lists.
	if used, priced := float64(after.TotalAlloc-before.TotalAlloc), s.Cost(term).Bytes; priced > used || used > 2*priced {
		t.Errorf("a sample allocates %g bytes, and is priced at %g", used, priced)
	}
	if small, absurd := s.Cost(term).Bytes, s.Cost(batch.Mixed(batch.Index{112, 90}, batch.Index{})).Bytes; !(absurd > 0x1p99*small) {
		t.Errorf("2^100 times the particles take %g times the memory", absurd/small)
	}
}

func TestClaimedRowsAreZeroAndApart(t *testing.T) {
	for range 2 { // the second time in a used buffer
		var mem memory
		var rows [][]float64
		var row []float64
		mem.rows(&rows, 3, 5)
		mem.row(&row, 11)
		mem.allocate()
		for _, r := range append(rows, row) {
			if floats.Norm(r, 1) != 0 || cap(r) != len(r) {
				t.Errorf("a fresh row is %v, with room for %d", r, cap(r))
			}
			simd.Fill(r, 1)
		}
		mem.release()
	}
}
