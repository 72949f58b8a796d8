//go:build !race

package kernelutil_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/meanfield/meanfield/mckean"
)

const attack = `</script><b id=injected>__f__ $x$ <img src=x onerror=globalThis.injected=1>`

const (
	plotCell = iota
	chartsCell
	resultCell
	sliderCell
	longCell
)

var cells = []string{
	plotCell: `kernelutil.Show(kernelutil.PlotLines(kernelutil.Curve("sine", math.Sin, 0, 6)).Size(16, 4))`,
	chartsCell: `label := "` + attack + `"
s := kernelutil.Series{Name: label, X: []float64{1, 2, 4, 8, 16}, Y: []float64{1, 0.5, math.NaN(), 0.1, 0.06}, Err: []float64{0.2, 0.1, 0, 0.03, 0.01}}
paths := kernelutil.Must(mckean.Simulate(kernelutil.Context(), mckean.Kuramoto(), 100, 32, nil))
kernelutil.Show(kernelutil.PlotLines(s).Title(label).LogX().LogY().Slope(-1).Interactive(), kernelutil.PlotCircle(paths))`,
	resultCell: `res := kernelutil.Must(mckean.Estimate(kernelutil.Context(), mckean.Kuramoto(), mckean.Sync, 1e-3, nil))
kernelutil.Show(res, kernelutil.Table{Columns: []string{"` + attack + `"}})`,
	sliderCell: `kernelutil.Interact(func(c *kernelutil.Controls) {
	k := mckean.Kuramoto()
	k.K = c.Slider("coupling", -1, 1, 0.4)
	tol := map[string]float64{"quick": 1e-2, "endless": 3e-5, "bad": -1}[c.Choice("` + attack + `", "quick", "endless", "bad")]
	k.Pairwise = tol == 3e-5
	fmt.Println("printed for", k.K)
	kernelutil.Show(kernelutil.Must(mckean.Estimate(ctx, k, mckean.Sync, tol, nil)))
})`,
	longCell: `k := mckean.Kuramoto()
k.Pairwise = true // takes minutes
kernelutil.Must(mckean.Estimate(kernelutil.Context(), k, mckean.Sync, 3e-5, nil))
fmt.Println("went on")`,
}

func TestInJupyterLab(t *testing.T) {
	b := openNotebook(t, cells...)
	b.menu("Run", "runmenu:run-all")
	b.await(fmt.Sprintf("finished(%d)", resultCell))

	b.run("two charts are drawn", func(b tab) {
		b.await(`[...output(1).querySelectorAll("canvas")].filter((c) => c.getContext("2d").getImageData(0, 0, c.width, c.height).data.some(Boolean)).length >= 2`)
		b.eval(`globalThis.charts = [...output(1).querySelectorAll("[_echarts_instance_]")].map((e) => echarts.getInstanceByDom(e))`)
		if title := b.eval("charts[0].getDom().parentNode.previousSibling.innerText"); title != attack {
			b.Errorf("the title is %q", title)
		}
		b.await(`charts[1].getOption().timeline[0].currentIndex > 3`)
		b.eval(`charts[1].dispatchAction({type: "timelinePlayChange", playState: false})`)
		b.await(`charts[0].getZr().storage.getDisplayList().some((e) => e.__title == "Zoom")`)
		b.hover("charts[0]", 2, 0.5, attack+" (2, 0.5 ± 0.1)")
	})
	b.run("a wide figure shrinks to its cell", func(b tab) {
		b.await(`output(0).querySelector("img").naturalWidth > output(0).offsetWidth`)
		b.await(`output(0).querySelector("img").getBoundingClientRect().right <= output(0).getBoundingClientRect().right`)
	})
	b.run("a result shows with no clutter", func(b tab) {
		b.wantText(resultCell, "sync = 0.86", "converged", attack)
		b.await(`output(2).querySelector("img").naturalWidth > 0 && !output(2).querySelector("progress")`)
	})
	b.run("a slider changes the result while Run All goes on", testSlider)
	b.run("an interrupt leaves the partial result", func(b tab) {
		b.await(`output(4).querySelector("progress") && output(4).innerText.includes("left · so far sync = 0.8")`)
		b.screenshot("running")
		b.menu("Kernel", "kernelmenu:interrupt")
		b.await(`finished(4)`)
		b.wantText(longCell, "Partial result (cancelled)", "sync = 0.8", "Interrupted.")
		if text := b.eval("output(4).innerText"); strings.Contains(text, "goroutine") || strings.Contains(text, "went on") || strings.Contains(text, "so far") {
			b.Errorf("the cell did not end cleanly:\n%s", text)
		}
		b.await(`!output(4).querySelector('[data-mime-type$="stderr"]')`)
		b.screenshot("finished")
	})
	b.run("labels stay text and nothing is fetched from outside", func(b tab) {
		if b.eval(`globalThis.injected`) != "undefined" { // an element's id is a global too
			b.Error("a label became markup")
		}
		b.mu.Lock()
		defer b.mu.Unlock()
		loads := 0
		for _, url := range *b.requests {
			if !strings.HasPrefix(url, b.server) && !strings.HasPrefix(url, "data:") && !strings.HasPrefix(url, "blob:") {
				b.Errorf("the page asked for %s", url)
			}
			loads += strings.Count(url, "echarts.min.js")
		}
		if loads != 1 {
			b.Errorf("ECharts was loaded %d times", loads)
		}
	})
	b.run("the picture stays where the script is absent", func(b tab) {
		b.eval(`delete globalThis.meanfieldECharts; globalThis.echarts = undefined;
			globalThis.config = document.getElementById("jupyter-config-data"); globalThis.original = config.textContent;
			config.textContent = '{"baseUrl": "/absent/"}'`)
		defer b.eval(`config.textContent = original`)
		b.rerun(chartsCell)
		b.await(`globalThis.meanfieldECharts?.then(() => globalThis.settled = true) && globalThis.settled`)
		b.await(`[...output(1).querySelectorAll("img")].filter((m) => m.naturalWidth && m.offsetWidth).length == 2 && !output(1).querySelector("canvas")`)
	})
	b.run("a cell draws one plot", func(b tab) {
		times := []time.Duration{b.rerun(plotCell), b.rerun(plotCell), b.rerun(plotCell)}
		b.await(`output(0).querySelector("img").naturalWidth > 0`)
		b.Logf("a cell with one plot takes %v (median of 3; the target is 0.5 s)", median(times))
	})
	b.run("a slip is explained, and a flood is cut short", func(b tab) {
		b.edit(plotCell, "x := 2.0\nsin(x) // "+attack)
		b.wantText(plotCell, "Line 2: undefined: sin", "Write `math.Sin`", "injected=1>")
		b.screenshot("slip")
		b.edit(plotCell, "for i := range 1000000 { fmt.Println(i) }")
		b.await(`output(0).innerText.includes("cut short") && output(0).innerText.includes("999999")`)
		b.edit(plotCell, "2^10")
		b.wantText(plotCell, "`2^10` is 8")
	})
	b.run("the slider's own cell runs again", func(b tab) {
		b.eval(`globalThis.socket = Object.values(meanfieldSockets)[0];
			socket.addEventListener("message", ({data}) => /"controls": ?\[/.test(data) && (globalThis.lastState = data))`)
		b.Logf("it takes %v", b.rerun(sliderCell))
		b.await(`live(3) && output(3).innerText.includes("coupling = 0.4,")`)
	})
	b.run("a message that crosses a move does not undo it", func(b tab) {
		// The kernel sent this state before the move, and the page gets it just after.
		b.eval(`live(3).addEventListener("input", () => socket.onmessage({data: lastState}), {once: true})`)
		b.slide(sliderCell, kb.ArrowRight, "0.41")
		if shown := b.eval(`output(3).querySelector("output").innerText`); shown != "0.41" {
			b.Errorf("the picture is for 0.41, and the slider reads %s", shown)
		}
	})
	b.run("two notebooks have sliders at once", func(b tab) {
		b.click(`named(".jp-DirListing-itemText", "other.ipynb")`, chromedp.ClickCount(2))
		b.await(`!cell(1)`)
		b.awaitKernel()
		b.rerun(0)
		b.slide(0, kb.End, "1")
		b.click(`named(".lm-TabBar-tabLabel", "test.ipynb")`)
		b.slide(sliderCell, kb.ArrowRight, "0.42")
	})
	b.run("sliders outlive the page", func(b tab) {
		b.save()
		b.slide(sliderCell, kb.ArrowRight, "0.43") // so the saved picture is out of date
		b.load(b.server + "lab/tree/test.ipynb")
		b.await(`live(3) && output(3).querySelector("output").innerText == "0.43" && output(3).innerText.includes("coupling = 0.43,")`)
		b.slide(sliderCell, kb.ArrowRight, "0.44")
	})
	b.run("after a restart they are off, and one click turns them on", func(b tab) {
		b.menu("Kernel", "kernelmenu:restart")
		b.click(`document.querySelector(".jp-Dialog .jp-mod-accept")`)
		b.await(`!live(3) && output(3).innerText.includes("The sliders are off: the kernel has stopped")`)
		b.screenshot("off")
		b.await(`document.querySelector("#jp-main-statusbar").innerText.includes("| Idle")`)
		b.click(`output(3).querySelector("button")`)
		b.await(`prompt(3) == "[1]:"`)
		b.slide(sliderCell, kb.ArrowLeft, "0.39")
	})
	b.run("equations are typeset and explored", testExplore)
}

func testSlider(b tab) {
	choose := func(option int) {
		b.eval(fmt.Sprintf(`const s = output(3).querySelector("select"); s.value = %d; s.dispatchEvent(new Event("input"))`, option))
	}
	b.await(`finished(3) && output(3).querySelector("select") && output(3).innerText.includes("coupling = 0.4,")`)
	// The tolerance is two standard errors at least, so this allows five.
	wantSync := func(coupling float64) {
		k := mckean.Kuramoto()
		k.K = coupling
		exact, err := k.Solve(b.Context())
		ok(b, err)
		var shown float64
		_, err = fmt.Sscan(b.eval(`output(3).innerText.match(/sync = (\S+)/)[1]`), &shown)
		if err != nil || math.Abs(shown-exact.Sync()) > 2.5e-2 {
			b.Errorf("at K = %v the page shows %v (%v), not %v", coupling, shown, err, exact.Sync())
		}
	}
	wantSync(0.4)
	b.slide(sliderCell, kb.Home, "-1")
	wantSync(-1)
	var times []time.Duration
	for _, coupling := range []string{"-0.99", "-0.98", "-0.97", "-0.96", "-0.95"} {
		times = append(times, b.slide(sliderCell, kb.ArrowRight, coupling))
	}
	b.Logf("a slider redraws in %v (median of 5, while another cell computes; the target is 200 ms)", median(times))
	b.screenshot("slider")

	choose(1)
	b.await(`output(3).querySelector("progress") && getComputedStyle(output(3).querySelector("[data-meanfield-picture]")).opacity < 0.5`)
	b.screenshot("stale")
	choose(2) // drawn only if the endless work is cancelled
	b.await(`output(3).innerText.includes("Stopped: ") && !output(3).querySelector("progress")`)
	choose(0)
	b.await(`output(3).innerText.includes("= quick.")`)
	b.wantText(sliderCell, "sync = ", "printed for -0.95", attack)
	if count := strings.Count(b.eval("output(3).innerText"), "printed for"); count != 1 {
		b.Errorf("the printed line shows %d times", count)
	}
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

// This is what VS Code and nbconvert do: they run the cell, but no page can answer.
func TestInteractReturnsWhenNoBrowserAnswers(t *testing.T) {
	env, path := newNotebook(t, `os.Unsetenv("MEANFIELD_HEADLESS")`+"\n"+cells[sliderCell], cells[chartsCell],
		`kernelutil.Show(kernelutil.PlotHeatMap("busy", nil, nil, slices.Repeat([][]float64{make([]float64, 100)}, 100)))`)
	ok(t, env.Check(t.Context(), []string{path}, true, t.Output()))
	saved, err := os.ReadFile(path)
	ok(t, err)
	for _, want := range []string{"Drawn for coupling = 0.4", "sync = 0.8", `"image/svg+xml"`, `"image/png": "iVBOR`} {
		if !strings.Contains(string(saved), want) {
			t.Errorf("the saved notebook lacks %q", want)
		}
	}
	if len(saved) > 300_000 {
		t.Errorf("a few figures and an animation take %d bytes", len(saved))
	}
}
