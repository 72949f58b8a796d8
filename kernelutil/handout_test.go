//go:build !race

package kernelutil_test

import (
	"bytes"
	"encoding/json"
	"html"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/meanfield/meanfield/kernelutil/internal/display"
	"github.com/meanfield/meanfield/kernelutil/internal/lab"
	"github.com/meanfield/meanfield/mckean/sde"
)

const handoutText = "# Notes &lt;img src=x&gt;\n" +
	`Inline $\mathbb{E}\,\boldsymbol{X}$ and \begin{align} a &< \cancel{b} \end{align}` + "\n\n" +
	`[a](my%20notes.ipynb) [b](<./my notes.ipynb#Top>) [c][r] <a href="Übung.ipynb">d</a> [e](absent.ipynb) ` + "`[f](Übung.ipynb)`\n\n" +
	"[r]: %C3%9Cbung.ipynb\n\n![](my%20picture.svg)\n\n" +
	"<details><summary>Solution</summary>\n\n## SECRET\n\n</details>"

// savedChart takes an interactive chart from the course, which saves starting a kernel.
func savedChart(t *testing.T) string {
	data, err := os.ReadFile("../notebooks/00-start-here.ipynb")
	ok(t, err)
	var notebook struct {
		Cells []struct {
			Outputs []struct {
				Data struct {
					HTML []string `json:"text/html"`
				}
			}
		}
	}
	ok(t, json.Unmarshal(data, &notebook))
	for _, cell := range notebook.Cells {
		for _, output := range cell.Outputs {
			if markup := strings.Join(output.Data.HTML, ""); strings.Contains(markup, "meanfield-chart") {
				return markup
			}
		}
	}
	t.Fatal("notebook 0 has no interactive chart")
	return ""
}

// writeHandout writes a notebook that shows a model and a chart, and two notebooks of text.
func writeHandout(t *testing.T) (*lab.Environment, []string) {
	env, path := newNotebook(t)
	model, err := sde.Parse("dX = -X dt + dW\nX(0) = 1\nT = 1")
	ok(t, err)
	var outputs []any
	for _, markup := range []string{"<div>$$" + html.EscapeString(model.LaTeX()) + "$$</div>", display.Paragraph("from $1 to $2").HTML, savedChart(t)} {
		outputs = append(outputs, map[string]any{"output_type": "display_data", "data": map[string]string{"text/html": markup}})
	}
	writeJSON(t, path, map[string]any{"nbformat": 4, "cells": []any{
		map[string]any{"cell_type": "code", "source": "func f() {}", "outputs": outputs},
	}})
	dir := filepath.Dir(path)
	ok(t, os.WriteFile(filepath.Join(dir, "my picture.svg"), []byte(`<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>`), 0o644))
	paths := []string{path}
	for _, page := range [][2]string{{"my notes", handoutText}, {"U\u0308bung", "![](../outside.png)"}} {
		paths = append(paths, filepath.Join(dir, page[0]+".ipynb"))
		writeJSON(t, paths[len(paths)-1], map[string]any{
			"nbformat": 4, "nbformat_minor": 4, "cells": []any{map[string]string{"cell_type": "markdown", "source": page[1]}},
		})
	}
	return env, paths
}

func TestHandoutsNeedNoNetwork(t *testing.T) {
	chromium := findChromium(t)
	env, paths := writeHandout(t)
	var notes strings.Builder
	export := func(t *testing.T, opt lab.ExportOptions, paths ...string) {
		opt.Notes = &notes
		ok(t, env.Export(t.Context(), paths, opt, t.Output()))
	}
	read := func(t *testing.T, dir, name string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, name))
		ok(t, err)
		return data
	}
	dir := filepath.Join(t.TempDir(), "my pages")
	ok(t, os.Mkdir(dir, 0o755))
	ok(t, os.WriteFile(filepath.Join(dir, "index.html"), []byte("my home page"), 0o644))
	export(t, lab.ExportOptions{Dir: dir}, paths...)

	b := openBrowser(t, (&url.URL{Scheme: "file", Path: dir + "/"}).String()) // it resolves no host
	want := func(b tab, script, text string) {
		b.Helper()
		if got := b.eval(script); got != text {
			b.Errorf("%s is %q, want %q", script, got, text)
		}
	}
	const formulas = `document.querySelectorAll("mjx-container > svg").length`
	b.run("the index leads to a page with Go, a formula and a live chart", func(b tab) {
		b.do(chromedp.Navigate(b.server + "contents.html"))
		want(b, `[...document.links].map((a) => a.innerText)`, "test,Notes <img src=x>,U\u0308bung")
		b.click(`document.links[0]`)
		b.await(`document.querySelector(".meanfield-chart canvas") && ` + formulas)
		want(b, formulas, "1")
		want(b, `document.querySelector(".highlight .kd").innerText`, "func")
		want(b, `document.body.innerText.includes("from $1 to $2")`, "true")
		b.screenshot("page")
	})
	b.run("the next has its formulas, links, picture and folded solution", func(b tab) {
		b.click(`document.querySelector("a[rel=next]")`)
		b.await(`document.querySelector("details") && ` + formulas + ` == 2`)
		want(b, `document.querySelector("[data-mjx-error], mjx-container [fill=red]")`, "null")
		want(b, `[...document.querySelectorAll("main p a")].map((a) => a.getAttribute("href"))`,
			"my%20notes.html,my%20notes.html#Top,U%CC%88bung.html,U%CC%88bung.html,absent.ipynb")
		want(b, `document.querySelector("main code").innerText`, "[f](Übung.ipynb)")
		want(b, `[...document.images].map((m) => m.naturalWidth)`, "7")
		want(b, `document.querySelector("details").textContent.includes("SECRET") && !document.body.innerText.includes("SECRET")`, "true")
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, address := range *b.requests {
			if !strings.HasPrefix(address, b.server) && !strings.HasPrefix(address, "data:") {
				b.Errorf("a page asked for %s", address)
			}
		}
	})
	t.Run("one page again, with no solutions", func(t *testing.T) {
		export(t, lab.ExportOptions{Dir: dir, NoSolutions: true}, paths[1])
		if bytes.Contains(read(t, dir, "my notes.html"), []byte("SECRET")) || !bytes.Contains(read(t, dir, "contents.html"), []byte("test.html")) {
			t.Error("the solution is there, or the index has lost the other pages")
		}
		if string(read(t, dir, "index.html")) != "my home page" {
			t.Error("the user's own index.html was overwritten")
		}
		for _, want := range []string{"lacks the picture ../outside.png", "may have solutions: U\u0308bung.html, index.html, test.html"} {
			if !strings.Contains(notes.String(), want) {
				t.Errorf("the notes lack %q:\n%s", want, &notes)
			}
		}
	})
	t.Run("a PDF has its solutions unfolded and its formulas typeset", func(t *testing.T) {
		// Of a PDF's text, only the headings can be read with no library: they make its outline.
		writeJSON(t, paths[1], map[string]any{"nbformat": 4, "cells": []any{map[string]string{
			"cell_type": "markdown", "source": handoutText + "\n\n## Typeset $\\alpha$",
		}}})
		export(t, lab.ExportOptions{Dir: dir, Printer: chromium}, paths[1])
		pdf := read(t, dir, "my notes.pdf")
		for text, want := range map[string]bool{"/Title (SECRET": true, "/Title (Typeset": true, "/Title (Typeset $": false, "file:": false} {
			if bytes.Contains(pdf, []byte(text)) != want {
				t.Errorf("holding %q should be %v", text, want)
			}
		}
	})
}
