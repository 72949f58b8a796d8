package check

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/stattest"
)

// pareto has the least value 1, and the mean α/(α − 1) if α > 1.
func pareto(alpha float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 { return math.Exp(r.ExpFloat64() / alpha) }
}

// blockMeans returns those of a look with blocks of 16 samples.
func blockMeans(draw func(*rand.Rand) float64, r *rand.Rand) []float64 {
	means := make([]float64, laterBlocks)
	for i := range 16 * len(means) {
		means[i/16] += draw(r) / 16
	}
	return means
}

func TestAnExactPowerLawIsFittedWithItsMargin(t *testing.T) {
	const alpha, share, looks, high = 1.5, 0.25, 100, laterBlocks / highShare
	r, gamma, level := rand.New(rand.NewPCG(5, 6)), 0.0, 0.0
	for range looks {
		values := make([]float64, laterBlocks) // mostly 0, so that the median is
		for i := range int(share * laterBlocks) {
			values[i] = pareto(alpha)(r)
		}
		law := fitPowerLaw(values, 1, 1)
		gamma, level = gamma+law.gamma/looks, level+law.level/looks
	}
	// Hill's estimator has this relative error, and the level a smaller one.
	stdErr := 1 / math.Sqrt(high)
	for name, ratio := range map[string]float64{"gamma": gamma * alpha / (1 + stdErr), "level": level / math.Pow(share*highShare, 1/alpha)} {
		if math.Abs(ratio-1) > 4*stdErr/math.Sqrt(looks) {
			t.Errorf("%s is %v times what it should be", name, ratio)
		}
	}
}

func TestAPowerLawBoundsWhatItsTailHides(t *testing.T) {
	const samples = 1e4
	r := rand.New(rand.NewPCG(1, 2))
	for _, alpha := range []float64{1.1, 1.3, 1.5} {
		// Beyond the level that one of n samples exceeds, n^(1/α), lies this much of the mean.
		beyond := alpha / (alpha - 1) * math.Pow(samples, 1/alpha-1)
		stattest.AssertRarely(t, 20, func(uint64) bool {
			law := fitPowerLaw(blockMeans(pareto(alpha), r), 16, 1)
			if hidden := law.hidden(samples); math.Abs(law.samplesFor(hidden)/samples-1) > 1e-9 {
				t.Errorf("%+v hides %v from %v samples, but asks for %v", law, hidden, samples, law.samplesFor(hidden))
			}
			return law.hidden(samples) < beyond
		})
	}
}

func TestTailsWithAVarianceAreNoPowerLaws(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for name, p := range map[string]func(*rand.Rand) float64{
		"Pareto with α = 3": pareto(3),
		"a rare prize":      func(r *rand.Rand) float64 { return r.NormFloat64() + 1e6*math.Floor(r.Float64()+2e-3) },
		"mostly zeros":      func(r *rand.Rand) float64 { return max(r.NormFloat64()-3, 0) },
	} {
		if law := fitPowerLaw(blockMeans(p, r), 16, 1); law != (powerLaw{}) {
			t.Errorf("%s has the law %+v", name, law)
		}
	}
}
