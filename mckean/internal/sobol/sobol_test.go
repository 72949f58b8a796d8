package sobol

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// The values are SciPy's, for the unscrambled sequence: direction number 20 times 2^30.
func TestDirectionNumbers(t *testing.T) {
	for dim, want := range map[int]uint64{0: 1024, 1: 1006648320, 2: 828646400, 7: 954000384, 100: 506698752, 1023: 993885184} {
		if got := bits.Reverse64(directions()[dim][19]) >> 34; got != want {
			t.Errorf("dimension %d has %d, want %d", dim, got, want)
		}
	}
}

func net(points, lanes, dim int) []float64 {
	s, dst := Scrambler{Source: rand.NewPCG(1, uint64(dim))}, make([]float64, points*lanes)
	s.Fill(dst, lanes, dim)
	return dst
}

// The first two coordinates put one point in every dyadic box of the right area,
// in each lane and in each half of it.
func TestLanesAndTheirHalvesAreNets(t *testing.T) {
	const order = 9
	for _, lanes := range []int{1, 3, 16} {
		x, y := net(1<<order, lanes, 0), net(1<<order, lanes, 1)
		for halvings := range 2 {
			for lane := range lanes << halvings {
				for across := 0; across <= order-halvings; across++ {
					boxes := map[[2]int]bool{}
					for at := lane; at < len(x); at += lanes << halvings {
						boxes[[2]int{int(math.Ldexp(x[at], across)), int(math.Ldexp(y[at], order-halvings-across))}] = true
					}
					if len(boxes) != 1<<(order-halvings) {
						t.Fatalf("lane %d of %d fills %d boxes", lane, lanes<<halvings, len(boxes))
					}
				}
			}
		}
	}
}

// With Owen's scrambling each point is uniform in its own cell, independently, so
// the mean of n points has variance 1/(12n³). A mere shift would give 1/(12n²).
func TestScramblingHasOwensVariance(t *testing.T) {
	const points, lanes = 64, 4000
	x, square, fourth := net(points, lanes, 5), 0.0, 0.0
	for lane := range lanes {
		miss := -0.5
		for p := range points {
			miss += x[p*lanes+lane] / points
		}
		scaled := miss * miss * 12 * points * points * points
		square, fourth = square+scaled/lanes, fourth+scaled*scaled/lanes
	}
	if math.Abs(square-1) > 4*math.Sqrt((fourth-square*square)/lanes) {
		t.Errorf("the variance is %.2f times Owen's", square)
	}
}

func TestEveryPathGivesTheSameBits(t *testing.T) {
	for _, points := range []int{1, 2, 512} {
		want := net(points, 3, Dimensions-1)
		for _, path := range simd.Paths() {
			restore := simd.Use(path)
			if got := net(points, 3, Dimensions-1); !slices.Equal(got, want) {
				t.Errorf("%s differs with %d points", path, points)
			}
			restore()
		}
	}
}
