package algebra

import (
	"slices"
	"testing"
)

func TestStepsAreForWhatTheKnotsLeave(t *testing.T) {
	const pulse = "1e4*(t > 0.41)*(t < 0.4101)"
	for text, want := range map[string]interval{
		pulse:                         {0, 1},
		"exp(-1e8*pow(t - 0.41, 2))":  {0, 4},
		pulse + " + sin(200*t)":       {128, 128},
		pulse + " + (sin(1e5*t) > 0)": {31830, 31832},
	} {
		got := TimingOf(1, read(t, newGraph(t), text))
		if got.Steps < want.low || got.Steps > want.high || !slices.ContainsFunc(got.Knots, func(knot float64) bool { return knot >= 0.41 && knot < 0.4101 }) {
			t.Errorf("%s: got %v steps and the knots %v, want %v steps", text, got.Steps, got.Knots, want)
		}
	}
}
