package lab

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestOnceRebuildsOnlyWhatIsUnfinishedOrBroken(t *testing.T) {
	steps, dir := &installer{progress: io.Discard}, filepath.Join(t.TempDir(), "step")
	leftover := filepath.Join(dir, "leftover")
	ctx, interrupt := context.WithCancel(t.Context())
	err := steps.once(ctx, "step", dir, nil, func() error {
		write(t, leftover, "half")
		interrupt()
		return errors.New("killed")
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("an interrupted step gave %v", err)
	}
	for i, c := range []struct{ works, wantBuild bool }{{true, true}, {true, false}, {false, true}} {
		built := false
		err := steps.once(t.Context(), "step", dir, func() bool { return c.works }, func() error {
			built = true
			return nil
		})
		if err != nil || built != c.wantBuild || exists(leftover) {
			t.Errorf("run %d: error %v, built %v, leftover %v", i, err, built, exists(leftover))
		}
	}
}

func TestOnceBuildsOnceForManyLaunchers(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "step")
	var builds atomic.Int32
	var launchers sync.WaitGroup
	for range 4 {
		launchers.Go(func() {
			err := (&installer{progress: io.Discard}).once(t.Context(), "step", dir, nil, func() error {
				time.Sleep(50 * time.Millisecond) // long enough for the others to arrive
				builds.Add(1)
				return nil
			})
			if err != nil || builds.Load() != 1 {
				t.Errorf("a launcher returned %v after %d builds", err, builds.Load())
			}
		})
	}
	launchers.Wait()
}

func TestPythonFaultsNameTheirRemedy(t *testing.T) {
	for answer, want := range map[string]string{
		"":         "there is no python3 on PATH; " + getPython(),
		"9 True":   "Python 3.9, and JupyterLab needs 3.10",
		"12 False": "sudo apt install python3.12-venv",
	} {
		dir := t.TempDir()
		t.Setenv("PATH", dir)
		if answer != "" {
			write(t, filepath.Join(dir, "python3"), "#!/bin/sh\necho "+answer)
		}
		if _, err := findPython(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("answer %q gave %v, want %q", answer, err, want)
		}
		write(t, filepath.Join(dir, "python3.13"), "#!/bin/sh\necho 13 True")
		if name, err := findPython(t.Context()); name != "python3.13" {
			t.Errorf("answer %q: chose %q (%v) over a working python3.13", answer, name, err)
		}
	}
}

func TestMissingGoNamesItsRemedy(t *testing.T) {
	t.Setenv(CacheVariable, t.TempDir())
	t.Setenv("PATH", "")
	if _, err := Setup(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "go.dev/dl") {
		t.Errorf("got %v", err)
	}
}
