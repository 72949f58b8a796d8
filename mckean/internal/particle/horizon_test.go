package particle

import (
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/description"
)

func TestTheHorizonPartsTheJumps(t *testing.T) {
	m := brownian()
	m.T, m.Facts = 2, &description.Facts{JumpRates: []float64{1, 1}} // as if the rates had been changed since
	m.Jumps = []*description.Function{{Rate: 300, Outputs: 1, Call: fill(1)}, {Rate: 200, Outputs: 1, Call: fill(-1)}}
	s := studied(t, m, state)
	if steps := s.Hierarchy.Steps(s.Horizon()[1]); steps != 4096 {
		t.Errorf("the horizon has %v steps, want the first level with 4 for each of 1000 jumps", steps)
	}
}
