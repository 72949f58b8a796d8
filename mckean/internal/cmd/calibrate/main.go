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

	"github.com/meanfield/meanfield/mckean/internal/calibration"
)

// cell is one confidence at one of a case's tolerances.
type cell struct {
	confidence float64
	tol        int
}

var tables = [][]cell{{{0.95, 0}, {0.95, 1}, {0.95, 2}}, {{0.99, 0}, {0.99, 1}, {0.99, 2}}}

func main() {
	seeds := flag.Int("seeds", 400, "runs for each estimator, case, tolerance and confidence")
	only := flag.String("case", "", "run only the cases whose name contains this")
	flag.Parse()
	cases, err := calibration.Cases()
	if err != nil {
		log.Fatal(err)
	}
	c := calibrator{seeds: *seeds, variants: calibration.Variants()}
	c.suspicious = 0.01 / float64(len(cases)*len(c.variants)*len(tables)*len(tables[0]))
	for _, table := range tables {
		c.header(table[0].confidence)
		c.total, c.most = calibration.Tally{}, 0
		for _, problem := range cases {
			if strings.Contains(problem.Name, *only) {
				c.row(problem, table)
			}
		}
		fmt.Printf("\n%d misses in %d runs; at most %d in a cell.\n", c.total.Misses, c.total.Runs, c.most)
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
	// nextSeed keeps every run independent of every other.
	nextSeed uint64
	total    calibration.Tally
	most     int
	failed   bool
}

func (c *calibrator) header(confidence float64) {
	fmt.Printf("\nMisses in %d runs at %g%% confidence, at the worst of the three tolerances:\n\n| Case | TOL |", c.seeds, 100*confidence)
	for _, v := range c.variants {
		fmt.Printf(" %s |", v)
	}
	fmt.Println("\n|---|---|" + strings.Repeat("--:|", len(c.variants)))
}

func (c *calibrator) row(problem calibration.Case, cells []cell) {
	fmt.Printf("| %s | %g, %g, %g |", problem.Name, problem.Tols[0], problem.Tols[1], problem.Tols[2])
	for _, v := range c.variants {
		worst, mark := 0, ""
		for _, cell := range cells {
			t, err := calibration.Run(context.Background(), problem, v, problem.Tols[cell.tol], cell.confidence, c.nextSeed, c.seeds)
			if err != nil {
				log.Fatalf("%s, %s: %v", problem.Name, v, err)
			}
			c.nextSeed += uint64(c.seeds)
			c.total.Runs, c.total.Misses = c.total.Runs+t.Runs, c.total.Misses+t.Misses
			if worst = max(worst, t.Misses); t.Chance(cell.confidence) < c.suspicious {
				mark, c.failed = "!", true
			}
		}
		c.most = max(c.most, worst)
		fmt.Printf(" %d%s |", worst, mark)
	}
	fmt.Println()
}
