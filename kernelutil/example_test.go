package kernelutil_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"

	"github.com/meanfield/meanfield/kernelutil"
	"github.com/meanfield/meanfield/mckean"
)

func ExampleMust() {
	res := kernelutil.Must(mckean.Estimate(kernelutil.Context(), mckean.Kuramoto(), mckean.Cos, 1e-3, nil))
	fmt.Printf("%.2f\n", res.Value)
	// Output: 0.93
}

func ExampleShow() {
	t := &kernelutil.Table{Title: "Euler's error", Columns: []string{"N", "error"}}
	for _, n := range []float64{10, 10000} {
		t.Add(n, math.E-math.Pow(1+1/n, n))
	}
	kernelutil.Show(t, kernelutil.PlotLines(kernelutil.Series{Y: []float64{1, 0, 4}}).Title("Counts").LogY())
	// Output:
	// Euler's error
	//       N       error
	//      10    0.124539
	//   10000  1.35902e-4
	// Figure: Counts (y against x) Left out: 1 value (zero or negative on a log scale).
}

func ExampleFigure_Save() {
	dir := kernelutil.Must(os.MkdirTemp("", "figures"))
	defer func() { _ = os.RemoveAll(dir) }()

	f := kernelutil.PlotLines(kernelutil.Curve("sin x", math.Sin, 0, 2*math.Pi))
	f.Restyle(func(p *plot.Plot) { p.Y.Min, p.Y.Max = -2, 2 })
	fmt.Println(f.Save(filepath.Join(dir, "sine.pdf")))
	// Output: <nil>
}

func ExampleInteract() {
	kernelutil.Interact(func(c *kernelutil.Controls) {
		k := mckean.Kuramoto()
		k.K = c.Slider("coupling", -2, 2, 0.4)
		particles := int(c.LogSlider("particles", 10, 1000, 100))
		paths := kernelutil.Must(mckean.Simulate(kernelutil.Context(), k, particles, 32, nil))
		kernelutil.Show(kernelutil.PlotHistogram(paths.Final(0), nil))
	})
	// Output:
	// Figure: (density against x)
	// Drawn for coupling = 0.4, particles = 100. To get the controls, run this in JupyterLab.
}

func ExampleComplexityTable() {
	kernelutil.Show(kernelutil.ComplexityTable())
	// Output:
	// Work of order TOL⁻ᵃ log(1/TOL)ᵇ, as (a, b)
	//      method  s_t = 1, γ_p = 1  s_t = 1, γ_p = 2  s_t = 2, γ_p = 1  s_t = 2, γ_p = 2
	//          MC            (3, 0)            (4, 0)            (3, 0)            (4, 0)
	//   MLMC in N            (2, 2)            (3, 2)            (2, 0)            (3, 0)
	//   MLMC in P            (3, 0)            (3, 2)            (3, 0)            (3, 2)
	//        MLMC            (2, 2)            (3, 0)            (2, 2)            (3, 0)
	//        MIMC            (2, 2)            (2, 4)            (2, 0)            (2, 2)
}
