package mckean

import (
	"context"
	"errors"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

// Paths holds the states of one simulated system, at no more than 257 times.
type Paths struct {
	Particles int `json:"particles"`
	Steps     int `json:"steps"`
	// Times runs from 0 to T.
	Times []float64 `json:"times"`
	// X[n][j][p] is coordinate j of particle p at Times[n].
	X [][][]float64 `json:"x"`
}

// Final returns coordinate j of every particle at time T, or nil if there is no such coordinate.
func (p *Paths) Final(j int) []float64 {
	if len(p.X) == 0 || j < 0 || j >= len(p.X[0]) {
		return nil
	}
	return p.X[len(p.X)-1][j]
}

// Simulate runs one system of the given size. Of the settings it uses the seed,
// the scheme, the sampling and the limits.
func Simulate(ctx context.Context, m Model, particles, steps int, s *Settings) (*Paths, error) {
	var sized Settings
	if s != nil {
		sized = *s
	}
	if err := errors.Join(atLeast("the number of particles", particles, 1), atLeast("the number of steps", steps, 1)); err != nil {
		return nil, err
	}
	sized.P0, sized.N0, sized.FiniteP = particles, steps, 0
	sized.Coupling = Subset // which orders a net so that any first few particles are spread out
	all, err := SimulateCoupled(ctx, m, []int{0, 0}, &sized)
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// SimulateCoupled runs the systems of one sample of the mixed difference at an
// index (a1, a2), on the same randomness. The finest comes first. With Partition,
// particle p of group g is particle p·BetaP + g of the finest; with Subset, it is
// particle p.
func SimulateCoupled(ctx context.Context, m Model, index []int, s *Settings) ([]*Paths, error) {
	p, err := newProblem(m, Mean, s)
	if err != nil {
		return nil, err
	}
	a, err := p.index(index)
	if err != nil {
		return nil, err
	}
	ctx, c := begin(ctx, p.settings)
	p = p.with(func(s *Settings) { s.Extrapolate, s.Importance = false, false })
	term, h := batch.Mixed(a, batch.Index{}), p.particles.Hierarchy
	cost := p.batches.Cost(term)
	frames := min(h.Steps(a[1])+1, particle.MaxFrames) * float64(len(term.Corners()))
	cost.Bytes += 8 * frames * h.Particles(a[0]) * float64(len(p.particles.Model.Initial))
	if err := samples.CheckLimits(cost.Work, cost.Bytes, p.settings.MaxWork, float64(p.settings.MaxMemory)); err != nil {
		return nil, c.end(nil, err)
	}
	var all []*Paths
	err = batch.Guard(func() error {
		studied, err := p.particles.Study(ctx)
		if err != nil {
			return err
		}
		recordings, err := studied.Record(ctx, p.settings.Seed, term)
		for _, r := range recordings {
			all = append(all, &Paths{r.Particles, r.Steps, r.Times, r.X})
		}
		return err
	})
	return all, c.end(nil, err)
}
