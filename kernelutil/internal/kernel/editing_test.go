//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/kernelutil/internal/jupyter"
)

func TestEditing(t *testing.T) {
	n := open(t)
	n.story("a function gains an argument", func(n notebook) {
		n.run("func scattered() int { return 1 }\nfunc twice() int { return 2 * scattered() }")
		n.run("func scattered(n int) int { return n }\n%%\nfmt.Print(scattered(3))").shows("3")
		n.run("fmt.Print(twice())").fails("line 2, in func twice: not enough arguments", "    func twice() int { return 2 * scattered() }", "mend cell [")
		n.run("func twice() int { return 2 * scattered(4) }\nfmt.Print(twice())").shows("8")
	})
	n.story("an edit is kept though its cell fails", func(n notebook) {
		n.run("func a() int { return b() }").fails("undefined: b")
		n.run("func b() int { return 5 }\nfmt.Print(a())").shows("5")
	})
	n.story("a type and a constant change", func(n notebook) {
		n.run("type P struct{ X int }\nconst (\n\tn = iota + 1\n\tm\n)\nvar u, v = 1, 2\nfunc (p P) String() string { return fmt.Sprint(\"P\", p.X) }\nfunc (p P) x() int { return p.X }\nvar origin = P{X: 0}")
		n.run("fmt.Print(P{7})").shows("P7")
		n.run("type P struct{ Y int }\nvar n = 10\nconst u = 5\n%%\nn++\nfmt.Print(P{7}, n, m, u, v, map[int]int{m: 1})").
			want("ok", "{7} 11 2 5 2 map[2:1]", "The method `P.String` of cell [")
		n.run("var _ fmt.Stringer = P{}").fails("in func P.String: p.X undefined")
		n.runAs("A", "type Q int\nfunc (Q) String() string { return \"old\" }")
		n.runAs("A", "type Q int\nfmt.Print(Q(3))").shows("3")
	})
	n.story("a cell runs only what it needs", func(n notebook) {
		n.run("const tol = -1\nvar r = kernelutil.Must(mckean.Estimate(ctx, mckean.Kuramoto(), mckean.Cos, tol, nil))").
			fails("Stopped: bad input", "At line 2, in var r:")
		n.run(`type T struct{ r int }; r := T{r: 1}; fmt.Print("hello ", r)`).shows("hello {1}")
		n.run("fmt.Print(r.Value)").fails("Stopped: bad input", "line 2, in var r:", "This cell needs `r`, so mend cell [")
		n.run("func init_bad() { panic(1) }").fails("panic: 1")
		n.run("import . \"math\"\nfmt.Print(Sqrt(4))").shows("2")
		n.run(`fmt.Print("still here")`).shows("still here")
	})
	n.story("a cell of equations is a model", func(n notebook) {
		n.run("# it's `quick`\ndX = -K X dt\nX(0) = 1; K = 2").want("ok", "A step costs O(P)")
		n.run("%%sde slow\ndX = -X dt + sgima dW\nX(0) = 1; sigma = 0").fails("line 2: unknown name", "did you mean sigma?")
		n.run("fmt.Print(model.Parameters()[0].Value, sde.Quantity(`E[X]`))").shows("2 E[X]")
		n.run("fmt.Print(slow)").fails("did you mean sigma?", "This cell needs `slow`, so mend cell [")
		n.run("%%sde my model\ndX = dW").fails("takes only a name")
	})
	n.story("the last expression shows", func(n notebook) {
		n.run("k := mckean.Kuramoto()\nk.K = 1.5\nk // the model").shows("KuramotoModel{K: 1.5, Sigma: 0.4, SD0: 0.2, Spread: 0.2, T: 1, Pairwise: false}")
		n.run("%%\nmckean.Estimate(ctx, mckean.Kuramoto(), mckean.Cos, 1e-2, nil)").want("ok", "cos = 0.9")
		n.run("x := 4.0\nvar y = x + 5\nfunc root(x float64) float64 { return math.Sqrt(x) }\nroot(y)").shows("3")
		n.run("root(4);").shows("")
		n.run("func nothing() {}\nnothing()").shows("")
		n.run("const ctx = \"mine\"\nfmt.Println(ctx, rand.IntN(1))").shows("mine 0")
	})
	n.story("arithmetic that is not what it looks like", func(n notebook) {
		r := n.run("var Sigma float64\nSigma = 1/2\nn := 3\n\nfmt.Println(2^10, 10^-3, Sigma, 2*n^2, 1/n)")
		r.want("ok", "8 -9 0 4 0\n", "Line 2: `1/2` is 0", "`1.0/2`", "Line 5: `2^10` is 8", "`math.Pow(2, 10)`",
			"`10^-3` is -9", "`math.Pow(10, -3)`", "`math.Pow(float64(n), 2)`", "`1/float64(n)`")
		n.run("n := 3\nfmt.Print(float64(n/2))").want("ok", "`float64(n)/2`")
		n.run("n, h := 3, uint64(6)\nconst N = 5\nfmt.Println(h^h>>1, n^1, n^0xff, N/2, 4/2, n/2, 1.0/2)").shows("5 2 252 2 2 1 0.5")
	})
	n.story("a slip gets its line and one sentence", func(n notebook) {
		ok(n, os.WriteFile(filepath.Join(n.dir, "saved.ipynb"), []byte(`{"cells": [{"cell_type": "code", "source": ["// size\n", "const tol = 1e-4"]}]}`), 0o600))
		n.run("earlier := 1\n_ = earlier")
		const estimate = "mckean.Estimate(ctx, mckean.Kuramoto(), mckean.Cos, 0.1, nil)"
		for line, advice := range map[string]string{
			"y := 3*x**2; _ = y":                  "write `math.Pow(x, 2)` in place of `x**2`",
			"_ = 3*x^2 + 1":                       "write `math.Pow(x, 2)` in place of `x^2`",
			"math.sin(x)":                         "Write `math.Sin` in place of `math.sin`",
			"math.PI":                             "Write `math.Pi`",
			"x; x":                                "put `kernelutil.Show(...)` round",
			"sin(x)":                              "Write `math.Sin` in place of `sin`",
			"mckean.Kuramoto().sigma":             "Write `Sigma`",
			"x + 2*n*x":                           "write `float64(2*n)`",
			"n * 0.5":                             "write `float64(n)`",
			"math.Sqrt(n)":                        "write `float64(n)`",
			"r := " + estimate + "; r":            "write `kernelutil.Must(mckean.Estimate(...))`",
			estimate + ".Value":                   "write `kernelutil.Must(mckean.Estimate(...))`",
			"func f() {}":                         "Move the whole func above the `%%` line",
			"earlier + 1":                         "`earlier` ended with cell [",
			"tol * 2":                             "Run All Above",
			"tool * 2":                            "Check the spelling of `tool`",
			"z = 3":                               "write `z := ...`",
			"fmt.Println(x":                       "this bracket is never closed",
			`mckean.PathMax("E[X]")`:              "Write `sde.Quantity(\"E[X]\")`",
			"mckean.PathMax(Var[x])":              "a formula is text",
			"new(sde.Model).K = 2":                "`new(sde.Model).With(\"K\", value)`",
			"kernelutil.Explore(mckean.Linear())": "takes a typed model",
			"# a comment":                         "A comment starts with `//`",
			"σ := 1 − x; fmt.Println(σ)":          "plain ASCII",
		} {
			n.run("%%\nx, n := 2.0, 3; _, _ = x, n\n"+line).fails("Line 3: ", "\n    "+line+"\n", advice)
		}
		n.run("func f() int {\n\treturn θ + y\n}\nθ := 1\nfmt.Print(f(), θ)").
			fails("Line 2, in func f: undefined: θ", "start the cell with `var θ = ...`", "    return θ + y\n               ^\n")
	})
	n.story("a crash shows the cell's lines", func(n notebook) {
		n.run("func at(x []int) int {\n\treturn x[3]\n}")
		n.run("fmt.Fprint(os.Stderr, \"no panic: yet\\n\")\ngo func() { at(nil) }()\ntime.Sleep(time.Minute)").
			fails("no panic: yet", "index out of range [3]", "line 2, in func at:\n    return x[3]\nCalled from line 2:")
		n.run("debug.SetMaxStack(1e6)\nfunc deep() int { return deep() + 1 }\n_ = deep()").fails("stack overflow\nAt line 2, in func deep:")
		n.run("os.Exit(3)").fails("exit status 3")
		n.run("import \"example.com/absent\"\nabsent.F()").fails("imports cannot be downloaded")
	})
	n.story("an interrupt is not red, and stops Run All", func(n notebook) {
		for code, want := range map[string]string{
			"k := mckean.Kuramoto()\nk.Pairwise = true\nkernelutil.Must(mckean.Estimate(ctx, k, mckean.Sync, 2e-5, nil))": " left · so far",
			"fmt.Println(\"going\")\nfor {\n}": "going",
			"!echo going; exec sleep 1000":     "going",
		} {
			long := n.startAs("", code).awaitText(want)
			queued := n.startAs("", `fmt.Print("too late")`)
			n.interrupt()
			if long.wait().fails("Interrupted.\n"); long.red != "" {
				n.Errorf("%s\nshows in red %q", code, long.red)
			}
			queued.wait().want("aborted")
		}
	})
	n.story("a display comes after the line printed before it", func(n notebook) {
		text, late := n.run("for i := range 200 {\n\tfmt.Printf(\"p%d.\\n\", i)\n\tkernelutil.Show(fmt.Sprintf(\"s%d.\", i))\n}").want("ok", "p199.", "s199.").text, 0
		for i := range 200 {
			if strings.Index(text, fmt.Sprintf("p%d.", i)) > strings.Index(text, fmt.Sprintf("s%d.", i)) {
				late++
			}
		}
		// GoNB can still be paused between reading a line and passing it on.
		if late > 10 {
			n.Errorf("%d of 200 lines came after their displays", late)
		}
	})
	n.story("a million lines are cut short", func(n notebook) {
		r := n.run("for i := range 1_000_000 {\n\tfmt.Println(i)\n}").want("ok", "\n2999\nThe output is cut short here", "After 996990 more lines, it ends:\n999990\n", "999999\n")
		if len(r.text) > 20_000 {
			n.Errorf("the page got %d bytes", len(r.text))
		}
		// Only the brake sends this signal.
		n.run("resumed := make(chan os.Signal, 1)\nsignal.Notify(resumed, syscall.SIGCONT)\nfor i := 0; i < 1e5 && len(resumed) == 0; i++ {\n\tfmt.Printf(\"%1000d\\n\", i)\n}\nfmt.Println(\"paused:\", len(resumed))").want("ok", "paused: 1")
		r = n.run("for i := range 2000 {\n\tkernelutil.Show(i)\n}").want("ok", "Only the first 500 of 2000 displays")
		if r.messages > 510 {
			n.Errorf("the page got %d messages", r.messages)
		}
	})
	n.story("GoNB's commands work", func(n notebook) {
		n.run("%env COLOUR red\n!echo $COLOUR \\\n  shell\n!mkdir sub\n%cd sub\n%goflags -tags=mine\n!*printf '//go:build mine\\npackage main\\nconst extra = 7' >extra.go")
		n.run("var size = flag.Int(\"size\", 0, \"\")\nvar text = `\n%ls\n`\nfunc init_hello() { fmt.Print(\"init \") }\nfunc show() { fmt.Print(*size) }")
		n.run("%capture kept.txt\n%% -size=3\ndir, _ := os.Getwd()\nfmt.Print(os.Getenv(\"COLOUR\"), *size, filepath.Base(dir), extra, len(text))").shows("init red3sub7 5")
		n.run("!cat kept.txt\n!*rm extra.go").shows("init red3sub7 5")
		n.run("%rm init_hello\n%exec show -size=4").shows("Removed func init_hello.\n4")
		n.run("%ls").shows("func show\nvar size\nvar text")
		n.run("package main\nimport str \"strings\"\nfunc main() { fmt.Print(str.ToUpper(\"own main\")) }").shows("OWN MAIN")
		n.run("%test\nfunc TestIt(t *testing.T) {}").want("ok", "--- PASS: TestIt")
		n.run("%%bash\necho $((6*7))").shows("42")
		n.run("%cd nowhere").fails("nowhere")
		n.run("%reset\n%ls").want("ok", "No declarations")

		asking := n.startAs("", "gonbui.RequestInput(\"name?\", false)\nvar name string\nfmt.Scan(&name)\nfmt.Print(\"hello \", name)")
		for request := range n.client.Stdin.Messages() {
			n.client.Stdin.Send(request.Child("input_reply", jupyter.Object{"value": "Ada"}))
			break
		}
		asking.wait().shows("hello Ada")
	})
	n.story("Tab knows the cell and those before it", func(n notebook) {
		n.run("import str \"strings\"\nvar bird = mckean.FlockingModel{}")
		for typed, want := range map[string]string{
			"mckean.Kura|": "Kuramoto",
			"%%\nvec.|":    "Sin",
			"// 𝔼\nk := mckean.Kuramoto()\nk.Sig|\n_ = k": "Sigma",
			"bird.Spr|": "Spread",
			"str.ToU|":  "ToUpper",
			"ctx.|":     "Done",
			"func f() {\n\tx := distuv.Norm|\n}\n%%\nf()": "Normal",
		} {
			before, after, _ := strings.Cut(typed, "|")
			type offer struct {
				Matches []string
				Start   int `json:"cursor_start"`
			}
			var got offer
			// GoNB waits 8 s for gopls, whose first look at the library takes longer on a busy machine.
			for try := 0; try < 8 && len(got.Matches) == 0; try++ {
				request := jupyter.New("complete_request", jupyter.Object{"code": before + after, "cursor_pos": len([]rune(before))})
				reply, err := n.client.Call(n.Context(), request, func(*jupyter.Message) {})
				ok(n, err)
				got = jupyter.Content[offer](reply)
			}
			if start := len([]rune(before[:strings.LastIndex(before, ".")+1])); !slices.Contains(got.Matches, want) || got.Start != start {
				n.Errorf("%q offers %+v, not %s from %d", typed, got, want, start)
			}
		}
	})
}
