package kernelutil

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/kernelutil/internal/link"
)

const (
	// A drawing younger than grace may finish though it is stale, so that the
	// picture follows a slider while it is dragged.
	grace = 120 * time.Millisecond
	// farewell is how long a cancelled drawing has to tidy up when the program must end.
	farewell = 4 * time.Second
)

// Interact calls draw, and again whenever a control moves. The controls stay live after
// the cell has ended, while other cells run. Write draw like a cell, with [Context],
// [Must] and [Show]: what it shows and prints replaces the last drawing, work for old
// values is cancelled, and an error shows in place of the drawing.
//
//	kernelutil.Interact(func(c *kernelutil.Controls) {
//		k := mckean.Kuramoto()
//		k.K = c.Slider("coupling", -2, 2, 0.4)
//		kernelutil.Show(kernelutil.Must(mckean.Estimate(kernelutil.Context(), k, mckean.Sync, 1e-3, nil)))
//	})
//
// Statements that follow Interact run after the first call of draw, and before any other.
// In a headless run or a plain program, that first call is the only one.
func Interact(draw func(c *Controls)) {
	if draw == nil || thisCell.current() != nil {
		stop(nil, errors.New("call Interact with a function, and not from inside another Interact"))
	}
	if !link.Connected() || !display.Watched() {
		controls := new(Controls)
		draw(controls)
		Show(strings.TrimSpace(controls.caption() + " To get the controls, run this in JupyterLab."))
		return
	}
	slot := display.NewSlot(link.PanelPrefix)
	thisCell.progress.moveDown()
	slot.Set(display.Output{})
	p := theBoard.add(string(slot), draw)
	if link.IsLast {
		serve(p)
	}
	link.Serve = func() { serve(nil) }
	link.DivertDuring(func() {
		d := theBoard.start(rootContext(), p)
		<-d.done
		d.end(true)
	})
}

// serve lets the cell end, and follows the controls until the kernel hangs up.
// first, if there is one, has yet to be drawn.
func serve(first *panel) {
	if rootContext().Err() != nil {
		return // the cell was interrupted
	}
	display.Detach()
	link.Divert()
	theBoard.follow(rootContext(), link.Events(), first)
	os.Exit(0)
}

// A board is the panels of a program. Their drawings never overlap, so the functions need no locks.
type board struct {
	send   func(link.Message)
	panels []*panel
}

var theBoard = board{send: link.Send}

// A panel is one call of Interact.
type panel struct {
	id       string
	draw     func(*Controls)
	controls *Controls
	serial   int // of the move that set the controls
}

func (b *board) add(id string, draw func(*Controls)) *panel {
	declare := func(controls []link.Control) { b.send(link.Message{Kind: link.Declare, Controls: controls}) }
	b.panels = append(b.panels, &panel{id: id, draw: draw, controls: &Controls{declare: declare}})
	return b.panels[len(b.panels)-1]
}

// follow keeps the pictures in step with the controls, until ctx ends or events is closed.
func (b *board) follow(ctx context.Context, events <-chan link.Event, first *panel) {
	var d *drawing
	var running chan struct{}
	var moves []link.Event   // the latest of each panel that are not yet acted on
	var interrupt link.Event // the latest
	interrupted, cancel := context.WithCancel(ctx)
	cancel()
	if first != nil {
		d = b.start(ctx, first)
		running = d.done
	}
	defer func() {
		if running != nil {
			d.cancel()
			select {
			case <-running:
			case <-time.After(farewell):
			}
		}
	}()
	b.send(link.Message{Kind: link.Rest})
	for {
		select {
		case <-ctx.Done():
			return
		case event, open := <-events:
			switch {
			case !open:
				return
			case event.Panel != "":
				moves = append(slices.DeleteFunc(moves, func(m link.Event) bool { return m.Panel == event.Panel }), event)
				if running != nil && d.panel.id == event.Panel {
					d.outdate()
				}
			default:
				interrupt = event
				if running != nil {
					d.cancel()
				}
			}
		case <-running:
			running = nil
			d.end(d.ctx.Err() == nil || !slices.ContainsFunc(moves, func(m link.Event) bool { return m.Panel == d.panel.id }))
		}
		for running == nil && len(moves) > 0 {
			if i := slices.IndexFunc(b.panels, func(p *panel) bool { return p.id == moves[0].Panel }); i >= 0 {
				p := b.panels[i]
				p.controls, p.serial = p.controls.moved(moves[0].Positions), moves[0].Serial
				if p.serial < interrupt.Serial {
					d = b.start(interrupted, p) // its picture must still say what became of the move
				} else {
					d = b.start(ctx, p)
				}
				running = d.done
			}
			moves = moves[1:]
		}
	}
}

// A drawing is one call of an interactive function.
type drawing struct {
	panel    *panel
	send     func(link.Message)
	ctx      context.Context
	cancel   context.CancelFunc
	outerCtx context.Context // the notebook's ctx before the drawing
	began    time.Time
	done     chan struct{}
	// isStale says that a control has moved, and hasPicture that a first picture is shown.
	isStale, hasPicture atomic.Bool
}

// outdate cancels the drawing, once it has had its chance to show something.
func (d *drawing) outdate() {
	if d.isStale.Store(true); d.hasPicture.Load() {
		d.cancel()
	} else {
		time.AfterFunc(grace-time.Since(d.began), d.cancel)
	}
}

// showSoFar makes what is drawn the panel's picture. What is drawn next will replace it.
func (d *drawing) showSoFar() {
	d.send(link.Message{Kind: link.Finish, Text: d.panel.controls.caption()})
	d.send(link.Message{Kind: link.Sharpen, Panel: d.panel.id, Serial: d.panel.serial})
	if d.hasPicture.Store(true); d.isStale.Load() {
		d.cancel()
	}
}

// abandoned is the panic by which Must leaves a drawing.
type abandoned link.Message

// Error is for the crash that comes if Must is called on another goroutine.
func (a abandoned) Error() string { return a.Text }

func (b *board) start(ctx context.Context, p *panel) *drawing {
	d := &drawing{panel: p, send: b.send, outerCtx: *link.Ctx, began: time.Now(), done: make(chan struct{})}
	d.ctx, d.cancel = context.WithCancel(ctx)
	*link.Ctx = d.ctx
	thisCell.setCurrent(d)
	d.send(link.Message{Kind: link.Begin, Panel: p.id, Serial: p.serial, Controls: p.controls.list()})
	go func() {
		defer close(d.done)
		defer func() {
			switch cause := recover().(type) {
			case nil:
			case abandoned:
				d.send(link.Message(cause))
			default:
				d.send(link.Message{Kind: link.Fail, Text: fmt.Sprint("panic: ", cause), Stack: string(debug.Stack())})
			}
		}()
		p.draw(p.controls)
	}()
	return d
}

// end is for when the function has returned.
func (d *drawing) end(keep bool) {
	if keep {
		d.send(link.Message{Kind: link.Finish, Text: d.panel.controls.caption()})
	} else {
		d.send(link.Message{Kind: link.Drop})
	}
	d.cancel()
	*link.Ctx = d.outerCtx
	thisCell.setCurrent(nil)
}
