package kernelutil

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/link"
)

// recordingBoard returns the drawings that a kernel would keep.
func recordingBoard() (*board, *[]string) {
	var pictures, parts []string
	return &board{send: func(m link.Message) {
		switch m.Kind {
		case link.Begin:
			parts = nil
		case link.Show, link.Fail:
			parts = append(parts, m.Text)
		case link.Finish:
			pictures = append(pictures, strings.Join(append(parts, m.Text), " | "))
		}
	}}, &pictures
}

func TestFollowCancelsStaleWorkAndSurvivesErrors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, pictures := recordingBoard()
		first := b.add("first", func(c *Controls) {
			switch c.Choice("case", "fine", "endless", "error", "panic") {
			case "endless":
				<-(*link.Ctx).Done()
				Must(0, Context().Err())
			case "error":
				Must(0, errors.New("too big"))
			case "panic":
				panic("oops")
			}
			Show("picture")
		})
		b.add("second", func(*Controls) { Show(Must("other", Context().Err())) })
		events := make(chan link.Event)
		go func() {
			defer close(events)
			for i, position := range []int{1, 2, 3, 99, 0, 1} {
				time.Sleep(time.Second)
				events <- link.Event{Panel: "first", Positions: []int{position, 7}, Serial: 1 + i}
			}
			// Another panel waits its turn. An interrupt ends that drawing too, and none that is asked for later.
			for i, event := range []link.Event{{Panel: "second"}, {Panel: "absent"}, {}, {Panel: "second"}} {
				event.Serial = 7 + i
				events <- event
				time.Sleep(time.Second)
			}
		}()
		b.follow(context.Background(), events, first)
		fine, panicked := "picture | Drawn for case = fine.", "panic: oops | Drawn for case = panic."
		want := []string{fine, "Stopped: too big | Drawn for case = error.", panicked, panicked, fine, "Interrupted. | Drawn for case = endless.", "Interrupted. | ", "other | "}
		if !slices.Equal(*pictures, want) || thisCell.current() != nil {
			t.Errorf("got %q", *pictures)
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
		b, pictures := recordingBoard()
		d := b.start(t.Context(), b.add("panel", draw))
		<-d.done
		d.end(true)
		if got := fmt.Sprint(*pictures); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
