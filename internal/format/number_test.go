package format

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestPlusMinus(t *testing.T) {
	for want, v := range map[string][2]float64{
		"0.930965 ± 0.000097":  {0.93096544, 9.7e-5},
		"1000000000.9 ± 1.2":   {1e9 + 0.93, 1.23},
		"12300 ± 2500":         {12345.6, 2500},
		"0 ± 1700":             {29.4534945872, 1700},
		"0.00 ± 0.10":          {-1e-9, 0.0996},
		"10.00 ± 0.25":         {9.996, 0.25},
		"-0.3e+09 ± 1.7e+09":   {-2.9e8, 1.7e9},
		"1.0000e-05 ± 2.0e-08": {9.99996e-6, 2e-8},
		"1.5 ± 1.0e-30":        {1.5, 1e-30},
		"3 ± 0":                {3, 0},
		"0.5 ± unknown":        {0.5, math.Inf(1)},
		"no value":             {math.NaN(), 1},
	} {
		if got := PlusMinus(v[0], v[1]); got != want {
			t.Errorf("%v is written %q, not %q", v, got, want)
		}
	}
}

// shows reports whether text is x rounded to a multiple of 10^place, and has no digit below that.
func shows(text string, x float64, place int) bool {
	mantissa, exponent, scientific := strings.Cut(text, "e")
	_, decimals, _ := strings.Cut(mantissa, ".")
	last, _ := strconv.Atoi(exponent)
	last -= len(decimals)
	if last != place && (scientific || last != 0 || place < 0) {
		return false
	}
	shown, ok := new(big.Rat).SetString(text)
	if !ok || shown.Sign() == 0 && text[0] == '-' {
		return false
	}
	gap := new(big.Rat).Sub(shown, new(big.Rat).SetFloat64(x))
	gap.Abs(gap).Mul(gap, powerOfTen(-place))
	return shown.Mul(shown, powerOfTen(-place)).IsInt() && gap.Cmp(big.NewRat(1, 2)) <= 0
}

func TestPlusMinusAtEveryMagnitude(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	edges := []float64{0, 1, 0.995, 9.95, 99.5, 0.125, 5e-324, math.MaxFloat64, math.Inf(1), math.NaN()}
	draw := func(around float64) float64 {
		switch random.IntN(6) {
		case 0:
			return edges[random.IntN(len(edges))]
		case 1:
			return math.Pow(10, 632*random.Float64()-323)
		}
		return around * math.Pow(10, 24*random.Float64()-12)
	}
	for range 20000 {
		err := draw(1)
		value := math.Copysign(draw(err), random.NormFloat64())
		text := PlusMinus(value, err)
		v, e, _ := strings.Cut(text, " ± ")
		parsed, _ := strconv.ParseFloat(v, 64)
		var right bool
		switch {
		case !known(value):
			right = text == "no value"
		case !known(err):
			right = e == "unknown" && math.Abs(parsed-value) <= 1e-5*math.Abs(value)
		case err == 0:
			right = e == "0" && (math.Abs(parsed-value) <= 1e-14*math.Abs(value) || math.Abs(value) == math.MaxFloat64)
		default:
			// The error's second digit fixes the place.
			size, _ := new(big.Rat).SetString(e)
			place := -330
			for _, step := range []int{100, 10, 1} {
				for size.Cmp(powerOfTen(place+step+1)) >= 0 {
					place += step
				}
			}
			finerThanAFloat := err < 1e-15*math.Abs(value) && parsed == value
			right = shows(e, err, place) && (shows(v, value, place) || finerThanAFloat)
		}
		if !right || len(v) > 24 || len(e) > 24 {
			t.Fatalf("%v and %v are written %q", value, err, text)
		}
	}
}

func TestDuration(t *testing.T) {
	for want, seconds := range map[string]float64{
		"0.41 s": 0.412, "100 s": 100, "48 min": 2900, "3 h": 1.2e4, "197 days": 1.7e7, "32 years": 1e9, "unknown": math.Inf(1),
	} {
		if got := Duration(seconds); got != want {
			t.Errorf("%v s is written %q, not %q", seconds, got, want)
		}
	}
}

func TestTheTypedStyle(t *testing.T) {
	for _, c := range [][2]string{
		{Typed.Float(0.001, 6), "0.001"}, {Typed.Float(10.0002, 6), "10.0002"}, {Typed.Float(-0.00012345, 3), "-1.23e-4"},
		{Typed.Float(0.00099996, 3), "0.001"}, {Typed.Float(1e100, 3), "1e100"}, {Typed.Float(1.2e-5, -1), "1.2e-5"},
		{Typed.Float(math.NaN(), 3), "NaN"}, {Typed.Number(math.NaN(), 3), "unknown"},
		{Typed.PlusMinus(0.00031, 0.000097), "0.000310 ± 0.000097"}, {Typed.PlusMinus(1234567, 2000), "1.2346e6 ± 2.0e3"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
