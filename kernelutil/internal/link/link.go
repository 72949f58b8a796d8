// Package link joins a cell's program to the kernel. Every cell imports it, so it stays small.
//
// A program writes a [Marker] on standard error and then a [Message] on a pipe. The kernel
// reads both, and so knows the exact order of messages and printed text.
package link

import (
	"context"
	"encoding/json"
	"os"
	"runtime"
	"sync"
)

const (
	// Variable is set in a program whose descriptors 3 and 4 are the pipes for messages and events.
	Variable = "MEANFIELD_LINK"
	Marker   = "\x00meanfield\x00"
	// PanelPrefix starts a panel's name. The program shows a display with that ID, and the
	// kernel puts the panel in its place.
	PanelPrefix = "meanfield-panel-"
)

// A Kind says what a [Message] means, and which of its fields count.
type Kind int

const (
	Fail     Kind = iota // Text, Stack: the cell, or else the drawing under way, has failed
	Begin                // Panel, Serial, Controls: a drawing starts, and what is printed from now on is part of it
	Sharpen              // Panel, Serial: as Begin, but the panel's picture is still the one for its values
	Declare              // Controls: the drawing's panel has these
	Show                 // Text, HTML: a part of the drawing
	Progress             // HTML: how far the drawing has got
	Finish               // Text, its caption: the drawing replaces the panel's picture
	Drop                 // the drawing is stale
	Rest                 // the statements are done, and only the panels keep the program alive
)

// A Message goes from the program to the kernel.
type Message struct {
	Kind              Kind
	Panel             string
	Text, HTML, Stack string
	Controls          []Control
	Serial            int // of the move that the drawing answers, and 0 for a first drawing
}

// A Control is a slider or a choice. Both pick one of a list of options.
type Control struct {
	Name     string   `json:"name"`
	Slider   bool     `json:"slider"`
	Options  []string `json:"options"`
	Position int      `json:"position"`
}

// An Event goes from the kernel to the program: a panel's controls have moved, or else an interrupt,
// which is meant for all the drawings asked for before it, begun or not.
type Event struct {
	Panel     string
	Positions []int
	Serial    int // counts from 1
}

var (
	messages, events = connect()
	stderr           = os.Stderr
	sending          sync.Mutex
)

// Connected reports whether the program is a cell of the meanfield kernel.
func Connected() bool { return messages != nil }

// Send does nothing if the kernel has gone, or never was.
func Send(m Message) {
	sending.Lock()
	defer sending.Unlock()
	if Connected() {
		_, _ = stderr.WriteString(Marker)
		_ = json.NewEncoder(messages).Encode(m)
	}
}

// Events is closed when the kernel wants the program to end.
var Events = sync.OnceValue(func() <-chan Event {
	channel := make(chan Event)
	go func() {
		defer close(channel)
		for decoder := json.NewDecoder(events); ; {
			var event Event
			if decoder.Decode(&event) != nil {
				return
			}
			channel <- event
		}
	}()
	return channel
})

// The kernel writes calls of Follow, Last and Linger into a cell's program. They set and use these.
var (
	Ctx    = new(context.Context) // the notebook's ctx, which a drawing replaces with its own
	IsLast bool                   // the Interact under way is the cell's last statement
	Serve  = func() {}            // keeps the panels alive
)

func Follow(ctx *context.Context) { Ctx = ctx }

func Last() { IsLast = true }

// Linger is deferred by main.
func Linger() {
	caller, _, _, _ := runtime.Caller(1)
	if runtime.FuncForPC(caller).Name() != "runtime.gopanic" {
		Serve()
	}
}
