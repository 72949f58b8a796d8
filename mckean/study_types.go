package mckean

// Paths holds the states of one simulated system, at no more than 257 times.
type Paths struct {
	Particles int `json:"particles"`
	Steps     int `json:"steps"`
	// Times runs from 0 to T.
	Times []float64 `json:"times"`
	// X[n][j][p] is coordinate j of particle p at Times[n].
	X [][][]float64 `json:"x"`
}

// Final returns coordinate j of every particle at time T, or nil if there is no such coordinate.
func (p *Paths) Final(j int) []float64 {
	if len(p.X) == 0 || j < 0 || j >= len(p.X[0]) {
		return nil
	}
	return p.X[len(p.X)-1][j]
}

// Fit is an exponent fitted by least squares on log scales.
type Fit struct {
	Rate   float64 `json:"rate"`
	StdErr float64 `json:"std_err"`
	// Points is the number of points used. It is 0, and there is no fit, where
	// fewer than two stood clear of zero.
	Points int `json:"points"`
}

// RateStudy holds the measurements behind the paper's Figures 1 and 2.
type RateStudy struct {
	Model    string `json:"model"`
	Quantity string `json:"quantity"`
	// Rates are those that the estimators assume for this model.
	Rates Rates `json:"rates"`
	// Steps refines N at P0. Partition and Subset refine P at N0, with each
	// coupling. Both refines P and N together, as MLMC does. Mixed holds the mixed
	// differences at (i, i).
	Steps     Series `json:"steps"`
	Partition Series `json:"partition"`
	Subset    Series `json:"subset"`
	Both      Series `json:"both"`
	Mixed     Series `json:"mixed"`
	// Grid holds the mixed differences at every (a1, a2) up to the depth.
	Grid []Level `json:"grid"`
}

// Series is one hierarchy in a [RateStudy]. Its exponents are powers of P, or
// of N for Steps. So in the paper's terms S is s_t for Steps, but s_p + 1 for
// Partition and Subset.
type Series struct {
	Name string `json:"name"`
	// Differences holds levels 0 to depth; level 0 is no difference but φ itself.
	// Plain holds independent samples of φ at the same indices.
	Differences []Level `json:"differences"`
	Plain       []Level `json:"plain"`
	// W and S are the rates at which the differences' mean and variance fall, and
	// Gamma that at which their measured time grows. PlainS is S for φ itself.
	W      Fit `json:"w"`
	S      Fit `json:"s"`
	Gamma  Fit `json:"gamma"`
	PlainS Fit `json:"plain_s"`
	// Telescoping is the largest gap between a difference's mean and the same
	// difference of plain means, in standard errors. Above 4 the coupling is suspect.
	Telescoping float64 `json:"telescoping"`
}

// SweepStudy holds repeated runs over tolerances and methods: the data of the
// paper's Figures 3 to 6.
type SweepStudy struct {
	// Results is ordered by method, then run, then falling tolerance. Work and
	// Seconds (on one core) include what a run reused from its looser tolerances.
	Results []*Result `json:"results"`
}

// SweepPoint sums up the runs of one method at one tolerance. Unless said
// otherwise, each number is a mean over the runs.
type SweepPoint struct {
	Method   Method   `json:"method"`
	Sampling Sampling `json:"sampling"`
	Tol      float64  `json:"tol"`
	Runs     int      `json:"runs"`
	// Errors holds each run's distance from the truth, and FailureRate the share
	// that exceed Tol. Without a truth they are empty and 0.
	Errors      []float64 `json:"errors,omitempty"`
	FailureRate float64   `json:"failure_rate"`
	Work        float64   `json:"work"`
	Seconds     float64   `json:"seconds"`
	// Deepest holds the deepest level in each direction.
	Deepest []float64 `json:"deepest"`
	// SampleWork and SampleSeconds are those of the costliest single sample.
	SampleWork    float64 `json:"sample_work"`
	SampleSeconds float64 `json:"sample_seconds"`
}

// NormalityStudy compares standardised values with the normal law.
type NormalityStudy struct {
	// Normal and Empirical are the two CDFs at each sorted value: a PP plot.
	Normal    []float64 `json:"normal"`
	Empirical []float64 `json:"empirical"`
	// Statistic is Anderson and Darling's A², adjusted for the estimated mean
	// and variance. A small PValue speaks against normality.
	Statistic float64 `json:"statistic"`
	PValue    float64 `json:"p_value"`
}

// Order is a work complexity of TOL^-Power · log(1/TOL)^Log.
type Order struct {
	Power float64 `json:"power"`
	Log   float64 `json:"log"`
}

// PlanStudy predicts the cost of an estimate.
type PlanStudy struct {
	Tol float64 `json:"tol"`
	// Methods holds a forecast for each method, on the given hierarchy.
	Methods []Forecast `json:"methods"`
	// Best is the cheapest that was found when P0, N0, BetaP and BetaT vary too.
	Best Forecast `json:"best"`
}

// Forecast is the predicted cost of calling [Estimate] with Settings.
type Forecast struct {
	Settings Settings `json:"settings"`
	// Theta is the split of the tolerance that is expected to cost least.
	Theta   float64 `json:"theta"`
	Work    float64 `json:"work"`
	Seconds float64 `json:"seconds"`
}
