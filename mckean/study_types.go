package mckean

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
