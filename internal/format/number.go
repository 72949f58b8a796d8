// Package format writes numbers, results and tables as text, CSV and JSON, for the library and for
// notebooks. It knows none of the library's types. In every form, NaN and ±Inf are numbers that are not known.
package format

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

const unknown = "unknown"

func known(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Number is [Style.Number] in the plain style.
func Number(x float64, digits int) string { return Plain.Number(x, digits) }

// Duration is [Style.Duration] in the plain style.
func Duration(seconds float64) string { return Plain.Duration(seconds) }

// PlusMinus is [Style.PlusMinus] in the plain style.
func PlusMinus(value, err float64) string { return Plain.PlusMinus(value, err) }

// Number gives x to at most the given significant digits.
func (s Style) Number(x float64, digits int) string {
	if !known(x) {
		return unknown
	}
	return s.Float(x, digits)
}

// Duration gives a time in the unit that suits it.
func (s Style) Duration(seconds float64) string {
	const minute, hour, day, year = 60, 3600, 86400, 365.25 * 86400
	switch {
	case !known(seconds):
		return unknown
	case seconds < 10:
		return s.Number(seconds, 2) + " s"
	case seconds < 2*minute:
		return fmt.Sprintf("%.0f s", seconds)
	case seconds < 2*hour:
		return fmt.Sprintf("%.0f min", seconds/minute)
	case seconds < 2*day:
		return fmt.Sprintf("%.0f h", seconds/hour)
	case seconds < 2*year:
		return fmt.Sprintf("%.0f days", seconds/day)
	}
	return s.Number(seconds/year, 2) + " years"
}

// Estimate gives a value ± the bound on its error. With a fixed hierarchy the
// bias is unknown by design, and the statistical error alone still means something.
func (s Style) Estimate(value, bias, statError float64, fixed bool) string {
	if fixed && known(value) && known(statError) && !known(bias) {
		return s.PlusMinus(value, statError) + " and an unknown bias"
	}
	return s.PlusMinus(value, bias+statError)
}

const (
	// floatDigits is the most digits that a float64 holds.
	floatDigits = 17
	// plainDigits is the most digits beside the point that need no exponent to be read.
	plainDigits = 6
)

// PlusMinus gives two digits of the error, and the value to the same place. In every
// style they keep the leading zeros that line up their digits.
func (s Style) PlusMinus(value, err float64) string {
	switch {
	case !known(value):
		return "no value"
	case !known(err) || err < 0:
		return s.withExponent(Number(value, 6)) + " ± " + unknown
	case err == 0:
		return s.withExponent(Number(value, 15)) + " ± 0"
	}
	_, exponent, _ := strings.Cut(strconv.FormatFloat(err, 'e', 1, 64), "e")
	first, _ := strconv.Atoi(exponent)
	v, e := roundTo(value, first-1), roundTo(err, first-1)
	switch {
	case v.digits() > floatDigits:
		return s.withExponent(Number(value, -1)) + " ± " + s.withExponent(e.scientific())
	case v.place > 0 && v.place+v.digits() > plainDigits, // many zeros would trail
		v.place < -plainDigits && math.Abs(value) < 1e-3: // or lead
		return s.withExponent(v.scientific()) + " ± " + s.withExponent(e.scientific())
	}
	return v.over(0) + " ± " + e.over(0)
}

// A decimal is count·10^place. A float64 would not keep the digits exact at every size.
type decimal struct {
	count *big.Rat
	place int
}

func roundTo(x float64, place int) decimal {
	count := new(big.Rat).SetFloat64(x)
	count.SetString(count.Mul(count, powerOfTen(-place)).FloatString(0))
	return decimal{count, place}
}

func powerOfTen(n int) *big.Rat {
	power, _ := new(big.Rat).SetString("1e" + strconv.Itoa(n))
	return power
}

// digits is at least the error's two, so that a smaller value shares the error's exponent.
func (d decimal) digits() int { return max(len(strings.TrimPrefix(d.count.RatString(), "-")), 2) }

// over writes d / 10^exponent in full.
func (d decimal) over(exponent int) string {
	return new(big.Rat).Mul(d.count, powerOfTen(d.place-exponent)).FloatString(max(exponent-d.place, 0))
}

func (d decimal) scientific() string {
	exponent := d.place + d.digits() - 1
	return fmt.Sprintf("%se%+03d", d.over(exponent), exponent)
}
