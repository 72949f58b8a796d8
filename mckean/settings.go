package mckean

import (
	"time"

	"github.com/meanfield/meanfield/mckean/internal/batch"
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

// The schemes. They are the same where the diffusion is constant.
const (
	Euler    Scheme = "euler"
	Milstein Scheme = "milstein" // for diagonal noise; needs no derivative from you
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
	// Method is the estimator. The default is MIMC.
	Method Method `json:"method,omitempty"`
	// Confidence is the probability of meeting the tolerance. The default is 0.95.
	Confidence float64 `json:"confidence,omitempty"`
	// Theta is the share of the tolerance given to the statistical error; the
	// bias gets the rest. By default it is chosen for the least work.
	Theta float64 `json:"theta,omitempty"`
	// Seed fixes every random number, for any number of workers.
	Seed uint64 `json:"seed,omitempty"`

	// Sampling is IID by default.
	Sampling Sampling `json:"sampling,omitempty"`
	// Scheme is Milstein by default, and Euler for matrix noise.
	Scheme Scheme `json:"scheme,omitempty"`
	// Coupling is Partition by default.
	Coupling Coupling `json:"coupling,omitempty"`
	// Extrapolate applies Richardson extrapolation in the time step, if a pilot
	// confirms weak order 1. If it does not, the result has a warning.
	Extrapolate bool `json:"extrapolate,omitempty"`

	// P0 and N0 are the coarsest sizes. The defaults are 5 (8 with QMC) and 4.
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
