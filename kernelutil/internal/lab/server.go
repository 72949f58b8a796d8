package lab

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/meanfield/meanfield"
)

// labSettings changes two of JupyterLab's defaults. Its news feed would call an outside host.
// And it drops completions that take over a second, as a kernel's first ones do.
const labSettings = `{
  "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": false},
  "@jupyterlab/completer-extension:manager": {"providerTimeout": 30000}
}`

// ServerOptions says what a server shows, and how.
type ServerOptions struct {
	Dir     string    // the folder of notebooks
	Port    int       // on loopback; 0 takes a free one
	Browser bool      // open the user's browser
	Env     []string  // more NAME=VALUE pairs for the server and its kernels
	Log     io.Writer // gets Jupyter's warnings; may be nil
}

// A Server is a running JupyterLab.
type Server struct {
	URL   string // the base URL, as in "http://127.0.0.1:8888/"
	Token string
	Page  string // the address to open, token included

	stop context.CancelFunc
	done chan struct{}
	err  error
}

// Start returns once JupyterLab is listening. It runs until ctx ends or Close is called.
func (e *Environment) Start(ctx context.Context, opt ServerOptions) (*Server, error) {
	dir, err := filepath.Abs(opt.Dir)
	if err != nil {
		return nil, err
	}
	trusted, err := pristine(meanfield.Source, dir)
	if err != nil {
		return nil, err
	}
	if err := replaceFile(filepath.Join(e.venv, "share/jupyter/lab/settings/overrides.json"), []byte(labSettings)); err != nil {
		return nil, err
	}
	args := []string{"--kernel", KernelName, "--static", e.staticDir(), "--port", strconv.Itoa(opt.Port)}
	if printer, err := FindPrinter(); err == nil {
		args = append(args, "--printer", printer)
	}
	if opt.Browser {
		args = append(args, "--browser")
	}
	ctx, stop := context.WithCancel(ctx)
	cmd := e.script(ctx, "serve", append(args, trusted...)...)
	cmd.Dir, cmd.Env = dir, append(cmd.Env, opt.Env...)
	cmd.Stdout, cmd.Stderr = opt.Log, opt.Log

	// The server writes its address to this pipe. It stops when the other one closes,
	// so it does not outlive even a launcher that is killed.
	address, addressEnd, err := os.Pipe()
	if err != nil {
		stop()
		return nil, err
	}
	defer func() { _ = address.Close() }()
	cmd.ExtraFiles = []*os.File{addressEnd}
	_, err = cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err := errors.Join(err, addressEnd.Close()); err != nil {
		stop()
		return nil, err
	}
	s := &Server{stop: stop, done: make(chan struct{})}
	go func() {
		defer close(s.done)
		if err := cmd.Wait(); err != nil && ctx.Err() == nil {
			s.err = fmt.Errorf("JupyterLab failed: %w", err)
		}
	}()
	if err := json.NewDecoder(address).Decode(s); err != nil {
		interrupted := context.Cause(ctx)
		return nil, cmp.Or(s.Wait(), interrupted, err)
	}
	return s, nil
}

// Wait returns when the server has stopped. Being asked to stop is no error.
func (s *Server) Wait() error {
	<-s.done
	s.stop()
	return s.err
}

// Close stops the server and its kernels.
func (s *Server) Close() error {
	s.stop()
	return s.Wait()
}
