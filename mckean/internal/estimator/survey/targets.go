package survey

import (
	"iter"
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/fit"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// Quantity says what a sample holds, and what is wanted of its means.
type Quantity struct {
	// Parts is the length of a sample. For a curve it holds the same parts at each of so
	// many Times in turn, of which the first Early come after too few steps to be typical.
	Parts, Times, Early int
	// Combine, if set, is the function of one time's means that the tolerance applies to.
	Combine func(time int, means []float64) float64
	// Enclose, if set, bounds Combine's values where each mean lies between two.
	Enclose func(time int, low, high []float64) (least, most float64)
	// Weighted says that the samples carry importance weights, so that an indicator's events differ in size.
	Weighted bool
}

// partsEach returns the number of parts at each time.
func (q *Quantity) partsEach() int { return q.Parts / max(q.Times, 1) }

// Outputs returns the number of values that the tolerance applies to.
func (q *Quantity) Outputs() int {
	if q.Combine != nil {
		return max(q.Times, 1)
	}
	return q.Parts
}

// Band returns how many of the parts before it each part needs its covariance with.
func Band(partsEach, times int, combined bool) int {
	switch {
	case combined && times > 1:
		return 2*partsEach - 1
	case combined:
		return partsEach - 1
	case times > 1:
		return partsEach
	}
	return 0
}

// BytesPerTerm returns the memory that a run needs for each term that it samples. It matters
// only for a long curve of many parts.
func (q *Quantity) BytesPerTerm() float64 {
	const (
		// A target takes 56 bytes at an index. A survey has about three indices for each that is sampled, and three surveys may be in use.
		perTarget = 56 * 3 * 3
		// Go's collector lets as much garbage gather as there is in use.
		withGarbage = 2
	)
	band := Band(q.partsEach(), q.Times, q.Combine != nil)
	return withGarbage * (moments.Bytes(q.Parts, band) + perTarget*float64(q.Parts))
}

// Hidden is what a sampler knows, and its samples may not show.
type Hidden struct {
	// EventSizes says how far a rare event would move each part of a sample.
	EventSizes []float64
	// AreIndicators says that all the parts count such events.
	AreIndicators bool
	// Conditioning is the factor by which cancellation may have raised a sample's rounding error.
	Conditioning float64
}

// Targets are the linear functions of a sample whose errors are controlled. The first stand
// for the parts. For a Combine, its linearisation at each time follows.
type Targets struct {
	*Quantity
	Hidden Hidden
	// Weights[k] times target k's error must be within the tolerance.
	Weights []float64
	// emphasis divides the tolerance, for each output.
	emphasis []float64
	forms    []Form
	// rounding[k] is the size below which target k is rounding noise, and ignored the weighted size
	// below which a difference is ignored even if it grows.
	rounding []float64
	ignored  float64
	// eventSizes[k] is how far an event that no sample has shown would move target k.
	eventSizes []float64
	// measured keeps the moments of long forms, which cost the square of their length.
	measured map[measurement]fit.Sampled
	combination
}

type measurement struct {
	from   *samples.Tally
	target int
}

// Form is a linear function of some consecutive parts.
type Form struct {
	First int
	// Slopes is nil for the first part itself.
	Slopes []float64
}

// Of returns the form's value, given something for each part.
func (f Form) Of(parts []float64) (sum float64) {
	for part, slope := range f.all() {
		sum += slope * parts[part]
	}
	return sum
}

func (f Form) all() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if f.Slopes == nil {
			yield(f.First, 1)
		}
		for i, slope := range f.Slopes {
			if !yield(f.First+i, slope) {
				return
			}
		}
	}
}

// PartsOf returns the parts as targets. The samples of reference give their scale.
func PartsOf(q *Quantity, reference *samples.Tally, hidden Hidden) *Targets {
	const roundingNoise = 0x1p-50 // of a sample: four units in the last place
	t := &Targets{
		Quantity: q, Hidden: hidden, Weights: slices.Repeat([]float64{1}, q.Parts), emphasis: slices.Repeat([]float64{1}, q.Outputs()),
		eventSizes: make([]float64, q.Parts), measured: map[measurement]fit.Sampled{},
	}
	for k, part := range reference.Moments.Parts {
		t.forms = append(t.forms, Form{First: k})
		t.rounding = append(t.rounding, roundingNoise*(math.Abs(part.Mean)+math.Sqrt(reference.Moments.Variance(k))))
		if t.isTiny(k) {
			t.rounding[k] = min(math.Abs(part.Mean), tiny/2)
		}
		if hidden.EventSizes != nil && part.M2 == 0 {
			t.eventSizes[k] = hidden.EventSizes[k]
		}
	}
	return t
}

// isTiny reports whether a target is so small that its variance may underflow. Its whole mean is then in doubt.
func (t *Targets) isTiny(k int) bool { return t.rounding[k] < tiny }

const tiny = 1e-140 // the rounding error of a mean of about 1e-125

// Count returns the number of targets.
func (t *Targets) Count() int { return len(t.Weights) }

// FirstOutput is the first target that a user asked for. All those after it were asked for too.
func (t *Targets) FirstOutput() int { return t.Count() - t.Outputs() }

// Form returns target k as a function of the parts.
func (t *Targets) Form(k int) Form { return t.forms[k] }

// HasEqualEvents reports whether no event can be larger than those that were seen.
func (t *Targets) HasEqualEvents() bool { return t.Hidden.AreIndicators && !t.Weighted }

// Typical yields the targets that are not at a curve's early times. After one step, say,
// some differences have not begun.
func (t *Targets) Typical() iter.Seq[int] {
	return func(yield func(int) bool) {
		for k, f := range t.forms {
			if f.First >= t.Early*t.partsEach() && !yield(k) {
				return
			}
		}
	}
}

// Worst returns the largest weighted size, given one for each target.
func (t *Targets) Worst(sizes []float64) (worst float64) {
	for k, size := range sizes {
		worst = max(worst, t.Weights[k]*size)
	}
	return worst
}

// Rounding returns the least tolerance that rounding errors allow.
func (t *Targets) Rounding() float64 {
	const underflow = 1e-70 // about the least spread whose fourth power can be held
	// A mean of many samples gathers rounding errors, which matter where a Combine cancels its digits.
	const gathered = 32
	if t.Combine != nil {
		return max(gathered*t.Worst(append(make([]float64, t.Parts), t.rounding[t.Parts:]...)), t.Worst(t.rounding), underflow)
	}
	return max(t.Worst(t.rounding), underflow)
}

// raw returns the moments of target k in a tally.
func (t *Targets) raw(from *samples.Tally, k int) fit.Sampled {
	m, s := &from.Moments, fit.Sampled{Samples: from.Count()}
	switch f := t.forms[k]; {
	case m.N == 0:
	case f.Slopes == nil:
		s.Mean, s.Variance, s.Kurtosis = m.Parts[f.First].Mean, m.Variance(f.First), m.Kurtosis(f.First)
	case len(f.Slopes) > manyParts && t.measured[measurement{from, k}].Samples == s.Samples:
		s = t.measured[measurement{from, k}]
	default:
		s.Mean, s.Variance, s.Kurtosis = m.Linear(f.First, f.Slopes)
		if len(f.Slopes) > manyParts {
			t.measured[measurement{from, k}] = s
		}
	}
	return s
}

// Measure returns the moments of target k in a tally, with rounding noise set to zero.
func (t *Targets) Measure(from *samples.Tally, k int) fit.Sampled {
	s := t.raw(from, k)
	if math.Sqrt(s.Variance) <= t.rounding[k] {
		s.Variance, s.Kurtosis = 0, 0
		if math.Abs(s.Mean) <= t.rounding[k] {
			s.Mean = 0
		}
	}
	return s
}

// IsNegligible reports whether a difference is so small that its steps' rounding could
// explain it. That grows with the steps, and must not be taken for a rate or a rise.
func (t *Targets) IsNegligible(from *samples.Tally, k int) bool {
	const stepsToDouble = 8 // each adds half a unit in the last place
	s := t.raw(from, k)
	return math.Abs(s.Mean)+math.Sqrt(s.Variance) <= max(t.rounding[k]*(1+from.Cost.Steps/stepsToDouble), t.ignored/max(t.Weights[k], 1))
}

// Widest returns the moments of the target whose weighted variance is largest, with that variance.
func (t *Targets) Widest(from *samples.Tally) (widest fit.Sampled) {
	for k, weight := range t.Weights {
		own := t.Measure(from, k)
		own.Variance *= weight * weight
		if own.Variance >= widest.Variance {
			widest = own
		}
	}
	return widest
}
