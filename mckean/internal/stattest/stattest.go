// Package stattest asserts, for tests, that an estimate misses its tolerance no more often
// than a confidence of 95% allows.
package stattest

import (
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	usualRate = 0.05 // the chance of a miss that is allowed
	level     = 1e-4 // the chance that an assertion fails although the rate is kept
)

// AssertRarely calls missed with the seeds 0 to runs − 1, and judges the count as
// AssertFewMisses does.
func AssertRarely(t testing.TB, runs int, missed func(seed uint64) bool) (misses int) {
	t.Helper()
	for seed := range uint64(runs) {
		if missed(seed) {
			misses++
		}
	}
	AssertFewMisses(t, misses, runs)
	return misses
}

// AssertFewMisses fails if a rate of 5% gives so many misses less than once in 10,000 times.
// It also fails if the runs are so few that it would pass with all of them missed.
func AssertFewMisses(t testing.TB, misses, runs int) {
	t.Helper()
	AssertFewMissesAt(t, usualRate, misses, runs)
}

// AssertFewMissesAt is AssertFewMisses for another rate.
func AssertFewMissesAt(t testing.TB, rate float64, misses, runs int) {
	t.Helper()
	switch {
	case !tooMany(rate, runs, runs):
		t.Errorf("%d runs decide nothing: the test would pass if all of them missed", runs)
	case tooMany(rate, misses, runs):
		t.Errorf("%d of %d runs missed, which is too many for a rate of %g", misses, runs, rate)
	}
}

// AssertRarelyInSequence is for a table with too many cells to give each one many seeds. It
// stops at the first seed that does not miss, and fails if so many miss in a row that a rate
// of 5% is implausible. So an estimator that is always wrong fails, and a sound one costs one run.
func AssertRarelyInSequence(t testing.TB, missed func(seed uint64) bool) {
	t.Helper()
	for runs := 1; missed(uint64(runs - 1)); runs++ {
		if tooMany(usualRate, runs, runs) {
			t.Errorf("%d runs in a row missed, which is too many for a rate of %g", runs, usualRate)
			return
		}
	}
}

func tooMany(rate float64, misses, runs int) bool {
	return misses > 0 && distuv.Binomial{N: float64(runs), P: rate}.Survival(float64(misses-1)) < level
}
