package mckean

import "context"

// Progress is a report on a call that is under way.
type Progress struct {
	// Fraction is the share of the predicted work that is done. It can fall
	// when the prediction grows.
	Fraction float64
	// Result is the running estimate, or nil in a study.
	Result *Result
	// Note says what is happening, such as the state of a cluster's queue.
	Note string
	// Done marks a call's last report.
	Done bool
}

type progressKey struct{}

// WithProgress returns a context in which long calls report to f: at most ten
// times a second, never concurrently, and once more when they end. A nil f
// silences them.
func WithProgress(ctx context.Context, f func(Progress)) context.Context {
	return context.WithValue(ctx, progressKey{}, f)
}
