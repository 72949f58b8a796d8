package sde_test

import (
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/sde"
)

func TestTheHorizonHoldsARankThatOnlyATrialShows(t *testing.T) {
	assertHorizons(t,
		ranked{"(E[w'*(X' < X)]/E[w] > 0.999) dt; w ~ Uniform(1, 2)", "E[Y]", 1e-3},
		ranked{"0 dt", "P[P[X' < X] > 1 - 0.001*t]", 1e-3},
	)
}

func TestAMeanWithinNoiseOfANarrowWindowIsUnsettled(t *testing.T) {
	if !studied(t, wanderingMean+"0", sde.Quantity("P[abs(E[X]) < 1e-7]"), false).Unsettled(t.Context(), batch.Index{8, 0}) {
		t.Error("no system is in the window, though the limit is")
	}
}
