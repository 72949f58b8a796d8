package particle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// taming is the effect that divides the drift b by √(1 + Σ (bⱼ·dt/Lⱼ)²), so that it moves
// coordinate j by less than its length Lⱼ in a step.
type taming struct {
	noEffect
	norm, scaled []float64
}

func newTaming(b *block) *taming {
	t := &taming{}
	b.memory.row(&t.norm, b.widest)
	b.memory.row(&t.scaled, b.widest)
	return t
}

func (t *taming) beforeMove(s *system, c *chunk) {
	drift, norm, scaled := c.drift, t.norm[:c.high-c.low], t.scaled[:c.high-c.low]
	for j, b := range drift {
		if length := s.block.study.tamingLengths[j]; length != 1 {
			simd.Affine(scaled, 1/length, b, 0)
			b = scaled
		}
		if j == 0 {
			simd.Mul(norm, b, b)
		} else {
			simd.AddMul(norm, norm, b, b)
		}
	}
	simd.Affine(norm, s.clock.dt*s.clock.dt, norm, 1)
	simd.Sqrt(norm, norm)
	for _, b := range drift {
		simd.Div(b, b, norm)
	}
}

// measureLengths returns twice the distance that a particle moves from its start, in
// each coordinate. So taming is the same in any units, and about any origin. It
// follows a few particles with no taming, on finer grids until two agree.
func (s *Sampler) measureLengths(ctx context.Context) []float64 {
	const (
		particles   = 16
		fewestSteps = 64
		mostSteps   = 1 << 16 // a tenth of a second
	)
	if !s.Model.Tamed || s.Model.TamingLength != 0 {
		return slices.Repeat([]float64{s.Model.TamingLength}, len(s.Model.Initial))
	}
	untamed, model := *s, *s.Model
	untamed.Model, model.Tamed = &model, false
	start, _ := s.starts(ctx, particles)
	travel := func(steps int) (lengths []float64) {
		furthest := table(len(model.Initial), particles)
		err := untamed.trial(ctx, particles, steps, 1, func(sys *system) {
			for j, x := range sys.x {
				for i := range x {
					furthest[j][i] = max(furthest[j][i], math.Abs(x[i]-start[j][i]))
				}
			}
		})
		if err != nil {
			return nil
		}
		for _, row := range furthest {
			lengths = append(lengths, 2*floats.Sum(row)/particles)
		}
		return lengths
	}
	lengths := make([]float64, len(model.Initial))
	for steps, coarse := fewestSteps, []float64(nil); steps <= mostSteps; steps *= 4 {
		fine := travel(steps)
		if fine != nil && slices.EqualFunc(coarse, fine, func(a, b float64) bool { return a <= 2*b && b <= 2*a }) {
			lengths = fine
			break
		}
		coarse = fine
	}
	// Where nothing moved, or every grid exploded, the start gives the only scale there is.
	for j := range lengths {
		lengths[j] = cmp.Or(lengths[j], floats.Norm(start[j], 1)/particles, 1)
	}
	return lengths
}
