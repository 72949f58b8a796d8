package batch

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/moments"
)

func TestNoTwoBatchesShareAStream(t *testing.T) {
	seen := map[[32]byte]bool{}
	for n := range 4 * 4 * 4 * 4 * 8 {
		job := Job{Term: Term{Index: Index{n & 3, n >> 2 & 3}, Diff: uint8(n >> 4 & 3), Diagonal: n>>6&1 == 1}, Number: int64(n >> 7 & 3)}
		if key := job.Stream(uint64(n >> 9)); seen[key] {
			t.Fatalf("%+v repeats a stream", job)
		} else {
			seen[key] = true
		}
	}
}

func TestBatchesAreFineAndFew(t *testing.T) {
	cost, batches := Cost{Size: 20, Grain: 16}, 0
	for drawn := int64(0); drawn < 1e14; batches++ {
		size := NextSize(cost, drawn)
		if size < cost.Grain || size > max(drawn/16, 128) {
			t.Fatalf("after %d samples comes a batch of %d", drawn, size)
		}
		drawn += size
	}
	if batches > 100000 {
		t.Errorf("1e14 samples take %d batches", batches)
	}
}

// lateFailure fails on every job from the third on, and on the third last of all.
type lateFailure struct{ laterFailed chan struct{} }

func (lateFailure) Cost(Term) Cost { return Cost{} }

func (f lateFailure) Sample(_ context.Context, _ uint64, job Job) (moments.Vector, error) {
	switch job.Number {
	case 0, 1:
		return moments.Vector{}, nil
	case 2:
		<-f.laterFailed
	case 3:
		close(f.laterFailed)
	}
	return moments.Vector{}, fmt.Errorf("job %d", job.Number)
}

func TestTheFirstJobsFailureIsReported(t *testing.T) {
	round := Round{Problem: &Problem{Sampler: lateFailure{make(chan struct{})}}}
	for n := range int64(9) {
		round.Jobs = append(round.Jobs, Job{Number: n})
	}
	finished := 0
	err := Local{Workers: 2}.Run(t.Context(), round, func(int, Outcome) { finished++ })
	if err == nil || err.Error() != "job 2" || finished != 2 {
		t.Errorf("got %v after %d jobs", err, finished)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := (Local{Workers: 2}).Run(ctx, round, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
