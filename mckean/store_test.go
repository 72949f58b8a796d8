package mckean_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
)

func ExampleListStore() {
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	for range 2 {
		res, err := mckean.Estimate(context.Background(), mckean.Kuramoto(), mckean.Cos, 1e-2, &mckean.Settings{Store: dir})
		if err != nil {
			panic(err)
		}
		fmt.Printf("%.0f%% reused\n", 100*res.ReusedWork/res.Work)
	}
	entries, err := mckean.ListStore(dir)
	if err != nil {
		panic(err)
	}
	fmt.Println(entries[0].Label)
	// Output:
	// 0% reused
	// 100% reused
	// kuramoto: cos, seed 0
}

func TestStoreChangesNoResult(t *testing.T) {
	store := t.TempDir()
	estimate := func(tol float64, store string) *mckean.Result {
		r, err := mckean.Estimate(t.Context(), mckean.Kuramoto(), mckean.Sync, tol, &mckean.Settings{Store: store})
		mustDo(t, err)
		return r
	}
	loose := estimate(1e-2, store)
	tight, plain := estimate(3e-3, store), estimate(3e-3, "")
	if tight.ReusedWork < loose.Work/2 || tight.ReusedWork == tight.Work {
		t.Errorf("a tighter call reused %v of its %v, from a store of %v", tight.ReusedWork, tight.Work, loose.Work)
	}
	for _, r := range []*mckean.Result{tight, estimate(3e-3, store)} {
		if r.Value != plain.Value || r.Bias != plain.Bias || r.StatError != plain.StatError || r.Work != plain.Work {
			t.Errorf("with a store: %v\nwithout: %v", r, plain)
		}
	}
	mustDo(t, mckean.ClearStore(store))
	if r := estimate(1e-2, store); r.ReusedWork != 0 {
		t.Errorf("reused %v from a cleared store", r.ReusedWork)
	}
}

func stepAt(x, c float64) float64 {
	if x > c {
		return 1
	}
	return 0
}

// Each family's members differ only in a value that arises at run time.
func TestStoreTellsRunTimeValuesApart(t *testing.T) {
	type call struct {
		model    mckean.Model
		quantity mckean.Quantity
		settings mckean.Settings
	}
	k, normal := mckean.Kuramoto(), distuv.UnitNormal
	families := map[string]func(c float64) call{
		"K":   func(c float64) call { k := k; k.K = c; return call{model: k} },
		"law": func(c float64) call { return call{model: mckean.Scalar{T: 1, Initial: distuv.Normal{Sigma: c}}} },
		"threshold": func(c float64) call {
			return call{quantity: mckean.Psi("f", func(x float64) float64 { return stepAt(x, c) })}
		},
		"exit":      func(c float64) call { return call{quantity: mckean.Exit(-1, c)} },
		"cdf":       func(c float64) call { return call{quantity: mckean.CDF(0, c)} },
		"bandwidth": func(c float64) call { return call{quantity: mckean.Density(c*1e-6, 50)} },
		"drift": func(c float64) call {
			return call{model: mckean.Scalar{T: 1, Initial: normal, Drift: func(p *mckean.Particle) float64 { return -p.X + stepAt(p.X, 2*c) }}}
		},
		"time": func(c float64) call {
			return call{model: mckean.Scalar{T: 9, Initial: normal, Diffusion: func(p *mckean.Particle) float64 { return stepAt(p.Time, c) }}}
		},
		"range of a kernel": func(c float64) call {
			return call{model: mckean.Scalar{T: 1, Initial: normal, Pair: func(x, y float64) float64 { return stepAt(c/1000, math.Abs(x-y)) }}}
		},
		"measure": func(c float64) call {
			return call{model: mckean.Scalar{T: 1, Initial: normal, Measure: func(field, x []float64) {
				for i := range field {
					field[i] = stepAt(slices.Max(x), 2*c)
				}
			}}}
		},
		"mixture": func(c float64) call {
			return call{model: mckean.System{T: 1, Initial: []mckean.Law{nil}, Draw: func(r *rand.Rand, x, _ []float64) { x[0] = stepAt(r.Float64(), c/10) }}}
		},
		"window far from 0": func(c float64) call {
			return call{
				model:    mckean.Scalar{T: 1, Initial: distuv.Normal{Mu: 100, Sigma: 1}},
				quantity: mckean.Psi("f", func(x float64) float64 { return stepAt(x, 120+c) - stepAt(x, 125) }),
			}
		},
	}
	calls := map[string]call{
		"default": {}, "sin": {quantity: mckean.Sin}, "path": {quantity: mckean.TimeAverage(mckean.Cos)},
		"vector": {quantity: mckean.Vector(mckean.Cos, mckean.Sin)}, "sync": {quantity: mckean.Sync},
	}
	for name, family := range families {
		calls[name], calls[name+", nudged"] = family(3), family(3+1e-9)
	}
	for _, s := range []mckean.Settings{
		{Seed: 1}, {Scheme: mckean.Euler}, {Coupling: mckean.Subset}, {P0: 8}, {P0: 8, Sampling: mckean.QMC},
		{N0: 3}, {BetaP: 3}, {BetaT: 3}, {FiniteP: 5},
	} {
		calls[fmt.Sprintf("%+v", s)] = call{settings: s}
	}

	store := t.TempDir()
	for _, wantHit := range []bool{false, true} {
		for name, c := range calls {
			if c.model == nil {
				c.model = k
			}
			if c.quantity.String() == "" {
				c.quantity = mckean.Cos
			}
			c.settings.Store = store
			r, err := mckean.EstimateFixed(t.Context(), c.model, c.quantity, []mckean.Level{{Index: []int{0, 0}, Samples: 8}}, &c.settings)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			if hit := r.ReusedWork > 0; hit != wantHit {
				t.Errorf("%s: hit is %v; warnings %q", name, hit, r.Warnings)
			}
		}
	}
}

func TestStoreDeclinesWhatItCannotTellApart(t *testing.T) {
	settings := &mckean.Settings{Store: t.TempDir()}
	for _, c := range []float64{0.5, 0.6} {
		window := mckean.Psi("window", func(x float64) float64 { return stepAt(1e-9, math.Abs(x-c)) })
		fromPsi, err := mckean.EstimateFixed(t.Context(), mckean.Kuramoto(), window, []mckean.Level{{Index: []int{0, 0}, Samples: 8}}, settings)
		mustDo(t, err)
		fromSampler, err := mckean.EstimateSampler(t.Context(), mckean.Sampler{
			Directions: make([]mckean.Direction, 1),
			Sample: func(r *rand.Rand, _ [][]int, out []float64) {
				copy(out, slices.Repeat([]float64{stepAt(r.Float64(), 0.5+c*1e-6)}, len(out)))
			},
		}, 0.1, settings)
		mustDo(t, err)
		for _, r := range []*mckean.Result{fromPsi, fromSampler} {
			if r.ReusedWork > 0 || !strings.Contains(strings.Join(r.Warnings, ""), "store was not used") {
				t.Errorf("%s: reused %v, with warnings %q", r.Quantity, r.ReusedWork, r.Warnings)
			}
		}
	}
}

func TestCancelEndsAProbeThatHangs(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	hanging := mckean.Psi("hangs far out", func(x float64) float64 {
		if x > 1e5 {
			cancel()
			<-t.Context().Done()
		}
		return x
	})
	r, err := mckean.Estimate(ctx, mckean.Kuramoto(), hanging, 1e-2, &mckean.Settings{Store: t.TempDir()})
	if !errors.Is(err, context.Canceled) || r == nil || r.Status != mckean.Cancelled {
		t.Errorf("got %v, %v", r, err)
	}
}

func TestStoreNeedsAFolder(t *testing.T) {
	if _, err := mckean.ListStore(""); !errors.Is(err, mckean.ErrInvalid) {
		t.Errorf("ListStore: %v", err)
	}
	if err := mckean.ClearStore(""); !errors.Is(err, mckean.ErrInvalid) {
		t.Errorf("ClearStore: %v", err)
	}
}

// BenchmarkStoreHit times a repeated call, key and all.
func BenchmarkStoreHit(b *testing.B) {
	for _, tol := range []float64{1e-2, 1e-5} {
		b.Run(fmt.Sprint(tol), func(b *testing.B) {
			settings := &mckean.Settings{Store: b.TempDir()}
			call := func() {
				_, err := mckean.Estimate(b.Context(), mckean.Kuramoto(), mckean.Cos, tol, settings)
				mustDo(b, err)
			}
			call()
			for b.Loop() {
				call()
			}
		})
	}
}
