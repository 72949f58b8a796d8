package mckean

import (
	"context"
	"fmt"
	"math"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/fit"
)

// orderCheck is the outcome of checking the weak order.
type orderCheck struct {
	work    float64
	warning string
}

func (c orderCheck) addTo(r *Result) {
	r.Work, r.PilotWork = r.Work+c.work, r.PilotWork+c.work
	if c.warning != "" {
		r.Warnings = append(r.Warnings, c.warning)
	}
}

// confirmExtrapolation returns the problem, without extrapolation unless the
// differences in N are seen to fall at the rate 1, which its weights assume.
func (p *problem) confirmExtrapolation(ctx context.Context, c *call) (*problem, orderCheck, error) {
	const (
		slack      = 0.3 // on the rate
		finestStep = 16  // times N0
	)
	var check orderCheck
	if !p.settings.Extrapolate {
		return p, check, nil
	}
	plain := p.with(func(s *Settings) { s.Extrapolate = false })
	pilot := plain.with(func(s *Settings) { s.Cluster = nil }).reseeded(0)
	var terms []batch.Term
	for level := 1; level <= 3 || math.Pow(float64(p.settings.BetaT), float64(level)) <= finestStep; level++ {
		terms = append(terms, batch.Mixed(batch.Index{0, level}, batch.Index{}))
	}
	terms = terms[len(terms)-3:]
	check.warning = "extrapolation was not applied: the bias in N is too small or too noisy to show its order"
	for _, samples := range map[Sampling][]int{IID: {256, 2048}, QMC: {128, 1024}}[p.settings.Sampling] {
		levels, work, err := pilot.measure(ctx, c, terms, samples, func(float64) {})
		if check.work += work; err != nil {
			return plain, orderCheck{work: check.work}, err
		}
		var measured []fit.Sampled
		for _, term := range terms {
			measured = append(measured, levels[term].sampled(levels[term].Steps))
		}
		points := fit.Means(measured)
		rate, stdErr, ok := fit.Decay(points)
		switch miss := math.Abs(rate - 1); {
		case !ok || len(points) < len(terms):
		case miss+stdErr < slack && measured[0].Mean*measured[1].Mean > 0 && measured[1].Mean*measured[2].Mean > 0:
			return p, orderCheck{work: check.work}, nil
		default:
			check.warning = fmt.Sprintf("extrapolation was not applied: the weak order in N measures %.2f ± %.2f, and it needs 1; if the first steps are too coarse, raise N0", rate, stdErr)
			if miss-stdErr > slack {
				return plain, check, nil
			}
		}
	}
	return plain, check, nil
}

// sampled returns the level's moments, for fitting against size.
func (l Level) sampled(size int) fit.Sampled {
	return fit.Sampled{X: float64(size), Samples: float64(l.Samples), Mean: l.Mean, Variance: l.Variance, Kurtosis: l.Kurtosis}
}
