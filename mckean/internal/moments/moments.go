// Package moments accumulates central moments in a form that merges without
// cancellation, by the pairwise formulas of Chan, Golub and LeVeque, and Pébay.
package moments

import (
	"math"
	"slices"
)

// Central holds a mean and the sums of the deviations' second to fourth powers.
type Central struct {
	Mean, M2, M3, M4 float64
}

// Vector holds the moments of N samples of a random vector.
type Vector struct {
	N     int64
	Parts []Central
	// Cross holds the sums of products of deviations, for the pairs (1,0),
	// (2,0), (2,1), (3,0), ... that are no further apart than some band.
	Cross []float64
}

// New returns the moments of no samples of a vector of the given size. Each part has
// its covariance with the band of parts before it.
func New(size, band int) Vector {
	v := Vector{Parts: make([]Central, size)}
	if band > 0 {
		v.Cross = make([]float64, pairsBefore(size, band))
	}
	return v
}

// Bytes returns the memory that New takes.
func Bytes(size, band int) float64 { return 8 * float64(4*size+pairsBefore(size, band)) }

// Bytes returns the memory that the vector takes.
func (v Vector) Bytes() float64 { return Bytes(len(v.Parts), v.band()) }

// pairsBefore returns the number of pairs among the first parts.
func pairsBefore(parts, band int) int {
	beyond := max(parts-1-band, 0)
	return (parts*(parts-1) - beyond*(beyond+1)) / 2
}

// band follows from the number of pairs that are left out, which is beyond·(beyond + 1)/2.
func (v Vector) band() int {
	parts := len(v.Parts)
	beyond := int(math.Sqrt(float64(parts*(parts-1) - 2*len(v.Cross))))
	return max(parts-1-beyond, 0)
}

// Add takes in samples: values[k][i] is part k of sample i.
func (v *Vector) Add(values [][]float64) {
	if len(values[0]) == 0 {
		return
	}
	// Small vectors stay on the stack: this runs once a block.
	var parts [4]Central
	block := Vector{N: int64(len(values[0])), Parts: slices.Grow(parts[:0], len(values))}
	for _, x := range values {
		block.Parts = append(block.Parts, centralOf(x))
	}
	// The products go straight into v, since a second Cross would double the memory.
	at, band, weight := 0, v.band(), v.weightBetween(block)
	for j, x := range values {
		for k := max(j-band, 0); k < j; k++ {
			sum, y, meanX, meanY := 0.0, values[k][:len(x)], block.Parts[j].Mean, block.Parts[k].Mean
			for i := range x {
				sum += (x[i] - meanX) * (y[i] - meanY)
			}
			v.Cross[at] += sum + weight*(meanX-v.Parts[j].Mean)*(meanY-v.Parts[k].Mean)
			at++
		}
	}
	v.mergeParts(block)
}

// weightBetween returns the weight that the gap between two sets' means has in their joint sum of squares.
func (v Vector) weightBetween(o Vector) float64 {
	n := float64(v.N + o.N)
	return n * (float64(v.N) / n) * (float64(o.N) / n)
}

func centralOf(x []float64) Central {
	// Summing about the first value keeps a constant exact and a large offset harmless.
	var even, odd float64
	first := x[0]
	for i := len(x) % 2; i+1 < len(x); i += 2 {
		even += x[i] - first
		odd += x[i+1] - first
	}
	mean := first + (even+odd)/float64(len(x))
	var m2, m3, m4 float64
	for _, value := range x {
		d := value - mean
		d2 := d * d
		m2 += d2
		m3 += d2 * d
		m4 += d2 * d2
	}
	return Central{mean, m2, m3, m4}
}

// Merge takes in the moments of further samples of the same vector.
func (v *Vector) Merge(o Vector) {
	if o.N == 0 {
		return
	}
	if v.N == 0 {
		v.N, v.Parts, v.Cross = o.N, append(v.Parts[:0], o.Parts...), append(v.Cross[:0], o.Cross...)
		return
	}
	at, band, weight := 0, v.band(), v.weightBetween(o)
	for j := range v.Parts {
		for k := max(j-band, 0); k < j; k++ {
			v.Cross[at] += o.Cross[at] + weight*(o.Parts[j].Mean-v.Parts[j].Mean)*(o.Parts[k].Mean-v.Parts[k].Mean)
			at++
		}
	}
	v.mergeParts(o)
}

// mergeParts takes in all but Cross.
func (v *Vector) mergeParts(o Vector) {
	if v.N == 0 {
		v.N, v.Parts = o.N, append(v.Parts[:0], o.Parts...)
		return
	}
	n := float64(v.N + o.N)
	p, q := float64(v.N)/n, float64(o.N)/n
	for k, a := range v.Parts {
		b := o.Parts[k]
		d := b.Mean - a.Mean
		d2 := d * d
		v.Parts[k] = Central{
			Mean: a.Mean + q*d,
			M2:   a.M2 + b.M2 + n*p*q*d2,
			M3:   a.M3 + b.M3 + n*p*q*(p-q)*d2*d + 3*d*(p*b.M2-q*a.M2),
			M4:   a.M4 + b.M4 + n*p*q*(p*p-p*q+q*q)*d2*d2 + 6*d2*(p*p*b.M2+q*q*a.M2) + 4*d*(p*b.M3-q*a.M3),
		}
	}
	v.N += o.N
}

// Variance returns the unbiased variance of part k, or 0 from fewer than two samples.
func (v Vector) Variance(k int) float64 {
	if v.N < 2 {
		return 0
	}
	return v.Parts[k].M2 / float64(v.N-1)
}

// Kurtosis returns the kurtosis of part k (3 for a normal law), or 0 if it does not vary.
func (v Vector) Kurtosis(k int) float64 {
	c := v.Parts[k]
	if c.M2*c.M2 == 0 {
		return 0
	}
	return float64(v.N) * c.M4 / (c.M2 * c.M2)
}

// Covariance returns that of parts j and k, for k < j. It is 0 beyond the band.
func (v Vector) Covariance(j, k int) float64 { return v.covariance(j, k, v.band()) }

func (v Vector) covariance(j, k, band int) float64 {
	if v.N < 2 || j-k > band {
		return 0
	}
	return v.Cross[pairsBefore(j+1, band)-(j-k)] / float64(v.N-1)
}

// Linear returns the mean and variance of Σ weights[k]·part (first + k). The kurtosis is
// that of the part that adds most to the variance. The band must hold all those parts.
func (v Vector) Linear(first int, weights []float64) (mean, variance, kurtosis float64) {
	largest, band := 0.0, v.band()
	for j, w := range weights {
		if w == 0 {
			continue
		}
		mean += w * v.Parts[first+j].Mean
		own := w * w * v.Variance(first+j)
		variance += own
		if own > largest {
			largest, kurtosis = own, v.Kurtosis(first+j)
		}
		for k := range j {
			variance += 2 * w * weights[k] * v.covariance(first+j, first+k, band)
		}
	}
	return mean, max(variance, 0), kurtosis
}
