package kernelutil

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/kernelutil/internal/panel"
)

// A drawing younger than grace may finish though it is stale, so that the
// picture follows a slider while it is dragged.
const grace = 120 * time.Millisecond

// Interact calls draw, and again whenever a control moves, until the Finish button
// is pressed or the kernel is interrupted. Write draw like a cell, with [Context],
// [Must] and [Show]: what it shows replaces the last drawing, work for old values
// is cancelled, and an error shows in place of the drawing.
//
//	kernelutil.Interact(func(c *kernelutil.Controls) {
//		k := mckean.Kuramoto()
//		k.K = c.Slider("coupling", -2, 2, 0.4)
//		kernelutil.Show(kernelutil.Must(mckean.Estimate(kernelutil.Context(), k, mckean.Sync, 1e-3, nil)))
//	})
//
// Where no browser answers, as in VS Code, a headless run or a plain program, it
// calls draw once with the starting values and returns.
func Interact(draw func(c *Controls)) {
	if draw == nil || thisCell.current() != nil {
		stop(nil, errors.New("call Interact with a function, and not from inside another Interact"))
	}
	ctx := rootContext()
	if display.Watched() {
		if p := panel.Connect(ctx); p != nil {
			follow(ctx, p, draw)
			return
		}
	}
	controls := new(Controls)
	draw(controls)
	Show("Drawn for " + controls.caption() + ". To get the controls, run this in JupyterLab.")
}

// A drawing is one call of an interactive function.
type drawing struct {
	ctx      context.Context
	cancel   context.CancelFunc
	controls *Controls
	began    time.Time
	done     chan struct{}

	mu      sync.Mutex
	outputs []display.Output
}

// abandoned is the panic by which Must leaves a drawing.
type abandoned struct{ err error }

func startDrawing(ctx context.Context, controls *Controls, draw func(*Controls)) *drawing {
	d := &drawing{controls: controls, began: time.Now(), done: make(chan struct{})}
	d.ctx, d.cancel = context.WithCancel(ctx)
	thisCell.setCurrent(d)
	go func() {
		defer close(d.done)
		defer func() {
			switch cause := recover().(type) {
			case nil:
			case abandoned:
				d.collect(warning(stopMessage(cause.err)))
			default:
				d.collect(warning(fmt.Sprint("The function panicked: ", cause)))
			}
		}()
		draw(controls)
	}()
	return d
}

func (d *drawing) collect(out display.Output) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.outputs = append(d.outputs, out)
}

// output names the values that it is for, since the controls may have moved on.
func (d *drawing) output() display.Output {
	d.mu.Lock()
	defer d.mu.Unlock()
	return display.Join(append(d.outputs, paragraph("Drawn for "+d.controls.caption()+"."))...)
}

// remote is the controls in the browser.
type remote interface {
	Show([]panel.Control)
	Draw(display.Output)
	Events() <-chan panel.Event
	Close()
}

// follow keeps the picture in step with the controls. Drawings never overlap,
// so the function needs no locks.
func follow(ctx context.Context, p remote, draw func(*Controls)) {
	defer thisCell.setCurrent(nil)
	defer p.Close()
	d := startDrawing(ctx, new(Controls), draw)
	running, interrupted := d.done, ctx.Done()
	var next *panel.Event // the latest that is not yet acted on
	// The ticks bring up controls that a slow drawing has declared.
	ticks := time.NewTicker(100 * time.Millisecond)
	defer ticks.Stop()
	for {
		select {
		case <-ticks.C:
		case <-interrupted:
			interrupted, next = nil, &panel.Event{Finish: true}
		case event := <-p.Events():
			if next == nil || !next.Finish {
				next = &event
			}
			time.AfterFunc(grace-time.Since(d.began), d.cancel)
		case <-running:
			running = nil
			if d.ctx.Err() == nil || next == nil || next.Finish {
				p.Draw(d.output())
			}
			d.cancel()
		}
		p.Show(d.controls.list())
		if running != nil || next == nil {
			continue
		}
		if next.Finish {
			return
		}
		d = startDrawing(ctx, d.controls.moved(next.Positions), draw)
		running, next = d.done, nil
	}
}
