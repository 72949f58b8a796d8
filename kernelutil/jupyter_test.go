package kernelutil_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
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
	var cells []map[string]any
	for i, source := range sources {
		cells = append(cells, map[string]any{
			"cell_type": "code", "id": fmt.Sprint("cell", i), "source": "%%\n" + source,
			"metadata": struct{}{}, "outputs": []any{}, "execution_count": nil,
		})
	}
	path := filepath.Join(t.TempDir(), "test.ipynb")
	writeJSON(t, path, map[string]any{
		"nbformat": 4, "nbformat_minor": 5, "cells": cells,
		"metadata": map[string]any{"kernelspec": map[string]string{"name": lab.KernelName, "display_name": "Go"}},
	})
	return env, path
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

func openNotebook(t *testing.T, sources ...string) tab {
	chromium := findChromium(t)
	env, path := newNotebook(t, sources...)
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

	// chromedp adds --no-sandbox for root alone. The window is tall so that every cell can be clicked.
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium), chromedp.DisableGPU, chromedp.WindowSize(1400, 4000),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(stop)
	b := tab{T: t, server: server.URL, mu: new(sync.Mutex), requests: new([]string)}
	b.ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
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
	b.do(chromedp.Navigate(server.URL + "lab/tree/test.ipynb?token=" + server.Token))
	b.eval(`globalThis.cell = (i) => document.querySelectorAll(".jp-Notebook .jp-CodeCell")[i];
		globalThis.output = (i) => cell(i).querySelector(".jp-OutputArea");
		globalThis.prompt = (i) => cell(i).querySelector(".jp-InputPrompt").textContent;
		globalThis.finished = (i) => /\d/.test(prompt(i))`)
	// The code is coloured once the kernel has answered and named its language.
	b.await(`cell(0).querySelector(".cm-line span") && !document.querySelector("#jupyterlab-splash")`)
	return b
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
	for b.eval("try { Boolean("+condition+") } catch { false }") != "true" {
		if time.Since(began) > time.Minute {
			b.screenshot("failure")
			b.Fatalf("timed out waiting for %s; the outputs read:\n%s", condition, b.eval(`[...document.querySelectorAll(".jp-OutputArea")].map((e) => e.innerText).join("\n--\n")`))
		}
		time.Sleep(10 * time.Millisecond)
	}
	return time.Since(began).Round(time.Millisecond)
}

func (b tab) click(element string) {
	b.Helper()
	b.await(element + ".getBoundingClientRect().width > 0")
	var x, y float64
	_, err := fmt.Sscan(b.eval("const r = "+element+".getBoundingClientRect(); `${r.x + r.width/2} ${r.y + r.height/2}`"), &x, &y)
	ok(b, err)
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y), chromedp.MouseClickXY(x, y))
}

func (b tab) menu(name, command string) {
	b.Helper()
	b.click(fmt.Sprintf(`[...document.querySelectorAll(".lm-MenuBar-itemLabel")].find((e) => e.textContent == %q)`, name))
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
