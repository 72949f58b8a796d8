package estimator

import (
	"context"
	"fmt"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// ConfirmOrder samples three levels of the step, to see whether every part's
// bias falls at the assumed rate, as extrapolation needs. If not, it returns why.
// It also returns its work. The run can do nothing more.
func (r *Run) ConfirmOrder(ctx context.Context) (objection string, work float64, err error) {
	const (
		levels = 3
		finest = 16 // times the first level's steps: there the leading term usually dominates
		// The second look is taken only if the first leaves the answer open.
		firstLook, secondLook = 256, 2048
	)
	d := r.Directions[r.Step]
	deepest := max(levels, int(math.Log2(finest)/math.Log2(d.Beta)))
	for _, count := range []float64{firstLook, secondLook} {
		requests := []samples.Request{{Tally: r.First(), Want: firstLook}}
		for level := deepest - levels + 1; level <= deepest; level++ {
			requests = append(requests, samples.Request{Tally: r.Along(r.Step, level), Want: count})
		}
		if err := r.Pool.Draw(ctx, samples.Pilot, requests...); samples.IsExplosion(err) {
			return "the first levels, on which the order is measured, have no finite value; raise Settings.N0 or Settings.P0", r.Pool.Work, nil
		} else if err != nil {
			return "", r.Pool.Work, err
		}
		var isOpen bool
		objection, isOpen = r.judgeOrder(d, requests[1:])
		if !isOpen {
			break
		}
	}
	return objection, r.Pool.Work, nil
}

func (r *Run) judgeOrder(d paper.Direction, requests []samples.Request) (objection string, isOpen bool) {
	// slack is the miss in the rate that still leaves extrapolation most of its gain.
	const slack = 0.3
	t, confirmed := survey.PartsOf(r.Quantity, r.First(), survey.Hidden{}), false
	for k := range t.Count() {
		var levels []fit.Sampled
		for _, q := range requests {
			if !t.IsNegligible(q.Tally, k) {
				level := t.Measure(q.Tally, k)
				level.X = math.Pow(d.Beta, float64(q.Tally.Term.Index[r.Step]))
				levels = append(levels, level)
			}
		}
		points := fit.Means(levels)
		var variances survey.Fitted
		variances.Rate, variances.StdErr, variances.OK = fit.VarianceDecay(levels)
		rate, stdErr, ok := fit.Decay(points)
		switch miss := math.Abs(rate - d.W); {
		case len(points) == 0 && !variances.IsBelow(survey.Slow*d.S): // smooth, and with no bias to get wrong
		case !ok || len(points) < len(requests):
			objection = tooNoisy(d)
		case miss+stdErr < slack && levels[0].Mean*levels[1].Mean > 0 && levels[1].Mean*levels[2].Mean > 0:
			confirmed = true
		default:
			objection = fmt.Sprintf("the weak order in %s measures %.2f ± %.2f, and it needs %g; if the first steps are too coarse, raise Settings.N0", d.Name, rate, stdErr, d.W)
			if miss-stdErr > slack {
				return objection, false
			}
		}
	}
	if objection == "" && !confirmed {
		objection = tooNoisy(d)
	}
	return objection, objection != ""
}

func tooNoisy(d paper.Direction) string {
	return fmt.Sprintf("the bias in %s is too small or too noisy to show its order", d.Name)
}
