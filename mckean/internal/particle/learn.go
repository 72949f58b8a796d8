package particle

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/rare"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// Tilted returns the studied sampler with a change of measure that it has learnt. If it
// finds none that can be trusted, the error is a rare.Distrust.
func (s Sampler) Tilted(ctx context.Context, seed uint64) (*Sampler, error) {
	const (
		fewestSteps = 16
		// mostNormals is for a particle, and keeps the search within half a gigabyte.
		mostNormals = 1 << 13
	)
	first := s.FirstUsable(ctx)
	first[1] = max(first[1], s.Horizon()[1])
	for s.Hierarchy.Steps(first[1]) < fewestSteps {
		first[1]++
	}
	err := batch.Guard(func() error {
		for ; s.Hierarchy.Steps(first[1])*float64(s.Model.Motions()) <= mostNormals; first[1]++ {
			if err := s.learn(ctx, seed, first); err != nil {
				return err
			}
			for s.NeedsLargerSystems() && s.isTooCoarse(ctx, seed, s.tilt.first, 0) {
				s.tilt.first[0]++
				if price := s.Cost(batch.Term{Index: s.tilt.first}).Work; price > 1<<24 {
					return rare.Distrust("even in large systems, chance in the field decides the event, and importance sampling steers only single particles")
				}
			}
			if !s.isTooCoarse(ctx, seed, s.tilt.first, 1) {
				return nil
			}
		}
		return rare.Distrust(fmt.Sprintf("importance sampling would have to steer over %d steps and motions to resolve the event: shorten T", mostNormals))
	})
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return &s, err
}

// isTooCoarse reports whether the next level in a direction differs from an index so much that
// the shifts may not suit both. In a small system, say, the field itself can bring the event about.
func (s *Sampler) isTooCoarse(ctx context.Context, seed uint64, at batch.Index, dir int) bool {
	const particles, fewestSamples = 1 << 14, 32
	const ofVariance, ofMean = 0.7, 0.25
	finer, plain := at.Step(dir, 1), *s
	plain.Hierarchy.Quasi, plain.Hierarchy.Subset, plain.Hierarchy.Extrapolate = false, false, false
	job := batch.Job{Term: batch.Term{Index: finer}, Number: -1, Samples: int64(max(particles/s.Hierarchy.Particles(finer[0]), fewestSamples))}
	whole, err := plain.Sample(ctx, seed, job)
	job.Term.Diff = 1 << dir
	difference, otherErr := plain.Sample(ctx, seed, job)
	for k := 0; k < len(whole.Parts) && err == nil && otherErr == nil; k++ {
		size := math.Abs(whole.Parts[k].Mean) + 4*math.Sqrt(whole.Variance(k)/float64(whole.N))
		if whole.Variance(k) > 0 && (difference.Variance(k) > ofVariance*whole.Variance(k) || math.Abs(difference.Parts[k].Mean) > ofMean*size) {
			return true
		}
	}
	return false // sampling will meet any failure again
}

// learn sets the tilt, from a search on the grid of an index.
func (s *Sampler) learn(ctx context.Context, seed uint64, first batch.Index) error {
	t := &tilt{first: first, steps: int(s.Hierarchy.Steps(first[1]))}
	for _, law := range slices.Concat(s.Model.Initial, s.Model.Param) {
		if _, scale, _, ok := description.Affine(law); !ok || scale != 0 {
			t.starts++
		}
	}
	stream := batch.Job{Term: batch.Term{Index: first}, Number: -1}.Stream(seed)
	space := rare.Space{Starts: t.starts, Steps: t.steps, Motions: s.Model.Motions()}
	r := rand.New(rand.NewChaCha8(stream))
	s.tilt = nil
	values := s.valuesOfNormals(ctx, space, r)
	found, err := rare.Learn(space, s.parts(), values, r)
	t.Mixture, t.sizes, t.relativeVariance, s.tilt = found.Mixture, found.Sizes, found.RelativeVariance, t
	return err
}

// valuesOfNormals returns the particles' parts as a function of their normals. They all move in
// one field, that of a population whose own normals are stratified.
func (s *Sampler) valuesOfNormals(ctx context.Context, space rare.Space, r *rand.Rand) rare.Values {
	particles := rare.Population
	if s.Model.Interactions.Has(description.Measure) { // it is called for each steered particle
		particles = 16
	} else if s.Model.Interactions.Has(description.Pair) {
		particles = 32
	}
	lanes, plain := rare.Population/particles, *s
	plain.Hierarchy.Quasi = false
	stratified := table(space.Size()+1, rare.Population)
	for _, row := range stratified {
		for p, rank := range r.Perm(particles) {
			simd.Fill(row[p*lanes:][:lanes], distuv.UnitNormal.Quantile((float64(rank)+0.5)/float64(particles)))
		}
	}
	shapes, stream := []shape{{1, float64(particles), float64(space.Steps), 1}}, batch.Job{Number: -1}.Stream(r.Uint64())
	return func(out []float64, part int, z [][]float64, scale float64) error {
		var mem memory
		b := plain.newBlock(ctx, &mem, shapes, lanes, stream)
		b.source = &scripted{rows: z, scale: scale}
		if population := plain.addPopulation(b, shapes, stream); population != nil {
			population.source = &scripted{rows: stratified, scale: 1}
		}
		o := newObserver(b, s.Observables, s.times(), nil)
		mem.allocate()
		defer mem.release()
		o.capture = func(k int, psi []float64, sys *system) {
			if k != part {
				return
			}
			for i := range out {
				out[i] = math.Abs(psi[i])
				if !finite(out[i]) || slices.ContainsFunc(sys.x, func(x []float64) bool { return !finite(x[i]) }) {
					out[i] = 0
				}
			}
		}
		return o.run()
	}
}

// scripted is a source whose normals are given, times a scale.
type scripted struct {
	rows  [][]float64
	scale float64
	next  int
}

func (s *scripted) restart() { s.next = 0 }

func (s *scripted) Normals(dst []float64) {
	simd.Affine(dst, s.scale, s.rows[s.next], 0)
	s.next++
}

func (s *scripted) Uniforms(dst []float64) {
	s.Normals(dst)
	toUniforms(dst)
}

func (s *scripted) increments(z, _ [][]float64) {
	for _, row := range z {
		s.Normals(row)
	}
}

func (*scripted) withinStep(dst []float64, _ int) { simd.Fill(dst, 0.5) }
