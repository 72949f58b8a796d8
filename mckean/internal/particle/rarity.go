package particle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// rarity is the share of particles that something rests on. Systems much smaller than
// its inverse agree with each other, and not with the limit.
type rarity struct {
	// start is that of the rarest kind of initial state, parameter or jump, such as the first
	// cases of an epidemic. field is that of the particles, or partners, that make the field.
	start, field float64
}

const (
	// rareShare is one that systems of the default size seldom hold.
	rareShare = 1.0 / 32
	// A small trial shows that nothing is rare. Only if it cannot is a large one made,
	// which sees down to 1 in 50,000 in a few milliseconds.
	smallTrial, largeTrial = 1 << 7, 1 << 17
	largePairTrial         = 1 << 11
)

// findRarity leaves a trial that fails for sampling to meet again and report.
func (s *Sampler) findRarity(ctx context.Context) rarity {
	m, found := s.Model, rarity{1, 1}
	_ = batch.Guard(func() error {
		for _, law := range slices.Concat(m.Initial, m.Param) {
			found.start = min(found.start, lawRarity(law))
		}
		for _, f := range m.Jumps {
			share := f.Rate * m.T
			for _, law := range f.Marks {
				share = min(share, f.Rate*m.T*lawRarity(law))
			}
			if share > 0 {
				found.start = min(found.start, share)
			}
		}
		if m.Draw != nil || m.Start != nil {
			found.start = min(found.start, rarestOf(ctx, largeTrial, s.drawnShares))
		}
		if m.Interactions.Has(description.Averages) {
			found.field = rarestOf(ctx, largestTrial(m.Interactions), s.averagedShares)
		}
		found.field = min(found.field, cmp.Or(m.Facts.RankShare, 1))
		for _, o := range s.Observables {
			found.field = min(found.field, algebra.SmallestShare(o.Terms.Roots...))
		}
		for _, terms := range description.TermsOf(m, s.Observables) {
			found.field = min(found.field, s.rankedShare(ctx, terms))
		}
		for _, stage := range m.Interactions {
			if stage.Kind == description.Pair && !stage.Largest {
				found.field = min(found.field, s.partnerShare(ctx, stage))
			}
		}
		return nil
	})
	return found
}

// lawRarity returns about the probability that a law leaves its median, or 1 if it never does.
func lawRarity(law description.Law) float64 {
	median := description.Quantile(law, 0.5)
	for tail := 0.25; tail > 0x1p-50; tail /= 2 {
		if description.Quantile(law, tail) != median || description.Quantile(law, 1-tail) != median {
			return tail
		}
	}
	return 1
}

func largestTrial(stages description.Interactions) int {
	if stages.Has(description.Pair) {
		return largePairTrial
	}
	if stages.Has(description.Checked) { // it may have to sum over pairs
		return 8 * largePairTrial
	}
	return largeTrial
}

// rarestOf returns the least share that is not zero, from a trial of at most so many particles.
func rarestOf(ctx context.Context, most int, shares func(ctx context.Context, particles int) []float64) float64 {
	if !slices.ContainsFunc(shares(ctx, smallTrial), func(share float64) bool { return share <= rareShare }) {
		return 1
	}
	return slices.Min(append(slices.DeleteFunc(shares(ctx, most), func(share float64) bool { return share == 0 }), 1))
}

// unusualShare returns the share of values that differ from the usual one, if there is one.
func unusualShare(values []float64) float64 {
	usual, count := max(min(values[0], values[1]), min(max(values[0], values[1]), values[2])), 0
	for _, value := range values {
		if value != usual {
			count++
		}
	}
	return float64(count) / float64(len(values))
}

// drawnShares returns the unusual share of each coordinate and parameter at the start.
func (s *Sampler) drawnShares(ctx context.Context, particles int) (shares []float64) {
	x, param := s.starts(ctx, particles)
	for _, row := range slices.Concat(x, param) {
		shares = append(shares, unusualShare(row))
	}
	return shares
}

// averagedShares returns the largest unusual share that each averaged function has on the way.
func (s *Sampler) averagedShares(ctx context.Context, particles int) []float64 {
	const steps = 4
	shares := make([]float64, s.Model.Interactions.Fields())
	_ = s.trial(ctx, particles, steps, 1, func(sys *system) {
		if sys.step == steps {
			sys.field.compute(sys.field.views[0].Time) // the other visits find what the step before saw
		}
		for _, stage := range sys.model.Interactions {
			for k := stage.Sees.Field; k < stage.Sees.Field+stage.Outputs; k++ {
				shares[k] = max(shares[k], unusualShare(sys.field.values[k]))
				if stage.Kind != description.Averages {
					shares[k] = 1
				}
			}
		}
	})
	return shares
}

// rankedShare returns the least share of particles on one side of a comparison that involves a rank. It
// finds a threshold that algebra.SmallestShare cannot: one that moves, or is on several ranks at once.
func (s *Sampler) rankedShare(ctx context.Context, terms description.Terms) float64 {
	signs := terms.AtThresholds(true, func(gap float64) float64 { return math.Copysign(1, gap) })
	if signs == nil {
		return 1
	}
	return rarestOf(ctx, largestTrial(slices.Concat(s.Model.Interactions, signs[0].Interactions)), func(ctx context.Context, particles int) (shares []float64) {
		for _, part := range s.trialMeans(ctx, signs, float64(particles), s.Hierarchy.Steps(0), 1).Parts {
			shares = append(shares, (1-math.Abs(part.Mean))/2)
		}
		return shares
	})
}

// partnerShare returns the share of partners that carry a kernel at the start, which
// is small for a narrow one. It is small too if a particle's own term is far larger than the others.
func (s *Sampler) partnerShare(ctx context.Context, f *description.Function) float64 {
	const particles = 256 // 65,000 pairs, for about a millisecond; and one chunk
	b, share := s.trialBlock(ctx, particles, 1, 1), 1.0
	defer b.memory.release()
	b.start()
	field := b.systems[0].field
	if f.Sees.Field > 0 {
		field.compute(0)
	}
	seen, _ := field.seenBy(f, 0)
	out, twice := table(f.Outputs, particles), [][]float64{}
	for _, row := range f.Reads {
		twice = append(twice, slices.Repeat(seen.Row(row), 2))
	}
	own, sum, squares := make([]float64, f.Outputs), make([]float64, f.Outputs), make([]float64, f.Outputs)
	for shift := 0; shift < particles && ctx.Err() == nil; shift++ {
		f.Call(out, seen, window(twice, shift, shift+particles))
		for k, row := range out {
			if shift == 0 {
				own[k] = floats.Norm(row, 1) * particles
			} else {
				sum[k], squares[k] = sum[k]+floats.Norm(row, 1), squares[k]+floats.Dot(row, row)
			}
		}
	}
	for k := range out {
		// A ratio is NaN where the kernel vanishes, and then says nothing.
		for _, ratio := range []float64{sum[k] / own[k], sum[k] * sum[k] / (squares[k] * particles * particles)} {
			if !math.IsNaN(ratio) {
				share = min(share, max(ratio, 1.0/(particles*particles)))
			}
		}
	}
	return share
}
