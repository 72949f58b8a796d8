// Command calibrate runs every estimator many times on every problem with a known
// answer, and prints the table in docs/accuracy.md. It fails if a case misses its
// tolerance more often than chance explains, or is refused though it should not be.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/calibration"
	"github.com/meanfield/meanfield/mckean/internal/estimator"
	"github.com/meanfield/meanfield/mckean/internal/estimator/check"
)

var (
	seeds      = flag.Int("seeds", 24, "the most runs for each estimator, case and tolerance")
	budget     = flag.Float64("work", 2.5e7, "fewer runs are made where they would take more work than this")
	confidence = flag.Float64("confidence", 0.95, "the confidence to ask for")
	onlyCase   = flag.String("case", "", "run only the cases whose name matches this")
	onlyMethod = flag.String("estimator", "", "run only the estimators whose name matches this")
	without    = flag.String("without", "", "switch off the estimator's checks with these names, between commas")
	verbose    = flag.Bool("v", false, "also print each estimator's runs, misses, refusals and mean work, and what the checks did")
)

const (
	// runsAtOnce are made between looks at the budget, and at least once.
	runsAtOnce = 2
	// seedsEach sets the cells' seeds apart, so that a cell has the same whichever part is run.
	seedsEach = 1 << 20
	// suspicious is the chance below which a count fails: 1% over a thousand cells.
	suspicious = 1e-5
)

func main() {
	flag.Parse()
	cases, err := calibration.Cases()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("| Case | runs | missed | worst estimator | refused |\n|---|--:|--:|--:|--:|")
	var all calibration.Tally
	failed := false
	for i, c := range cases {
		if !matches(*onlyCase, c.Name) {
			continue
		}
		total, worst := calibrate(c, i)
		mark := ""
		if min(total.Chance(*confidence), worst.Chance(*confidence)) < suspicious || total.Refusals > 0 && !c.MayRefuse {
			mark, failed = " !", true
		}
		fmt.Printf("| %s | %d | %.1f%% | %d of %d | %d%s |\n",
			c.Name, total.Runs, 100*float64(total.Misses)/float64(total.Runs), worst.Misses, worst.Runs, total.Refusals, mark)
		all.Add(total)
	}
	fmt.Printf("\n%d misses and %d refusals in %d runs.\n", all.Misses, all.Refusals, all.Runs)
	if failed {
		log.Fatal("the cases marked ! miss too often, or are refused")
	}
}

func matches(pattern, name string) bool {
	matched, err := regexp.MatchString(pattern, name)
	if err != nil {
		log.Fatal(err)
	}
	return matched
}

// calibrate returns all of a case's runs, and those of the estimator and tolerance
// whose misses are least likely.
func calibrate(c calibration.Case, number int) (total, worst calibration.Tally) {
	variants, checks := calibration.Variants(), &accounts{}
	ctx := estimator.WithTrace(context.Background(), estimator.Trace{Without: strings.Split(*without, ","), OnEnd: checks.add})
	for j, v := range variants {
		for k, tol := range c.Tols(v.Sampling) {
			if !matches(*onlyMethod, v.String()) {
				continue
			}
			var cell calibration.Tally
			began, first := time.Now(), ((number*len(variants)+j)*2+k)*seedsEach
			for cell.Runs < *seeds && cell.Work < *budget {
				got, err := calibration.Run(ctx, c, v, tol, *confidence, uint64(first+cell.Runs), runsAtOnce)
				if err != nil {
					log.Fatalf("%s, %s: %v", c.Name, v, err)
				}
				cell.Add(got)
			}
			if *verbose {
				fmt.Printf("    %-24s TOL %-7g %4d runs, %3d missed, %3d refused, work %.1e, %.1f s\n",
					v, tol, cell.Runs, cell.Misses, cell.Refusals, cell.Work/float64(cell.Runs), time.Since(began).Seconds())
			}
			total.Add(cell)
			if worst.Runs == 0 || cell.Chance(*confidence) < worst.Chance(*confidence) {
				worst = cell
			}
		}
	}
	for _, r := range checks.sums {
		if *verbose && r.Draws+r.Moves > 0 {
			fmt.Printf("    the check %-10s drew %4d times, for %4.1f%% of the work, and moved the base %d times\n", r.Name, r.Draws, 100*r.Work/total.Work, r.Moves)
		}
	}
	return total, worst
}

// accounts adds up what the checks did in many runs.
type accounts struct {
	sync.Mutex
	sums []check.Record
}

func (a *accounts) add(records []check.Record) {
	a.Lock()
	defer a.Unlock()
	for i, r := range records {
		if i == len(a.sums) {
			a.sums = append(a.sums, check.Record{Name: r.Name})
		}
		a.sums[i].Draws, a.sums[i].Moves, a.sums[i].Work = a.sums[i].Draws+r.Draws, a.sums[i].Moves+r.Moves, a.sums[i].Work+r.Work
	}
}
