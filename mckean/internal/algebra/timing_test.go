package algebra

import "testing"

func TestStepsAreForWhatTheKnotsLeave(t *testing.T) {
	const pulse = "1e4*(t > 0.41)*(t < 0.4101)"
	for text, want := range map[string]interval{
		pulse:                        {0, 1},
		"exp(-1e8*pow(t - 0.41, 2))": {0, 4},
		pulse + " + sin(200*t)":      {128, 128},
		"mod(t, 1e-5) < 5e-6":        {1 << 14, 1 << 14},
	} {
		got := TimingOf(1, read(t, newGraph(t), text))
		if got.Steps < want.low || got.Steps > want.high {
			t.Errorf("%s: got %v steps and the knots %v, want %v steps", text, got.Steps, got.Knots, want)
		}
	}
}
