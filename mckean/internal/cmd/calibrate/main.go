// Command calibrate runs every estimator many times on every problem with a known
// answer, and prints the tables in docs/accuracy.md. It fails if a case misses its
// tolerance more often than chance explains.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strings"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/calibration"
)

// table is one confidence, with the numbers of the tolerances that each sampling is run at.
type table struct {
	confidence float64
	tols       map[mckean.Sampling][]int
}

// A net's pilot alone meets the loose tolerances, which would show nothing.
var tables = []table{
	{0.95, map[mckean.Sampling][]int{mckean.IID: {0, 1, 2}, mckean.QMC: {2, 3}}},
	{0.99, map[mckean.Sampling][]int{mckean.IID: {0, 1}, mckean.QMC: {2}}},
}

// mostTols is the most tolerances that a variant has in one table.
const mostTols = 3

func main() {
	seeds := flag.Int("seeds", 400, "runs for each estimator, case, tolerance and confidence")
	only := flag.String("case", "", "run only the cases whose name contains this")
	confidence := flag.Float64("confidence", 0, "run only the table for 0.95 or for 0.99")
	flag.Parse()
	cases, err := calibration.Cases()
	if err != nil {
		log.Fatal(err)
	}
	c := calibrator{seeds: *seeds, variants: calibration.Variants()}
	c.suspicious = 0.01 / float64(len(cases)*len(c.variants)*len(tables)*mostTols)
	// Every run has a seed of its own, the same whichever part is run.
	firstSeed := 0
	for _, table := range tables {
		chosen := *confidence == 0 || *confidence == table.confidence
		if chosen {
			c.header(table.confidence)
		}
		for _, problem := range cases {
			if chosen && strings.Contains(problem.Name, *only) {
				c.row(problem, table, uint64(firstSeed))
			}
			firstSeed += len(c.variants) * mostTols * c.seeds
		}
		if chosen {
			fmt.Printf("\n%d misses in %d runs; at most %d in a cell.\n", c.total.Misses, c.total.Runs, c.most)
		}
		c.total, c.most = calibration.Tally{}, 0
	}
	if c.failed {
		log.Fatal("the cells marked ! miss too often")
	}
}

type calibrator struct {
	seeds    int
	variants []calibration.Variant
	// suspicious is the chance below which a cell fails: 1% over all the cells.
	suspicious float64
	total      calibration.Tally
	most       int
	failed     bool
}

func (c *calibrator) header(confidence float64) {
	fmt.Printf("\nMisses in %d runs at %g%% confidence, at the worst of the tolerances:\n\n| Case |", c.seeds, 100*confidence)
	for _, v := range c.variants {
		fmt.Printf(" %s |", v)
	}
	fmt.Println("\n|---|" + strings.Repeat("--:|", len(c.variants)))
}

func (c *calibrator) row(problem calibration.Case, table table, seed uint64) {
	fmt.Printf("| %s |", problem.Name)
	for _, v := range c.variants {
		worst, mark := 0, ""
		for _, k := range table.tols[v.Sampling] {
			t, err := calibration.Run(context.Background(), problem, v, problem.Tol(k), table.confidence, seed, c.seeds)
			if err != nil {
				log.Fatalf("%s, %s: %v", problem.Name, v, err)
			}
			seed += uint64(c.seeds)
			c.total.Runs, c.total.Misses = c.total.Runs+t.Runs, c.total.Misses+t.Misses
			if worst = max(worst, t.Misses); t.Chance(table.confidence) < c.suspicious {
				mark, c.failed = "!", true
			}
		}
		c.most = max(c.most, worst)
		fmt.Printf(" %d%s |", worst, mark)
	}
	fmt.Println()
}
