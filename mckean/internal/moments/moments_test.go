package moments

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestAnySplitGivesGonumsMoments(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		n, offset := 2+r.IntN(300), 1e9*float64(trial%2)
		x, y, shifted, mix := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range x {
			shifted[i] = r.ExpFloat64() + offset
			x[i] = shifted[i] - offset
			y[i] = x[i] + r.NormFloat64()
			mix[i] = 2*x[i] - 3*y[i]
		}
		total := New(2, 1)
		for low := 0; low < n; {
			high := min(low+r.IntN(40), n)
			part := New(2, 1)
			part.Add([][]float64{shifted[low:high], y[low:high]})
			total.Merge(part)
			low = high
		}
		_, mixed, _ := total.Linear(0, []float64{2, -3})
		second := stat.Moment(2, x, nil)
		for name, pair := range map[string][2]float64{
			"mean":     {total.Parts[0].Mean - offset, stat.Mean(x, nil)},
			"variance": {total.Variance(0), stat.Variance(x, nil)},
			"kurtosis": {total.Kurtosis(0), stat.Moment(4, x, nil) / (second * second)},
			"mixture":  {mixed, stat.Variance(mix, nil)},
		} {
			if !(math.Abs(pair[0]/pair[1]-1) < 1e-12+1e-14*offset) {
				t.Fatalf("trial %d: %s is %v, want %v", trial, name, pair[0], pair[1])
			}
		}
	}
}

func TestBandHoldsItsCovariances(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for size := 1; size < 8; size++ {
		for band := range size + 1 {
			rows, first, rest := make([][]float64, size), make([][]float64, size), make([][]float64, size)
			for k := range rows {
				for range 20 {
					rows[k] = append(rows[k], r.Float64())
				}
				first[k], rest[k] = rows[k][:7], rows[k][7:]
			}
			total := New(size, band)
			total.Add(first)
			total.Add(rest)
			for j := range size {
				for k := range j {
					want := stat.Covariance(rows[j], rows[k], nil)
					if j-k > band {
						want = 0
					}
					if got := total.Covariance(j, k); math.Abs(got-want) > 1e-15 {
						t.Errorf("size %d, band %d: covariance (%d, %d) is %v, want %v", size, band, j, k, got, want)
					}
				}
			}
		}
	}
}

func TestALongVectorKnowsItsBandAndItsBytes(t *testing.T) {
	for _, c := range [][2]int{{1, 0}, {200_000, 0}, {200_000, 1}, {20_000, 19}, {300, 298}, {300, 299}} {
		v := New(c[0], c[1])
		if want := float64(32*len(v.Parts) + 8*len(v.Cross)); v.band() != c[1] || v.Bytes() != want {
			t.Errorf("%v has the band %d and %v bytes, want %v", c, v.band(), v.Bytes(), want)
		}
	}
}
