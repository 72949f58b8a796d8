package stattest

import "testing"

// recorder notes a failure in place of failing the test.
type recorder struct {
	testing.TB
	failed bool
}

func (r *recorder) Errorf(string, ...any) { r.failed = true }

func TestWhichCountsFail(t *testing.T) {
	// 0.05³ is over 1e-4 and 0.05⁴ is under it. In 100 runs, 15 or more miss with
	// probability 1.4e-4, and 16 or more with 3.7e-5.
	for _, c := range []struct {
		misses, runs int
		fails        bool
	}{{0, 0, true}, {0, 3, true}, {0, 4, false}, {3, 4, false}, {4, 4, true}, {15, 100, false}, {16, 100, true}} {
		r := &recorder{TB: t}
		got := AssertRarely(r, c.runs, func(seed uint64) bool { return seed < uint64(c.misses) })
		if got != c.misses || r.failed != c.fails {
			t.Errorf("%+v: counted %d, failed %v", c, got, r.failed)
		}
	}
}

func TestAHigherRateNeedsMoreRuns(t *testing.T) {
	for runs, fails := range map[int]bool{7: true, 8: false} { // 0.3⁷ is 2.2e-4, and 0.3⁸ is 6.6e-5
		r := &recorder{TB: t}
		AssertFewMissesAt(r, 0.3, 0, runs)
		if r.failed != fails {
			t.Errorf("%d runs: failed %v", runs, r.failed)
		}
	}
}

func TestASequenceEndsAtItsFirstHitOrItsFourthMiss(t *testing.T) {
	for misses := range 6 {
		r, runs := &recorder{TB: t}, 0
		AssertRarelyInSequence(r, func(seed uint64) bool { runs++; return seed < uint64(misses) })
		if runs != min(misses+1, 4) || r.failed != (misses >= 4) {
			t.Errorf("%d misses first: %d runs, failed %v", misses, runs, r.failed)
		}
	}
}
