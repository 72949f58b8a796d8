// The browser's tests watch other programs, so the race detector would gain nothing from the minute
// that it takes to compile their driver.

//go:build !race

package kernelutil_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/meanfield/meanfield/kernelutil/internal/lab"
)

var (
	pictures = flag.String("pictures", "", "a folder in which to save figures and screenshots")
	dark     = flag.Bool("dark", false, "use JupyterLab's dark theme")
)

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeJSON(t *testing.T, path string, v any) {
	data, err := json.Marshal(v)
	ok(t, err)
	ok(t, os.MkdirAll(filepath.Dir(path), 0o755))
	ok(t, os.WriteFile(path, data, 0o644))
}

// newNotebook sets up the kernel, and writes a notebook in a new folder.
func newNotebook(t *testing.T, sources ...string) (*lab.Environment, string) {
	if testing.Short() {
		t.Skip("needs JupyterLab and the Go kernel")
	}
	env, err := lab.Setup(t.Context(), t.Output())
	ok(t, err)
	return env, writeNotebook(t, filepath.Join(t.TempDir(), "test.ipynb"), sources...)
}

func writeNotebook(t *testing.T, path string, sources ...string) string {
	var cells []map[string]any
	for i, source := range sources {
		cells = append(cells, map[string]any{
			"cell_type": "code", "id": fmt.Sprint("cell", i), "source": source,
			"metadata": struct{}{}, "outputs": []any{}, "execution_count": nil,
		})
	}
	writeJSON(t, path, map[string]any{
		"nbformat": 4, "nbformat_minor": 5, "cells": cells,
		"metadata": map[string]any{"kernelspec": map[string]string{"name": lab.KernelName, "display_name": "Go"}},
	})
	return path
}

// A tab is a notebook that is open in Chromium.
type tab struct {
	*testing.T
	ctx    context.Context
	server string

	mu       *sync.Mutex
	requests *[]string
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" && !testing.Short() {
		t.Fatal("CI needs chromium on PATH")
	}
	t.Skip("needs chromium on PATH")
	return ""
}

// openNotebook opens test.ipynb in the JupyterLab of "mckean lab". other.ipynb, beside it, has the slider cell.
func openNotebook(t *testing.T, sources ...string) tab {
	findChromium(t)
	env, path := newNotebook(t, sources...)
	writeNotebook(t, filepath.Join(filepath.Dir(path), "other.ipynb"), cells[sliderCell])
	settings := t.TempDir()
	writeJSON(t, filepath.Join(settings, "@jupyterlab/apputils-extension/notification.jupyterlab-settings"), map[string]string{"fetchNews": "false"})
	if *dark {
		writeJSON(t, filepath.Join(settings, "@jupyterlab/apputils-extension/themes.jupyterlab-settings"), map[string]string{"theme": "JupyterLab Dark"})
	}
	server, err := env.Start(context.WithoutCancel(t.Context()), lab.ServerOptions{Dir: filepath.Dir(path), Env: []string{
		"JUPYTERLAB_SETTINGS_DIR=" + settings, "JUPYTERLAB_WORKSPACES_DIR=" + t.TempDir(), "MEANFIELD_HEADLESS=",
	}})
	ok(t, err)
	t.Cleanup(func() { ok(t, server.Close()) })
	b := openBrowser(t, server.URL)
	b.load(server.URL + "lab/tree/test.ipynb?token=" + server.Token)
	return b
}

func openBrowser(t *testing.T, server string, options ...chromedp.ExecAllocatorOption) tab {
	// chromedp adds --no-sandbox for root alone. The window is tall so that every cell can be clicked.
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), append(slices.Concat(chromedp.DefaultExecAllocatorOptions[:], options),
		chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU, chromedp.WindowSize(1400, 4000),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(stop)
	b := tab{T: t, server: server, mu: new(sync.Mutex), requests: new([]string)}
	b.ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	// Otherwise JupyterLab asks before it lets go of a page with unsaved changes.
	_, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{
		Source: `addEventListener("beforeunload", (e) => e.stopImmediatePropagation())`})
	ok(t, err)
	requests := chromedp.Events(b.ctx, network.RequestWillBeSent)
	go func() {
		for event, err := range requests {
			if err != nil {
				return
			}
			b.mu.Lock()
			*b.requests = append(*b.requests, event.Request.URL)
			b.mu.Unlock()
		}
	}()
	return b
}

// load opens a page of JupyterLab, in which cell(i) is a cell of the notebook that is in front.
func (b tab) load(url string) {
	b.Helper()
	b.do(chromedp.Navigate(url))
	b.await(`document.querySelector(".jp-Notebook")`)
	b.eval(`globalThis.cell = (i) => document.querySelectorAll(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-CodeCell")[i];
		globalThis.output = (i) => cell(i).querySelector(".jp-OutputArea");
		globalThis.prompt = (i) => cell(i).querySelector(".jp-InputPrompt").textContent;
		globalThis.finished = (i) => /\d/.test(prompt(i));
		globalThis.live = (i) => output(i).querySelector("input:enabled");
		globalThis.named = (selector, name) => [...document.querySelectorAll(selector)].find((e) => e.textContent == name)`)
	b.awaitKernel()
}

// awaitKernel relies on the code being coloured once the kernel has answered and named its language.
func (b tab) awaitKernel() {
	b.Helper()
	b.await(`cell(0).querySelector(".cm-line span") && !document.querySelector("#jupyterlab-splash")`)
}

// run ends the whole test if a step fails, since each builds on the last.
func (b tab) run(name string, step func(tab)) {
	if !b.Run(name, func(t *testing.T) {
		inner := b
		inner.T = t
		step(inner)
	}) {
		b.FailNow()
	}
}

func (b tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	ok(b, chromedp.Do(b.ctx))
	ok(b, chromedp.Do(ctx, actions...))
}

func (b tab) eval(script string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](fmt.Sprintf("String(eval(%q))", script)))
	ok(b, err)
	return text
}

// await waits for a condition, which may throw until it holds, and returns the time that it took.
func (b tab) await(condition string) time.Duration {
	b.Helper()
	began := time.Now()
	for {
		// It can also fail while the page is being replaced.
		if held, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("try { Boolean(("+condition+")) } catch { false }")); held {
			break
		}
		if time.Since(began) > time.Minute {
			b.screenshot("failure")
			b.Fatalf("timed out waiting for %s; the outputs read:\n%s", condition, b.eval(`[...document.querySelectorAll(".jp-OutputArea")].map((e) => e.innerText).join("\n--\n")`))
		}
		time.Sleep(10 * time.Millisecond)
	}
	return time.Since(began).Round(time.Millisecond)
}

func (b tab) click(element string, options ...chromedp.MouseOption) {
	b.Helper()
	b.await(element + ".getBoundingClientRect().width > 0")
	var x, y float64
	_, err := fmt.Sscan(b.eval("const r = "+element+".getBoundingClientRect(); `${r.x + r.width/2} ${r.y + r.height/2}`"), &x, &y)
	ok(b, err)
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y), chromedp.MouseClickXY(x, y, options...))
}

func (b tab) menu(name, command string) {
	b.Helper()
	b.click(fmt.Sprintf(`named(".lm-MenuBar-itemLabel", %q)`, name))
	b.click(fmt.Sprintf(`document.querySelector('.lm-Menu-item[data-command=%q]')`, command))
}

// rerun runs a cell, and returns the time from the key press until it has finished.
func (b tab) rerun(i int) time.Duration {
	b.Helper()
	before := b.eval(fmt.Sprintf("prompt(%d)", i))
	b.start(i)
	return b.await(fmt.Sprintf("finished(%d) && prompt(%d) != %q", i, i, before))
}

func (b tab) start(i int) {
	b.Helper()
	b.click(fmt.Sprintf(`cell(%d).querySelector(".jp-InputPrompt")`, i))
	b.do(chromedp.KeyEvent(kb.Enter, chromedp.KeyModifiers(chromedp.ModifierCtrl)))
}

func (b tab) save() {
	b.Helper()
	b.menu("File", "docmanager:save")
	b.await(`!named(".lm-TabBar-tabLabel", "test.ipynb").closest(".jp-mod-dirty")`)
}

// edit types a new text for a cell, and runs it.
func (b tab) edit(i int, text string) {
	b.Helper()
	b.click(fmt.Sprintf(`cell(%d).querySelector(".cm-line")`, i))
	b.eval(fmt.Sprintf(`getSelection().selectAllChildren(cell(%d).querySelector(".cm-content"));
		const data = new DataTransfer();
		data.setData("text/plain", %q);
		setTimeout(() => document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData: data, bubbles: true})), 100)`, i, text))
	b.await(fmt.Sprintf(`[...cell(%d).querySelectorAll(".cm-line")].map((e) => e.textContent).join("\n") == %q`, i, text))
	b.rerun(i)
}

// slide presses a key on a cell's slider, and returns the time until the picture is for the given coupling.
func (b tab) slide(i int, key, coupling string) time.Duration {
	b.Helper()
	b.await(fmt.Sprintf(`live(%d)`, i))
	b.eval(fmt.Sprintf(`live(%d).focus()`, i))
	began := time.Now()
	b.do(chromedp.KeyEvent(key))
	b.await(fmt.Sprintf(`output(%d).innerText.includes("Drawn for coupling = %s,") && output(%[1]d).querySelector("img").complete`, i, coupling))
	return time.Since(began).Round(time.Millisecond)
}

func (b tab) wantText(i int, wanted ...string) {
	b.Helper()
	text := b.eval(fmt.Sprintf("output(%d).innerText", i))
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			b.Errorf("cell %d lacks %q:\n%s", i, want, text)
		}
	}
}

func (b tab) screenshot(name string) {
	if *pictures != "" {
		data, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		ok(b, err)
		ok(b, os.WriteFile(filepath.Join(*pictures, "lab-"+name+".png"), data, 0o644))
	}
}
