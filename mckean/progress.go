package mckean

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
)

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

// call is the clock and the progress reports of one public call.
type call struct {
	began    time.Time
	workers  int
	listener func(Progress)
	cancel   context.CancelFunc

	mu       sync.Mutex
	latest   Progress
	reported time.Time
}

const reportEvery = 100 * time.Millisecond

// begin starts the clock, and returns a context that ends at the time limit.
func begin(ctx context.Context, s Settings) (context.Context, *call) {
	if ctx == nil {
		ctx = context.Background()
	}
	c := &call{began: time.Now(), reported: time.Now(), workers: s.Workers}
	c.listener, _ = ctx.Value(progressKey{}).(func(Progress))
	ctx, c.cancel = context.WithTimeoutCause(ctx, s.MaxTime, fmt.Errorf("%w: the time limit of %v has passed; raise Settings.MaxTime, or ask for less", ErrLimit, s.MaxTime))
	return ctx, c
}

// report lets update change the progress, and sends it, if a report is due.
func (c *call) report(update func(*Progress)) {
	if c.listener == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.reported) >= reportEvery {
		update(&c.latest)
		c.listener(c.latest)
		c.reported = time.Now()
	}
}

func (c *call) reportFraction(fraction float64) {
	c.report(func(p *Progress) { p.Fraction = fraction })
}

func (c *call) notify(note string) {
	c.mu.Lock()
	c.latest.Note = note
	c.mu.Unlock()
	c.report(func(*Progress) {})
}

// end sends the last report, and returns err in the user's terms.
func (c *call) end(result *Result, err error) error {
	c.cancel()
	if c.listener != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.latest.Result, c.latest.Note, c.latest.Done = result, "", true
		if err == nil {
			c.latest.Fraction = 1
		}
		c.listener(c.latest)
	}
	if limit := (*samples.LimitError)(nil); errors.As(err, &limit) {
		return fmt.Errorf("%w: %s", ErrLimit, strings.Replace(err.Error(), limit.Error(), limit.Explain(c.workers), 1))
	} else if isDoubt(err) {
		return fmt.Errorf("%w: %w", ErrLimit, err)
	}
	return err
}
