package particle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/probe"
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

// steepNoise is the effect for a coordinate whose noise grows faster than linearly in one direction. Far out, one step's
// noise would exceed the distance from the usual states, and the next be larger still. So a step starts no further out
// than that. Scaling the noise down instead would keep the mean of dX = X² dW constant, though it falls.
type steepNoise struct {
	noEffect
	limit description.Wall
	// A step that is longer than longest[i] starts no further out than places[i].
	places, longest []float64
}

func (e *steepNoise) beforeStep(s *system) {
	if i := slices.IndexFunc(e.longest, func(longest float64) bool { return longest < s.clock.dt }); i >= 0 {
		within := description.Model{Walls: []description.Wall{{Coordinate: e.limit.Coordinate, At: e.places[i], Upper: e.limit.Upper}}}
		within.Clip(s.x)
	}
}

// findSteepNoise evaluates the noise ever further from some visited states, one coordinate at a time.
func (s *Sampler) findSteepNoise(ctx context.Context) (found []*steepNoise) {
	// The distances grow by the ratio, to 2³² times the states' range. A step's standard deviation may be a share of them.
	const ratio, count, share = 1.19, 128, 0.5
	m, columns := s.Model, max(s.Model.Noises, 1)
	if !m.Diffusion.Given() || m.Formulas == nil && !m.Tamed || m.Formulas != nil && !algebra.IsSuperlinear(m.Formulas.Noise...) {
		return nil
	}
	v, starts, sigma := s.visitedView(ctx), probe.StartView(m).X, table(m.Diffusion.Outputs, probe.Particles)
	for j, visited := range v.X {
		low, high := slices.Min(slices.Concat(visited, starts[j])), slices.Max(slices.Concat(visited, starts[j]))
		for _, limit := range []description.Wall{{Coordinate: j}, {Coordinate: j, Upper: true}} {
			var e steepNoise
			for i := range count {
				distance := cmp.Or(2*(high-low), 0x1p-20*math.Abs(high), 0x1p-20) * math.Pow(ratio, float64(i))
				v.X[j] = slices.Repeat([]float64{(low+high)/2 - limit.Inward()*distance}, probe.Particles)
				m.Diffusion.Call(sigma, v, nil)
				size := floats.Norm(slices.Concat(sigma[j*columns:][:columns]...), math.Inf(1))
				e.places, e.longest = append(e.places, v.X[j][0]), append(e.longest, math.Pow(share*distance/size, 2))
			}
			// Nearer than the peak, the noise is large beside the distance only because that is small.
			if peak, last := floats.MaxIdx(e.longest), e.longest[count-1]; last <= e.longest[count*3/4]/2 && finite(last) {
				found = append(found, &steepNoise{limit: limit, places: e.places[peak:], longest: e.longest[peak:]})
			}
		}
		v.X[j] = visited
	}
	return found
}
