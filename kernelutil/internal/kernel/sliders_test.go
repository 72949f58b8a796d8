//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/meanfield/meanfield/kernelutil/internal/jupyter"
)

const sliderCell = `fmt.Println("pid", os.Getpid())
kernelutil.Interact(func(c *kernelutil.Controls) {
	mode := c.Choice("mode", "plain", "endless", "error", "flood", "deaf", "fatal")
	fmt.Println("printed", mode)
	kernelutil.Show(label())
	fmt.Fprintln(os.Stderr, "last")
	switch mode {
	case "endless":
		<-ctx.Done()
	case "error":
		kernelutil.Must(strconv.Atoi(mode))
	case "flood":
		fmt.Print(strings.Repeat("line\n", 1e6))
	case "deaf":
		time.Sleep(time.Hour)
	case "fatal":
		go panic("elsewhere")
		time.Sleep(time.Hour)
	}
})`

const (
	plain = iota
	endless
	failing
	flood
	deaf
	fatal
)

// slider runs the cell, and returns its panel and its program's ID.
func (n notebook) slider() (panel string, pid int) {
	n.Helper()
	r := n.runAs("slider", sliderCell).want("ok", "Drawn for mode = plain.")
	_, err := fmt.Sscanf(r.text[strings.Index(r.text, "pid"):], "pid %d", &pid)
	ok(n, err)
	return r.panels[0], pid
}

func (n notebook) awaitBusy(panel string) {
	n.Helper()
	n.awaitPanel(panel, "a drawing", func(p *shownPanel) bool { return p.state.Busy })
}

// moveAndInterrupt holds the program still, so that the kernel has both before the drawing begins.
func (n notebook) moveAndInterrupt(panel string, pid, position int) {
	n.Helper()
	ok(n, syscall.Kill(pid, syscall.SIGSTOP))
	n.move(panel, position)
	n.interrupt()
	ok(n, syscall.Kill(pid, syscall.SIGCONT))
}

func (n notebook) awaitGone(pid int) {
	n.Helper()
	n.await("the end of process "+strconv.Itoa(pid), func() bool { return syscall.Kill(pid, 0) != nil })
}

func TestSliders(t *testing.T) {
	n := open(t)
	const label = `func label() string { return "shown" }`
	picture := func(mode string) string { return "printed " + mode + "\nshown\nlast\nDrawn for mode = " + mode + "." }
	holds := func(parts ...string) func(*shownPanel) bool {
		return func(p *shownPanel) bool {
			for _, part := range parts {
				if !strings.Contains(p.picture, part) || len(p.picture) > 20_000 || innards.MatchString(p.picture) {
					return false
				}
			}
			return true
		}
	}
	n.story("they stay live, and hold nothing up", func(n notebook) {
		n.run(label)
		panel, pid := n.slider()
		n.awaitPicture(panel, picture("plain"))
		n.move(panel, endless)
		n.awaitBusy(panel)
		other := n.startAs("", "fmt.Println(\"going\")\nfor {\n\tif _, err := os.Stat(\"stop\"); err == nil {\n\t\tbreak\n\t}\n\ttime.Sleep(time.Millisecond)\n}").awaitText("going")
		n.move(panel, failing)
		n.awaitPanel(panel, "the error", holds("printed error", "Stopped: strconv.Atoi", "At line 11:\n    kernelutil.Must(strconv.Atoi(mode))"))
		n.move(panel, flood)
		n.awaitPanel(panel, "the flood's end", holds("cut short", "more lines, it ends"))
		n.move(panel, plain)
		n.awaitPicture(panel, picture("plain"))
		ok(n, os.WriteFile(filepath.Join(n.dir, "stop"), nil, 0o600))
		other.wait().shows("going")

		n.move(panel, deaf)
		n.awaitBusy(panel)
		again, _ := n.slider()
		n.awaitOff(panel, "run again")
		n.awaitGone(pid)
		n.run(label) // the same text changes nothing
		n.move(again, failing)
		n.awaitPanel(again, "the error", holds("Stopped: "))
		n.run(`func label() string { return "edited" }`)
		n.awaitOff(again, "label has changed")
	})
	n.story("Run All does not wait for a first picture", func(n notebook) {
		slow := n.startAs("slow", "kernelutil.Interact(func(c *kernelutil.Controls) {\n\tif c.Slider(\"x\", 0, 1, 1) == 1 {\n\t\t<-ctx.Done()\n\t}\n})")
		n.run(`fmt.Print("next")`).shows("next")
		panel := slow.wait().want("ok").panels[0]
		n.interrupt()
		n.awaitPicture(panel, "Drawn for x = 1.")
		n.move(panel, 0)
		n.awaitPicture(panel, "Drawn for x = 0.")
	})
	n.story("neither a control that is declared late nor a repeated move undoes a move", func(n notebook) {
		panel := n.run(`kernelutil.Interact(func(c *kernelutil.Controls) {
	awaitFile := func(name string) {
		for _, err := os.Stat(name); err != nil; _, err = os.Stat(name) {
			time.Sleep(time.Millisecond)
		}
	}
	if c.Choice("a", "0", "1", "2") == "1" {
		os.WriteFile("begun", nil, 0o600)
		awaitFile("moved")
		c.Choice("b", "0", "1")
		awaitFile("seen")
	}
})`).want("ok").panels[0]
		move := func(number, position int) {
			data := jupyter.Object{"page": "one", "move": number, "positions": []int{position}}
			n.client.Shell.Send(jupyter.New("comm_msg", jupyter.Object{"comm_id": panel, "data": data}))
		}
		wantLastPosition := func(when string, holds func(panelState) bool) {
			n.awaitPanel(panel, when, func(p *shownPanel) bool {
				if holds(p.state) && p.state.Controls[0].Position != 2 {
					n.Errorf("after %s, the first control is at %d", when, p.state.Controls[0].Position)
				}
				return holds(p.state)
			})
		}
		move(1, 1)
		n.await("the drawing for a = 1", func() bool { _, err := os.Stat(filepath.Join(n.dir, "begun")); return err == nil })
		move(2, 2)
		wantLastPosition("the second move", func(s panelState) bool { return s.Taken["one"] == 2 })
		ok(n, os.WriteFile(filepath.Join(n.dir, "moved"), nil, 0o600))
		wantLastPosition("the late control", func(s panelState) bool { return len(s.Controls) == 2 })
		move(1, 1)
		wantLastPosition("the repeated move", func(s panelState) bool { return s.Picture != "" || s.Taken["one"] != 2 })
		ok(n, os.WriteFile(filepath.Join(n.dir, "seen"), nil, 0o600))
		n.awaitPicture(panel, "Drawn for a = 2, b = 0.")
	})
	n.story("an interrupt stops a drawing that has yet to begin", func(n notebook) {
		n.run(label)
		panel, pid := n.slider()
		n.moveAndInterrupt(panel, pid, endless)
		n.awaitPicture(panel, picture("endless"))
	})
	n.story("an exploration's cell ends with its sketch, and the picture sharpens after it", func(n notebook) {
		panel := n.run("kernelutil.Explore(kernelutil.Must(sde.Parse(`dX = -X dt; X(0) = 1`)))").want("ok").panels[0]
		n.awaitPanel(panel, "the last estimate", func(p *shownPanel) bool { return strings.Contains(p.picture, "Within 6e-4") })
	})
	n.story("a cell has two, and goes on after them", func(n notebook) {
		r := n.run(`last := ""
for _, name := range []string{"a", "b"} {
	kernelutil.Interact(func(c *kernelutil.Controls) { last = c.Choice(name, "1", "2"); fmt.Print("inside") })
}
fmt.Println("after", last)`).want("ok", "after 1")
		n.move(r.panels[0], 1)
		n.move(r.panels[1], 1)
		n.awaitPicture(r.panels[0], "inside\nDrawn for a = 2.")
		n.awaitPicture(r.panels[1], "inside\nDrawn for b = 2.")
	})
	n.story("a function that crashes or will not stop turns them off", func(n notebook) {
		n.run(label)
		panel, _ := n.slider()
		n.move(panel, fatal)
		n.awaitPanel(panel, "the crash", holds("printed fatal", "panic: elsewhere"))
		n.awaitOff(panel, "has ended")

		bystander := n.run(sliderCell).want("ok").panels[0]
		panel, pid := n.slider()
		n.moveAndInterrupt(panel, pid, deaf)
		n.move(bystander, endless) // too late for the interrupt, so it may outlast the kernel's patience
		n.awaitOff(panel, "did not stop")
		n.awaitGone(pid)
		n.move(bystander, failing)
		n.awaitPanel(bystander, "the error", holds("Stopped: "))
		n.move("meanfield-panel-old", 0)
		n.awaitOff("meanfield-panel-old", "restarted")
	})
	n.story("the store knows a model after later cells", func(n notebook) {
		const estimate = `kernelutil.Must(mckean.Estimate(ctx, mckean.Kuramoto(), mckean.Psi("own", psi), 0.05, &mckean.Settings{Store: kernelutil.Store()}))`
		panel := n.run("func psi(x float64) float64 { return x * x }\nkernelutil.Interact(func(c *kernelutil.Controls) {\n\tif c.Choice(\"go\", \"no\", \"yes\") == \"yes\" {\n\t\tr := " +
			estimate + "\n\t\tfmt.Print(r.ReusedWork > 0)\n\t}\n})").want("ok").panels[0]
		n.run("fmt.Print(" + estimate + ".ReusedWork)").shows("0")
		n.move(panel, 1)
		n.awaitPicture(panel, "true\nDrawn for go = yes.")
	})
	n.story("a shutdown leaves nothing", func(n notebook) {
		n.run(label)
		panel, pid := n.slider()
		n.shutDown()
		n.awaitOff(panel, "kernel has stopped")
		n.awaitGone(pid)
		ok(n, n.cmd.Wait())
		for _, pattern := range []string{"gonb_*", "meanfield-*"} {
			if left, _ := filepath.Glob(filepath.Join(n.temp, pattern)); len(left) > 0 {
				n.Errorf("the kernel left %s", left)
			}
		}
	})
}
