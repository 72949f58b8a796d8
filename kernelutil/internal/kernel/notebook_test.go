//go:build unix

package main

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/jupyter"
	"github.com/meanfield/meanfield/kernelutil/internal/lab"
)

// A notebook is a real kernel, with this test in the place of Jupyter.
type notebook struct {
	*testing.T
	*session
}

type session struct {
	client    *jupyter.Client
	cmd       *exec.Cmd
	dir, temp string

	mu     sync.Mutex
	panels map[string]*shownPanel
}

type shownPanel struct {
	state   panelState
	picture string
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open starts the kernel as its specification says, with no network.
func open(t *testing.T) notebook {
	if testing.Short() {
		t.Skip("needs the Go kernel")
	}
	env, err := lab.Setup(t.Context(), t.Output())
	ok(t, err)
	var spec struct {
		Argv []string
		Env  map[string]string
	}
	data, err := os.ReadFile(filepath.Join(env.SpecDir(), "kernel.json"))
	ok(t, err)
	ok(t, json.Unmarshal(data, &spec))

	s := &session{dir: t.TempDir(), panels: map[string]*shownPanel{}}
	s.temp, err = privateDir()
	ok(t, err)
	// gopls, and the go commands that it runs, outlive the kernel by a moment.
	t.Cleanup(func() {
		notebook{t, s}.await("the removal of "+s.temp, func() bool { return os.RemoveAll(s.temp) == nil })
	})
	file := filepath.Join(s.temp, "kernel-test.json")
	connection, err := jupyter.WriteConnection(file)
	ok(t, err)
	s.cmd = exec.CommandContext(t.Context(), spec.Argv[0], file)
	s.cmd.Dir, s.cmd.Stderr = s.dir, t.Output()
	s.cmd.Cancel, s.cmd.WaitDelay = func() error { s.shutDown(); return nil }, time.Minute
	s.cmd.Env = append(os.Environ(), "GOPROXY=off", "TMPDIR="+s.temp, "MEANFIELD_HEADLESS=", "MEANFIELD_STORE="+t.TempDir(),
		"JPY_SESSION_NAME="+filepath.Join(s.dir, "saved.ipynb"))
	for name, value := range spec.Env {
		s.cmd.Env = append(s.cmd.Env, name+"="+os.ExpandEnv(value))
	}
	ok(t, s.cmd.Start())
	ctx, disconnect := context.WithCancel(context.WithoutCancel(t.Context()))
	t.Cleanup(func() { _ = s.cmd.Wait(); disconnect() })
	defer time.AfterFunc(2*time.Minute, disconnect).Stop()
	s.client, err = jupyter.Connect(ctx, connection, s.watchPanels)
	ok(t, err)
	return notebook{t, s}
}

func (s *session) shutDown() {
	if s.client != nil {
		s.client.Control.Send(jupyter.New("shutdown_request", jupyter.Object{"restart": false}))
	}
}

// interrupt comes after all that was asked so far and before all that follows, though it takes another socket.
func (n notebook) interrupt() {
	_, err := n.client.Call(n.Context(), jupyter.New("kernel_info_request", jupyter.Object{}), func(*jupyter.Message) {})
	ok(n, err)
	n.client.Control.Send(jupyter.New("interrupt_request", jupyter.Object{}))
	for range n.client.Control.Messages() {
		break
	}
}

// story runs a part of a test that shares the kernel, and starts with nothing remembered.
func (n notebook) story(name string, tell func(notebook)) {
	n.Run(name, func(t *testing.T) {
		inner := notebook{t, n.session}
		inner.run("%reset")
		tell(inner)
	})
}

// A result is what a page would show of a cell.
type result struct {
	notebook
	code string
	done chan struct{}

	status, text, red string // red is the part of text that is an error or standard error
	messages          int
	panels            []string
}

func (n notebook) run(code string) *result { return n.startAs("", code).wait() }

// runAs runs the cell that has the given ID.
func (n notebook) runAs(id, code string) *result { return n.startAs(id, code).wait() }

func (n notebook) startAs(id, code string) *result {
	r := &result{notebook: n, code: code, done: make(chan struct{})}
	request := jupyter.New("execute_request", jupyter.Object{"code": code, "allow_stdin": true})
	request.Metadata, _ = json.Marshal(map[string]string{"cellId": id})
	answer := n.client.Start(request, r.take)
	go func() {
		defer close(r.done)
		if reply, err := answer(n.Context()); err == nil {
			r.status = jupyter.Content[struct{ Status string }](reply).Status
		}
	}()
	return r
}

func (r *result) take(m *jupyter.Message) {
	r.watchPanels(m)
	content := jupyter.Content[struct {
		Name, Text string
		Traceback  []string
		Data       map[string]any
	}](m)
	shown, _ := content.Data["text/plain"].(string)
	if shown != "" {
		shown += "\n"
	}
	text := content.Text + shown + strings.Join(content.Traceback, "\n")
	r.mu.Lock()
	defer r.mu.Unlock()
	r.text, r.messages = r.text+text, r.messages+1
	if m.Type == "error" || content.Name == "stderr" {
		r.red += text
	}
	if id := panelOf(m); id != "" {
		r.panels = append(r.panels, id)
	}
}

func (s *session) watchPanels(m *jupyter.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	content := jupyter.Content[struct {
		ID        string `json:"comm_id"`
		Data      json.RawMessage
		Transient map[string]string
	}](m)
	id := content.ID + content.Transient["display_id"]
	if s.panels[id] == nil {
		s.panels[id] = new(shownPanel)
	}
	if m.Type == "comm_msg" {
		_ = json.Unmarshal(content.Data, &s.panels[id].state)
	} else {
		var data map[string]string
		_ = json.Unmarshal(content.Data, &data)
		s.panels[id].picture = data["text/plain"]
	}
}

// await waits for a condition on what the kernel has sent.
func (n notebook) await(what string, holds func() bool) {
	n.Helper()
	for began := time.Now(); ; time.Sleep(5 * time.Millisecond) {
		n.mu.Lock()
		held := holds()
		panels, _ := json.Marshal(n.pictures())
		n.mu.Unlock()
		if held {
			return
		} else if time.Since(began) > 2*time.Minute {
			n.Fatalf("timed out waiting for %s; the panels show %.2000s", what, panels)
		}
	}
}

func (s *session) pictures() (all []string) {
	for _, p := range s.panels {
		all = append(all, p.picture+p.state.Off)
	}
	return all
}

func (r *result) wait() *result {
	r.Helper()
	r.await("the end of "+r.code, func() bool { return isClosed(r.done) })
	return r
}

func (r *result) awaitText(text string) *result {
	r.Helper()
	r.await(text+" from "+r.code, func() bool { return strings.Contains(r.text, text) })
	return r
}

// innards matches what a user must never see.
var innards = regexp.MustCompile(`main\.go|gonb_|_cell|cell\w+_|/tmp/|meanfield|failed to run|exit status 1\b|goroutine \d`)

func (r *result) want(status string, parts ...string) *result {
	r.Helper()
	if r.status != status || innards.MatchString(r.text) {
		r.Errorf("the cell\n%s\nhas the status %q, and shows\n%.2000s", r.code, r.status, r.text)
	}
	for _, part := range parts {
		if !strings.Contains(r.text, part) {
			r.Errorf("the cell\n%s\nlacks %q in\n%.2000s", r.code, part, r.text)
		}
	}
	return r
}

// shows wants the cell to succeed, with exactly this text.
func (r *result) shows(text string) {
	r.Helper()
	if r.want("ok"); strings.TrimSpace(r.text) != text {
		r.Errorf("the cell\n%s\nshows %.2000q, not %q", r.code, r.text, text)
	}
}

func (r *result) fails(parts ...string) *result {
	r.Helper()
	return r.want("error", parts...)
}

func (n notebook) move(panel string, positions ...int) {
	n.client.Shell.Send(jupyter.New("comm_msg", jupyter.Object{"comm_id": panel, "data": jupyter.Object{"positions": positions}}))
}

func (n notebook) awaitPanel(panel, what string, holds func(*shownPanel) bool) {
	n.Helper()
	n.await(what, func() bool { return n.panels[panel] != nil && holds(n.panels[panel]) })
}

func (n notebook) awaitPicture(panel, text string) {
	n.Helper()
	n.awaitPanel(panel, "the picture "+text, func(p *shownPanel) bool { return strings.TrimSpace(p.picture) == text })
}

func (n notebook) awaitOff(panel, reason string) {
	n.Helper()
	n.awaitPanel(panel, "the sliders to be off: "+reason, func(p *shownPanel) bool { return strings.Contains(p.state.Off, reason) })
}
