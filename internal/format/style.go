package format

import (
	"strconv"
	"strings"
)

// A Style is a way to spell numbers.
type Style int

const (
	// Plain is Go's own spelling, 0.0001 and 2e+08, for a terminal or a log.
	Plain Style = iota
	// Typed is as one would type them, 1e-4 and 2e8, for a notebook.
	Typed
)

// Float gives x to at most the given significant digits, or with −1 to all that it has.
// Unlike [Style.Number], it writes NaN and ±Inf as they are.
func (s Style) Float(x float64, digits int) string {
	text := strconv.FormatFloat(x, 'g', digits, 64)
	if s == Typed && strings.HasPrefix(strings.TrimPrefix(text, "-"), "0.000") {
		rounded, _ := strconv.ParseFloat(text, 64)
		text = strconv.FormatFloat(rounded, 'e', -1, 64)
	}
	return s.withExponent(text)
}

// withExponent respells the exponent, if there is one, of a number from package strconv.
func (s Style) withExponent(number string) string {
	mantissa, exponent, _ := strings.Cut(number, "e")
	if power, err := strconv.Atoi(exponent); err == nil && s == Typed {
		return mantissa + "e" + strconv.Itoa(power)
	}
	return number
}
