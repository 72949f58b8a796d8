package mckean

import (
	"cmp"
	"errors"
	"math/bits"
	"runtime"
	"slices"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/estimator/paper"
)

// Method is an estimator: a way to arrange the indices in a telescoping sum.
type Method string

// The paper's five methods, and one beyond it.
const (
	MC            Method = "mc"             // one P and one N
	MLMCSteps     Method = "mlmc-steps"     // levels in N, at one P
	MLMCParticles Method = "mlmc-particles" // levels in P, at one N
	MLMC          Method = "mlmc"           // levels in P and N together
	MIMC          Method = "mimc"           // mixed differences, on the optimal set for the rates
	AdaptiveMIMC  Method = "mimc-adaptive"  // mixed differences, on a set grown by measured profit
)

// Sampling is the source of the particles' randomness.
type Sampling string

// The ways of sampling.
const (
	IID Sampling = "iid" // independent particles
	QMC Sampling = "qmc" // a system's particles are the points of one scrambled Sobol' net
)

// Scheme is a time-stepping scheme.
type Scheme string

// The schemes. The first two are the same where the diffusion is constant.
const (
	Euler    Scheme = "euler"
	Milstein Scheme = "milstein" // for diagonal noise; needs no derivative from you
	// RungeKutta has weak order 2, for constant noise and a smooth drift. A step counts as two.
	RungeKutta Scheme = "runge-kutta"
)

// Coupling says how a difference in P builds the smaller system from the larger.
type Coupling string

// The paper's two samplers.
const (
	Partition Coupling = "partition" // split the particles into groups, and average over them
	Subset    Coupling = "subset"    // keep one group
)

// Rates are the exponents in the paper's assumptions on a mixed difference:
//
//	|mean| ~ P^-WP · N^-WT,   variance ~ P^-(SP+1) · N^-ST,   work ~ P^GammaP · N
type Rates struct {
	WP     float64 `json:"w_p"`
	WT     float64 `json:"w_t"`
	SP     float64 `json:"s_p"`
	ST     float64 `json:"s_t"`
	GammaP float64 `json:"gamma_p"`
}

// Cluster computes batches on other machines. Package slurm provides the only one:
// the interface's method is for the library's own use.
type Cluster interface{ batch.Cluster }

// Settings adjusts a call. A nil *Settings, and the zero value of each field,
// mean the defaults. The index (a1, a2) stands for P = P0·BetaP^a1 particles and
// N = N0·BetaT^a2 time steps.
type Settings struct {
	// Method is the estimator. The default is MIMC, or MLMCSteps with Importance.
	Method Method `json:"method,omitempty"`
	// Confidence is the probability of meeting the tolerance. The default is 0.95.
	Confidence float64 `json:"confidence,omitempty"`
	// Theta is the share of the tolerance given to the statistical error; the
	// bias gets the rest. By default it is chosen for the least work.
	Theta float64 `json:"theta,omitempty"`
	// Relative makes the tolerance a share of the value's size, for each component. Where a
	// value cannot be told from 0, the result is [Doubtful].
	Relative bool `json:"relative,omitempty"`
	// Importance is for a rare event, of the final state or of the path. The library learns how
	// to steer particles to it, and weighs them to match. If the weights are too uneven to
	// trust, the result is [Doubtful].
	Importance bool `json:"importance,omitempty"`
	// Seed fixes every random number, for any number of workers.
	Seed uint64 `json:"seed,omitempty"`

	// Sampling is IID by default.
	Sampling Sampling `json:"sampling,omitempty"`
	// Scheme is Milstein by default, and Euler for matrix noise.
	Scheme Scheme `json:"scheme,omitempty"`
	// Coupling is Partition by default.
	Coupling Coupling `json:"coupling,omitempty"`
	// Extrapolate applies Richardson extrapolation in the time step, if a pilot
	// confirms the scheme's weak order. If it does not, the result has a warning.
	Extrapolate bool `json:"extrapolate,omitempty"`

	// P0 and N0 are the coarsest sizes. The defaults are 5 (8 with QMC) and 4. An
	// estimate starts from larger ones where these are of no use, and has a note on that.
	P0 int `json:"p0,omitempty"`
	N0 int `json:"n0,omitempty"`
	// BetaP and BetaT are the factors between levels, 2 by default. With QMC,
	// P0 and BetaP must be powers of two.
	BetaP int `json:"beta_p,omitempty"`
	BetaT int `json:"beta_t,omitempty"`
	// FiniteP, if set, estimates the expectation in a system of that many
	// particles, not the mean-field limit. Smaller systems, down to about P0,
	// serve as control variates.
	FiniteP int `json:"finite_p,omitempty"`
	// Rates shape the index set and the cost model. A zero rate is derived from
	// the scheme, the coupling and the interaction. All are checked against the samples.
	Rates Rates `json:"rates,omitzero"`

	// Workers is the number of cores to use. The default is all.
	Workers int `json:"workers,omitempty"`
	// MaxTime, MaxWork and MaxMemory (in bytes) are limits. The defaults are
	// 24 hours, 1e15 and 4 GiB.
	MaxTime   time.Duration `json:"-"`
	MaxWork   float64       `json:"max_work,omitempty"`
	MaxMemory int64         `json:"max_memory,omitempty"`

	// Store, if set, is a folder that keeps finished batches, so that a repeated,
	// tightened or interrupted call computes only what is missing.
	Store string `json:"-"`
	// Cluster, if set, computes the batches.
	Cluster Cluster `json:"-"`
}

// methods is in the order of paper.Method's values.
var methods = []Method{MC, MLMCParticles, MLMCSteps, MLMC, MIMC, AdaptiveMIMC}

func (m Method) arrangement() paper.Method { return paper.Method(slices.Index(methods, m)) }

func (m Method) check() error { return oneOf("the method", m, methods...) }

const quasiP0 = 8

// withDefaults checks the settings and fills in all that do not depend on the model.
func (given *Settings) withDefaults() (s Settings, err error) {
	if given != nil {
		s = *given
	}
	if s.Importance { // an indicator's mixed differences are no smaller than its plain ones
		s.Method = cmp.Or(s.Method, MLMCSteps)
	}
	s.Method, s.Sampling, s.Coupling = cmp.Or(s.Method, MIMC), cmp.Or(s.Sampling, IID), cmp.Or(s.Coupling, Partition)
	s.Confidence = cmp.Or(s.Confidence, 0.95)
	if s.Sampling == QMC {
		s.P0 = cmp.Or(s.P0, quasiP0)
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
		oneOf("the scheme", cmp.Or(s.Scheme, Euler), Euler, Milstein, RungeKutta),
		oneOf("the coupling", s.Coupling, Partition, Subset),
		require(s.Confidence > 0 && s.Confidence < 1, "the confidence is %v: it must be between 0 and 1, such as 0.95", s.Confidence),
		require(s.Theta >= 0 && s.Theta < 1, "theta is %v: it must be between 0 and 1, or unset to have it chosen", s.Theta),
		atLeast("Settings.P0", s.P0, 1), atLeast("Settings.N0", s.N0, 1), atLeast("Settings.BetaP", s.BetaP, 2), atLeast("Settings.BetaT", s.BetaT, 2),
		atLeast("Settings.FiniteP", s.FiniteP, 0), atLeast("the number of workers", s.Workers, 1),
		require(s.MaxTime > 0, "the time limit is %v: it must be positive", s.MaxTime),
		require(s.MaxWork > 0, "the work limit is %v: it must be positive", s.MaxWork),
		require(s.MaxMemory > 0, "the memory limit is %v: it must be positive", s.MaxMemory),
		require(areRates(r.WP, r.WT, r.SP, r.ST, r.GammaP), "the rates are %+v: each must be between 0 and %d", r, largestRate),
		require(!quasi || bits.OnesCount(uint(s.P0)) == 1 && bits.OnesCount(uint(s.BetaP)) == 1,
			"Settings.P0 is %d and Settings.BetaP is %d: qmc sampling needs both to be powers of two", s.P0, s.BetaP),
		require(!s.Importance || s.Scheme != RungeKutta, "importance sampling steers only the increments, and the runge-kutta scheme draws more: leave the scheme unset"),
		require(!quasi || s.FiniteP == 0, "qmc sampling cannot serve Settings.FiniteP = %d, since its particles are not independent: use iid", s.FiniteP),
	)
}

const largestRate = 10

func areRates(rates ...float64) bool {
	return !slices.ContainsFunc(rates, func(r float64) bool { return !(r >= 0 && r <= largestRate) })
}
