package kernelutil

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/kernelutil/internal/panel"
)

// fakePage records what a browser would be sent.
type fakePage struct {
	events   chan panel.Event
	controls int
	drawn    []string
	closed   bool
}

func (p *fakePage) Show(c []panel.Control)     { p.controls = len(c) }
func (p *fakePage) Draw(out display.Output)    { p.drawn = append(p.drawn, out.Text) }
func (p *fakePage) Events() <-chan panel.Event { return p.events }
func (p *fakePage) Close()                     { p.closed = true }

func TestFollowCancelsStaleWorkAndSurvivesErrors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		page := &fakePage{events: make(chan panel.Event)}
		go func() {
			for _, position := range []int{1, 2, 3, 99, 0, 1} {
				time.Sleep(time.Second)
				page.events <- panel.Event{Positions: []int{position, 7}}
			}
			time.Sleep(time.Second)
			page.events <- panel.Event{Finish: true}
		}()
		follow(context.Background(), page, func(c *Controls) {
			switch c.Choice("case", "fine", "endless", "error", "panic") {
			case "endless":
				<-Context().Done()
				Must(0, Context().Err())
			case "error":
				Must(0, errors.New("too big"))
			case "panic":
				panic("oops")
			}
			Show("picture")
		})
		fine, panicked := "picture\nDrawn for case = fine.", "The function panicked: oops\nDrawn for case = panic."
		want := []string{fine, "Stopped: too big\nDrawn for case = error.", panicked, panicked, fine, "Interrupted.\nDrawn for case = endless."}
		if !slices.Equal(page.drawn, want) || page.controls != 1 || !page.closed || thisCell.current() != nil {
			t.Errorf("got %q in %+v", page.drawn, page)
		}
	})
}

func TestSlidersHoldTheirEndsAndStart(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		low := math.Pow(10, 12*random.Float64()-8)
		high := low * (1 + math.Pow(10, 8*random.Float64()-3))
		start := low + (high-low)*random.Float64()
		for _, slider := range []func(*Controls, string, float64, float64, float64) float64{(*Controls).Slider, (*Controls).LogSlider} {
			c := new(Controls)
			first := slider(c, "x", low, high, start)
			stops := len(c.known[0].Options)
			least, most := slider(c.moved([]int{0}), "x", low, high, start), slider(c.moved([]int{stops - 1}), "x", low, high, start)
			if first != start || least != low || most != high || stops < 40 || stops > 510 {
				t.Fatalf("(%v, %v, %v) gave (%v, %v, %v) with %d stops", low, high, start, least, most, first, stops)
			}
			middle := slider(c.moved([]int{stops / 2}), "x", low, high, start)
			if shown, _ := strconv.ParseFloat(c.known[0].Options[stops/2], 64); math.Abs(shown/middle-1) > 1e-7 {
				t.Fatalf("%v shows as %v", middle, shown)
			}
		}
	}
}

func TestBadControlsAreNamed(t *testing.T) {
	for want, draw := range map[string]func(*Controls){
		`Slider("K", 1, 0, 0.5)`:     func(c *Controls) { c.Slider("K", 1, 0, 0.5) },
		`Slider("K", 0, 1, NaN)`:     func(c *Controls) { c.Slider("K", 0, 1, math.NaN()) },
		`Slider("K", 0, +Inf, 1)`:    func(c *Controls) { c.Slider("K", 0, math.Inf(1), 1) },
		`LogSlider("TOL", 0, 1, 1)`:  func(c *Controls) { c.LogSlider("TOL", 0, 1, 1) },
		`Choice("method") has no`:    func(c *Controls) { c.Choice("method") },
		`not from inside another In`: func(*Controls) { Interact(func(*Controls) {}) },
	} {
		d := startDrawing(t.Context(), new(Controls), draw)
		<-d.done
		thisCell.setCurrent(nil)
		if got := d.output().Text; !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
