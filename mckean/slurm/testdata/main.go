// This is a user's program, with its own model. It prints a line for each call.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/slurm"
)

var (
	cluster = flag.String("cluster", "", "a slurm.Cluster in JSON; empty to run here")
	store   = flag.String("store", "", "a store that the nodes do not see")
	calls   = flag.Int("calls", 1, "the number of calls; each depends on the one before")
	fault   = flag.String("fault", "", "what goes wrong")
	marks   = flag.String("marks", "", "a folder in which tasks leave marks")

	seed  = flag.String("seed", "1", "a number, or a variable that holds one")
	parts = flag.Int("parts", 0, "if set, the calls have few samples of so many quantities")

	task   = os.Getenv("MEANFIELD_TASK")
	onNode = task != ""
	steps  int
)

// many steps are far more than a key needs, and fewer than a task's share.
const many = 300_000

func mark(name, text string) {
	if err := os.WriteFile(filepath.Join(*marks, name), []byte(text), 0o666); err != nil {
		panic(err)
	}
}

// misbehave runs at each step of each particle.
func misbehave(x float64) {
	if *fault == "panic" && x > 3.5 {
		panic("too far out")
	}
	if !onNode {
		return
	}
	steps++
	if steps != many {
		return
	}
	switch *fault {
	case "hang":
		if _, err := os.Stat(filepath.Join(*marks, "enough")); err != nil {
			mark(task, fmt.Sprint(os.Getpid()))
			time.Sleep(time.Minute)
		}
	case "die":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	}
}

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ctx = mckean.WithProgress(ctx, func(p mckean.Progress) { fmt.Fprintln(os.Stderr, p.Note) })
	settings := &mckean.Settings{Store: *store}
	if _, err := fmt.Sscan(os.ExpandEnv(*seed), &settings.Seed); err != nil {
		panic(err)
	}
	if *cluster != "" {
		var c slurm.Cluster
		if err := json.NewDecoder(strings.NewReader(*cluster)).Decode(&c); err != nil {
			panic(err)
		}
		settings.Cluster = c
	}
	if onNode {
		settings.Store = ""
		switch {
		case os.Getenv("GONB_PIPE") != "":
			panic("a task has the notebook's pipe")
		case os.Getenv("SLURM_ARRAY_TASK_ID") == "":
			panic("a task lacks SLURM_ARRAY_TASK_ID")
		case *fault == "exit":
			fmt.Println("input.csv is missing")
			os.Exit(3)
		case *fault == "diverge":
			settings.Seed++
		}
	}

	pull := 1.0
	for range *calls {
		steps = 0
		model := mckean.Scalar{
			T: 1, Initial: distuv.Normal{Sigma: 0.3}, Sigma: 1, Averages: []func(float64) float64{math.Tanh},
			Drift: func(p *mckean.Particle) float64 {
				misbehave(p.X)
				return pull * (p.Field[0] - p.X/4)
			},
		}
		levels := []mckean.Level{{Index: []int{0, 0}, Samples: 100_000}, {Index: []int{1, 0}, Samples: 2000}, {Index: []int{0, 1}, Samples: 2000}}
		quantity := mckean.Square
		if *parts > 0 {
			quantity, levels = mckean.CDF(floats.Span(make([]float64, *parts), 1, 2)...), levels[1:]
			levels[0].Index = []int{0, 0}
		}
		estimate := func() (*mckean.Result, error) {
			return mckean.EstimateFixed(ctx, model, quantity, levels, settings)
		}
		if *fault == "none" {
			estimate = func() (*mckean.Result, error) { return mckean.Estimate(ctx, model, mckean.Square, 1e-2, settings) }
		}
		r, err := estimate()
		if onNode && steps >= many {
			panic("a task computed an earlier call again")
		}
		if err != nil {
			fmt.Println("error:", err)
			if ctx.Err() != nil {
				fmt.Println("warning:", strings.Join(r.Warnings, "; "))
			}
			return
		}
		fmt.Printf("%x %x %x\n", r.Value, r.StatError, r.Work)
		pull = r.Value / 2
		if *fault == "vanish" { // as a notebook's next cell replaces them
			if program, err := os.Executable(); err == nil && !onNode {
				_ = os.RemoveAll(filepath.Dir(program))
			}
		}
	}
}
