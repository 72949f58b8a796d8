package estimator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// tally is all the samples of one term: always its first batches, merged in order.
type tally struct {
	term    batch.Term
	cost    batch.Cost
	moments moments.Vector
	batches int64
	seconds float64
	reused  int64
	// usual is the size of the samples in the calmest batch.
	usual float64
}

// spread returns the largest standard deviation among the parts.
func (t *tally) spread() (spread float64) {
	for k := range t.moments.Parts {
		spread = max(spread, math.Sqrt(t.moments.Variance(k)))
	}
	return spread
}

func (t *tally) samples() float64 { return float64(t.moments.N) }

// pool holds a run's samples.
type pool struct {
	problem *Problem
	tallies map[batch.Term]*tally
	// sampled lists the tallies that have samples, in a reproducible order.
	sampled []*tally
	// work and size add up the Cost of all the samples.
	work, size float64
	// aside adds up the samples that belong to no tally. Their work is part of the pool's.
	aside struct{ work, reused, seconds float64 }
}

func newPool(p *Problem) *pool { return &pool{problem: p, tallies: map[batch.Term]*tally{}} }

// mixedFrom lists the sampled mixed differences of the hierarchy that starts at base.
func (p *pool) mixedFrom(base batch.Index) (mixed []*tally) {
	for _, t := range p.sampled {
		if within(base, t.term.Index) && t.term == batch.Mixed(t.term.Index, base) {
			mixed = append(mixed, t)
		}
	}
	slices.SortFunc(mixed, func(a, b *tally) int { return slices.Compare(a.term.Index[:], b.term.Index[:]) })
	return mixed
}

// fitsEasily reports whether a sample needs little enough memory to be drawn by choice,
// where the bias does not demand it: a share of a laptop's, on each of its cores.
func (p *pool) fitsEasily(t *tally) bool {
	const easyBytes = 256 << 20
	return t.cost.Bytes <= min(easyBytes, p.problem.MaxBytes)
}

// fitsAsNet allows more, since the size of a net is what makes it cheap:
// two at once, and as much again in garbage, may fill the limit.
func (p *pool) fitsAsNet(t *tally) bool {
	return p.fitsEasily(t) || t.cost.Bytes <= p.problem.MaxBytes/4
}

func (p *pool) tally(term batch.Term) *tally {
	t := p.tallies[term]
	if t == nil {
		t = &tally{term: term, cost: p.problem.Batches.Sampler.Cost(term)}
		p.tallies[term] = t
	}
	return t
}

// request asks that a term have at least so many samples.
type request struct {
	tally *tally
	want  float64
}

func (r request) missing() float64 { return max(r.want-r.tally.samples(), 0) }

// afford returns a *LimitError unless the requests fit the limits.
func (p *pool) afford(requests []request) error {
	work, bytes := p.work, 0.0
	for _, r := range requests {
		work += r.missing() * r.tally.cost.Work
		bytes = max(bytes, r.tally.cost.Bytes)
	}
	err := CheckLimits(work, bytes, p.problem.MaxWork, p.problem.MaxBytes)
	if limit, ok := errors.AsType[*LimitError](err); ok {
		limit.SecondsEach = p.secondsPerWork()
	}
	return err
}

func (p *pool) secondsPerWork() float64 {
	seconds := p.aside.seconds
	for _, t := range p.sampled {
		seconds += t.seconds
	}
	return seconds / max(p.work, 1)
}

// drawing says how a round is drawn.
type drawing int

const (
	pilot drawing = iota // whole batches, only to inform the design
	whole                // whole batches
	exact                // the very count, after which the term takes no more
)

// largestPilot is the work beyond which even a pilot round is worth a cluster's queue.
const largestPilot = 2e8

// draw meets the requests, which must be for different terms. If it fails, the
// pool keeps the batches that follow on without a gap.
func (p *pool) draw(ctx context.Context, requests []request, how drawing) error {
	requests = slices.DeleteFunc(slices.Clone(requests), func(r request) bool { return r.missing() == 0 })
	if len(requests) == 0 {
		return nil
	}
	if err := p.afford(requests); err != nil {
		return err
	}
	round, work := batch.Round{Problem: p.problem.Batches}, 0.0
	slices.SortStableFunc(requests, func(a, b request) int { return cmp.Compare(b.tally.cost.Work, a.tally.cost.Work) })
	for _, r := range requests {
		want := int64(math.Ceil(r.want))
		for drawn, number := r.tally.moments.N, r.tally.batches; drawn < want; number++ {
			size := batch.NextSize(r.tally.cost, drawn)
			if how == exact {
				size = min(size, want-drawn)
			}
			round.Jobs = append(round.Jobs, batch.Job{Term: r.tally.term, Number: number, Samples: size})
			drawn, work = drawn+size, work+float64(size)*r.tally.cost.Work
		}
	}
	round.Pilot = how == pilot && work < largestPilot
	early, known := map[int]batch.Outcome{}, len(p.sampled)
	err := p.problem.Runner.Run(ctx, round, func(i int, outcome batch.Outcome) {
		early[i] = outcome
		t := p.tallies[round.Jobs[i].Term]
		for ; i < len(round.Jobs) && round.Jobs[i].Term == t.term && round.Jobs[i].Number == t.batches; i++ {
			next, arrived := early[i]
			if !arrived {
				break
			}
			delete(early, i)
			p.merge(t, next)
		}
		if p.problem.OnBatch != nil {
			p.problem.OnBatch()
		}
	})
	p.settle(known)
	if err == nil {
		err = checkMoments(requests)
	}
	return err
}

// drawMissing is draw, and reports whether there was anything to draw.
func (p *pool) drawMissing(ctx context.Context, requests []request, how drawing) (drew bool, err error) {
	if !slices.ContainsFunc(requests, func(r request) bool { return r.missing() > 0 }) {
		return false, nil
	}
	return true, p.draw(ctx, requests, how)
}

func (p *pool) merge(t *tally, outcome batch.Outcome) {
	size := 0.0
	for k, part := range outcome.Moments.Parts {
		size = max(size, math.Abs(part.Mean)+math.Sqrt(outcome.Moments.Variance(k)))
	}
	if t.usual = min(t.usual, size); t.batches == 0 {
		p.sampled, t.usual = append(p.sampled, t), size
	}
	t.moments.Merge(outcome.Moments)
	t.batches++
	t.seconds += outcome.Seconds
	if outcome.Reused {
		t.reused += outcome.Moments.N
	}
	p.work += float64(outcome.Moments.N) * t.cost.Work
}

// settle removes every trace of the order in which the batches arrived.
func (p *pool) settle(known int) {
	slices.SortFunc(p.sampled[known:], func(a, b *tally) int {
		order := cmp.Or(slices.Compare(a.term.Index[:], b.term.Index[:]), cmp.Compare(a.term.Diff, b.term.Diff))
		return cmp.Or(order, cmp.Compare(len(a.term.Corners()), len(b.term.Corners())))
	})
	p.work, p.size = p.aside.work, 0
	for _, t := range p.sampled {
		p.work += t.samples() * t.cost.Work
		p.size += t.samples() * t.cost.Size
	}
}

func checkMoments(requests []request) error {
	for _, r := range requests {
		for _, part := range r.tally.moments.Parts {
			if math.IsNaN(part.M4) || math.IsInf(part.M4, 0) {
				return fmt.Errorf("samples of about %.1e overflow their moments: if the paths explode, set Tamed or raise N0; if not, scale the quantity down", math.Abs(part.Mean))
			}
		}
	}
	return nil
}
