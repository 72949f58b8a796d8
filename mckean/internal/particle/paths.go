package particle

import (
	"context"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// MaxFrames is the most times at which a Recording holds the states.
const MaxFrames = 257

// Recording holds one system's states: X[n][j][p] at Times[n]. It mirrors mckean.Paths.
type Recording struct {
	Particles, Steps int
	Times            []float64
	X                [][][]float64
}

// Record simulates one sample of a term, and returns each of its systems, the
// finest first. Particle p of group g of β is particle p·β + g of the finest.
func (s *Sampler) Record(ctx context.Context, seed uint64, term batch.Term) ([]*Recording, error) {
	// No batch has a negative number, so this stream is no sample's.
	job := batch.Job{Term: term, Number: -1}
	var mem memory
	b := s.newBlock(ctx, &mem, s.Hierarchy.shapes(term), 1, job.Stream(seed))
	mem.allocate()
	defer mem.release()
	var all []*Recording
	groups := map[*system][]*Recording{}
	for _, sys := range b.systems {
		for range sys.width {
			r := &Recording{Particles: sys.particles, Steps: sys.totalSteps()}
			all, groups[sys] = append(all, r), append(groups[sys], r)
		}
	}
	err := b.run(func(sys *system) {
		if every := (sys.totalSteps() + MaxFrames - 2) / (MaxFrames - 1); sys.step%every != 0 && sys.step != sys.totalSteps() {
			return
		}
		for g, r := range groups[sys] {
			frame := make([][]float64, len(sys.x))
			for j := range frame {
				frame[j] = make([]float64, sys.particles)
				sys.gather(frame[j], sys.x[j], g)
			}
			r.Times, r.X = append(r.Times, sys.time()), append(r.X, frame)
		}
	})
	for _, sys := range b.systems {
		if err == nil {
			err = sys.checkFinite()
		}
	}
	if err != nil {
		return nil, located(ctx, err, term, seed)
	}
	return all, nil
}
