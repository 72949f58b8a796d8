// Package rare learns a change of measure for a function of many standard normals that is
// nearly always 0. It knows no particles, and needs nothing of the function but its values.
//
//	search.go   finds the event, in all the ways that it can be reached
//	mixture.go  fits shifts of the normals to it
//	smooth.go   takes the noise out of a shift
//
// A weight can look perfectly even while a second way to the event is never sampled. So the
// shifts are judged on the search's own points, which do not depend on them.
package rare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Population is the number of points that are evaluated at once.
const Population = 2048

// Space describes the normals: some for the start, and then those of each step in turn.
type Space struct{ Starts, Steps, Motions int }

// Size returns their number.
func (s Space) Size() int { return s.Starts + s.Steps*s.Motions }

// Values sets out[i] to the size of one of the function's parts at the point scale·z[·][i].
type Values func(out []float64, part int, z [][]float64, scale float64) error

// Mixture is the law of standard normals plus one of some shifts, each with its chance.
type Mixture struct {
	Shifts  [][]float64
	Chances []float64
}

// Found is a mixture that serves every part.
type Found struct {
	Mixture
	// Sizes has a large weighted value of each part. RelativeVariance is the largest among them.
	Sizes            []float64
	RelativeVariance float64
}

// Distrust says why no change of measure can be relied on.
type Distrust string

func (d Distrust) Error() string { return string(d) }

// learner works on one part.
type learner struct {
	Space
	*rand.Rand
	values Values
	part   int
	stream simd.Stream
	// z and trial have a row for each normal, and a column for each point.
	z, trial [][]float64
}

// Learn returns the mixture for a function of so many parts.
func Learn(space Space, parts int, values Values, r *rand.Rand) (found Found, err error) {
	const mostShifts = 96
	l := &learner{Space: space, Rand: r, values: values, z: table(space.Size(), Population), trial: table(space.Size(), Population)}
	l.stream.Seed(r)
	reached := 0.0
	for l.part = range parts {
		one, err := l.learn()
		if err != nil {
			return found, err
		}
		found.Sizes = append(found.Sizes, one.Sizes...)
		if one.Shifts != nil {
			found.Shifts, found.Chances = append(found.Shifts, one.Shifts...), append(found.Chances, one.Chances...)
			found.RelativeVariance, reached = max(found.RelativeVariance, one.RelativeVariance), reached+1
		}
	}
	if reached == 0 {
		return found, Distrust(fmt.Sprintf("importance sampling found no way to the event, even with %d times the noise: it may be impossible, or too narrow; check the quantity", largestScale))
	}
	floats.Scale(1/reached, found.Chances)
	found.merge()
	if len(found.Shifts) > mostShifts {
		return found, Distrust("the quantity's values are reached in too many different ways for importance sampling: estimate them one at a time")
	}
	return found, nil
}

func table(rows, columns int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, rows*columns), columns))
}

// learn returns no shifts for a part that is never seen.
func (l *learner) learn() (found Found, err error) {
	// Beyond this relative variance, a million particles would still rest on a few.
	const mostRelativeVariance = 1500
	stages, err := l.search()
	if err != nil || stages == nil {
		return Found{Sizes: []float64{1}}, err
	}
	last := stages[len(stages)-1]
	isRare := last.points != nil
	m := Mixture{[][]float64{make([]float64, l.Size())}, []float64{1}}
	if isRare {
		m = l.coverAll(stages)
	}
	m, err = l.refine(m)
	if err != nil {
		return found, err
	}
	if !isRare { // ψ matters everywhere, so no weight may be large
		const plain = 0.2
		floats.Scale(1-plain, m.Chances)
		m.Shifts, m.Chances = append(m.Shifts, make([]float64, l.Size())), append(m.Chances, plain)
		m.merge()
	}
	fresh, err := l.sample(m)
	if err != nil {
		return found, err
	}
	mean := floats.LogSumExp(fresh.logs) - math.Log(samplesEach)
	second := floats.LogSumExp(floats.ScaleTo(make([]float64, len(fresh.logs)), 2, fresh.logs)) - math.Log(samplesEach)
	relativeMoment := math.Exp(second - 2*mean)
	if isRare {
		// Over points that have the event's own law, the mean weight is the second moment over the first.
		relativeMoment = max(relativeMoment, math.Exp(m.logMeanWeight(last.points)-fresh.logChance))
	}
	if !(relativeMoment <= mostRelativeVariance) {
		return found, Distrust(fmt.Sprintf("the importance weights are too uneven to trust, with a relative variance of %.1e: "+
			"the event may be reached in more ways than were found; split it into simpler ones", relativeMoment))
	}
	return Found{m, []float64{math.Exp(second - mean)}, relativeMoment - 1}, nil
}
