//go:build unix

package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/meanfield/meanfield/kernelutil/internal/cells"
	"github.com/meanfield/meanfield/kernelutil/internal/jupyter"
)

// maxResting bounds the programs that wait for their sliders, each with its memory and its executable.
const maxResting = 16

// An execution is one run of a cell.
type execution struct {
	*kernel
	request    *jupyter.Message
	ctx        context.Context // ends at an interrupt
	interrupt  context.CancelFunc
	output     *output
	allowStdin bool

	mu      sync.Mutex // guards the rest, which the stand-ins' orders use
	folder  *folder
	process *process
	brake   brake
	failure string
}

func (k *kernel) execute(ctx context.Context, request *jupyter.Message) {
	asked := jupyter.Content[struct {
		Code         string
		Silent       bool
		StoreHistory *bool `json:"store_history"`
		StopOnError  *bool `json:"stop_on_error"`
		AllowStdin   bool  `json:"allow_stdin"`
	}](request)
	var page struct {
		CellID       string
		DeletedCells []string
	}
	_ = json.Unmarshal(request.Metadata, &page) // only some pages send it
	if !asked.Silent {
		if asked.StoreHistory == nil || *asked.StoreHistory {
			k.count++
		}
		k.sockets.IOPub.Send(request.Child("execute_input", jupyter.Object{"code": asked.Code, "execution_count": k.count}))
	}
	e := &execution{kernel: k, request: request, allowStdin: asked.AllowStdin, output: newOutput(request, k.sockets.IOPub.Send)}
	e.ctx, e.interrupt = context.WithCancel(ctx)
	defer e.interrupt()
	k.setCurrent(e)
	k.endResting(func(p *process) string {
		if p.cell.ID != "" && (p.cell.ID == page.CellID || slices.Contains(page.DeletedCells, p.cell.ID)) {
			return "their cell was run again or deleted"
		}
		return ""
	})
	failure := e.run(asked.Code, page.CellID)
	k.setCurrent(nil)
	e.output.end()

	reply := jupyter.Object{"status": "ok", "execution_count": k.count, "user_expressions": jupyter.Object{}, "payload": []any{}}
	if failure != "" {
		failure = k.withoutPaths(failure)
		summary, _, _ := strings.Cut(failure, "\n")
		report := jupyter.Object{"ename": "Error", "evalue": summary, "traceback": strings.Split(failure, "\n")}
		if failure == interrupted {
			e.output.note(failure)
		} else {
			e.output.send("error", report)
		}
		reply = report
		reply["status"], reply["execution_count"] = "error", k.count
	}
	// As in any notebook, Run All stops at an error.
	var dropped []*jupyter.Message
	if (failure != "" || e.ctx.Err() != nil) && (asked.StopOnError == nil || *asked.StopOnError) {
		dropped = k.queue.takeCells()
	}
	k.sockets.Shell.Send(request.Child("execute_reply", reply))
	for _, m := range dropped {
		k.setStatus(m, "busy")
		k.sockets.Shell.Send(m.Child("execute_reply", jupyter.Object{"status": "aborted"}))
		k.setStatus(m, "idle")
	}
}

const interrupted = "Interrupted."

// run returns what to tell the user if the cell fails.
func (e *execution) run(text, id string) (failure string) {
	defer survive(&failure)
	if !cells.IsGo(text) {
		return e.command(text)
	}
	cell := cells.Parse(text, e.count, id)
	if failure := cmp.Or(e.commands(cell.Commands), cell.SyntaxError()); failure != "" || !cell.HasProgram() {
		return failure
	}
	e.memory.Learn(cell)
	e.endResting(func(p *process) string {
		if name := p.program.Outdated(); name != "" {
			return name + " has changed"
		}
		return ""
	})
	failure = e.runProgram(cell)
	if failure != "" && failure != interrupted {
		e.memory.Failed(cell)
	}
	return failure
}

func (e *execution) runProgram(cell *cells.Cell) (failure string) {
	f, err := newFolder(e.engine.dir, cell, e.memory.Compose(e.ctx, cell, e.packages()))
	if err != nil {
		return fmt.Sprintf("The cell's program cannot be written: %v", err)
	}
	e.mu.Lock()
	e.folder = f
	e.mu.Unlock()
	how := "%args " + cell.Arguments
	if cell.IsTest {
		how = "%test " + cell.TestArguments()
	}
	complaint, err := e.engine.execute(cell.Capture+"\n"+how+"\n"+stub, e.allowStdin, e.show)

	e.mu.Lock()
	defer e.mu.Unlock()
	if e.process != nil && e.process.isResting() {
		e.resting = append(e.resting, e.process)
	}
	extra := len(e.resting) - maxResting
	e.endResting(func(*process) string {
		extra--
		if extra >= 0 {
			return fmt.Sprintf("only the last %d cells' sliders stay on", maxResting)
		}
		return ""
	})
	keep := []*folder{f}
	for _, p := range e.resting {
		keep = append(keep, p.folder)
	}
	removeFolders(e.engine.dir, keep)
	if err != nil {
		return err.Error()
	}
	return cmp.Or(e.failure, complaint)
}

// carryOut builds the cell's program, or runs it, when GoNB would do so with the stub.
func (e *execution) carryOut(o *order) (done bool) {
	e.mu.Lock()
	f := e.folder
	e.mu.Unlock()
	if f == nil {
		return false
	}
	step, isRun := e.build, strings.HasPrefix(o.Args[0], e.engine.dir)
	if isRun {
		step = e.launch
	}
	failure := step(f, o)
	if failure != "" && e.ctx.Err() != nil {
		failure = interrupted
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.failure = failure
	return isRun || failure == "" // GoNB would print the exit status of a run that failed
}

// survive keeps a fault of the kernel's own from costing the user all their declarations.
func survive(failure *string) {
	if cause := recover(); cause != nil {
		log.Printf("%v\n%s", cause, debug.Stack())
		*failure = fmt.Sprintf("The kernel cannot handle this cell, through a fault of its own: %v", cause)
	}
}

func (e *execution) build(f *folder, o *order) (failure string) {
	defer survive(&failure)
	failure = f.build(e.ctx, o)
	if f.program.Compiled(failure == ""); failure == "" {
		for _, note := range f.program.Notes() {
			e.output.note(note)
		}
	}
	return failure
}

// launch returns when the program ends, or when it only waits for its sliders.
func (e *execution) launch(f *folder, o *order) (failure string) {
	p, err := startProcess(f, o, e.panels, e.withoutPaths)
	if err != nil {
		return fmt.Sprintf("The cell's program cannot be started: %v", err)
	}
	e.mu.Lock()
	e.process = p
	e.mu.Unlock()
	select {
	case <-p.ended:
		return p.failure
	case <-e.ctx.Done():
		if !p.isResting() {
			p.interrupt()
			return p.failure
		}
	case <-p.resting:
	}
	if e.ctx.Err() != nil { // the interrupt may have come just before the program rested
		p.stopDrawings()
	}
	// The cell stays busy for its first picture, unless that would keep another waiting.
	select {
	case <-p.ended:
		return p.failure
	case <-p.drawn:
	case <-e.queue.waiting():
	}
	return ""
}

func (e *execution) kill() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.process != nil {
		e.process.kill()
	}
}

// show passes on one of GoNB's outputs.
func (e *execution) show(m *jupyter.Message) {
	if id := panelOf(m); id != "" {
		e.output.flush()
		e.panels.place(id, e.request)
	} else {
		e.output.forward(m)
	}
	if m.Type == "stream" {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.brake.count(len(m.Content), e.process)
	}
}

// endResting ends each waiting program for which there is a reason, and tells its panels that.
func (k *kernel) endResting(reason func(*process) string) {
	k.resting = slices.DeleteFunc(k.resting, func(p *process) bool {
		if p.hasEnded() {
			return true
		}
		why := reason(p)
		if why != "" {
			p.end(why)
		}
		return why != ""
	})
}

// withoutPaths removes the folders that mean nothing to the user.
func (k *kernel) withoutPaths(text string) string {
	text = strings.ReplaceAll(text, k.engine.dir+"/", "")
	if source := os.Getenv("MEANFIELD_SOURCE"); source != "" {
		text = strings.ReplaceAll(text, source+"/", "")
	}
	return text
}
