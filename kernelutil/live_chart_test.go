//go:build !race

package kernelutil_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/meanfield/meanfield/kernelutil"
	"github.com/meanfield/meanfield/mckean"
)

// openCharts opens a page that has ECharts and no Jupyter, as an exported one does.
func openCharts(t *testing.T) tab {
	findChromium(t)
	env, _ := newNotebook(t)
	library, err := os.ReadFile(filepath.Join(env.SpecDir(), "echarts.min.js"))
	ok(t, err)
	path := filepath.Join(t.TempDir(), "charts.html")
	ok(t, os.WriteFile(path, fmt.Appendf(nil, `<!doctype html><meta charset="utf-8"><script>%s</script><body style="margin:0">`, library), 0o644))
	b := openBrowser(t, "")
	b.do(chromedp.Navigate("file://" + path))
	return b
}

// showLive replaces the page's figure by one in a cell of the given width. The global chart is its first panel.
func (b tab) showLive(f *kernelutil.Figure, width int) {
	b.Helper()
	page, err := kernelutil.LivePage(f)
	ok(b, err)
	b.eval(fmt.Sprintf(`document.body.style.width = "%dpx"; document.body.replaceChildren(document.createRange().createContextualFragment(%q))`, width, page))
	b.await(`globalThis.chart = echarts.getInstanceByDom(document.querySelector("[_echarts_instance_]"))`)
	b.eval(`chart.dispatchAction({type: "timelinePlayChange", playState: false})`)
}

// hover moves the mouse to a few pixels beside (x, y) on a chart, and waits for the tooltip.
func (b tab) hover(chart string, x, y float64, want string) {
	b.Helper()
	var left, top float64
	_, err := fmt.Sscan(b.eval(fmt.Sprintf("const r = %s.getDom().getBoundingClientRect(), [x, y] = %[1]s.convertToPixel('grid', [%v, %v]); `${r.x + x} ${r.y + y}`", chart, x, y)), &left, &top)
	ok(b, err)
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, left+5, top-4))
	b.await(fmt.Sprintf(`%s.getDom().parentNode.querySelector("[role=tooltip]").innerText.startsWith(%q)`, chart, want))
}

func TestLiveCharts(t *testing.T) {
	b := openCharts(t)
	b.run("every kind of mark has a tooltip", func(b tab) {
		square := kernelutil.Series{Name: "square", Y: append([]float64{0, 1, 4, 9}, slices.Repeat([]float64{math.NaN()}, 30)...)} // too long for markers
		points := kernelutil.Series{Name: attack, X: []float64{1, 2}, Y: []float64{1, 4}, Err: []float64{0.5, 0.25}, Scatter: true}
		b.showLive(kernelutil.PlotLines(points, square), 800)
		b.hover("chart", 2, 4, attack+" (2, 4 ± 0.25)\nsquare (2, 4)")
		b.hover("chart", 3, 9, "square (3, 9)")
		b.click(`document.querySelector("button")`)
		b.hover("chart", 2, 4, "square (2, 4)")
		b.await(`chart.getOption().legend[0].selected[chart.getOption().series[0].name] === false && !globalThis.injected`)

		b.showLive(kernelutil.PlotHistogram([]float64{0, 0, 0, 0, 0, 0, 1, 4}, nil), 800)
		b.hover("chart", 0.9, 0.1, "8 values (0.5, 0.75)")

		heat := kernelutil.PlotHeatMap("z", []float64{1, 2, 10}, nil, [][]float64{{1, 2, 3}, {4, 5, 6}})
		b.showLive(heat.Add(kernelutil.Series{Name: "over", X: []float64{12}, Y: []float64{0}}), 800)
		b.hover("chart", 5, 1, "z (2, 1): 5")
		b.hover("chart", 12, 0, "over (12, 0)")
	})
	b.run("a legend is whole", func(b tab) {
		f := kernelutil.PlotLines()
		for i := range 11 {
			f.Add(kernelutil.Series{Name: fmt.Sprint("MIMC + QMC, extrapolated ", i), Y: []float64{0, float64(i)}})
		}
		for _, width := range []int{300, 600} {
			b.showLive(f, width)
			b.await(`[...document.querySelectorAll("button")].filter((e) => {
				const r = e.getBoundingClientRect();
				return r.right <= document.body.clientWidth && e.contains(document.elementFromPoint(r.right - 2, r.bottom - 2));
			}).length == 11`)
		}
	})
	b.run("an animation has its trails, and what was added", func(b tab) {
		paths := &mckean.Paths{Times: []float64{0, 1, 2}, X: [][][]float64{{{0, 0}, {0, 3}}, {{1, math.NaN()}, {1, 3}}, {{2, 2}, {0, 3}}}}
		b.showLive(kernelutil.PlotPlane(paths).Add(kernelutil.Series{Name: "pillar", X: []float64{1}, Y: []float64{2}}), 800)
		for n, want := range []string{"0,0 , 0,3 ,", "0,0 1,1 , 0,3 , ,", "0,0 1,1 2,0 , 0,3 , 2,3 ,"} {
			b.eval(fmt.Sprintf(`chart.dispatchAction({type: "timelineChange", currentIndex: %d})`, n))
			if got := b.eval(`chart.getOption().series.find((s) => s.name == "some trails").data.join(" ")`); got != want {
				b.Errorf("in frame %d the trails are %q, not %q", n, got, want)
			}
		}
		b.hover("chart", 1, 2, "pillar (1, 2)")
		b.hover("chart", 2, 3, "particles (2, 3)")
		if text := b.eval("document.body.innerText"); !strings.Contains(text, "t = 2") {
			b.Errorf("the last frame's time is not in %q", text)
		}
	})
}

// saveLive keeps a screenshot of the figure, at the end of any animation.
func (b tab) saveLive(f *kernelutil.Figure, path string) {
	b.showLive(f, 1080)
	b.eval(`for (const e of document.querySelectorAll("[_echarts_instance_]")) {
		const chart = echarts.getInstanceByDom(e), frames = chart.getOption().timeline?.[0]?.data;
		if (frames) chart.dispatchAction({type: "timelineChange", currentIndex: frames.length - 1});
		chart.dispatchAction({type: "timelinePlayChange", playState: false});
	}`)
	data, err := chromedp.Run(b.ctx, chromedp.Screenshot(".meanfield-chart > div"))
	ok(b, err)
	ok(b, os.WriteFile(path, data, 0o644))
}
