//go:build !race

package kernelutil_test

import (
	"time"

	"github.com/chromedp/chromedp/kb"
)

// testExplore types over the first two cells.
func testExplore(b tab) {
	b.edit(0, "%%sde swing\ndX = V dt\ndV = (coupling*E[sin(X' - X)] - V) dt + sgima dW\nX(0) ~ Normal(1, 1); V(0) = 0\ncoupling = 0.4 in [-1, 1]; sigma = 0.5")
	b.wantText(0, "line 3", "did you mean sigma?")
	b.edit(0, "%%sde swing\ndX = V dt\ndV = (coupling*E[sin(X' - X)] - V) dt + σ dW\nX(0) ~ Normal(1, 1); V(0) = 0\ncoupling = 0.4 in [-1, 1]; sigma = 0.5")
	b.await(`output(0).querySelector("mjx-container") && !output(0).querySelector("mjx-merror")`)
	b.wantText(0, "Interaction by 2 averages")

	b.edit(1, "kernelutil.Explore(swing, sde.Quantity(`E[V^2]`))")
	b.await(`live(1) && output(1).innerText.includes("of the limit at all times") && output(1).querySelector("canvas")`)
	b.screenshot("explore")
	var times []time.Duration
	for _, coupling := range []string{"0.41", "0.42", "0.43", "0.44", "0.45"} {
		times = append(times, b.slide(1, kb.ArrowRight, coupling))
		b.await(`output(1).innerText.includes("of the limit at all times")`)
	}
	b.Logf("the first picture after a move takes %v (median of 5; the target is 100 ms)", median(times))
}
