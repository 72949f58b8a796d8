package particle

import (
	"math"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// peaks is the effect that keeps the largest ψ along each path, between the steps too.
//
// Within a step the path is a Brownian bridge. Along a unit direction in which it
// moves by s standard deviations, it overshoots its higher end by (√(s² + 2E) − |s|)/2
// of them, where E is standard exponential. ψ is tried there, for the direction in
// which it rises. That gives weak order 1, where the grid alone gives ½.
type peaks struct {
	noEffect
	observables []description.Observable
	walls       *walls
	// As long as a chunk: states to try, ψ's rise along each motion, and values of ψ.
	trial, rise, values [][]float64
	// These are the same rows, cut to the chunk in hand.
	x, up, psi [][]float64
	view       description.View
	// together says that ψ is of the population, so that its particles are tried as one.
	together bool
	// fields holds, for each observable that has interactions, those of the states to try.
	fields map[*system][]*field
	memory []*fieldMemory
}

// slopeDistances are the distances, in standard deviations of a step, at which ψ is
// compared to find its rise. The long one finds an indicator's edge wherever the
// bridge could reach it, and has little weight where the short one sees a slope.
var slopeDistances = [...]struct{ distance, weight float64 }{{1, 1}, {3, 1.0 / 8}}

// peakRows are three for values of ψ, and six for normalise.
const peakRows = 9

func newPeaks(b *block, observables []description.Observable, bounds *walls) *peaks {
	d := len(b.model.Initial)
	p := &peaks{
		observables: observables, walls: bounds,
		x: make([][]float64, d), up: make([][]float64, b.model.Motions()), psi: make([][]float64, peakRows),
		fields: map[*system][]*field{}, memory: make([]*fieldMemory, len(observables)),
	}
	b.memory.rows(&p.trial, d, b.widest)
	b.memory.rows(&p.rise, b.model.Motions(), b.widest)
	b.memory.rows(&p.values, peakRows, b.widest)
	for k, o := range observables {
		if o.IsPopulationPeak() {
			p.memory[k] = b.newFieldMemory(o.Interactions)
		}
	}
	return p
}

// try sets out to observable k at the states x.
func (p *peaks) try(out []float64, s *system, c *chunk, k int, x [][]float64, time float64) {
	if &x[0] == &p.x[0] {
		s.model.Clip(x)
	}
	p.view = description.View{Time: time, X: x, Param: c.view.Param, Alive: c.view.Alive}
	if memory := p.memory[k]; memory != nil {
		if p.fields[s] == nil {
			p.fields[s] = make([]*field, len(p.observables))
		}
		if p.fields[s][k] == nil {
			p.fields[s][k] = s.fieldOf(memory, p.trial)
		}
		for j, row := range x {
			copy(p.x[j], row)
		}
		p.fields[s][k].compute(time)
		p.view = p.fields[s][k].views[0]
	}
	p.observables[k].Psi(out, &p.view)
}

func (p *peaks) afterMove(s *system, c *chunk) {
	for _, cut := range [][2][][]float64{{p.x, p.trial}, {p.up, p.rise}, {p.psi, p.values}} {
		for k, row := range cut[1] {
			cut[0][k] = row[: c.high-c.low : c.high-c.low]
		}
	}
	for k, o := range p.observables {
		if !o.Over.IsPeak() {
			continue
		}
		running, end, between := s.path[k][c.low:c.high], p.psi[0], p.psi[1]
		p.try(end, s, c, k, c.view.X, s.timeAfter(s.step+1))
		simd.Max(running, running, end)
		if len(c.z) == 0 || o.IsPopulationPeak() && s.model.Common == 0 {
			continue
		}
		p.together = o.IsPopulationPeak()
		p.findRise(s, c, k)
		p.overshoot(s, c)
		p.try(between, s, c, k, p.x, s.time()+s.clock.dt/2)
		for i, value := range between {
			// With its noise frozen, a bridge can leave the states where ψ is defined.
			if value > running[i] && finite(value) && (c.view.Alive == nil || c.view.Alive[i] > 0 || o.IsPopulationPeak()) {
				running[i] = value
			}
		}
	}
}

// share returns how much of motion k moves ψ. A population's own motions move it as their
// mean does, which in a net is hardly at all.
func (p *peaks) share(s *system, k int) float64 {
	if !p.together || k >= s.model.OwnMotions() {
		return 1
	} else if s.block.isNet {
		return 0
	}
	return 1 / math.Sqrt(float64(s.particles))
}

// findRise sets up[k] to the rise of ψ along motion k, about the middle of the step.
func (p *peaks) findRise(s *system, c *chunk, observable int) {
	distances, end, tried := slopeDistances[:], p.psi[0], p.psi[1]
	if p.observables[observable].Over == description.Reach { // its ψ has a slope everywhere
		distances = distances[:1]
	}
	for k, rise := range p.up {
		clear(rise)
		if s.model.Sigma != nil && s.model.Noises == 0 && s.model.Sigma[k] == 0 {
			continue
		}
		for _, at := range distances {
			for _, sign := range [2]float64{1, -1} {
				for j, x := range p.x {
					simd.Affine(x, 0.5, c.before[j], 0)
					if sigma := s.noiseColumn(c, j, k); sigma != nil {
						simd.Step(x, 0.5, c.view.X[j], sign*at.distance*math.Sqrt(s.clock.dt)*p.share(s, k), sigma)
					} else {
						simd.AddScaled(x, x, 0.5, c.view.X[j])
					}
				}
				p.try(tried, s, c, observable, p.x, s.time()+s.clock.dt/2)
				simd.Sub(tried, tried, end)
				isFinite := p.psi[3]
				simd.Sub(isFinite, tried, tried)
				simd.Equal(isFinite, isFinite, isFinite)
				simd.Where(tried, isFinite, tried)
				simd.AddScaled(rise, rise, sign*at.weight, tried)
			}
		}
	}
}

// overshoot sets x to the states at which the bridges go furthest in the direction up.
func (p *peaks) overshoot(s *system, c *chunk) {
	moved, beyond := p.psi[1], p.psi[2]
	p.normalise(s, c, beyond)
	clear(moved)
	for k, up := range p.up {
		if s.model.Noises > 0 {
			z := c.z[k]
			if share := p.share(s, k); share < 1 {
				z = p.x[0]
				fold(z[:s.width], share, c.z[k], s.block.scratch.spare)
				simd.Repeat(z, s.width)
			}
			simd.Mul(p.x[0], up, z)
			simd.AddScaled(moved, moved, s.clock.unit, p.x[0])
			continue
		}
		// The drift counts too, which makes constant coefficients exact.
		after, before, sigma := c.view.X[k], c.before[k], c.diffusion[k]
		for i, u := range up {
			if u != 0 {
				moved[i] += u * (after[i] - before[i]) / sigma[i]
			}
		}
	}
	simd.Affine(beyond, 2*s.clock.dt, beyond, 0)
	simd.AddMul(beyond, beyond, moved, moved)
	simd.Sqrt(beyond, beyond)
	for i, m := range moved {
		// From here on, moved is 1 where the step's end is the higher, and else 0.
		beyond[i], moved[i] = (beyond[i]-math.Abs(m))/2, 0.5+math.Copysign(0.5, m)
	}
	for k, up := range p.up {
		simd.Mul(up, up, beyond)
		if p.together {
			simd.Affine(up, p.share(s, k), up, 0)
		}
	}
	for j, x := range p.x {
		simd.Sub(x, c.view.X[j], c.before[j])
		simd.AddMul(x, c.before[j], x, moved)
		for k, up := range p.up {
			if sigma := s.noiseColumn(c, j, k); sigma != nil {
				simd.AddMul(x, x, up, sigma)
			}
		}
	}
}

// normalise makes up a unit vector, or leaves it zero, and sets e to each particle's
// exponential variate. Any motion's has the right law; the steepest one's couples the
// levels best.
func (p *peaks) normalise(s *system, c *chunk, e []float64) {
	steepest, size, steeper, own, spare := p.psi[3], p.psi[4], p.psi[5], p.psi[6], [2][]float64{p.psi[7], p.psi[8]}
	first, bounds := 0, p.walls
	if p.together { // only a common motion has one variate for all
		first, bounds = s.model.OwnMotions(), nil
	}
	simd.Abs(steepest, p.up[first])
	bounds.variates(e, s, c, first, p.up[first], spare)
	for k := first + 1; k < len(p.up); k++ {
		simd.Abs(size, p.up[k])
		simd.Less(steeper, steepest, size)
		simd.Max(steepest, steepest, size)
		bounds.variates(own, s, c, k, p.up[k], spare)
		choose(e, steeper, own, spare[0])
	}
	for _, up := range p.up[:first] {
		simd.Abs(size, up)
		simd.Max(steepest, steepest, size)
	}
	clear(size)
	for _, up := range p.up { // by the largest first, so that no square underflows
		simd.Div(up, up, steepest)
		simd.Where(up, steepest, up)
		simd.AddMul(size, size, up, up)
	}
	if len(p.up) > 1 {
		simd.Sqrt(size, size)
		for _, up := range p.up {
			simd.Div(up, up, size)
			simd.Where(up, steepest, up)
		}
	}
}

func hasPeaks(observables []description.Observable) bool {
	return slices.ContainsFunc(observables, func(o description.Observable) bool { return o.Over.IsPeak() })
}
