//go:build unix

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/jupyter"
)

// An engine is a running GoNB.
type engine struct {
	*jupyter.Client
	dir  string // its working folder, which is the cells' module
	stop func() // returns once it has ended
}

// startEngine starts GoNB with the given connection file. ended is called if it stops unasked.
func startEngine(connectionFile string, env []string, stray func(*jupyter.Message), ended func(error)) (*engine, error) {
	connection, err := jupyter.WriteConnection(connectionFile)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	cmd := exec.CommandContext(ctx, "gonb", "--kernel", connectionFile, "--raw_error",
		// Its routine log has stack traces and a line that reads "Error message".
		"--logtostderr=false", "--log_file="+os.DevNull, "--stderrthreshold=FATAL")
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 2 * time.Second
	if err := cmd.Start(); err != nil {
		cancel(err)
		return nil, fmt.Errorf("%w; run \"mckean kernel\" or \"mckean lab\" again", err)
	}
	gone := make(chan struct{})
	go func() {
		defer close(gone)
		_ = cmd.Wait()
		cancel(fmt.Errorf("GoNB ended: %s", cmd.ProcessState))
		ended(context.Cause(ctx))
	}()
	e := new(engine)
	e.stop = func() {
		cancel(nil)
		<-gone
		if strings.HasPrefix(filepath.Base(e.dir), "gonb_") {
			_ = os.RemoveAll(e.dir) // GoNB does so only if it stops in good order
		}
	}
	e.Client, err = jupyter.Connect(ctx, connection, stray)
	if err == nil {
		_, err = e.execute(`!printf %s "$GONB_TMP_DIR"`, false, func(m *jupyter.Message) {
			if content := jupyter.Content[stream](m); content.Name == "stdout" {
				e.dir += content.Text
			}
		})
	}
	if err != nil {
		e.stop()
		return nil, err
	}
	return e, nil
}

// execute runs a cell in GoNB. complaint is "" if that went well.
func (e *engine) execute(code string, allowStdin bool, output func(*jupyter.Message)) (complaint string, err error) {
	request := jupyter.New("execute_request", jupyter.Object{"code": code, "silent": true, "store_history": false, "allow_stdin": allowStdin})
	reply, err := e.Call(context.Background(), request, func(m *jupyter.Message) {
		if m.Type != "error" {
			output(m)
		}
	})
	if err != nil {
		return "", err
	}
	return strings.TrimPrefix(jupyter.Content[struct{ Evalue string }](reply).Evalue, "executing special commands in cell: "), nil
}
