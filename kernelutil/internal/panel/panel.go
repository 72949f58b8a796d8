// Package panel puts sliders and choices in a cell's output, and reports their moves.
package panel

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/comms"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
)

const (
	// GoNB waits 3 s for a browser to open its socket.
	gonbPatience = 2900 * time.Millisecond
	answerWait   = 2 * time.Second
	attempts     = 3
	// A page is gone after this long with no word. A hidden tab's timers run once a minute.
	silenceLimit = 150 * time.Second
)

//go:embed panel.js
var script string

// A Control is a slider or a choice. Both pick one of a list of options.
type Control struct {
	Name     string   `json:"name"`
	Slider   bool     `json:"slider"`
	Options  []string `json:"options"`
	Position int      `json:"position"`
}

// SameAs reports whether two controls differ at most in their positions.
func (c Control) SameAs(other Control) bool {
	return c.Name == other.Name && c.Slider == other.Slider && slices.Equal(c.Options, other.Options)
}

// An Event is the positions of all the controls after a move, or the end.
type Event struct {
	Positions []int `json:"positions"`
	Finish    bool  `json:"finish"`
}

// A Panel is controls, and a picture under them.
type Panel struct {
	controls, picture display.Slot
	shown             []Control
	answered          chan struct{}
	answer            func()
	events            chan Event
	silence           *time.Timer

	mu     sync.Mutex
	latest float64 // the time of the last event, on the page's clock
}

// Connect returns an empty panel, or nil if no browser answers within a few seconds.
func Connect(ctx context.Context) *Panel {
	p := &Panel{controls: display.NewSlot(), picture: display.NewSlot(), answered: make(chan struct{}), events: make(chan Event, 1)}
	p.answer = sync.OnceFunc(func() { close(p.answered) })
	p.silence = time.AfterFunc(silenceLimit, func() { p.post(Event{Finish: true}) })
	began := time.Now()
	comms.Subscribe(string(p.controls), p.receive)
	// The page gives up on its new socket after half a second, which a busy machine can miss.
	for range attempts {
		gonbui.Sync()
		unheard := time.Since(began) > gonbPatience
		p.render()
		select {
		case <-p.answered:
			p.picture.Set(display.Output{})
			return p
		case <-ctx.Done():
		case <-time.After(answerWait):
		}
		if unheard || ctx.Err() != nil {
			break
		}
		began = time.Now()
		comms.Start()
	}
	p.Close()
	return nil
}

// receive is called on a new goroutine for each message, so they come in any order.
func (p *Panel) receive(_, text string) {
	var message struct {
		Event
		Time float64 `json:"time"` // 0 in a mere sign of life
	}
	if json.Unmarshal([]byte(text), &message) != nil {
		return
	}
	p.answer()
	p.silence.Reset(silenceLimit)
	p.mu.Lock()
	defer p.mu.Unlock()
	if message.Time > p.latest {
		p.latest = message.Time
		p.post(message.Event)
	}
}

// post replaces an event that has not been read.
func (p *Panel) post(event Event) {
	for {
		select {
		case p.events <- event:
			return
		case old := <-p.events:
			event.Finish = event.Finish || old.Finish
		}
	}
}

// Events delivers the latest event. A page that has gone counts as finished.
func (p *Panel) Events() <-chan Event { return p.events }

// Show puts up the controls, unless the page has them already.
func (p *Panel) Show(controls []Control) {
	if !slices.EqualFunc(controls, p.shown, Control.SameAs) {
		p.shown = controls
		p.render()
	}
}

func (p *Panel) render() {
	// Strings and numbers always marshal, and with < escaped they cannot end the script.
	spec, _ := json.Marshal(map[string]any{"address": p.controls, "controls": append([]Control{}, p.shown...)})
	p.controls.Set(display.Output{
		Text: "Controls, for JupyterLab.",
		HTML: fmt.Sprintf(`<div class="meanfield-controls mathjax_ignore"></div><script>(%s)(document.currentScript.previousElementSibling, %s)</script>`, script, spec),
	})
}

// Draw replaces the picture.
func (p *Panel) Draw(out display.Output) { p.picture.Set(out) }

// Close removes the controls and leaves the picture.
func (p *Panel) Close() {
	p.silence.Stop()
	p.controls.Set(display.Output{})
}
