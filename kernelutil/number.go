package kernelutil

import "github.com/meanfield/meanfield/internal/format"

// number gives v to at most the given significant digits.
func number(v float64, digits int) string { return format.Typed.Float(v, digits) }

func short(v float64) string { return number(v, 3) }
