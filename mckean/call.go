package mckean

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/estimator"
)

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
	ctx, c.cancel = context.WithTimeoutCause(ctx, s.MaxTime, fmt.Errorf("%w: the time limit of %v has passed; raise MaxTime, or ask for less", ErrLimit, s.MaxTime))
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
	if limit := (*estimator.LimitError)(nil); errors.As(err, &limit) {
		return fmt.Errorf("%w: %s", ErrLimit, c.explain(limit))
	}
	return err
}

func (c *call) explain(e *estimator.LimitError) string {
	switch {
	case e.RoundingOnly:
		return fmt.Sprintf("the tolerance %.3g is below the quantity's rounding error, %.1e; loosen it, or subtract a constant from the quantity; if the paths explode, raise N0", e.Limit, e.Need)
	case e.Memory:
		return fmt.Sprintf("this needs %.3g GiB, and MaxMemory is %.3g GiB; ask for less, or raise the limit", e.Need/(1<<30), e.Limit/(1<<30))
	case math.IsInf(e.Need, 1):
		return "the predicted work is beyond any machine, or the bias does not fall; loosen the tolerance, or look at the rates with MeasureRates"
	}
	here := ""
	if e.SecondsEach > 0 {
		here = fmt.Sprintf(" (about %s here)", duration(e.Need*e.SecondsEach/float64(c.workers)))
	}
	return fmt.Sprintf("the predicted work is %.2g%s, and MaxWork is %.2g; ask for less, or raise the limit", e.Need, here, e.Limit)
}

func statusAfter(ctx context.Context, err error, success Status) Status {
	var limit *estimator.LimitError
	switch {
	case err == nil:
		return success
	case errors.Is(err, ErrLimit) || errors.As(err, &limit):
		return Limited
	case ctx.Err() != nil:
		return Cancelled
	}
	return Failed
}

// warnings collects texts from several goroutines, each once.
type warnings struct {
	mu    sync.Mutex
	texts []string
}

func (w *warnings) add(text string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !slices.Contains(w.texts, text) {
		w.texts = append(w.texts, text)
	}
}

func (w *warnings) list() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.texts)
}
