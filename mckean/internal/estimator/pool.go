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
}

func (t *tally) samples() float64 { return float64(t.moments.N) }

// pool holds a run's samples.
type pool struct {
	*Problem
	tallies map[batch.Term]*tally
	// sampled lists the tallies that have samples, in a reproducible order.
	sampled []*tally
	// work and size add up the Cost of all the samples.
	work, size float64
}

func (p *pool) tally(term batch.Term) *tally {
	t := p.tallies[term]
	if t == nil {
		t = &tally{term: term, cost: p.Sampler.Cost(term)}
		p.tallies[term] = t
	}
	return t
}

// request asks that a term have at least so many samples.
type request struct {
	*tally
	want float64
}

func (r request) missing() float64 { return max(r.want-r.samples(), 0) }

// afford returns a *LimitError unless the requests fit the limits.
func (p *pool) afford(requests []request) error {
	work, bytes := p.work, 0.0
	for _, r := range requests {
		work += r.missing() * r.cost.Work
		bytes = max(bytes, r.cost.Bytes)
	}
	err := CheckLimits(work, bytes, p.MaxWork, p.MaxBytes)
	if limit, ok := errors.AsType[*LimitError](err); ok {
		limit.SecondsEach = p.secondsPerWork()
	}
	return err
}

func (p *pool) secondsPerWork() float64 {
	seconds := 0.0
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
	if err := p.afford(requests); err != nil {
		return err
	}
	round, work := batch.Round{Problem: p.Problem.Problem}, 0.0
	requests = slices.Clone(requests)
	slices.SortStableFunc(requests, func(a, b request) int { return cmp.Compare(b.cost.Work, a.cost.Work) })
	for _, r := range requests {
		want := int64(math.Ceil(r.want))
		for drawn, number := r.moments.N, r.batches; drawn < want; number++ {
			size := batch.NextSize(r.cost, drawn)
			if how == exact {
				size = min(size, want-drawn)
			}
			round.Jobs = append(round.Jobs, batch.Job{Term: r.term, Number: number, Samples: size})
			drawn, work = drawn+size, work+float64(size)*r.cost.Work
		}
	}
	if len(round.Jobs) == 0 {
		return nil
	}
	round.Pilot = how == pilot && work < largestPilot
	early, known := map[int]batch.Outcome{}, len(p.sampled)
	err := p.Runner.Run(ctx, round, func(i int, outcome batch.Outcome) {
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
		if p.OnBatch != nil {
			p.OnBatch()
		}
	})
	p.settle(known)
	if err == nil {
		err = checkMoments(requests)
	}
	return err
}

func (p *pool) merge(t *tally, outcome batch.Outcome) {
	if t.batches == 0 {
		p.sampled = append(p.sampled, t)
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
	p.work, p.size = 0, 0
	for _, t := range p.sampled {
		p.work += t.samples() * t.cost.Work
		p.size += t.samples() * t.cost.Size
	}
}

func checkMoments(requests []request) error {
	for _, r := range requests {
		for _, part := range r.moments.Parts {
			if math.IsNaN(part.M4) || math.IsInf(part.M4, 0) {
				return fmt.Errorf("samples of about %.1e overflow their moments: if the scheme is unstable, set Tamed or raise N0; if not, scale the quantity down", math.Abs(part.Mean))
			}
		}
	}
	return nil
}
