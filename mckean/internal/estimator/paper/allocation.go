package paper

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// varianceConstraint is the right side of the paper's inequality of that name, in Section 2:
//
//	Var[A] ≤ (θ·TOL / C_ε)²
func varianceConstraint(thetaTol, quantile float64) float64 { return square(thetaTol / quantile) }

// optimalSamples raises the counts to those that give the estimator a variance for the
// least work, as in the proof of the paper's Theorem 3.1:
//
//	M_α = λ·√(V_α/W_α),   λ = Σ √(V_α·W_α) / variance
//
// A term that has more already keeps them, and leaves the others more of the variance.
func optimalSamples(terms []Term, variance float64) {
	root := func(t *Term) float64 { return math.Sqrt(t.Variance / t.Work) }
	lambda := math.Inf(1)
	for {
		left, sum := variance, 0.0
		for i := range terms {
			if t := &terms[i]; t.Variance > 0 && lambda*root(t) > t.Want {
				sum += math.Sqrt(t.Variance * t.Work)
			} else {
				left -= t.Variance / t.Want
			}
		}
		if sum == 0 || left <= 0 || !(sum/left < lambda) {
			break
		}
		lambda = sum / left
	}
	for i := range terms {
		if t := &terms[i]; t.Variance > 0 {
			t.Want = max(t.Want, math.Ceil(lambda*root(t)))
		}
	}
}

// allocate sets each term's samples to meet the variance constraint. C_ε itself falls
// as the samples grow, so it is approached from below.
func (c *Interval) allocate(terms []Term, least, thetaTol float64) {
	const (
		longestStride, shortestStride = 1.1, 1.0001 // the factors by which C_ε may rise in a pass
		tiniest                       = 1e-140      // squares without underflow, and is as far out of reach
	)
	for i := range terms {
		terms[i].Want = max(least, terms[i].Drawn)
	}
	thetaTol = max(thetaTol, tiniest)
	for quantile := c.Quantile(math.Inf(1)); ; {
		need, variance := c.Of(terms)
		if !(variance > varianceConstraint(thetaTol, need)) {
			return
		}
		if variance <= varianceConstraint(thetaTol, quantile) {
			quantile = min(need, longestStride*quantile)
		}
		quantile *= shortestStride
		optimalSamples(terms, varianceConstraint(thetaTol, quantile))
	}
}

// Interval gives C_ε, the half-width of the confidence interval in standard errors. The paper's
// is the normal law's. Variances from few samples need Student's t, which tends to it.
type Interval struct {
	// tail is the chance of a miss on each side.
	tail float64
	// shares is the number of equal shares into which that chance is divided, of at most outputs.
	shares, outputs float64
	quantiles       map[[2]float64]float64
}

// NewInterval applies Bonferroni's correction, so that the outputs hold all at once.
func NewInterval(confidence float64, outputs int) *Interval {
	return &Interval{(1 - confidence) / 2, float64(outputs), float64(outputs), map[[2]float64]float64{}}
}

// Tail returns the chance of a miss on each side, for all the outputs together.
func (c *Interval) Tail() float64 { return c.tail }

// stepsPerDoubling sets the grid to which quantiles' arguments are rounded, as gonum's are slow.
const stepsPerDoubling = 4

// Among returns the interval for outputs that miss no more often than so many independent ones.
func (c Interval) Among(independent float64) *Interval {
	c.shares = min(math.Exp2(math.Ceil(stepsPerDoubling*math.Log2(independent))/stepsPerDoubling), c.outputs)
	return &c
}

// Quantile returns C_ε for some degrees of freedom.
func (c *Interval) Quantile(freedom float64) float64 {
	const asNormal = 4096 // degrees of freedom, at which t is within 0.1% of the normal law
	step := 0
	if freedom > 1 { // and not NaN
		step = int(stepsPerDoubling * math.Log2(min(freedom, asNormal)))
	}
	key := [2]float64{float64(step), c.shares}
	if _, known := c.quantiles[key]; !known {
		c.quantiles[key] = math.Abs(distuv.StudentsT{Sigma: 1, Nu: math.Exp2(float64(step) / stepsPerDoubling)}.Quantile(c.tail / c.shares))
	}
	return c.quantiles[key]
}

// Of returns C_ε and the estimator's variance, with Want samples of each term. The degrees
// of freedom are Welch and Satterthwaite's.
func (c *Interval) Of(terms []Term) (quantile, variance float64) {
	for i := range terms {
		variance += terms[i].Variance / terms[i].Want
	}
	inverseFreedom := 0.0
	for i := range terms {
		if t := &terms[i]; t.Variance/t.Want > 0 && !math.IsInf(t.Freedom, 1) {
			inverseFreedom += square(t.Variance/t.Want/variance) / max(min(t.Want-1, t.Freedom*t.Want), 1)
		}
	}
	return c.Quantile(1 / inverseFreedom), variance
}

func square(x float64) float64 { return x * x }
