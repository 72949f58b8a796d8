package key

import (
	"math"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

func TestIdentitiesStandForTheirParts(t *testing.T) {
	of := func(model, quantity string, value any) Key {
		sampler := &particle.Sampler{Model: &description.Model{Initial: []description.Law{nil}}, Observables: []description.Observable{{Source: value, Identity: quantity}}}
		sampler.Observables[0].Psi = func(out []float64, _ *description.View) { clear(out) }
		if err := sampler.Prepare("euler"); err != nil {
			t.Fatal(err)
		}
		key, err := Of(t.Context(), Particles{Model: value, System: value, Sampler: sampler, Identity: model}, nil)
		if err != nil || !key.Complete || key.Witness != nil {
			t.Fatalf("got %+v, %v", key, err)
		}
		return key
	}
	first := of("dX = dW", "X", 1).Digest
	if of("dX = dW", "X", t.Name).Digest != first {
		t.Error("the values count beside their identities")
	}
	if of("dX = 2 dW", "X", 1).Digest == first || of("dX = dW", "X^2", 1).Digest == first {
		t.Error("an identity does not count")
	}
}

func TestATrialThatMagnifiesRoundingSaysNothing(t *testing.T) {
	got := stable(3, 2, func(x float64) []float64 { return []float64{x * x, math.Sin(1e9 * x)} })
	if got[0] != 4 || !math.IsNaN(got[1]) || !math.IsNaN(got[2]) {
		t.Errorf("got %v", got)
	}
}

// A change here hides the stored batches of every user's ψ.
func TestTheCloudIsFrozen(t *testing.T) {
	root := description.Observable{Psi: func(out []float64, v *description.View) {
		x := v.X
		for i := range out {
			if x[1][i] < -100 {
				panic("out of range")
			}
			out[i] = x[0][i] + math.Sqrt(x[1][i]+200)
		}
	}}
	witness := cloudWitness([]description.Observable{root}, &description.Model{Initial: make([]description.Law, 2)})
	if len(witness) != 12 || !(math.Abs(witness[0]/10.030548187707382-1) < 1e-12 && math.Abs(witness[11]/3342.2978256612023-1) < 1e-12) {
		t.Errorf("got %v", witness)
	}
}
