package kernelutil

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/kernelutil/internal/chart"
	"github.com/meanfield/meanfield/mckean"
)

var paperRates = mckean.Rates{WP: 1, WT: 1, SP: 1, ST: 2, GammaP: 2}

// powerLaw is a sweep whose work is exactly TOL^-power, and in which one run in four misses the truth, 0.
func powerLaw(method mckean.Method, sampling mckean.Sampling, rates mckean.Rates, power float64) []*mckean.Result {
	var results []*mckean.Result
	for _, miss := range []float64{0.1, -0.5, 0.9, -1.5} {
		for _, tol := range []float64{1e-2, 1e-3, 1e-4} {
			work := math.Pow(tol, -power)
			results = append(results, &mckean.Result{
				Method: method, Sampling: sampling, Rates: rates, Converged: true, Tol: tol, Value: miss * tol, Work: work,
				Indices: []mckean.Level{{Index: []int{1, 2}, Samples: 10, Work: work}},
			})
		}
	}
	return results
}

func names(f *Figure) string {
	return strings.Join(mapped(f.panels[0].Series, func(s chart.Series) string { return s.Name }), "; ")
}

func TestSweepFiguresHaveThePapersSlopes(t *testing.T) {
	sweep := &mckean.SweepStudy{Results: slices.Concat(powerLaw(mckean.MLMC, mckean.IID, paperRates, 3), powerLaw(mckean.MIMC, mckean.IID, paperRates, 2))}
	for want, f := range map[string]*Figure{
		"MLMC; MIMC; TOL⁻³; TOL⁻² log²(1/TOL)": PlotWork(sweep),
		"MLMC; MIMC; TOL⁻³; TOL⁻²":             PlotCostliest(sweep),
	} {
		if got := names(f); got != want {
			t.Errorf("the series are %q, not %q", got, want)
		}
		data, guide := f.panels[0].Series[0], f.panels[0].Series[2]
		for i := range data.Y {
			if ratio := guide.Y[i] / data.Y[i]; math.Abs(ratio-guideOffset) > 1e-9 {
				t.Errorf("the slope is not parallel to a power law: the ratio is %v at %v", ratio, data.X[i])
			}
		}
	}
	if got := PlotErrors(sweep, 0).panels[0].Series[1].Text; !slices.Equal(got, []string{"25%", "25%", "25%"}) {
		t.Errorf("the failure rates are %v", got)
	}
}

func TestJoinedSweepsStayApart(t *testing.T) {
	separable := paperRates
	separable.GammaP = 1
	sweep := &mckean.SweepStudy{Results: slices.Concat(
		powerLaw(mckean.MIMC, mckean.IID, paperRates, 2.25), powerLaw(mckean.MIMC, mckean.IID, separable, 2), powerLaw(mckean.MIMC, mckean.QMC, separable, 1.25),
	)}
	if got, want := names(PlotDeepest(sweep)), "MIMC, γ_p = 2; MIMC, γ_p = 1; MIMC + QMC"; got != want {
		t.Errorf("the series are %q, not %q", got, want)
	}
	rows := ComplexityTable(sweep).Rows
	for want, cell := range map[string]any{"(2, 2), measured 2.25": rows[4][4], "(2, 0), measured 2.00": rows[4][3], "measured 1.25": rows[5][3]} {
		if !strings.HasPrefix(cell.(string), want) {
			t.Errorf("the entry is %q, not %q", cell, want)
		}
	}
}
