package mckean

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/fingerprint"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// engineVersion must rise with any change to the outcome of any batch, even in
// its last bit, or stores would mix old samples with new.
const engineVersion = 1

// identity is all that the samples of a call depend on.
type identity struct {
	// Either model, system and quantity are set, or sampler is.
	model    Model
	system   System
	quantity Quantity
	sampler  *Sampler
	// settings has its defaults filled in. Of its fields, samples depend only on
	// Seed, Sampling, Scheme, Coupling, Extrapolate, P0, N0, BetaP, BetaT and FiniteP.
	settings Settings
}

// problemKey identifies a problem across programs.
type problemKey struct {
	digest string
	// doubt, if set, says why another problem could well have the same digest.
	doubt error
}

// key gives up when ctx ends, since a user's function may never return from a probe.
func (id identity) key(ctx context.Context, sampler batch.Sampler) (problemKey, error) {
	found := make(chan problemKey, 1)
	go func() {
		var key problemKey
		if err := batch.Guard(func() error { key = id.computeKey(ctx, sampler); return nil }); err != nil {
			key.doubt = err
		}
		found <- key
	}()
	select {
	case key := <-found:
		return key, context.Cause(ctx)
	case <-ctx.Done():
		return problemKey{}, context.Cause(ctx)
	}
}

func (id identity) computeKey(ctx context.Context, sampler batch.Sampler) (key problemKey) {
	h, s := fingerprint.New(), id.settings
	h.Add(engineVersion, runtime.Version(), runtime.GOARCH, instructionSet(), simd.Path())
	h.Add(s.Seed, s.Sampling, s.Scheme, s.Coupling, s.Extrapolate, s.P0, s.N0, s.BetaP, s.BetaT, s.FiniteP)
	if id.sampler != nil {
		key.doubt = addSampler(h, id.sampler)
	} else {
		// In a System that came from a Scalar, the user's functions are out of reach.
		h.Wrappers = "mckean/scalar.go"
		h.Add(id.model)
		h.Wrappers = ""
		h.Add(id.system)
		centres := probeSystem(h, id.system)
		key.doubt = addQuantity(h, id.quantity, centres)
		addTrialBatch(ctx, h, sampler)
	}
	if key.digest = h.Sum(); h.Err != nil {
		key.doubt = h.Err
	}
	return key
}

// instructionSet names the build settings that decide whether the compiler fuses
// a multiplication with an addition.
func instructionSet() (level string) {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "GO"+strings.ToUpper(runtime.GOARCH) || setting.Key == "-gcflags" {
				level += setting.Value + " "
			}
		}
	}
	return level
}

func addQuantity(h *fingerprint.Hasher, q Quantity, centres []float64) (doubt error) {
	h.Add(q.combine != nil, len(q.parts)) // the function itself is applied after sampling
	for _, p := range q.parts {
		h.Variable = false
		h.Add(p.name, p.x, p.Over, p.source)
		if p.source == nil { // a point of a CDF or a density, whose value there shows its bandwidth
			out, x := []float64{0}, fingerprint.Table(len(centres), 1)
			x[0][0] = p.x
			p.Psi(out, x)
			h.Add(out)
			continue
		}
		varied := h.Probe(fingerprint.Probe{
			F:       func(out, x [][]float64) { p.Psi(out[0], x) },
			Centres: centres, Outputs: 1, Points: max(1024/len(centres), 64),
		})
		if !varied && h.Variable {
			doubt = indistinct(p.name)
		}
	}
	return doubt
}

func indistinct(name string) error {
	return fmt.Errorf("%q depends on variables and had one value wherever it was tried, so it cannot be told from its variants; write its numbers in its body", name)
}

// addTrialBatch takes in a few real samples, which try the functions together
// and where the particles go.
func addTrialBatch(ctx context.Context, h *fingerprint.Hasher, sampler batch.Sampler) {
	const samples, mostWork = 64, 1 << 20
	if samples*sampler.Cost(batch.Term{}).Work <= mostWork {
		fingerprint.Survives(func() {
			trial, err := sampler.Sample(ctx, 0, batch.Job{Samples: samples})
			h.Add(trial, err == nil)
		})
	}
}

// addSampler can only draw samples, as a Sampler's inputs are random numbers.
func addSampler(h *fingerprint.Hasher, s *Sampler) (doubt error) {
	h.Strict = true
	h.Add(*s)
	if !h.Variable {
		return nil
	}
	r := rand.New(rand.NewPCG(1, 2))
	values := map[float64]bool{}
	for level, samples := range []int{256, 4} {
		for range samples {
			index, out := slices.Repeat([]int{level}, len(s.Directions)), []float64{0}
			fingerprint.Survives(func() { s.Sample(r, [][]int{index}, out) })
			h.Add(out[0])
			values[out[0]] = true
		}
	}
	// So few values mean an indicator, whose threshold these samples do not locate.
	if len(values) < 16 {
		return fmt.Errorf("the sampler %q depends on variables and takes few values, so it cannot be told from its variants; write its numbers in its body", s.Name)
	}
	return nil
}
