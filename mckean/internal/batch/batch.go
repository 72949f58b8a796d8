// Package batch defines the unit of sampling and runs it. A batch is a pure
// function of (problem, seed, term, number, size), which is what makes results
// independent of the workers, resumable, and fit to send to a cluster.
package batch

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"math/bits"

	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// Job names one batch of samples of a term.
type Job struct {
	Term    Term
	Number  int64
	Samples int64
}

// Stream returns the key of the job's own random stream.
func (j Job) Stream(seed uint64) [32]byte {
	words := []uint64{seed, uint64(j.Number), uint64(j.Term.Diff), 0}
	if j.Term.Diagonal {
		words[3] = 1
	}
	for _, level := range j.Term.Index {
		words = append(words, uint64(level))
	}
	var text []byte
	for _, w := range words {
		text = binary.LittleEndian.AppendUint64(text, w)
	}
	return sha256.Sum256(text)
}

// Outcome is a finished batch.
type Outcome struct {
	Moments moments.Vector
	// Seconds is the time that one core took to compute it.
	Seconds float64
	// Reused is set if it was read from a store.
	Reused bool
}

// Cost is what one sample of a term needs. All of it comes from formulas, never
// from the clock or the machine.
type Cost struct {
	// Work is the cost model that allocation minimises.
	Work float64
	// Size counts elementary steps, whatever each costs. It sets batch sizes.
	Size float64
	// Steps counts those that follow one another, so that their rounding errors add up.
	Steps float64
	// Grain is the fewest samples worth computing together, a power of two.
	Grain int64
	// Bytes is the memory that one worker needs.
	Bytes float64
}

// Sampler draws batches. Its methods are safe for concurrent use.
type Sampler interface {
	Sample(ctx context.Context, seed uint64, job Job) (moments.Vector, error)
	Cost(Term) Cost
}

// Problem is everything besides a Job that fixes a batch's outcome.
type Problem struct {
	Sampler Sampler
	Seed    uint64
	// Key identifies the sampler and the seed across processes, in hexadecimal.
	// It is set only for runners that need it: the store and the cluster.
	Key string
	// Label describes the problem to a person.
	Label string
	// Warn adds a warning to the result. Notify sets the note in the progress
	// report. Neither is nil, and both are safe for concurrent use.
	Warn, Notify func(string)
}

// Round is a set of jobs that can run at the same time, the costliest first.
type Round struct {
	*Problem
	Jobs []Job
	// Pilot marks a round that only informs the plan and is small.
	Pilot bool
	// Held is the memory that the caller needs beside the workers'.
	Held float64
}

// Runner computes rounds: on this machine, through a store, or on a cluster.
type Runner interface {
	// Run calls done once for each job that it finishes, in any order but never
	// concurrently, and not after it returns. It returns nil if all finished.
	Run(ctx context.Context, round Round, done func(job int, outcome Outcome)) error
}

// Cluster is a Runner that mckean.Settings can name.
type Cluster interface {
	// Open is called before a call draws any sample of the problem. The Runner
	// that it returns may hand small rounds to local.
	Open(ctx context.Context, problem *Problem, local Runner) (Runner, error)
}

const (
	leastBatchSize = 1 << 11 // in Cost.Size: amortises the set-up of a batch
	usualBatchSize = 1 << 23 // some milliseconds, to share among cores
)

// NextSize returns the number of samples in the batch that follows the first
// drawn samples. Batches grow with drawn, so that a count can be met to within
// a sixteenth and yet needs only O(log) batches.
func NextSize(cost Cost, drawn int64) int64 {
	size := min(float64(drawn)/16, usualBatchSize/cost.Size)
	size = max(size, float64(drawn)/4096, min(leastBatchSize/cost.Size, 128), float64(cost.Grain))
	return 1 << (bits.Len64(uint64(size)) - 1)
}
