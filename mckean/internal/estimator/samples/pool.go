// Package samples draws and keeps a run's samples, within its limits on work and memory.
package samples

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

// Tally is all the samples of one term: always its first batches, merged in order.
type Tally struct {
	Term    batch.Term
	Cost    batch.Cost
	Moments moments.Vector
	Spent   Spent
	// Typical is the size of the samples in the batch where they were smallest.
	Typical float64
	batches int64
}

// Spent is work, the part of it that a store had already, and its time on one core.
type Spent struct{ Work, Reused, Seconds float64 }

// Add takes in further work.
func (s *Spent) Add(o Spent) {
	s.Work, s.Reused, s.Seconds = s.Work+o.Work, s.Reused+o.Reused, s.Seconds+o.Seconds
}

func spentOn(t *Tally, outcome batch.Outcome) Spent {
	spent := Spent{Work: float64(outcome.Moments.N) * t.Cost.Work, Seconds: outcome.Seconds}
	if outcome.Reused {
		spent.Reused = spent.Work
	}
	return spent
}

// Count returns the number of samples.
func (t *Tally) Count() float64 { return float64(t.Moments.N) }

// Duration is about the time of one sample, in units of one elementary step. It serves
// where a budget is a wait, and not a share of the work.
func (t *Tally) Duration() float64 {
	const workPerStep = 16 // units of work beyond the steps that take the time of one step
	return max(t.Cost.Size, t.Cost.Work/workPerStep)
}

// Source says where samples come from, and how many there may be.
type Source struct {
	Batches           *batch.Problem
	Runner            batch.Runner
	MaxWork, MaxBytes float64
	// OnBatch, if set, is called after each batch, never concurrently.
	OnBatch func()
}

// Pool holds a run's samples.
type Pool struct {
	*Source
	// Sampled lists the tallies that have samples, in a reproducible order.
	Sampled []*Tally
	// Work and Steps add up the Cost.Work and the Cost.Size of all the samples.
	Work, Steps float64
	// Aside is the part of that which belongs to no tally.
	Aside Spent
	// bytesEach is the memory that a run needs for each tally with samples.
	bytesEach float64
	tallies   map[batch.Term]*Tally
}

// NewPool returns an empty pool.
func NewPool(s *Source, bytesEach float64) *Pool {
	return &Pool{Source: s, bytesEach: bytesEach, tallies: map[batch.Term]*Tally{}}
}

// Of returns a term's tally.
func (p *Pool) Of(term batch.Term) *Tally {
	t := p.tallies[term]
	if t == nil {
		t = &Tally{Term: term, Cost: p.Batches.Sampler.Cost(term)}
		p.tallies[term] = t
	}
	return t
}

// Plain returns the tally of the approximation at an index, which is no difference.
func (p *Pool) Plain(a batch.Index) *Tally { return p.Of(batch.Term{Index: a}) }

// MixedFrom lists the sampled mixed differences of the hierarchy that starts at base, coarsest first.
func (p *Pool) MixedFrom(base batch.Index) (mixed []*Tally) {
	for _, t := range p.Sampled {
		if base.Within(t.Term.Index) && t.Term == batch.Mixed(t.Term.Index, base) {
			mixed = append(mixed, t)
		}
	}
	slices.SortFunc(mixed, func(a, b *Tally) int { return slices.Compare(a.Term.Index[:], b.Term.Index[:]) })
	return mixed
}

// FitsEasily reports whether a sample needs little enough memory to be drawn by choice,
// where the bias does not demand it: a share of a laptop's, on each of its cores.
func (p *Pool) FitsEasily(t *Tally) bool {
	const easyBytes = 256 << 20
	return t.Cost.Bytes <= min(easyBytes, p.MaxBytes)
}

// FitsAsNet allows more, since the size of a net is what makes it cheap:
// two at once, and as much again in garbage, may fill the limit.
func (p *Pool) FitsAsNet(t *Tally) bool { return p.FitsEasily(t) || t.Cost.Bytes <= p.MaxBytes/4 }

// Request asks that a term have at least so many samples.
type Request struct {
	Tally *Tally
	Want  float64
}

// Missing counts the samples still to draw.
func (r Request) Missing() float64 { return max(r.Want-r.Tally.Count(), 0) }

// AnyMissing reports whether there is anything to draw.
func AnyMissing(requests []Request) bool {
	return slices.ContainsFunc(requests, func(r Request) bool { return r.Missing() > 0 })
}

// Afford returns a *LimitError unless the requests fit the limits.
func (p *Pool) Afford(requests ...Request) error {
	work, bytes := p.Work, 0.0
	for _, r := range requests {
		work += r.Missing() * r.Tally.Cost.Work
		bytes = max(bytes, r.Tally.Cost.Bytes)
	}
	err := CheckLimits(work, bytes+p.held(requests), p.MaxWork, p.MaxBytes)
	if limit, ok := errors.AsType[*LimitError](err); ok {
		limit.SecondsEach = p.SecondsPerWork()
	}
	return err
}

// held returns the memory of the tallies, once some requests are met.
func (p *Pool) held(requests []Request) float64 {
	count := len(p.Sampled)
	for _, r := range requests {
		if r.Tally.Count() == 0 {
			count++
		}
	}
	return float64(count) * p.bytesEach
}

// SecondsPerWork is measured on one core.
func (p *Pool) SecondsPerWork() float64 {
	seconds := p.Aside.Seconds
	for _, t := range p.Sampled {
		seconds += t.Spent.Seconds
	}
	return seconds / max(p.Work, 1)
}

// Purpose says how a round is drawn.
type Purpose int

// The purposes.
const (
	Pilot Purpose = iota // whole batches, only to inform the design
	Final                // whole batches
	Exact                // the very count, after which the term takes no more
)

// largestPilot is the work beyond which even a pilot round is worth a cluster's queue.
const largestPilot = 2e8

// Draw meets the requests, which must be for different terms. If it fails, the
// pool keeps the batches that follow on without a gap; but none after an explosion, since
// a run may then go on, and must not depend on which batches happened to finish.
func (p *Pool) Draw(ctx context.Context, purpose Purpose, requests ...Request) error {
	requests = slices.DeleteFunc(slices.Clone(requests), func(r Request) bool { return r.Missing() == 0 })
	if len(requests) == 0 {
		return nil
	}
	if err := p.Afford(requests...); err != nil {
		return err
	}
	round, work := batch.Round{Problem: p.Batches, Held: p.held(requests)}, 0.0
	slices.SortStableFunc(requests, func(a, b Request) int { return cmp.Compare(b.Tally.Cost.Work, a.Tally.Cost.Work) })
	for _, r := range requests {
		want := int64(math.Ceil(r.Want))
		for drawn, number := r.Tally.Moments.N, r.Tally.batches; drawn < want; number++ {
			size := batch.NextSize(r.Tally.Cost, drawn)
			if purpose == Exact {
				size = min(size, want-drawn)
			}
			round.Jobs = append(round.Jobs, batch.Job{Term: r.Tally.Term, Number: number, Samples: size})
			drawn, work = drawn+size, work+float64(size)*r.Tally.Cost.Work
		}
	}
	round.Pilot = purpose == Pilot && work < largestPilot
	early, known := map[int]batch.Outcome{}, len(p.Sampled)
	before := make([]Tally, len(requests))
	for i, r := range requests {
		before[i] = *r.Tally
		before[i].Moments.Parts, before[i].Moments.Cross = slices.Clone(r.Tally.Moments.Parts), slices.Clone(r.Tally.Moments.Cross)
	}
	err := p.Runner.Run(ctx, round, func(i int, outcome batch.Outcome) {
		early[i] = outcome
		t := p.tallies[round.Jobs[i].Term]
		for ; i < len(round.Jobs) && round.Jobs[i].Term == t.Term && round.Jobs[i].Number == t.batches; i++ {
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
	if IsExplosion(err) {
		p.Sampled = p.Sampled[:known]
		for i, r := range requests {
			*r.Tally = before[i]
		}
	}
	p.forgetOrder(known)
	if err == nil {
		err = checkMoments(requests)
	}
	return err
}

// IsExplosion reports whether a sampler's error says that shorter steps may avoid it.
func IsExplosion(err error) bool { return errors.As(err, new(interface{ Exploded() })) }

// DrawAside returns the parts' means in each of some blocks of a term's samples, which
// join no tally. Blocks are numbered from firstBlock on, and each number has samples of its own.
func (p *Pool) DrawAside(ctx context.Context, t *Tally, firstBlock, blocks int, size float64) ([][]float64, error) {
	const firstNumber = 1 << 40 // beyond the term's own batches
	means := make([][]float64, blocks)
	round := batch.Round{Problem: p.Batches, Pilot: float64(blocks)*size*t.Cost.Work < largestPilot}
	for i := range blocks {
		round.Jobs = append(round.Jobs, batch.Job{Term: t.Term, Number: firstNumber + int64(firstBlock+i), Samples: int64(size)})
	}
	return means, p.Runner.Run(ctx, round, func(i int, outcome batch.Outcome) {
		for _, part := range outcome.Moments.Parts {
			means[i] = append(means[i], part.Mean)
		}
		spent := spentOn(t, outcome)
		p.Work += spent.Work
		p.Aside.Add(spent)
	})
}

func (p *Pool) merge(t *Tally, outcome batch.Outcome) {
	size := 0.0
	for k, part := range outcome.Moments.Parts {
		size = max(size, math.Abs(part.Mean)+math.Sqrt(outcome.Moments.Variance(k)))
	}
	if t.batches == 0 {
		p.Sampled, t.Typical = append(p.Sampled, t), size
	}
	t.Typical = min(t.Typical, size)
	t.Moments.Merge(outcome.Moments)
	t.batches++
	spent := spentOn(t, outcome)
	t.Spent.Add(spent)
	p.Work += spent.Work
}

// forgetOrder removes every trace of the order in which the batches arrived.
func (p *Pool) forgetOrder(known int) {
	slices.SortFunc(p.Sampled[known:], func(a, b *Tally) int {
		order := cmp.Or(slices.Compare(a.Term.Index[:], b.Term.Index[:]), cmp.Compare(a.Term.Diff, b.Term.Diff))
		return cmp.Or(order, cmp.Compare(len(a.Term.Corners()), len(b.Term.Corners())))
	})
	p.Work, p.Steps = p.Aside.Work, 0
	for _, t := range p.Sampled {
		t.Spent.Work = t.Count() * t.Cost.Work
		p.Work, p.Steps = p.Work+t.Spent.Work, p.Steps+t.Count()*t.Cost.Size
	}
}

func checkMoments(requests []Request) error {
	for _, r := range requests {
		for _, part := range r.Tally.Moments.Parts {
			if math.IsNaN(part.M4) || math.IsInf(part.M4, 0) {
				return fmt.Errorf("samples of about %.1e overflow their moments: if the paths explode, raise Settings.N0, or in Go set Tamed; if not, scale the quantity down", math.Abs(part.Mean))
			}
		}
	}
	return nil
}
