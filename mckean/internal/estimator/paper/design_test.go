package paper_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

var (
	usual      = known{size: 0, step: 1, gamma: 1}
	allMethods = []paper.Method{paper.Single, paper.AlongSize, paper.AlongStep, paper.Diagonal, paper.Simplex, paper.Adaptive}
)

func TestEveryMethodMeetsBothConstraints(t *testing.T) {
	const tol, normalQuantile = 2e-3, 1.959964
	for _, method := range allMethods {
		for _, nets := range []bool{false, true} {
			p := usual.planner(method)
			p.Nets = nets
			d, mean, variance := p.Design(tol), 0.0, 0.0
			for _, term := range d.Terms {
				mean, variance = mean+usual.mean(term.Term), variance+term.Variance/term.Want
			}
			if half := normalQuantile * math.Sqrt(variance); math.Abs(mean-1) > tol/2 || half > tol/2 || half < 0.9*tol/2 && !nets {
				t.Errorf("method %d, nets %v: the bias is %v, and the interval's half-width %v", method, nets, mean-1, half)
			}
			if got := p.BiasOf(d)[0]; math.Abs(got-d.Bias[0]) > 1e-15 {
				t.Errorf("method %d, nets %v: the indices give the bias %v, and the design %v", method, nets, got, d.Bias)
			}
			r := rand.New(rand.NewPCG(1, uint64(method)))
			stattest.AssertRarely(t, 1000, func(uint64) bool { return math.Abs(usual.estimate(d, r)-1) > tol })
		}
	}
}

func TestTheSetIsThePapers(t *testing.T) {
	for _, gamma := range []int{1, 2} {
		d, level, want := known{0, 1, float64(gamma)}.planner(paper.Simplex).Design(5e-3), 0, 0
		for _, term := range d.Terms {
			level = max(level, gamma*term.Index[0]+term.Index[1])
		}
		for a1 := 0; gamma*a1 <= level; a1++ {
			want += level - gamma*a1 + 1
		}
		if len(d.Terms) != want || level < 5 {
			t.Errorf("γ = %d: %d indices up to level %d, want %d", gamma, len(d.Terms), level, want)
		}
	}
}

// These are the powers in the paper's Table 1, for s_t = 2. Logarithms may add a little.
func TestWorkGrowsAsThePaperProves(t *testing.T) {
	const loose, tight = 0x1p-14, 0x1p-22
	for _, c := range []struct {
		method       paper.Method
		gamma, power float64
	}{
		{paper.Single, 1, 3}, {paper.AlongStep, 1, 2}, {paper.AlongSize, 1, 3}, {paper.Diagonal, 1, 2}, {paper.Simplex, 1, 2},
		{paper.Single, 2, 4}, {paper.AlongStep, 2, 3}, {paper.AlongSize, 2, 3}, {paper.Diagonal, 2, 3}, {paper.Simplex, 2, 2},
	} {
		p := known{0, 1, c.gamma}.planner(c.method)
		if got := math.Log(p.Design(tight).Total/p.Design(loose).Total) / math.Log(loose/tight); got < c.power-0.1 || got > c.power+0.25 {
			t.Errorf("%+v: work grows like TOL^-%.2f", c, got)
		}
	}
}

func TestRolesAndNotPlacesDecide(t *testing.T) {
	for _, method := range allMethods {
		for _, nets := range []bool{false, true} {
			p, swapped := known{0, 1, 2}.planner(method), known{1, 0, 2}.planner(method)
			p.Nets, swapped.Nets = nets, nets
			a, b := p.Design(1e-3), swapped.Design(1e-3)
			if a.Corner[0] != b.Corner[1] || a.Corner[1] != b.Corner[0] || math.Abs(a.Total/b.Total-1) > 1e-6 {
				t.Errorf("method %d, nets %v: %v for the work %g, and when swapped %v for %g", method, nets, a.Corner, a.Total, b.Corner, b.Total)
			}
		}
	}
}

// withGap has no difference at the first level of the step.
type withGap struct{ known }

func (g withGap) MeanBounds(a batch.Index) []float64 {
	if a[1] == 1 {
		return []float64{0}
	}
	return g.known.MeanBounds(a)
}

func (withGap) TotalBounds() []float64 { return []float64{1.2*1.15 - 1.1*1.1} }

func TestAMeanOfZeroDoesNotBarTheFinerLevels(t *testing.T) {
	for _, method := range []paper.Method{paper.AlongStep, paper.Adaptive} {
		p := usual.planner(method)
		want := p.Design(1e-2).Total
		p.Given = withGap{usual}
		if d := p.Design(1e-2); d == nil || d.Total > 2*want {
			t.Errorf("method %d: got %+v, and without the gap the work %g", method, d, want)
		}
	}
}

// The paper's shape would take the size as many levels on as the step, although its bias is a thousandth.
func TestASetFromALargeBaseGrowsByProfit(t *testing.T) {
	p := usual.planner(paper.Simplex)
	p.Base, p.Given = batch.Index{10, 0}, fromLarge{usual}
	if d := p.Design(1e-3); d.Corner[0] >= 10+d.Corner[1]/2 {
		t.Errorf("the set reaches %v", d.Corner)
	}
}

type fromLarge struct{ known }

func (f fromLarge) MeanBounds(a batch.Index) []float64 {
	return []float64{math.Abs(f.mean(batch.Mixed(a, batch.Index{10, 0})))}
}

func (fromLarge) TotalBounds() []float64 { return []float64{(1+0.2/1024)*1.2 - (1+0.1/1024)*1.1} }
