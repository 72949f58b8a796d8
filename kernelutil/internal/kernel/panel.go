//go:build unix

package main

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"html"
	"path/filepath"
	"strings"
	"sync"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/kernelutil/internal/jupyter"
	"github.com/meanfield/meanfield/kernelutil/internal/link"
)

//go:embed panel.js
var panelScript string

// panels holds the state of every Interact, so that any page can show it at any time.
//
// A panel is two ordinary outputs. One is a script that draws the controls and talks to the kernel
// over Jupyter's own websocket. The other is the picture, which is thus saved with the notebook.
type panels struct {
	kernelID string
	publish  func(*jupyter.Message)

	mu   sync.Mutex
	byID map[string]*panel
}

type panel struct {
	id      string
	process *process         // nil once it is off
	request *jupyter.Message // of its cell; nil until the panel has its place there
	picture display.Output
	drawing *drawing
	serial  int // of the latest move that was passed to the program
	state   panelState
}

// panelState is what a page is told.
type panelState struct {
	Controls []link.Control `json:"controls"`
	Taken    map[string]int `json:"taken"` // the number of each page's latest move
	Busy     bool           `json:"busy"`
	Progress string         `json:"progress"`
	Off      string         `json:"off"`     // the reason
	Version  int            `json:"version"` // of the picture
	Picture  string         `json:"picture,omitempty"`
}

// A pageMessage moves a panel's controls, or else asks for its state.
type pageMessage struct {
	Panel string `json:"comm_id"`
	Data  struct {
		Page      string
		Move      int // counts the page's moves from 1; a page repeats a move until it is taken
		Positions []int
	}
}

func newPanels(connectionFile string, publish func(*jupyter.Message)) *panels {
	id := strings.TrimSuffix(strings.TrimPrefix(filepath.Base(connectionFile), "kernel-"), ".json")
	return &panels{kernelID: id, publish: publish, byID: map[string]*panel{}}
}

// get makes a panel when it is first named: its place and its drawing come by different ways.
func (ps *panels) get(id string) *panel {
	if ps.byID[id] == nil {
		ps.byID[id] = &panel{id: id, state: panelState{Taken: map[string]int{}}}
	}
	return ps.byID[id]
}

// place adds a panel to a cell's outputs.
func (ps *panels) place(id string, request *jupyter.Message) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	p := ps.get(id)
	p.request = request
	const off = "The sliders are off. Run this cell in JupyterLab or Jupyter Notebook to turn them on."
	// Strings always marshal, and with < escaped they cannot end the script.
	spec, _ := json.Marshal(map[string]string{"kernel": ps.kernelID, "id": id})
	ps.publish(request.Child("display_data", displayData(display.Output{Text: off, HTML: fmt.Sprintf(
		`<div class="meanfield-controls tex2jax_ignore mathjax_ignore">%s</div><script>(%s)(document.currentScript.previousElementSibling, %s)</script>`,
		off, panelScript, spec)}, "")))
	ps.publish(request.Child("display_data", displayData(p.framed(), id)))
}

// framed marks the picture so that the script can find it.
func (p *panel) framed() display.Output {
	return display.Output{Text: p.picture.Text, HTML: fmt.Sprintf(`<div data-meanfield-picture="%s" data-version="%d">%s</div>`,
		html.EscapeString(p.id), p.state.Version, p.picture.HTML)}
}

func (ps *panels) tell(parent *jupyter.Message, id string, state panelState) {
	if parent != nil {
		ps.publish(parent.Child("comm_msg", jupyter.Object{"comm_id": id, "data": state}))
	}
}

// change edits a panel that is on, and tells the pages.
func (ps *panels) change(p *panel, edit func()) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if p.state.Off == "" {
		edit()
		ps.tell(p.request, p.id, p.state)
	}
}

func (ps *panels) receive(m *jupyter.Message, content pageMessage) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	p, page, move, moved := ps.byID[content.Panel], content.Data.Page, content.Data.Move, content.Data.Positions
	switch {
	case p == nil:
		ps.tell(m, content.Panel, panelState{Off: "the kernel has restarted"})
	case moved != nil && p.process != nil && (move == 0 || move > p.state.Taken[page]):
		for i := range min(len(moved), len(p.state.Controls)) {
			p.state.Controls[i].Position = min(max(moved[i], 0), len(p.state.Controls[i].Options)-1)
		}
		p.state.Taken[page], p.state.Busy = move, true
		p.serial = p.process.post(link.Event{Panel: p.id, Positions: moved})
		ps.tell(m, p.id, p.state)
	default:
		state := p.state
		state.Picture = p.picture.HTML
		ps.tell(m, p.id, state)
	}
}

// turnOff frees the panels of a program, and keeps the reason for the pages that ask later.
func (ps *panels) turnOff(owner *process, reason string) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	for _, p := range ps.byID {
		if p.process == owner {
			p.process, p.drawing, p.state = nil, nil, panelState{Off: reason, Version: p.state.Version}
			if p.request != nil {
				p.picture = display.Output{}
			}
			ps.tell(p.request, p.id, p.state)
		}
	}
}

// interrupt tells every resting program, since one may have a move that it has not yet begun to draw.
func (ps *panels) interrupt() {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	for _, p := range ps.byID {
		if p.process != nil && p.process.isResting() {
			p.process.stopDrawings()
		}
	}
}

// isDrawingBefore reports whether a program is at work on what it was asked before an event.
func (ps *panels) isDrawingBefore(owner *process, serial int) bool {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	for _, p := range ps.byID {
		if p.process == owner && p.drawing != nil && p.drawing.serial < serial {
			return true
		}
	}
	return false
}
