package probe

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// plane returns a model of two coordinates, whose σ and kernel are given for one particle. Its field is E X.
func plane(sigma func(t, x, y, field, own float64) float64) *description.Model {
	return description.Model{
		T: 1, Initial: []description.Law{distuv.UnitNormal, distuv.UnitNormal},
		Interactions: description.Interactions{{Kind: description.Averages, Outputs: 1, Call: func(out [][]float64, v *description.View, _ [][]float64) { copy(out[0], v.X[0]) }}},
		Diffusion: description.Function{Name: "Diffusion", Outputs: 2, Call: func(out [][]float64, v *description.View, _ [][]float64) {
			for i, x := range v.X[0] {
				out[0][i], out[1][i] = sigma(v.Time, x, v.X[1][i], v.Field[0][i], v.Own[0][i]), 1
			}
		}},
	}.Numbered()
}

func TestWhatTheNoiseDependsOn(t *testing.T) {
	for name, c := range map[string]struct {
		sigma              func(t, x, y, field, own float64) float64
		separate, readsOwn bool
	}{
		"x":       {func(_, x, _, _, _ float64) float64 { return x }, true, false},
		"y":       {func(_, _, y, _, _ float64) float64 { return y }, false, false},
		"field":   {func(_, _, _, field, _ float64) float64 { return field }, false, false},
		"own":     {func(_, _, _, _, own float64) float64 { return own }, true, true},
		"a panic": {func(_, _, _, _, _ float64) float64 { panic("undefined") }, false, false},
	} {
		if got := Facts(plane(c.sigma)); got.SeparateNoise != c.separate || got.NoiseReadsOwn != c.readsOwn {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestVariationInTimeIsFoundWithItsScale(t *testing.T) {
	for name, c := range map[string]struct {
		of                func(t float64) float64
		least, most, pole float64
	}{
		"constant":   {func(float64) float64 { return 1 }, 0, 0, 0},
		"ramp":       {func(t float64) float64 { return t }, 2, 4, 0},
		"100 cycles": {func(t float64) float64 { return math.Sin(200 * math.Pi * t) }, 200, 800, 0},
		"pulse":      {func(t float64) float64 { return max(1e-3-math.Abs(t-0.41), 0) }, 500, 4096, 0},
		"pole":       {func(t float64) float64 { return 1 / (1 - t) }, 1, probeTimes, 1},
	} {
		m := plane(func(t, _, _, _, _ float64) float64 { return c.of(t) })
		if varies, got := Time(t.Context(), m, StartView(m)); varies != (c.most > 0) || got.Steps < c.least || got.Steps > c.most || floats.Sum(got.Poles) != c.pole {
			t.Errorf("%s: got %v, %+v", name, varies, got)
		}
	}
}

func TestAJumpsSizeIsSeenToVary(t *testing.T) {
	for _, slope := range []float64{0, 1} {
		m := description.Model{Initial: []description.Law{distuv.Normal{}}, Jumps: []*description.Function{{Outputs: 1, Call: func(out [][]float64, v *description.View, _ [][]float64) {
			simd.Affine(out[0], slope, v.X[0], 1)
		}}}}
		if got := Facts(m.Numbered()).JumpsVary; got != (slope != 0) {
			t.Errorf("with the slope %v, got %v", slope, got)
		}
	}
}

func TestCheckNamesAnUnwrittenOutputAndAFalseParity(t *testing.T) {
	difference := func(out [][]float64, v *description.View, y [][]float64) { simd.Sub(out[0], y[0], v.X[0]) }
	for want, f := range map[string]description.Function{
		"<nil>":                             {Outputs: 1, Parity: []int{-1}},
		"Parity[0] is 1":                    {Outputs: 1, Parity: []int{1}},
		"did not write all of its output 1": {Outputs: 2},
	} {
		f.Kind, f.Reads, f.Call = description.Pair, []int{0}, difference
		m := description.Model{Initial: []description.Law{distuv.UnitNormal}, Interactions: description.Interactions{&f}}
		if got := fmt.Sprint(Check(m.Numbered(), nil)); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
