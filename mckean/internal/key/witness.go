package key

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/moments"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

// A witness is a few numbers that show what a problem's functions do. Stores keep
// them, so a change to how they are found would hide every stored batch of a user's model.

// summary adds enough of the spread that the mean cannot cancel, so that a relative tolerance suits it.
func summary(m moments.Vector) (numbers []float64) {
	for k, part := range m.Parts {
		numbers = append(numbers, part.Mean+2*math.Sqrt(part.Mean*part.Mean+m.Variance(k)))
	}
	return numbers
}

// trialWitness draws a few real samples, which try the functions together and where the particles go.
func trialWitness(ctx context.Context, sampler batch.Sampler) (witness []float64) {
	const samples, mostSize = 64, 1 << 20
	if samples*sampler.Cost(batch.Term{}).Size > mostSize {
		return nil
	}
	// A failure that matters will recur in the run.
	_ = batch.Guard(func() error {
		trial, err := sampler.Sample(ctx, 0, batch.Job{Samples: samples})
		if err == nil {
			witness = summary(trial)
		}
		return nil
	})
	return witness
}

// scattered is the uniform law within that distance of 0.
type scattered float64

func (s scattered) Quantile(u float64) float64 { return float64(s) * (2*u - 1) }

// farWitness draws trials from scattered starts, which try the model where few particles go.
func farWitness(ctx context.Context, sampler *particle.Sampler) (witness []float64) {
	for _, width := range []float64{2, 8, 32} {
		witness = append(witness, stable(len(sampler.Observables), width, func(width float64) []float64 {
			far, model := *sampler, *sampler.Model
			far.Model, model.Initial = &model, slices.Repeat([]description.Law{scattered(width)}, len(model.Initial))
			return trialWitness(ctx, &far)
		})...)
	}
	return witness
}

// stable returns so many numbers of f(x), with NaN for those that are missing, or that
// magnify rounding so much that machines would disagree.
func stable(count int, x float64, f func(float64) []float64) []float64 {
	const nudge, mostChange = 1e-13, 1e-10
	numbers, a, b := slices.Repeat([]float64{math.NaN()}, count), f(x), f(x*(1+nudge))
	for k := range min(count, len(a), len(b)) {
		if math.Abs(a[k]-b[k]) <= mostChange*math.Abs(a[k]) {
			numbers[k] = a[k]
		}
	}
	return numbers
}

// cloudWitness tries each ψ in nested cubes about 0. A ψ can be huge where few particles go,
// and no stored batch shows where a changed one will be.
func cloudWitness(parts []description.Observable, model *description.Model) (witness []float64) {
	const points, smallest, largest = 4096, 0.25, 512
	if len(parts) == 0 {
		return nil
	}
	r := rand.New(rand.NewPCG(1, 2))
	cloud := make([][]float64, len(model.Initial))
	for half := smallest; half <= largest; half *= 2 {
		for j := range cloud {
			cloud[j] = cloud[j][:0]
			for range points {
				cloud[j] = append(cloud[j], half*(2*r.Float64()-1))
			}
		}
		for _, part := range parts {
			values := valuesAt(part, model, cloud)
			for i, v := range values {
				values[i] = compress(v)
			}
			m := moments.New(1, 0)
			m.Add([][]float64{values})
			witness = append(witness, summary(m)...)
		}
	}
	return witness
}

// compress keeps huge values from hiding the others, and gives NaN a number of its own.
func compress(v float64) float64 {
	const beyondFinite = 1000
	if math.IsNaN(v) {
		return 2 * beyondFinite
	}
	return max(-beyondFinite, min(math.Asinh(v), beyondFinite))
}

// valuesAt gives NaN wherever ψ panics.
func valuesAt(part description.Observable, model *description.Model, x [][]float64) []float64 {
	values := make([]float64, len(x[0]))
	if survives(func() { part.Psi(values, madeUpView(part, model, x)) }) {
		return values
	}
	state := make([]float64, len(x))
	for i := range values {
		for j := range x {
			state[j] = x[j][i]
		}
		values[i] = valueAt(part, model, state)
	}
	return values
}

func valueAt(part description.Observable, model *description.Model, state []float64) float64 {
	value, x := []float64{0}, make([][]float64, len(state))
	for j := range x {
		x[j] = state[j : j+1]
	}
	if !survives(func() { part.Psi(value, madeUpView(part, model, x)) }) {
		return math.NaN()
	}
	return value[0]
}

// madeUpView returns living particles at T, whose parameters and field repeat their states.
func madeUpView(part description.Observable, m *description.Model, x [][]float64) *description.View {
	repeated := func(rows int) [][]float64 { return slices.Repeat(x, rows/len(x)+1)[:rows] }
	v := &description.View{Time: m.T, X: x, Param: repeated(len(m.Param)), Field: repeated(part.Interactions.Fields()), Own: repeated(part.Interactions.Own())}
	if m.Absorbs() {
		v.Alive = slices.Repeat([]float64{1}, len(x[0]))
	}
	return v
}

// survives is far quicker than batch.Guard, which looks for the place of a panic.
func survives(f func()) (ok bool) {
	defer func() { ok = recover() == nil }()
	f()
	return true
}
