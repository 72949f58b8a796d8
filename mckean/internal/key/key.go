// Package key identifies a problem across programs, for the store and the cluster.
package key

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/custom"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/fingerprint"
	"github.com/meanfield/meanfield/mckean/internal/particle"
	"github.com/meanfield/meanfield/mckean/internal/store"
)

// engineVersion must rise with a change to every batch that is more than rounding, or stores
// would mix old samples with new. One that changes only some problems' batches, such as a
// built-in model's, goes in particle.Sampler.Corrections, so that the others stay of use.
const engineVersion = 1

// Key is what can be told of a problem before it is sampled.
type Key struct {
	// Identity is for the store, and holds on any machine.
	store.Identity
	// Exact also covers the witness, to the last bit. It is for copies of one program.
	Exact string
}

// Subject is what is sampled: Particles or Custom.
type Subject interface {
	// identify adds the subject to h, and returns all of its identity but the digest.
	identify(context.Context, *fingerprint.Hasher) store.Identity
}

// Of returns the key of a subject under the settings that its samples depend on. It gives
// up when ctx ends, since a user's function may never return from a state that is made up.
func Of(ctx context.Context, subject Subject, settings any) (Key, error) {
	var key Key
	finished := make(chan error, 1)
	go func() {
		finished <- batch.Guard(func() error {
			h := fingerprint.New()
			h.Add(engineVersion, settings)
			key.Identity = subject.identify(ctx, h)
			h.Add(key.Complete)
			key.Digest = h.Sum()
			h.Add(key.Witness)
			key.Exact = h.Sum()
			return nil
		})
	}()
	select {
	case err := <-finished:
		return key, err
	case <-ctx.Done():
		return Key{}, context.Cause(ctx)
	}
}

// Particles is a model and a quantity, as the user gave them and as they are sampled.
type Particles struct {
	Model, System any
	Sampler       *particle.Sampler
	IsBuiltIn     bool
	// Identity, if set, says all that the model's samples depend on.
	Identity string
}

func (p Particles) identify(ctx context.Context, h *fingerprint.Hasher) (id store.Identity) {
	// A jump in the diffusion changes so many samples that recomputing some finds it.
	corrections := p.Sampler.Corrections()
	for _, correction := range corrections {
		switch correction.(type) {
		case float64, []float64: // measured, so their last bits depend on the machine
			correction = fmt.Sprintf("%.6g", correction)
		}
		h.Add(correction)
	}
	id.Corrected = len(corrections) > 0

	modelKnown := p.addModel(h)
	unknown := p.addQuantity(h)
	id.KnownParts = len(unknown) == 0 && p.Sampler.Band == 0
	id.Complete = modelKnown && len(unknown) == 0
	if !id.Complete {
		id.Witness = slices.Concat(trialWitness(ctx, p.Sampler), cloudWitness(unknown, p.Sampler.Model))
	}
	if !modelKnown {
		id.Witness = append(id.Witness, farWitness(ctx, p.Sampler)...)
	}
	return id
}

// addModel reports whether the model is known by its values.
func (p Particles) addModel(h *fingerprint.Hasher) (known bool) {
	if p.Identity != "" {
		h.Add("model", p.Identity)
		return true
	}
	if p.IsBuiltIn { // it holds only numbers
		alone := fingerprint.New()
		alone.AddData(reflect.Indirect(reflect.ValueOf(p.Model)))
		h.Add(alone.Sum())
		return true
	}
	h.Add(p.Model, p.System)
	return false
}

// addQuantity returns the parts that are not known by their values. Types go by the names
// that the keys of released versions have for them.
func (p Particles) addQuantity(h *fingerprint.Hasher) (unknown []description.Observable) {
	h.Add(p.Sampler.Band > 0) // a combining function is applied after sampling
	for _, part := range p.Sampler.Observables {
		if part.Identity != "" {
			h.Add(part.Name)
			h.AddAs("particle.Over", part.Over)
			h.Add(part.Identity)
			continue
		}
		h.MetForeignCode = false
		h.AddAs("particle.Observable", part)
		if h.MetForeignCode {
			unknown = append(unknown, part)
			continue
		}
		// Only a density's value at its own point shows its bandwidth.
		state := make([]float64, len(p.Sampler.Model.Initial))
		state[0] = part.X
		h.Add(fmt.Sprintf("%.10g", valueAt(part, p.Sampler.Model, state)))
	}
	return unknown
}

// Custom is a user's own sampler, as it was given and as it is sampled.
type Custom struct {
	Given  any
	Levels custom.Levels
}

func (s Custom) identify(ctx context.Context, h *fingerprint.Hasher) store.Identity {
	h.Add(s.Given)
	return store.Identity{Witness: trialWitness(ctx, s.Levels)}
}
