package paper_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
)

// known are the exact statistics of approximations whose mean at the index (a₁, a₂) is
// (1 + 2^−a₁/10)·(1 + 2^−a₂/10), so that the limit is 1. They have the paper's rates.
type known struct {
	size, step int
	gamma      float64
}

func (k known) mean(t batch.Term) (mean float64) {
	for _, c := range t.Corners() {
		mean += c.Weight * (1 + math.Ldexp(0.1, -c.Index[0])) * (1 + math.Ldexp(0.1, -c.Index[1]))
	}
	return mean
}

func (k known) MeanBounds(a batch.Index) []float64 {
	return []float64{math.Abs(k.mean(batch.Mixed(a, batch.Index{})))}
}

// In each direction the first term is 1.1, and the differences' sizes add up to 0.1.
func (known) TotalBounds() []float64        { return []float64{1.2*1.2 - 1.1*1.1} }
func (known) Worst(sizes []float64) float64 { return sizes[0] }
func (known) Rates(int) (w, s float64)      { return 1, 2 }

func (k known) Term(t batch.Term) paper.Term {
	p, n := math.Ldexp(1, t.Index[k.size]), math.Ldexp(1, t.Index[k.step])
	inP, inN := 0.01/p, 0.01/n/n
	variance := 1 / p
	switch {
	case t.Diagonal:
		variance *= inP + inN
	case t.Differences(k.size) && t.Differences(k.step):
		variance *= inP * inN
	case t.Differences(k.size):
		variance *= inP
	case t.Differences(k.step):
		variance *= inN
	}
	return paper.Term{Term: t, Variance: variance, Work: math.Pow(p, k.gamma) * n, Freedom: math.Inf(1), Large: p > 1e6}
}

func (k known) planner(method paper.Method) *paper.Planner {
	directions := make([]paper.Direction, 2)
	directions[k.size] = paper.Direction{Name: "P", Beta: 2, Gamma: k.gamma, Averaging: 1, Top: paper.Unbounded}
	directions[k.step] = paper.Direction{Name: "N", Beta: 2, Gamma: 1, Top: paper.Unbounded}
	return &paper.Planner{
		Hierarchy: &paper.Hierarchy{Directions: directions, Size: k.size, Step: k.step, Method: method},
		Given:     k, Interval: paper.NewInterval(0.95, 1), Theta: 0.5,
	}
}

// estimate adds up the terms' sample means. Each is drawn at once, from its normal law.
func (k known) estimate(d *paper.Design, r *rand.Rand) (sum float64) {
	for _, t := range d.Terms {
		sum += k.mean(t.Term) + math.Sqrt(t.Variance/t.Want)*r.NormFloat64()
	}
	return sum
}

// Given the means and the variances, the paper's algorithm is one design and one sum.
func Example() {
	const tol = 0.01
	problem := known{size: 0, step: 1, gamma: 1}
	design := problem.planner(paper.Simplex).Design(tol)
	estimate := problem.estimate(design, rand.New(rand.NewPCG(1, 2)))
	fmt.Println("deepest levels:", design.Corner[:2])
	fmt.Println("terms:", len(design.Terms))
	fmt.Println("within the tolerance:", math.Abs(estimate-1) <= tol)
	// Output:
	// deepest levels: [6 6]
	// terms: 28
	// within the tolerance: true
}
