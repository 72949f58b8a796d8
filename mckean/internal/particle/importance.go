package particle

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/rare"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// tilt is a change of measure for importance sampling.
//
// A particle is a function of standard normals z: one for each random start and constant,
// and then one for each step and motion. The tilt adds one of a few shifts u to them, each with
// its chance π, so the particle's weight is 1/Σ π·exp(u·z − |u|²/2). Several shifts serve an
// event that can be reached in several ways.
//
// Steering a system's own particles would change its field. So a population that is not steered
// makes the field, and as many steered particles move in it, as in the work of Ben Rached, Haji-Ali,
// Subbiah Pillai and Tempone.
type tilt struct {
	rare.Mixture
	// A shift has so many starts, and then the motions of so many steps.
	starts, steps int
	// first is the lowest index that the shifts suit.
	first batch.Index
	// sizes has a large weighted value of each part. relativeVariance is the largest among them.
	sizes            []float64
	relativeVariance float64
}

// mostTilted bounds the parts of a quantity, each of which is a search of its own.
const mostTilted = 32

// CheckTilt returns why importance sampling cannot serve a problem, or nil.
func (s *Sampler) CheckTilt(times, finiteP int) error {
	m, why := s.Model, ""
	switch {
	case m.Common > 0:
		why = "it steers single particles, and a rare event under common noise is the whole population's"
	case len(m.Jumps) > 0:
		why = "it steers the Brownian motions and the start, and a jump may be the way to the event"
	case m.Draw != nil:
		why = "it cannot steer the model's Draw function; give Initial and Param as laws with a Quantile"
	case finiteP > 0:
		why = "its particles are outside the system, so it gives only the limit, and not that for Settings.FiniteP"
	case slices.ContainsFunc(s.Observables, func(o description.Observable) bool { return len(o.Interactions) > 0 }):
		why = "it steers single particles, and this quantity depends on the population's own means"
	case len(s.Observables)*max(times, 1) > mostTilted:
		why = fmt.Sprintf("it learns the way to each of the quantity's values, and there are over %d; ask for fewer", mostTilted)
	default:
		return nil
	}
	return errors.New("importance sampling does not apply here: " + why)
}

// TiltNote describes the change of measure.
func (s *Sampler) TiltNote() string {
	ways := "1 shift"
	if n := len(s.tilt.Shifts); n > 1 {
		ways = fmt.Sprintf("a mixture of %d shifts", n)
	}
	return fmt.Sprintf("importance sampling uses %s of the noise, with a relative variance of about %.2g for each particle", ways, s.tilt.relativeVariance)
}

// outerField is the effect by which a block's particles move in the field of another block,
// the population, and add nothing to it. The two have the same shapes.
type outerField struct {
	noEffect
	population *block
}

// addPopulation gives a block an outerField, and returns the population. That is nil if the model has no field.
func (s Sampler) addPopulation(b *block, shapes []shape, stream [32]byte) *block {
	if len(s.Model.Interactions) == 0 {
		return nil
	}
	s.Observables = nil
	population := s.newBlock(b.ctx, b.memory, shapes, b.lanes, stream)
	b.effects = append(b.effects, outerField{population: population})
	return population
}

func (o outerField) restart(*block) { o.population.start() }

func (o outerField) tick(_ *block, n int) { o.population.tick(n) }

func (o outerField) beforeStep(s *system) {
	other := o.population.systems[s.index]
	time := other.evaluationTime()
	other.field.compute(time)
	s.field.follow(other.field, time)
	s.hasField, other.hasField = true, true
}

func (o outerField) afterStep(s *system) { o.population.systems[s.index].advance() }

// tilted is a source whose normals are shifted.
type tilted struct {
	source
	*tilt
	fineSteps int
	// choice holds each particle's shift. The logarithm of shift k's term in the
	// mixture is scores[k] + offsets[k].
	choice  []float64
	scores  [][]float64
	offsets []float64
	// drawn counts the starts, and step the steps. moves has each motion's shift in the tilt's step held.
	drawn, step, held int
	moves             [][]float64
	// weights holds the inverses of the weights, as they were after weighed steps.
	weights, spare []float64
	weighed        int
}

// addTilt has a block draw from a tilt, and weigh its particles to match.
func addTilt(b *block, from *tilt) {
	t := &tilted{source: b.source, tilt: from, fineSteps: b.grid.steps, offsets: make([]float64, len(from.Shifts))}
	for _, row := range []*[]float64{&t.choice, &t.weights, &t.spare} {
		b.memory.row(row, b.size)
	}
	b.memory.rows(&t.scores, len(from.Shifts), b.size)
	b.memory.rows(&t.moves, b.model.Motions(), b.size)
	b.source, b.effects = t, append(b.effects, weighting{source: t})
}

func (t *tilted) restart() {
	t.source.restart()
	t.drawn, t.step, t.held, t.weighed = 0, 0, -1, -1
	for k, chance := range t.Chances {
		clear(t.scores[k])
		t.offsets[k] = math.Log(chance)
	}
	if len(t.Shifts) == 1 {
		return
	}
	t.source.Uniforms(t.choice)
	for i, u := range t.choice {
		k := 0
		for ; k < len(t.Chances)-1 && u >= t.Chances[k]; k++ {
			u -= t.Chances[k]
		}
		t.choice[i] = float64(k)
	}
}

// gather sets each particle's move to an entry of its shift, times a scale.
func (t *tilted) gather(moves []float64, entry int, scale float64) {
	if len(t.Shifts) == 1 {
		simd.Fill(moves, scale*t.Shifts[0][entry])
		return
	}
	for i, k := range t.choice {
		moves[i] = scale * t.Shifts[int(k)][entry]
	}
}

func (t *tilted) shift(z, moves []float64, entry int, scale float64) {
	simd.Add(z, z, moves)
	for k, score := range t.scores {
		if u := scale * t.Shifts[k][entry]; u != 0 {
			simd.AddScaled(score, score, u, z)
			t.offsets[k] -= u * u / 2
		}
	}
}

func (t *tilted) Normals(dst []float64) {
	t.source.Normals(dst)
	t.gather(t.spare, t.drawn, 1)
	t.shift(dst, t.spare, t.drawn, 1)
	t.drawn++
}

func (t *tilted) Uniforms(dst []float64) {
	t.Normals(dst)
	toUniforms(dst)
}

func toUniforms(z []float64) {
	for i, value := range z {
		z[i] = min(max(distuv.UnitNormal.CDF(value), 0x1p-1000), 1-0x1p-53)
	}
}

// increments spreads a shift's step over the finer ones within it. On a coarser grid it takes the middle one.
func (t *tilted) increments(z, _ [][]float64) {
	t.source.increments(z, nil)
	step, scale := (2*t.step+1)*t.steps/(2*t.fineSteps), math.Sqrt(float64(t.steps)/float64(t.fineSteps))
	for k, row := range z {
		entry := t.starts + step*len(z) + k
		if step != t.held {
			t.gather(t.moves[k], entry, scale)
		}
		t.shift(row, t.moves[k], entry, scale)
	}
	t.step, t.held = t.step+1, step
}

// weighting is the effect that multiplies ψ by each particle's likelihood ratio.
type weighting struct {
	noEffect
	source *tilted
}

func (w weighting) weigh(dst, psi []float64) []float64 {
	t := w.source
	if t.weighed != t.step {
		clear(t.weights)
		for k, score := range t.scores {
			simd.Affine(t.spare, 1, score, t.offsets[k])
			simd.Exp(t.spare, t.spare)
			simd.Add(t.weights, t.weights, t.spare)
		}
		t.weighed = t.step
	}
	simd.Div(dst, psi, t.weights)
	return dst
}
