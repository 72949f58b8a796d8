package particle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

// checkFinite looks at the states themselves, since an indicator would hide a NaN.
func (s *system) checkFinite() error {
	if s.block.allFinite(s.x) {
		return nil
	}
	return explosion{fmt.Errorf("the paths explode, or are undefined: one of %d steps reached NaN or infinity. If the equation is stiff, raise Settings.N0; "+
		"if a coefficient is undefined somewhere, extend it, as in sqrt(max(X, 0)); if one grows faster than linearly, in Go set Tamed", s.totalSteps())}
}

// explosion is an error that shorter steps may avoid.
type explosion struct{ error }

func (explosion) Exploded() {}

var errUndefined = errors.New("the quantity is NaN or infinite although the states are finite: define ψ for every state that a path can reach")

// whyUndefined returns the error for a sample that is not finite, though the states are.
func (b *block) whyUndefined() error {
	const enormous = 1e35 // beyond any model's units; its ninth power overflows
	for _, s := range b.systems {
		if size := floats.Norm(slices.Concat(s.x...), math.Inf(1)); size > enormous {
			return explosion{fmt.Errorf("the paths explode: %d steps reach %.2g, where the quantity is not finite. If the equation is stiff, raise Settings.N0; "+
				"if it grows this much itself, shorten T", s.totalSteps(), size)}
		}
	}
	return errUndefined
}

// explained names the line and the term of a typed model or quantity that made an error. It draws the batch
// again, past so many sound blocks, and keeps the last states of each system before the fault.
func (s *Sampler) explained(ctx context.Context, err error, shapes []shape, lanes int, stream [32]byte, sound int64) error {
	const mostParticles = 1 << 14 // since the states are copied, and a kernel is evaluated slowly
	inModel := errors.As(err, new(explosion)) && s.Model.Formulas != nil
	inQuantity := errors.Is(err, errUndefined) && slices.ContainsFunc(s.Observables, func(o description.Observable) bool { return o.Terms.Explain != nil })
	if !inModel && !inQuantity || shapes[0].particles > mostParticles {
		return err
	}
	sim, last, cause := s.newSimulation(ctx, shapes, nil, lanes, stream), make([]algebra.View, len(shapes)), ""
	o, b := sim.runs[0], sim.runs[0].block
	sim.memory.allocate()
	defer sim.memory.release()
	for range sound {
		_ = o.run()
	}
	_ = b.run(func(sys *system) {
		o.visit(sys)
		if sys.step == 0 || b.allFinite(sys.x) {
			last[sys.index] = algebra.View{Time: sys.time(), X: cloneRows(append(slices.Clip(sys.x), sys.alive))}
		}
		isRead := slices.ContainsFunc(o.watches[sys.index].readings, func(r reading) bool { return r.step == sys.step })
		for k, part := range s.Observables {
			if inQuantity && cause == "" && part.Terms.Explain != nil && (isRead || part.Over != description.Final) && !b.allFinite([][]float64{o.evaluate(sys, k, sys.time())}) {
				cause = sys.explain(last[sys.index], part.Terms.Explain)
			}
		}
	})
	if cause != "" {
		undefined := fmt.Errorf("%s. Define the quantity for every state that a path can reach, as in sqrt(max(X, 0)); or rescale a term that overflows", cause)
		if s.study.edges != nil { // it may be only long steps that reach an edge
			return explosion{undefined}
		}
		return undefined
	}
	for i, sys := range b.systems {
		if !inModel || b.allFinite(sys.x) {
			continue
		}
		if cause := sys.explain(last[i], s.Model.Formulas.Explain); cause != "" {
			return explosion{fmt.Errorf("%s. The equation itself leaves this term's domain or explodes, unless only small systems with %d steps do: "+
				"change the term, as in sqrt(max(X, 0)), or raise Settings.N0 and Settings.P0", cause, sys.totalSteps())}
		}
	}
	return err
}

// explain returns the first cause that is found in a lane of some states, or "". Their last row is Alive.
func (s *system) explain(states algebra.View, causeIn func(*algebra.View) string) string {
	for lane := 0; lane < s.width && !s.block.stopped(); lane++ {
		d, rows := len(s.x), table(len(states.X)+len(s.block.param), s.particles)
		for j, row := range slices.Concat(states.X, s.block.param) {
			s.gather(rows[j][:min(len(row), s.particles)], row, lane)
		}
		if cause := causeIn(&algebra.View{Time: states.Time, X: rows[:d], Alive: rows[d], Param: rows[d+1:]}); cause != "" {
			return fmt.Sprintf("%s, at t = %.3g", cause, states.Time)
		}
	}
	return ""
}

func located(ctx context.Context, err error, term batch.Term, seed uint64) error {
	if ctx.Err() != nil {
		return err
	}
	return fmt.Errorf("at index (%d, %d) with seed %d: %w", term.Index[0], term.Index[1], seed, err)
}
