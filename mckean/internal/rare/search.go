package rare

import (
	"math"

	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// The search is a subset simulation, in the manner of Au and Beck, whose levels are scales of
// the noise. With enough noise the event is common. The points that reach it are then kept
// in it by a Markov chain, while the scale falls to 1 in stages that about a quarter survive.
// Every way to the event so keeps its share of the points.

// stage holds points z for which scale·z is in the event.
type stage struct {
	scale  float64
	points [][]float64
}

const (
	largestScale = 64
	// common is the number of points at which an event needs no more noise. So many must survive a stage.
	common = Population / 12
	// fewestHits can start a search.
	fewestHits = 16
)

// search returns the points at a few scales, of which the last is 1. It returns nil if none
// reaches the event, and one stage with no points if it is common.
func (l *learner) search() (stages []stage, err error) {
	const (
		survival         = 0.25
		mostStages       = 150 // enough for a chance of 1e-80
		moves, lastMoves = 5, 20
		// The points are kept each time that the event's rarity has doubled, in its logarithm.
		keepEvery = 2
	)
	for _, row := range l.z {
		l.stream.Normals(row)
	}
	scale, hits, err := l.firstScale()
	if err != nil || len(hits) < fewestHits {
		return nil, err
	} else if scale == 1 && len(hits) >= common {
		return []stage{{scale: 1}}, nil
	}
	// The logarithm of the event's chance is about linear in the precision, 1/scale².
	precision := 1 / (scale * scale)
	kept, stride, width := precision/keepEvery, precision, 0.6
	for range mostStages {
		l.resample(hits)
		count := moves
		if precision == 1 {
			count = lastMoves
		}
		for range count {
			width, err = l.move(scale, width)
			if err != nil {
				return nil, err
			}
		}
		if precision >= keepEvery*kept || precision == 1 {
			stages, kept = append(stages, stage{scale, l.points()}), precision
		}
		if precision == 1 {
			return stages, nil
		}
		for hits = nil; len(hits) < common; {
			next := min(precision+stride, 1)
			hits, err = l.hits(l.z, 1/math.Sqrt(next))
			if err != nil {
				return nil, err
			}
			share := max(float64(len(hits)), 1) / Population
			stride *= min(max(math.Log(survival)/math.Log(min(share, 0.99)), 0.25), 2)
			if len(hits) >= common {
				precision, scale = next, 1/math.Sqrt(next)
			} else if stride < 1e-9 {
				return nil, tooNarrow
			}
		}
	}
	return nil, tooNarrow
}

const tooNarrow Distrust = "importance sampling could not follow the event down to the model's own noise: it is too narrow, or too rare; " +
	"for a narrow window, take the difference of two tails"

// firstScale returns the least at which the event is common, or else that at which it is commonest.
func (l *learner) firstScale() (best float64, most []int, err error) {
	for scale := 1.0; scale <= largestScale && len(most) < common; scale *= 1.4 {
		hits, err := l.hits(l.z, scale)
		if err != nil {
			return 0, nil, err
		}
		if len(hits) > len(most) {
			best, most = scale, hits
		}
	}
	return best, most, nil
}

// hits lists the points that are in the event at a scale.
func (l *learner) hits(z [][]float64, scale float64) (hits []int, err error) {
	sizes := make([]float64, Population)
	err = l.values(sizes, l.part, z, scale)
	for i, size := range sizes {
		if size > 0 {
			hits = append(hits, i)
		}
	}
	return hits, err
}

// resample fills the population with equally many copies of some of its points.
func (l *learner) resample(kept []int) {
	l.Shuffle(len(kept), func(i, j int) { kept[i], kept[j] = kept[j], kept[i] })
	for j, row := range l.z {
		for i := range row {
			l.trial[j][i] = row[kept[i%len(kept)]]
		}
	}
	l.z, l.trial = l.trial, l.z
}

// move proposes √(1 − width²)·z + width·ξ, which keeps the normal law, and takes the proposals
// that stay in the event. It returns a width at which about a third will.
func (l *learner) move(scale, width float64) (float64, error) {
	const accepted = 0.35
	for j, row := range l.trial {
		l.stream.Normals(row)
		simd.Combine(row, width, row, math.Sqrt(1-width*width), l.z[j])
	}
	hits, err := l.hits(l.trial, scale)
	for j, row := range l.z {
		for _, i := range hits {
			row[i] = l.trial[j][i]
		}
	}
	return min(width*math.Exp(float64(len(hits))/Population-accepted), 1), err
}

// points returns the population, a point to a row.
func (l *learner) points() [][]float64 {
	points := make([][]float64, Population)
	for i := range points {
		points[i] = l.point(i)
	}
	return points
}

func (l *learner) point(i int) []float64 {
	point := make([]float64, len(l.z))
	for j, row := range l.z {
		point[j] = row[i]
	}
	return point
}
