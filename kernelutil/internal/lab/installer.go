package lab

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

// An installer runs the steps of a set-up and reports on the slow ones.
type installer struct {
	mu       sync.Mutex
	progress io.Writer
}

const (
	readyFile   = ".ready"
	quietPeriod = 2 * time.Second // a step that ends sooner goes unmentioned
	reminder    = 15 * time.Second
)

// once fills dir with build, unless an earlier call got to the end of that and what it
// left still works. A nil works trusts it. What an interrupted build left is thrown away.
func (in *installer) once(ctx context.Context, title, dir string, works func() bool, build func() error) error {
	return in.locked(ctx, title, dir, func() error {
		ready := filepath.Join(dir, readyFile)
		if exists(ready) && (works == nil || works()) {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err // works was cut short, which says nothing about dir
		}
		if err := errors.Join(os.RemoveAll(ready), os.RemoveAll(dir), os.MkdirAll(dir, 0o755)); err != nil {
			return err
		}
		if err := build(); err != nil {
			return err
		}
		return os.WriteFile(ready, nil, 0o644)
	})
}

// locked runs step while no other process works on dir.
func (in *installer) locked(ctx context.Context, title, dir string, step func() error) (err error) {
	finish := in.announce(title)
	defer func() { finish(err == nil) }()

	lock := flock.New(dir + ".lock")
	held, err := lock.TryLock()
	if err == nil && !held {
		in.printf("%s: waiting for another mckean\n", title)
		_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	if err == nil {
		err = errors.Join(step(), lock.Unlock())
	}
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("set-up stopped (%w); the next run carries it on", context.Cause(ctx))
	default:
		return fmt.Errorf("%s: %w", title, err)
	}
}

// announce prints title now and then until finish is called.
func (in *installer) announce(title string) (finish func(ok bool)) {
	start := time.Now()
	result := make(chan bool)
	var reporter sync.WaitGroup
	reporter.Go(func() {
		for wait := quietPeriod; ; wait = reminder {
			select {
			case <-time.After(wait):
				in.printf("%s... %.0f s\n", title, time.Since(start).Seconds())
			case ok := <-result:
				if ok && wait == reminder {
					in.printf("%s: done in %.0f s\n", title, time.Since(start).Seconds())
				}
				return
			}
		}
	})
	return func(ok bool) {
		result <- ok
		reporter.Wait()
	}
}

func (in *installer) printf(format string, args ...any) {
	in.mu.Lock()
	defer in.mu.Unlock()
	_, _ = fmt.Fprintf(in.progress, format, args...)
}

// digest is a short name for some contents.
func digest(parts ...[]byte) string {
	h := sha256.New()
	for _, part := range parts {
		sum := sha256.Sum256(part)
		h.Write(sum[:])
	}
	return hex.EncodeToString(h.Sum(nil)[:8])
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// replaceFile writes a file so that no reader, and no interrupt, meets half of it.
func replaceFile(path string, data []byte) error {
	if present, err := os.ReadFile(path); err == nil && bytes.Equal(present, data) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-*")
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	err = errors.Join(err, draft.Chmod(0o644), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
