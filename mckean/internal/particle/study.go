package particle

import (
	"context"
	"slices"
	"sync"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/probe"
)

// study is what is learnt of a model before it is sampled, much of it by trials: small
// simulations on a fixed stream.
type study struct {
	sync.Mutex
	done bool
	// probesTime says that the model's facts do not cover time.
	probesTime bool

	// randomTimes has each step evaluate the functions at a uniform random time within it, which
	// averages them over the step. Nested grids could all miss a pulse or an oscillation in the same way.
	// If the timing is stepwise, the step's middle gives that average exactly.
	randomTimes bool
	// poleAtEnd says that a function is not finite at T, as a Brownian bridge's drift
	// is not. It has no average over the last step, which uses its start.
	poleAtEnd bool
	// timing is that of the model and of the observables of the path, and ofPaths that of these alone.
	timing, ofPaths description.Timing

	rarity rarity
	// jumpShare is that of the particles which meet the rarest process that is not mild.
	// mildSizes has the jumpEffects of each mild one in turn.
	jumpShare     float64
	mildSizes     []float64
	tamingLengths []float64
	steepNoise    []*steepNoise
	edges         []edge
	// noiseSizes has the typical size of each entry of a noise matrix, if there are walls.
	noiseSizes []float64
	// answers maps a question to what its trials gave, since every run of a sweep asks the same.
	answers sync.Map
}

type question struct {
	name      string
	hierarchy Hierarchy
	at        batch.Index
}

// remembered returns the answer to a question, and makes its trials only once.
func remembered[T any](ctx context.Context, s *Sampler, name string, at batch.Index, trials func() T) T {
	q := question{name, s.Hierarchy, at}
	if answer, ok := s.study.answers.Load(q); ok {
		return answer.(T)
	}
	answer := trials()
	if ctx.Err() == nil {
		s.study.answers.Store(q, answer)
	}
	return answer
}

// Study learns how the model must be stepped, and what is rare in it. It
// returns the sampler to draw with. It is safe for concurrent use.
func (s Sampler) Study(ctx context.Context) (*Sampler, error) {
	if err := s.studyModel(ctx); err != nil {
		return nil, err
	}
	s.chooseSketch(ctx)
	return &s, context.Cause(ctx)
}

// studyModel works once for a sampler and its copies.
func (s *Sampler) studyModel(ctx context.Context) error {
	m, found := s.Model, s.study
	found.Lock()
	defer found.Unlock()
	if found.done {
		return nil
	}
	err := batch.Guard(func() error {
		found.rarity, found.jumpShare, found.mildSizes = rarity{1, 1}, 1, nil
		s.setTiming(m.Facts.VariesInTime, m.Facts.Timing)
		found.tamingLengths = s.measureLengths(ctx)
		if found.probesTime && m.T > 0 {
			varies, timing := probe.Time(ctx, m, s.visitedView(ctx))
			s.setTiming(varies, timing)
			if varies {
				found.tamingLengths = s.measureLengths(ctx) // a pulse may be all that moves a particle
			}
		}
		found.steepNoise = s.findSteepNoise(ctx)
		found.rarity = s.withoutMildJumps(ctx).findRarity(ctx)
		found.rarity.start = min(found.rarity.start, found.jumpShare)
		return nil
	})
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	found.done = err == nil
	return err
}

// setTiming takes the model's.
func (s *Sampler) setTiming(varies bool, t description.Timing) {
	st := s.study
	t.Stepwise = t.Stepwise || !varies
	st.randomTimes, st.timing = varies || averagesWithinSteps(s.Observables), t.With(st.ofPaths)
	st.poleAtEnd = slices.ContainsFunc(t.Poles, func(pole float64) bool { return pole >= s.Model.T*(1-1e-12) })
}

// timingOfPaths reads that of the typed observables of the path, and sets WithinSteps where it is needed.
func timingOfPaths(finalTime float64, observables []description.Observable) description.Timing {
	var roots []*algebra.Node
	for _, o := range observables {
		if o.Over != description.Final {
			roots = append(roots, o.Terms.Roots...)
		}
	}
	waves := algebra.Waves(roots...) // each must be resolved, even under a larger term
	t := algebra.TimingOf(finalTime, append(roots, waves...)...)
	isRough := finalTime > 0 && (len(t.Knots)+len(waves) > 0 || t.Incomplete)
	for k, o := range observables {
		observables[k].WithinSteps = isRough && o.Over == description.Average && slices.ContainsFunc(o.Terms.Roots, (*algebra.Node).UsesTime)
	}
	t.Stepwise = t.Stepwise || !averagesWithinSteps(observables) // nothing else takes a time within a step
	return t
}

func averagesWithinSteps(observables []description.Observable) bool {
	return slices.ContainsFunc(observables, func(o description.Observable) bool { return o.WithinSteps })
}

// visitedView takes each of its particles from a trial system at another time, with the
// field that it saw there. Once the paths explode, the rest stay as they start.
func (s *Sampler) visitedView(ctx context.Context) *description.View {
	const stepsBetween = 16
	v := probe.StartView(s.Model)
	rows := slices.Concat(v.X, v.Param, v.Field, v.Own)
	_ = s.trial(ctx, probe.Particles, stepsBetween*probe.Particles, 1, func(sys *system) {
		if sys.step == 0 || sys.step%stepsBetween != 0 || sys.checkFinite() != nil {
			return
		}
		i, seen := sys.step/stepsBetween-1, sys.chunks[0].view
		for j, row := range slices.Concat(seen.X, seen.Param, seen.Field, seen.Own) {
			rows[j][i] = row[i]
		}
	})
	return v
}

// trialBlock holds a few independent systems on a fixed stream. The caller releases its memory.
func (s *Sampler) trialBlock(ctx context.Context, particles, steps, systems int) *block {
	plain := Sampler{Model: s.Model, Scheme: s.Scheme, curve: s.curve, study: s.study}
	if knots := len(s.study.timing.Knots); knots > 0 && knots < steps && steps%s.Hierarchy.N0 != 0 { // equal steps would miss a pulse
		plain.curve = s.newCurve(nil, steps)
		steps = len(plain.curve.knots) - 1
	}
	// No batch has a negative number, so this stream is no sample's.
	b := plain.newBlock(ctx, &memory{}, []shape{{1, float64(particles), float64(steps), 1}}, systems, batch.Job{Number: -1}.Stream(0))
	b.memory.allocate()
	return b
}

// trial simulates a few systems, calling visit as block.run does.
func (s *Sampler) trial(ctx context.Context, particles, steps, systems int, visit func(*system)) error {
	b := s.trialBlock(ctx, particles, steps, systems)
	defer b.memory.release()
	if err := b.run(visit); err != nil {
		return err
	}
	return b.systems[0].checkFinite()
}

// starts returns some particles' initial states and parameters.
func (s *Sampler) starts(ctx context.Context, particles int) (x, param [][]float64) {
	b := s.trialBlock(ctx, particles, 1, 1)
	defer b.memory.release()
	b.start()
	return cloneRows(b.systems[0].x), cloneRows(b.param)
}

const smallSystems = 16

// endStates returns the last states of a hundred or so particles in small systems.
func (s *Sampler) endStates(ctx context.Context, level int) (last *description.View, err error) {
	const mostParticles = 8
	err = batch.Guard(func() error {
		return s.trial(ctx, int(min(s.Hierarchy.Particles(0), mostParticles)), int(s.Hierarchy.Steps(level)), smallSystems, func(sys *system) {
			if sys.step == sys.totalSteps() {
				last = &description.View{Time: sys.model.T, X: cloneRows(sys.x), Param: cloneRows(sys.block.param), Alive: slices.Clone(sys.alive)}
			}
		})
	})
	return last, err
}
