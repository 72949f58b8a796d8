//go:build !race

package kernelutil_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/kernelutil"
	"github.com/meanfield/meanfield/mckean"
)

// gallery draws every figure from the library's own output.
func gallery(t *testing.T) map[string]*kernelutil.Figure {
	ctx, k := t.Context(), mckean.Kuramoto()
	exact, err := k.Solve(ctx)
	ok(t, err)
	many, err := mckean.Simulate(ctx, k, 5000, 64, nil)
	ok(t, err)
	locking, err := mckean.Simulate(ctx, mckean.KuramotoModel{K: 2, Sigma: 0.4, SD0: 2, Spread: 0.5, T: 4}, 150, 128, nil)
	ok(t, err)
	flock, err := mckean.Simulate(ctx, mckean.Flocking(), 100, 64, nil)
	ok(t, err)
	crowd, err := mckean.Simulate(ctx, mckean.Crowd(), 100, 64, nil)
	ok(t, err)
	coupled, err := mckean.SimulateCoupled(ctx, k, []int{0, 3}, nil)
	ok(t, err)
	density, err := mckean.Estimate(ctx, k, mckean.Density(0.05, floats.Span(make([]float64, 21), -1, 1)...), 5e-2, nil)
	ok(t, err)
	curves, err := mckean.Estimate(ctx, k, mckean.AtTimes(mckean.Vector(mckean.Cos, mckean.Square), floats.Span(make([]float64, 11), 0, 1)...), 2e-2, nil)
	ok(t, err)
	rates, err := mckean.MeasureRates(ctx, k, mckean.Cos, 4, 500, nil)
	ok(t, err)
	sweep, err := mckean.Sweep(ctx, k, mckean.Cos, []mckean.Method{mckean.MLMC, mckean.MIMC}, []float64{8e-3, 4e-3, 2e-3, 1e-3, 5e-4}, 20, nil)
	ok(t, err)
	mlmc, mimc := sweep.Results[4], sweep.Results[len(sweep.Results)-1]
	wave := make([][]float64, 40)
	for j := range wave {
		for i := range 60 {
			wave[j] = append(wave[j], math.Sin(float64(i)/9)*math.Cos(float64(j)/7))
		}
	}
	bias := kernelutil.Series{Name: "Euler", X: []float64{4, 8, 16, 32}, Y: []float64{0.02, 0.011, 0.005, 0.0026}, Err: []float64{2e-3, 2e-3, 1e-3, 1e-3}}
	pillar := kernelutil.Series{Name: "pillar"}
	for _, angle := range floats.Span(make([]float64, 61), 0, 2*math.Pi) {
		pillar.X, pillar.Y = append(pillar.X, mckean.Crowd().Range*math.Cos(angle)), append(pillar.Y, mckean.Crowd().Range*math.Sin(angle))
	}
	return map[string]*kernelutil.Figure{
		"circle":       kernelutil.PlotCircle(locking),
		"plane":        kernelutil.Row(kernelutil.PlotPlane(flock), kernelutil.PlotPlane(crowd).Add(pillar)),
		"paths":        kernelutil.Row(kernelutil.PlotPaths(12, many), kernelutil.PlotPaths(2, coupled...)),
		"histogram":    kernelutil.PlotHistogram(many.Final(0), exact.Density),
		"distribution": kernelutil.PlotDistribution(density, exact.Density),
		"curve":        kernelutil.PlotCurve(curves),
		"rates":        kernelutil.PlotRates(rates),
		"mixed-rates":  kernelutil.PlotMixedRates(rates),
		"mixed-grid":   kernelutil.Row(kernelutil.PlotMixedGrid(rates), kernelutil.PlotProfits(rates)),
		"samples":      kernelutil.Row(kernelutil.PlotSamples(mlmc, mimc), kernelutil.PlotIndexSet(mimc)),
		"errors":       kernelutil.Row(kernelutil.PlotErrors(sweep, exact.Expect(math.Cos)), kernelutil.PlotNormality(sweep, 2e-3)),
		"deepest":      kernelutil.PlotDeepest(sweep),
		"costliest":    kernelutil.PlotCostliest(sweep),
		"work":         kernelutil.PlotWork(sweep),
		"lines":        kernelutil.PlotLines(bias).Title("Bias ~ N⁻¹").Labels("N", "error").LogX().LogY().Slope(-1),
		"symbols":      kernelutil.PlotLines(kernelutil.Curve("𝒩(0, σ²)", exact.Density, -1, 1)).Title("𝔼⟨∇V, X̄⟩ ∝ N⁻¹").Labels("x ∈ ℝ", "‖μₜ‖"),
		"heat-map":     kernelutil.PlotHeatMap("height", nil, nil, wave),
	}
}

func TestFiguresOfRealResultsLeaveNothingOut(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the studies")
	}
	var browser tab
	if *pictures != "" {
		browser = openCharts(t)
	}
	for name, f := range gallery(t) {
		path := filepath.Join(t.TempDir(), name+".svg")
		ok(t, f.Save(path))
		svg, err := os.ReadFile(path)
		ok(t, err)
		if text := string(svg); strings.Contains(text, "Left out") || strings.Contains(text, "nothing to draw") {
			t.Errorf("%s leaves data out", name)
		}
		// A notebook of ten figures must stay under 1 MB. A fine heat map is shown as a PNG.
		if len(svg) > 70_000 && name != "heat-map" {
			t.Errorf("%s takes %d bytes", name, len(svg))
		}
		if *pictures != "" {
			for _, ending := range []string{".svg", ".png", ".pdf"} {
				ok(t, f.Save(filepath.Join(*pictures, name+ending)))
			}
			browser.saveLive(f, filepath.Join(*pictures, name+"-live.png"))
		}
	}
}
