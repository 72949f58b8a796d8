package mckean_test

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/testprogram"
)

// In these cases § stands for a digit that an edit changes. Most edits alter the
// function at a single point, where only its source can show them.
var editedCases = []struct{ name, declarations, body string }{
	{"threshold", ``, `psi(func(x float64) float64 { if x > § { return 1 }; return 0 })`},
	{"body", ``, `psi(func(x float64) float64 { return x + at(x, 7.§) })`},
	{"named function", "func named(x float64) float64 {\n return x + at(x, 7.§)\n}", `psi(named)`},
	{"inlined first", "func square(x float64) float64 { return x * x }\nfunc leaf(x float64) float64 {\n y := square(x)\n if x == 7.§ { return 0 }\n return y\n}", `psi(leaf)`},
	{"helper's helper", `func inner(x float64) float64 { return at(x, 7.§) }; func outer(x float64) float64 { return x + inner(x) }`, `psi(outer)`},
	{"constant", `const spot = 7.§`, `psi(func(x float64) float64 { return x + at(x, spot) })`},
	{"iota", "const (\n first = iota + 7§\n second\n)", `psi(func(x float64) float64 { return x + at(x, second) })`},
	{"global", `var global = 7.§`, `psi(func(x float64) float64 { return x + at(x, global) })`},
	{"assigned global", `var assigned float64`, `assigned = 7.§; psi(func(x float64) float64 { return x + at(x, assigned) })`},
	{"captured", ``, `c := 7.§; psi(func(x float64) float64 { return x + at(x, c) })`},
	{"captured field", ``, `var s struct{ c float64 }; s.c = 7.§; psi(func(x float64) float64 { return x + at(x, s.c) })`},
	{"captured by a pointer", ``, `c := 0.0; p := &c; *p = 7.§; psi(func(x float64) float64 { return x + at(x, c) })`},
	{"filled table", `func fill(t []float64) { t[0] = 7.§ }`, `t := []float64{0}; fill(t); psi(func(x float64) float64 { return x + at(x, t[0]) })`},
	{"local helper", ``, "g := func(x float64) float64 { return at(x, 7.§) }\npsi(func(x float64) float64 { return x + g(x) })"},
	{"range", ``, `for _, c := range []float64{7.§} { psi(func(x float64) float64 { return x + at(x, c) }) }`},
	{"maker's number", `func above(c float64) func(float64) float64 { return func(x float64) float64 { if x > c { return 1 }; return 0 } }`, `psi(above(3.000§))`},
	{"maker's function", `func twice(g func(float64) float64) func(float64) float64 { return func(x float64) float64 { return 2 * g(x) } }`, `psi(twice(func(x float64) float64 { return x + at(x, 7.§) }))`},
	{"method value", `type shape struct{ c float64 }; func (s shape) eval(x float64) float64 { return x + at(x, s.c) }`, `psi(shape{7.§}.eval)`},
	{"method body", `type form struct{}; func (*form) value(x float64) float64 { return x + at(x, 7.§) }`, `psi(new(form).value)`},
	{"generic", `func generic[T ~float64](x T) T { return x + T(at(float64(x), 7.§)) }`, `psi(generic[float64])`},
	{"other package", ``, `psi(func(x float64) float64 { return x + at(x, extra.Spot()) })`},
	{"other package's function", ``, `psi(extra.Psi)`},
	{"published module", ``, `psi(func(x float64) float64 { return distuv.UnitNormal.CDF(x) + math.Sin(x) + at(x, 7.§) })`},
	{"published method value", ``, `psi(distuv.Normal{Mu: 0.§, Sigma: 1}.CDF)`},
	{"drift", ``, `model(mckean.Scalar{T: 1, Initial: distuv.UnitNormal, Drift: func(p *mckean.Particle) float64 { return at(p.X, 7.§) }})`},
	{"average", ``, `model(mckean.Scalar{T: 1, Initial: distuv.UnitNormal, Averages: []func(float64) float64{math.Sin, func(y float64) float64 { return at(y, 7.§) }}})`},
	{"law", `type law struct{}; func (law) Quantile(u float64) float64 { return u + at(u, 0.7§) }`, `model(mckean.Scalar{T: 1, Initial: law{}})`},
	{"quantile function", ``, `model(mckean.Scalar{T: 1, Initial: mckean.QuantileFunc(func(u float64) float64 { return u + at(u, 0.7§) })})`},
	{"own model type", `type own struct{ k float64 }
		func (m own) System() mckean.System {
			return mckean.Scalar{T: 1, Initial: distuv.UnitNormal, Drift: func(p *mckean.Particle) float64 { return m.k * at(p.X, 7.§) }}.System()
		}`, `model(&own{2})`},
	{"inside a closure", ``, "func() {\n k := mckean.Kuramoto()\n run(k.System(), mckean.Psi(name, above(2.§)))\n}()"},
	{"built-in parameter", ``, `k := mckean.Kuramoto(); k.K = 1.§; model(k)`},
	{"sampler", `func levels(c float64) mckean.Sampler {
			return mckean.Sampler{Directions: make([]mckean.Direction, 1), Sample: func(r *rand.Rand, _ [][]int, out []float64) {
				u := r.Float64()
				for k := range out { out[k] = u + at(u, c) }
			}}
		}`, `report(mckean.EstimateSampler(ctx, levels(0.7§), 0.1, settings))`},
}

const programStart = `package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"

	"example.com/user/extra"
	"github.com/meanfield/meanfield/mckean"
	"gonum.org/v1/gonum/stat/distuv"
)

var (
	ctx      = context.Background()
	settings = &mckean.Settings{Store: os.Args[1]}
	name     string
)

func at(x, point float64) float64 {
	if x == point {
		return 1
	}
	return 0
}

func report(r *mckean.Result, err error) {
	if err != nil {
		panic(name + ": " + err.Error())
	}
	fmt.Printf("%s: %v\n", name, r.ReusedWork > 0)
}

func run(m mckean.Model, q mckean.Quantity) {
	report(mckean.EstimateFixed(ctx, m, q, []mckean.Level{{Index: []int{0, 0}, Samples: 64}}, settings))
}

func psi(f func(float64) float64) { run(mckean.Kuramoto(), mckean.Psi(name, f)) }

func model(m mckean.Model) { run(m, mckean.Psi(name, math.Sin)) }
`

const extraPackage = `package extra

func Spot() float64 { return 7.§ }

func Psi(x float64) float64 {
	if x == Spot() {
		return 0
	}
	return x
}
`

// cell returns a program with all the cases. Filler goes between them, and moves every line.
func cell(digit, filler string) map[string]string {
	var declarations, body strings.Builder
	for _, c := range editedCases {
		fmt.Fprintf(&declarations, "\n%s\n", c.declarations)
		fmt.Fprintf(&body, "%s\nname = %q\n{\n%s\n}\n", filler, c.name, c.body)
	}
	edit := strings.NewReplacer("§", digit).Replace
	return map[string]string{
		"main.go":        edit(programStart + "\nfunc main() {\n" + body.String() + "}\n" + declarations.String()),
		"extra/extra.go": edit(extraPackage),
	}
}

// hits runs a program and returns, for each case, whether it found its batches in the store.
func hits(t *testing.T, program, store string) map[string]bool {
	t.Helper()
	out, err := exec.Command(program, store).CombinedOutput()
	hit := map[string]bool{}
	for line := range strings.Lines(string(out)) {
		name, found, _ := strings.Cut(strings.TrimSpace(line), ": ")
		hit[name] = found == "true"
	}
	if err != nil || len(hit) != len(editedCases) {
		t.Fatalf("%v\n%s", err, out)
	}
	return hit
}

func wantAll(t *testing.T, situation string, hit map[string]bool, want bool) {
	t.Helper()
	for name, got := range hit {
		if got != want {
			t.Errorf("%s, %s: hit is %v", situation, name, got)
		}
	}
}

func TestStoreKnowsAProblemInAnotherProgram(t *testing.T) {
	t.Parallel()
	store := t.TempDir()
	wantAll(t, "at first", hits(t, testprogram.Build(t, cell("3", "")), store), false)
	const filler = "// Another cell.\n\nfunc() { x, c := 1, 2; _, _ = x, c }()"
	wantAll(t, "in another program", hits(t, testprogram.Build(t, cell("3", filler)), store), true)
	wantAll(t, "after an edit", hits(t, testprogram.Build(t, cell("4", "")), store), false)
}

// Without source that it can trust, a program must still hit its own batches, and miss an edit's.
func TestStoreFallsBackOnTheExecutable(t *testing.T) {
	t.Parallel()
	build := func(t *testing.T, digit string) (program, dir string) {
		program = testprogram.Build(t, cell(digit, ""))
		return program, filepath.Dir(program)
	}
	for name, variant := range map[string]func(t *testing.T, digit string) string{
		"source removed": func(t *testing.T, digit string) string {
			program, dir := build(t, digit)
			mustDo(t, errors.Join(os.Remove(filepath.Join(dir, "main.go")), os.RemoveAll(filepath.Join(dir, "extra"))))
			return program
		},
		"source edited since": func(t *testing.T, digit string) string {
			program, dir := build(t, digit)
			for name, text := range cell("5", "") {
				mustDo(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
				mustDo(t, os.Chtimes(filepath.Join(dir, name), time.Time{}, time.Now().Add(time.Second)))
			}
			return program
		},
		"line directive": func(t *testing.T, digit string) string {
			files := cell(digit, "")
			// Every function of the cases claims to be on the lines of one that never changes.
			files["main.go"] = strings.Replace(files["main.go"], "\nfunc main() {", "\n//line decoy.go:1\nfunc main() {", 1)
			files["decoy.go"] = "package main; var _ = func(x float64) float64 {" + strings.Repeat("\n", 500) + "return x }"
			return testprogram.Build(t, files)
		},
	} {
		t.Run(name, func(t *testing.T) {
			store, program := t.TempDir(), variant(t, "3")
			hits(t, program, store)
			wantAll(t, "again", hits(t, program, store), true)
			wantAll(t, "after an edit", hits(t, variant(t, "4"), store), false)
		})
	}
}

const resumingProgram = `package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/meanfield/meanfield/mckean"
)

func main() {
	var calls atomic.Int64
	psi := mckean.Psi("cos", func(x float64) float64 {
		if calls.Add(1) == 200_000 && len(os.Args) > 2 {
			fmt.Println("under way")
			time.Sleep(time.Minute)
		}
		return math.Cos(x)
	})
	r, err := mckean.Estimate(context.Background(), mckean.Kuramoto(), psi, 3e-4, &mckean.Settings{Store: os.Args[1]})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v %v; %x %x %x %x", r.ReusedWork > 0, r.ReusedWork == r.Work, r.Value, r.Bias, r.StatError, r.Work)
}
`

func TestKilledRunResumesToTheSameBits(t *testing.T) {
	t.Parallel()
	program, store := testprogram.Build(t, map[string]string{"main.go": resumingProgram}), t.TempDir()
	doomed := exec.Command(program, store, "wait")
	out, err := doomed.StdoutPipe()
	mustDo(t, errors.Join(err, doomed.Start()))
	line, _ := bufio.NewReader(out).ReadString('\n')
	mustDo(t, doomed.Process.Kill())
	if err := doomed.Wait(); err == nil || line != "under way\n" {
		t.Fatalf("the run was not killed under way: %q, %v", line, err)
	}
	finish := func(store string) (reuse, result string) {
		out, err := exec.Command(program, store).Output()
		mustDo(t, err)
		reuse, result, _ = strings.Cut(string(out), "; ")
		return reuse, result
	}
	_, want := finish("")
	if reuse, got := finish(store); got != want || reuse != "true false" {
		t.Errorf("resumed: %s (some and all reused: %s); unbroken: %s", got, reuse, want)
	}
}

func mustDo(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
