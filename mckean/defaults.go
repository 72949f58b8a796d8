package mckean

import (
	"cmp"
	"errors"
	"math/bits"
	"runtime"
	"slices"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/estimator"
)

// methods is in the order of estimator.Method's values.
var methods = []Method{MC, MLMCParticles, MLMCSteps, MLMC, MIMC, AdaptiveMIMC}

func (m Method) arrangement() estimator.Method { return estimator.Method(slices.Index(methods, m)) }

func (m Method) check() error { return oneOf("the method", m, methods...) }

// withDefaults checks the settings and fills in all that do not depend on the model.
func (given *Settings) withDefaults() (s Settings, err error) {
	if given != nil {
		s = *given
	}
	s.Method, s.Sampling, s.Coupling = cmp.Or(s.Method, MIMC), cmp.Or(s.Sampling, IID), cmp.Or(s.Coupling, Partition)
	s.Confidence = cmp.Or(s.Confidence, 0.95)
	if s.Sampling == QMC {
		s.P0 = cmp.Or(s.P0, 8)
	}
	s.P0, s.N0, s.BetaP, s.BetaT = cmp.Or(s.P0, 5), cmp.Or(s.N0, 4), cmp.Or(s.BetaP, 2), cmp.Or(s.BetaT, 2)
	s.Workers = cmp.Or(s.Workers, runtime.GOMAXPROCS(0))
	s.MaxTime, s.MaxWork, s.MaxMemory = cmp.Or(s.MaxTime, 24*time.Hour), cmp.Or(s.MaxWork, 1e15), cmp.Or(s.MaxMemory, 4<<30)
	return s, s.validate()
}

func (s Settings) validate() error {
	quasi, r := s.Sampling == QMC, s.Rates
	return errors.Join(
		s.Method.check(),
		oneOf("the sampling", s.Sampling, IID, QMC),
		oneOf("the scheme", cmp.Or(s.Scheme, Euler), Euler, Milstein),
		oneOf("the coupling", s.Coupling, Partition, Subset),
		require(s.Confidence > 0 && s.Confidence < 1, "the confidence is %v: it must be between 0 and 1, such as 0.95", s.Confidence),
		require(s.Theta >= 0 && s.Theta < 1, "theta is %v: it must be between 0 and 1, or unset to have it chosen", s.Theta),
		atLeast("P0", s.P0, 1), atLeast("N0", s.N0, 1), atLeast("BetaP", s.BetaP, 2), atLeast("BetaT", s.BetaT, 2),
		atLeast("FiniteP", s.FiniteP, 0), atLeast("the number of workers", s.Workers, 1),
		require(s.MaxTime > 0, "the time limit is %v: it must be positive", s.MaxTime),
		require(s.MaxWork > 0, "the work limit is %v: it must be positive", s.MaxWork),
		require(s.MaxMemory > 0, "the memory limit is %v: it must be positive", s.MaxMemory),
		require(areRates(r.WP, r.WT, r.SP, r.ST, r.GammaP), "the rates are %+v: each must be between 0 and %d", r, largestRate),
		require(!quasi || bits.OnesCount(uint(s.P0)) == 1 && bits.OnesCount(uint(s.BetaP)) == 1,
			"P0 is %d and BetaP is %d: qmc sampling needs both to be powers of two", s.P0, s.BetaP),
		require(!quasi || s.FiniteP == 0, "qmc sampling cannot serve FiniteP = %d, since its particles are not independent: use iid", s.FiniteP),
	)
}

const largestRate = 10

func areRates(rates ...float64) bool {
	return !slices.ContainsFunc(rates, func(r float64) bool { return !(r >= 0 && r <= largestRate) })
}
