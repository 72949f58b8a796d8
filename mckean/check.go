package mckean

import (
	"fmt"
	"math"
	"slices"
)

// invalid returns an error that matches ErrInvalid.
func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// require returns an error that matches ErrInvalid, unless ok.
func require(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return invalid(format, args...)
}

func oneOf[T comparable](what string, value T, choices ...T) error {
	return require(slices.Contains(choices, value), "%s is %q: the choices are %q", what, any(value), any(choices))
}

func atLeast(what string, value, least int) error {
	return require(value >= least, "%s is %d: it must be at least %d", what, value, least)
}

func checkTol(tol float64) error {
	return require(tol > 0 && finite(tol), "the tolerance is %v: it must be a positive number, such as 1e-3", tol)
}
