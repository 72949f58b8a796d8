package mckean

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

// Errors that callers can tell apart with [errors.Is].
var (
	// ErrInvalid marks a bad model, quantity, tolerance or setting.
	ErrInvalid = errors.New("bad input")
	// ErrLimit marks a call that a limit in [Settings] refused or stopped, and one that
	// is [Doubtful] after all the work that it could spare.
	ErrLimit = errors.New("limit reached")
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

// asInvalid joins errors, each of which then matches ErrInvalid.
func asInvalid(problems ...error) (all error) {
	for _, err := range problems {
		all = errors.Join(all, require(err == nil, "%v", err))
	}
	return all
}

func checkSamples(count int) error { return atLeast("the number of samples", count, 1) }

func statusAfter(ctx context.Context, err error, success Status) Status {
	switch {
	case err == nil:
		return success
	case isDoubt(err):
		return Doubtful
	case errors.Is(err, ErrLimit) || isRefusal(err):
		return Limited
	case ctx.Err() != nil:
		return Cancelled
	}
	return Failed
}

func isDoubt(err error) bool { return errors.As(err, new(*check.NoBound)) }

// isRefusal reports whether the estimator itself has given up.
func isRefusal(err error) bool { return isDoubt(err) || errors.As(err, new(*samples.LimitError)) }

// remedies are for particle systems, of which the estimator knows nothing.
var remedies = map[check.Cause]string{
	check.NotFalling:    "look at the rates with MeasureRates, and start from a larger Settings.P0 or Settings.N0",
	check.BeforeHorizon: "start from a larger Settings.P0 or Settings.N0",
	check.Atypical:      "chance or a rare event may steer the smaller systems; to spend what the larger ones cost, set Settings.P0 or Settings.N0 to start there",
	check.NoAveraging: "chance may break a symmetry that the limit keeps, or a population's mean may lie at a threshold of the quantity; " +
		"shorten T, start off the symmetry or the threshold, or set Settings.FiniteP",
	check.Explosion: "raise Settings.N0 and Settings.P0, or in Go set Tamed",
}

// advise adds to a refusal what the user can do about it.
func (r *run) advise(err error) error {
	if !isRefusal(err) || r.particles == nil {
		return err
	}
	if failure, ok := errors.AsType[*check.NoBound](err); ok && remedies[failure.Cause] != "" {
		err = fmt.Errorf("%w; %s", err, remedies[failure.Cause])
	}
	if !r.settings.Importance && r.IsRareEvent() {
		err = fmt.Errorf("%w; for a rare event, set Settings.Importance", err)
	}
	return err
}
