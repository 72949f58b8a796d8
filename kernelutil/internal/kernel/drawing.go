//go:build unix

package main

import (
	"slices"
	"strings"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/kernelutil/internal/link"
)

// A drawing gathers what one call of an interactive function prints and shows.
type drawing struct {
	panels *panels
	panel  *panel
	serial int // of the move that asked for it

	parts   []display.Output
	printed strings.Builder // since the last part
	limit   limit
}

func (ps *panels) begin(m link.Message, owner *process) *drawing {
	ps.mu.Lock()
	d := &drawing{panels: ps, panel: ps.get(m.Panel), serial: m.Serial}
	ps.mu.Unlock()
	ps.change(d.panel, func() {
		d.panel.process, d.panel.drawing, d.panel.state.Busy = owner, d, m.Kind == link.Begin
		if m.Kind == link.Begin {
			d.declare(m.Controls)
		}
	})
	return d
}

// declare gives the panel the drawing's controls. If they have moved since the drawing was
// asked for, those that the panel already has stay where they were moved to.
func (d *drawing) declare(controls []link.Control) {
	if d.serial < d.panel.serial {
		known := d.panel.state.Controls
		for i := range min(len(known), len(controls)) {
			if known[i].Name == controls[i].Name && slices.Equal(known[i].Options, controls[i].Options) {
				controls[i].Position = known[i].Position
			}
		}
	}
	d.panel.state.Controls = controls
}

func (d *drawing) print(text string) {
	text, cutHere := d.limit.text(text)
	if d.printed.WriteString(text); cutHere {
		d.warn(cutNote)
	}
}

func (d *drawing) add(parts ...display.Output) {
	if d.printed.Len() > 0 {
		d.parts = append(d.parts, display.Output{Text: strings.TrimSuffix(d.printed.String(), "\n")})
		d.printed.Reset()
	}
	d.parts = append(d.parts, parts...)
}

func (d *drawing) warn(text string) { d.add(display.Warning(text)) }

func (d *drawing) handle(m link.Message) {
	switch m.Kind {
	case link.Show:
		if d.limit.display() {
			d.add(display.Output{Text: m.Text, HTML: m.HTML})
		}
	case link.Declare:
		d.panels.change(d.panel, func() { d.declare(m.Controls) })
	case link.Progress:
		d.panels.change(d.panel, func() { d.panel.state.Progress = m.HTML })
	}
}

// end makes the drawing the panel's picture, if it is to be kept.
func (d *drawing) end(keep bool, caption string) {
	if note, tail := d.limit.ending(); note != "" {
		d.warn(note)
		d.printed.WriteString(tail)
	}
	d.add(display.Paragraph(caption))
	p := d.panel
	d.panels.change(p, func() {
		p.drawing, p.state.Busy, p.state.Progress = nil, !keep, ""
		if keep {
			p.picture = display.Join(d.parts...)
			p.state.Version++
			if p.request != nil {
				d.panels.publish(p.request.Child("update_display_data", displayData(p.framed(), p.id)))
			}
		}
	})
}
