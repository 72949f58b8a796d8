package batch

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// Local runs rounds on this machine.
type Local struct {
	Workers int
	// MaxBytes, if positive, idles workers that would together need more memory.
	MaxBytes float64
}

// Run implements Runner. Of several failures it returns that of the first job,
// whatever the number of workers. It leaves no goroutine behind.
func (l Local) Run(ctx context.Context, round Round, done func(int, Outcome)) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		failure  error
		failedAt = len(round.Jobs)
		running  = map[int]context.CancelFunc{}
		workers  sync.WaitGroup
	)
	begin := func(i int) (context.Context, bool) {
		mu.Lock()
		defer mu.Unlock()
		if i >= failedAt {
			return nil, false
		}
		jobCtx, cancel := context.WithCancel(ctx)
		running[i] = cancel
		return jobCtx, true
	}
	finish := func(i int, outcome Outcome, err error) {
		mu.Lock()
		defer mu.Unlock()
		running[i]()
		delete(running, i)
		if err == nil {
			err = Guard(func() error { done(i, outcome); return nil })
		}
		if err == nil || i > failedAt {
			return
		}
		failure, failedAt = err, i
		for later, cancel := range running {
			if later > i {
				cancel()
			}
		}
	}
	for range l.workersFor(round) {
		workers.Go(func() {
			for {
				i := int(next.Add(1) - 1)
				jobCtx, ok := begin(i)
				if !ok {
					return
				}
				outcome, err := compute(jobCtx, round.Problem, round.Jobs[i])
				finish(i, outcome, err)
			}
		})
	}
	workers.Wait()
	return failure
}

func (l Local) workersFor(round Round) int {
	workers := float64(min(l.Workers, len(round.Jobs)))
	if l.MaxBytes > 0 {
		for i, job := range round.Jobs {
			if i == 0 || job.Term != round.Jobs[i-1].Term {
				workers = min(workers, (l.MaxBytes-round.Held)/round.Sampler.Cost(job.Term).Bytes)
			}
		}
	}
	return max(int(workers), 1)
}

func compute(ctx context.Context, p *Problem, job Job) (outcome Outcome, err error) {
	if ctx.Err() != nil {
		return outcome, context.Cause(ctx)
	}
	start := time.Now()
	err = Guard(func() (err error) {
		outcome.Moments, err = p.Sampler.Sample(ctx, p.Seed, job)
		return err
	})
	outcome.Seconds = time.Since(start).Seconds()
	return outcome, err
}
