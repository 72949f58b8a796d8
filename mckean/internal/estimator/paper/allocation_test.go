package paper

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestSamplesFollowTheTheorem(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		terms, sum, goal := make([]Term, 1+r.IntN(8)), 0.0, 1e-9*math.Exp(r.NormFloat64())
		for i := range terms {
			terms[i] = Term{Work: math.Exp(2 * r.NormFloat64()), Variance: math.Exp(2 * r.NormFloat64()), Want: 1}
			sum += math.Sqrt(terms[i].Variance * terms[i].Work)
		}
		optimalSamples(terms, goal)
		for _, a := range terms {
			if want := math.Sqrt(a.Variance/a.Work) * sum / goal; math.Abs(a.Want-want) > 1.001 {
				t.Fatalf("got %v samples, want %v", a.Want, want)
			}
		}
		// With a surplus in one term, the others need fewer, and the variance is still just met.
		before := terms[len(terms)-1].Want
		for i := range terms[1:] {
			terms[i+1].Want = 1
		}
		terms[0].Want *= 100
		optimalSamples(terms, goal)
		variance := 0.0
		for _, a := range terms {
			variance += a.Variance / a.Want
		}
		if len(terms) > 1 && (terms[len(terms)-1].Want >= before || variance > goal*(1+1e-12) || variance < 0.999*goal) {
			t.Fatalf("the variance is %v of the goal", variance/goal)
		}
	}
}

// The values are from tables of Student's t and of the normal law, at 97.5% and at 99.75%.
func TestTheQuantileIsStudents(t *testing.T) {
	for _, c := range []struct {
		outputs                  int
		samples, freedom, wanted float64
	}{{1, 5, 1, 2.776}, {1, 17, 1, 2.120}, {1, 64, 1.0 / 16, 2.776}, {1, 5, math.Inf(1), 1.960}, {10, 1e9, 1, 2.807}} {
		got, _ := NewInterval(0.95, c.outputs).Of([]Term{{Variance: 1, Want: c.samples, Freedom: c.freedom}})
		if math.Abs(got-c.wanted) > 2e-3 {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
