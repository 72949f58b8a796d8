package estimator

import (
	"fmt"
	"math/bits"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// Warnings tells of assumptions that the samples contradict.
func (r Report) Warnings() (warnings []string) {
	d := r.design
	if d == nil || d.axes == nil {
		return nil
	}
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	for dir, a := range d.axes {
		if d.base[dir] > 0 {
			warn("the first %d levels in %s were too coarse to help, so the sum starts at level %d", d.base[dir], a.Name, d.base[dir])
		}
		if d.Method == Adaptive {
			continue
		}
		if !a.FindW && a.w.ok && a.w.rate+2*a.w.stdErr < 0.7*a.W {
			warn("the means of the differences in %s fall at the rate %.2f, not the assumed %g: the bias allows for that, but the index set may waste work", a.Name, a.w.rate, a.W)
		}
		if !a.FindS && a.s.ok && a.s.rate+3*a.s.stdErr < a.S-0.5 {
			warn("the variances of the differences in %s fall at the rate %.2f, not the assumed %g: the work grows faster than theory says, and another method may cost less", a.Name, a.s.rate, a.S)
		}
	}
	if first := d.node(d.base); first.variance == 0 {
		warn("all %.0f samples at the first index were equal: that is right if nothing is random, but a rare event would look the same", first.samples())
	}
	if a, kurtosis, found := d.wildest(); found {
		warn("the samples at index %v have kurtosis %.0f, so that %.0f of them give only a rough variance", d.label(a.term), kurtosis, a.samples())
	}
	for _, a := range d.terms {
		if d.zeroByChance(a.tally) {
			warn("all %.0f samples at index %v were zero, probably by chance: its variance is taken from coarser indices", a.samples(), d.label(a.term))
			break
		}
	}
	return warnings
}

func (d *design) label(term batch.Term) []int { return term.Index[:len(d.axes)] }

// highKurtosis is about where a sample variance comes to rest on a few outliers.
const highKurtosis = 100

// wildest returns the term of highest kurtosis, if that is high and the term has
// too few samples to know its variance within a tenth.
func (d *design) wildest() (wildest allotment, highest float64, found bool) {
	for _, a := range d.terms {
		if k := d.widest(a.tally).Kurtosis; k > max(highest, highKurtosis) && a.samples() < 100*k {
			wildest, highest, found = a, k, true
		}
	}
	return wildest, highest, found
}

// zeroByChance reports whether a difference is all zero although the coarser ones beside it are not.
func (d *design) zeroByChance(t *tally) bool {
	own, isFirst := d.measure(t, d.main()), d.parentDirection(t.term.Index) < 0 && bits.OnesCount8(t.term.Diff) < 2
	isMixed := t.term == batch.Mixed(t.term.Index, d.base)
	return isMixed && !isFirst && own.Variance == 0 && own.Mean == 0 && !d.besideZero(t.term, d.main())
}
