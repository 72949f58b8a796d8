package particle

import (
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/description"
)

func TestALongCurveIsPricedWithItsMoments(t *testing.T) {
	s := studied(t, brownian(), slices.Repeat([]description.Observable{state}, 40)...)
	s.Band = 79
	s.ReadAt(floats.Span(make([]float64, 1000), 0.001, 1))
	term := batch.Mixed(batch.Index{}, batch.Index{})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if _, err := s.Sample(t.Context(), 0, batch.Job{Term: term, Samples: 32}); err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	if used, priced := float64(after.TotalAlloc-before.TotalAlloc), s.Cost(term).Bytes; used > 1.25*priced || priced > 1.25*used {
		t.Errorf("a batch took %.3g bytes, and is priced at %.3g", used, priced)
	}
}
