//go:build unix

package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/link"
)

const (
	// patience is how long a program has to stop by itself, as to cancel its jobs on a cluster.
	patience = 5 * time.Second
	// What looks like the start of a crash is held back for this long, and up to this size.
	crashWait     = 2 * time.Second
	maxCrashBytes = 1 << 20
)

// A process is a cell's running program.
type process struct {
	*folder
	cmd    *exec.Cmd
	panels *panels
	tidy   func(string) string

	resting chan struct{} // is closed when only the sliders keep it alive
	drawn   chan struct{} // is closed when it first rests with no drawing under way
	ended   chan struct{}
	failure string // is set before ended is closed

	events chan link.Event
	posted atomic.Int64
	hangUp func() // asks a resting program to end

	// Only the goroutine that reads the program's standard error uses these.
	stderr  io.Writer // the cell's
	drawing *drawing
	held    []byte
}

func startProcess(f *folder, o *order, panels *panels, tidy func(string) string) (*process, error) {
	stderr, theirStderr, err1 := os.Pipe()
	messages, theirMessages, err2 := os.Pipe()
	theirEvents, events, err3 := os.Pipe()
	defer closeAll(theirStderr, theirMessages, theirEvents)
	cmd := exec.Command(f.executable(), o.Args[1:]...)
	cmd.Dir, cmd.Env = o.Dir, append(o.Env, link.Variable+"=1")
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = o.stdin, o.stdout, theirStderr, []*os.File{theirMessages, theirEvents}
	cmd.Err = errors.Join(cmd.Err, err1, err2, err3)
	if err := cmd.Start(); err != nil {
		closeAll(stderr, messages, events)
		return nil, err
	}
	p := &process{
		folder: f, cmd: cmd, panels: panels, tidy: tidy, stderr: o.stderr,
		resting: make(chan struct{}), drawn: make(chan struct{}), ended: make(chan struct{}),
		events: make(chan link.Event, 64), hangUp: func() { closeAll(events) },
	}
	go p.sendEvents(events)
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(exited)
		// A program that it started may keep the pipe open.
		time.AfterFunc(crashWait, func() { closeAll(stderr) })
	}()
	go func() {
		p.read(stderr, json.NewDecoder(messages))
		<-exited
		closeAll(messages, events)
		p.conclude()
	}()
	return p, nil
}

func (p *process) sendEvents(pipe io.Writer) {
	for {
		select {
		case event := <-p.events:
			_ = json.NewEncoder(pipe).Encode(event)
		case <-p.ended:
			return
		}
	}
}

// post never blocks. A program that is not listening yet needs only the latest events.
func (p *process) post(event link.Event) (serial int) {
	event.Serial = int(p.posted.Add(1))
	for {
		select {
		case p.events <- event:
			return event.Serial
		default:
		}
		select {
		case <-p.events:
		default:
		}
	}
}

// read sorts the program's standard error into text and the markers of messages.
func (p *process) read(stderr *os.File, messages *json.Decoder) {
	marker, chunk := []byte(link.Marker), make([]byte, 1<<16)
	var data []byte
	for {
		n, err := stderr.Read(chunk)
		data = append(data, chunk[:n]...)
		for {
			text, rest, found := bytes.Cut(data, marker)
			if !found {
				break
			}
			p.print(text)
			p.release()
			var m link.Message
			if messages.Decode(&m) == nil {
				p.handle(m)
			}
			data = rest
		}
		whole := len(data) // of what cannot be the start of a marker
		for n := 1; n < len(marker) && err == nil; n++ {
			if bytes.HasSuffix(data, marker[:n]) {
				whole = len(data) - n
			}
		}
		p.print(data[:whole])
		data = append(data[:0], data[whole:]...)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			p.release()
		} else if err != nil {
			return
		}
		var deadline time.Time
		if len(p.held) > 0 && !bytes.Contains(p.held, []byte("goroutine ")) { // a deep stack takes long to print
			deadline = time.Now().Add(crashWait)
		}
		_ = stderr.SetReadDeadline(deadline) // a pipe has deadlines
	}
}

var crashStart = regexp.MustCompile(`panic: |fatal error: |runtime: goroutine stack exceeds`)

func (p *process) print(text []byte) {
	start := 0
	if len(p.held) == 0 {
		start = len(text)
		if at := crashStart.FindIndex(text); at != nil {
			start = at[0]
		}
		p.pass(text[:start])
	}
	p.held = append(p.held, text[start:]...)
	if len(p.held) > maxCrashBytes {
		p.release()
	}
}

// release passes on text that turned out to be no crash.
func (p *process) release() {
	p.pass(p.held)
	p.held = nil
}

func (p *process) pass(text []byte) {
	if p.drawing != nil {
		p.drawing.print(string(text))
	} else if len(text) > 0 && !p.isResting() {
		_, _ = p.stderr.Write(text)
	}
}

func (p *process) handle(m link.Message) {
	switch {
	case m.Kind == link.Begin, m.Kind == link.Sharpen:
		p.drawing = p.panels.begin(m, p)
	case m.Kind == link.Rest:
		close(p.resting)
	case m.Kind == link.Fail && p.drawing == nil:
		p.failure = p.program.RunError(m.Text, m.Stack)
	case m.Kind == link.Fail:
		p.drawing.warn(p.tidy(p.program.RunError(m.Text, m.Stack)))
	case p.drawing == nil:
	case m.Kind == link.Finish, m.Kind == link.Drop:
		p.drawing.end(m.Kind == link.Finish, m.Text)
		p.drawing = nil
	default:
		p.drawing.handle(m)
	}
	if p.isResting() && p.drawing == nil && !isClosed(p.drawn) {
		close(p.drawn)
	}
}

// conclude says why the program ended, if it failed.
func (p *process) conclude() {
	state := p.cmd.ProcessState
	if crash := p.program.Crash(string(p.held)); crash != "" && !state.Success() {
		p.failure = crash
	} else {
		p.release()
	}
	if status, _ := state.Sys().(syscall.WaitStatus); status.Signaled() && status.Signal() == syscall.SIGKILL {
		p.failure = "The cell's program was killed, perhaps for want of memory."
	} else if !state.Success() {
		p.failure = cmp.Or(p.failure, fmt.Sprintf("The cell's program ended with %s.", state))
	}
	if p.drawing != nil && isClosed(p.drawn) { // else the cell itself reports it
		p.drawing.warn(p.tidy(cmp.Or(p.failure, "The cell's program ended.")))
	}
	if p.drawing != nil {
		p.drawing.end(true, "")
	}
	p.panels.turnOff(p, "their program has ended")
	close(p.ended)
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func (p *process) isResting() bool { return isClosed(p.resting) }

func (p *process) hasEnded() bool { return isClosed(p.ended) }

func (p *process) kill() { _ = p.cmd.Process.Kill() } // it may have ended

// interrupt returns once the program has ended.
func (p *process) interrupt() {
	_ = p.cmd.Process.Signal(os.Interrupt)
	defer time.AfterFunc(patience, p.kill).Stop()
	<-p.ended
}

// stopDrawings interrupts all that a resting program was asked to draw so far.
// A drawing that will not stop takes the program with it.
func (p *process) stopDrawings() {
	serial := p.post(link.Event{})
	time.AfterFunc(patience, func() {
		if p.panels.isDrawingBefore(p, serial) {
			p.panels.turnOff(p, "their function did not stop when it was interrupted")
			p.kill()
		}
	})
}

// end turns the sliders off at once, and gives the program time to stop.
func (p *process) end(reason string) {
	p.panels.turnOff(p, reason)
	p.hangUp()
	time.AfterFunc(patience, p.kill)
}
