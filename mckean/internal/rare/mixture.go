package rare

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// weigher computes a mixture's weights.
type weigher struct {
	Mixture
	offsets, shares []float64
}

func (m Mixture) weigher() *weigher {
	w := &weigher{Mixture: m, shares: make([]float64, len(m.Shifts))}
	for k, u := range m.Shifts {
		w.offsets = append(w.offsets, math.Log(m.Chances[k])-floats.Dot(u, u)/2)
	}
	return w
}

// logWeight returns that of a point, and leaves in shares the chance that each shift gave it.
func (w *weigher) logWeight(z []float64) float64 {
	for k, u := range w.Shifts {
		w.shares[k] = w.offsets[k] + floats.Dot(u, z)
	}
	total := floats.LogSumExp(w.shares)
	for k, share := range w.shares {
		w.shares[k] = math.Exp(share - total)
	}
	return -total
}

func (m Mixture) logWeights(points [][]float64) (logs []float64) {
	w := m.weigher()
	for _, z := range points {
		logs = append(logs, w.logWeight(z))
	}
	return logs
}

func (m Mixture) logMeanWeight(points [][]float64) float64 {
	return floats.LogSumExp(m.logWeights(points)) - math.Log(float64(len(points)))
}

// alike is a distance between shifts within which one does for both, at a quarter more variance.
const alike = 1.0

func (m *Mixture) merge() {
	for k := len(m.Shifts) - 1; k > 0; k-- {
		if j := slices.IndexFunc(m.Shifts[:k], func(u []float64) bool { return floats.Distance(u, m.Shifts[k], 2) < alike }); j >= 0 {
			share := m.Chances[k] / (m.Chances[j] + m.Chances[k])
			m.Shifts[j] = floats.AddScaledTo(make([]float64, len(m.Shifts[j])), m.Shifts[j], share, floats.SubTo(make([]float64, len(m.Shifts[j])), m.Shifts[k], m.Shifts[j]))
			m.Chances[j] += m.Chances[k]
			m.Shifts, m.Chances = slices.Delete(m.Shifts, k, k+1), slices.Delete(m.Chances, k, k+1)
		}
	}
}

// fit is one step of expectation and maximisation: each shift becomes the mean of the points that
// it explains, and its chance their share. logs has the logarithms of their weights, or is nil.
func (s Space) fit(m Mixture, points [][]float64, logs []float64) (next Mixture) {
	w, masses := m.weigher(), table(len(m.Shifts), len(points))
	for i, z := range points {
		w.logWeight(z)
		for k, share := range w.shares {
			masses[k][i] = math.Log(share)
			if logs != nil {
				masses[k][i] += logs[i]
			}
		}
	}
	for _, mass := range masses {
		total := floats.LogSumExp(mass)
		if math.IsInf(total, -1) {
			continue
		}
		shift := make([]float64, s.Size())
		for i, weight := range truncatedWeights(mass) {
			if weight > 1e-9 {
				floats.AddScaled(shift, weight, points[i])
			}
		}
		next.Shifts, next.Chances = append(next.Shifts, s.smooth(shift)), append(next.Chances, total)
	}
	total := floats.LogSumExp(next.Chances)
	for k, log := range next.Chances {
		next.Chances[k] = max(math.Exp(log-total), 1e-300)
	}
	return next
}

// truncatedWeights returns weights that add up to 1, from their logarithms. The few largest are cut down
// to the next, so that a mean does not rest on them.
func truncatedWeights(logs []float64) []float64 {
	const few = 8
	sorted := slices.Sorted(slices.Values(logs))
	top := sorted[max(len(sorted)-few, 0)]
	if math.IsInf(top, -1) {
		top = sorted[len(sorted)-1]
	}
	weights := make([]float64, len(logs))
	for i, log := range logs {
		weights[i] = math.Exp(min(log-top, 0))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// mostWays bounds the shifts for one part.
const mostWays = 32

// cover fits shifts to points of the event. It adds one at a time, where the weights are
// largest, for as long as that lowers their variance; or, if it is to persist, while they are uneven.
func (s Space) cover(points [][]float64, persist bool) (best Mixture) {
	const (
		fits = 3
		// mostIdle is the number of shifts in a row that may be added with no gain.
		mostIdle = 3
		// worthwhile is a fall in the logarithm of the second moment.
		worthwhile = 0.25
		// even is a logarithm of the mean weight over the typical one.
		even       = 2.5
		neighbours = Population / 32
	)
	m := s.fit(Mixture{[][]float64{make([]float64, s.Size())}, []float64{1}}, points, nil)
	best = m
	for least := m.logMeanWeight(points); len(m.Shifts) < mostWays; {
		logs := m.logWeights(points)
		if isEven := least-floats.Sum(logs)/float64(len(logs)) < even; len(m.Shifts) >= len(best.Shifts)+mostIdle && (isEven || !persist) {
			break
		}
		worst := points[floats.MaxIdx(logs)]
		nearness, order := make([]float64, len(points)), make([]int, len(points))
		for i, z := range points {
			nearness[i] = -floats.Dot(z, worst)
		}
		floats.Argsort(nearness, order)
		seed := make([]float64, s.Size())
		for _, i := range order[:neighbours] {
			floats.AddScaled(seed, 1.0/neighbours, points[i])
		}
		count := len(m.Shifts)
		m = Mixture{append(slices.Clip(m.Shifts), s.smooth(seed)), append(slices.Clip(m.Chances), 1/float64(count))}
		for range fits {
			m = s.fit(m, points, nil)
		}
		if len(m.Shifts) <= count {
			break
		}
		if moment := m.logMeanWeight(points); moment < least-worthwhile {
			best, least = m, moment
		}
	}
	return best
}

// coverAll covers the last stage, and adds any way that only the earlier ones show. A way
// that has a hundredth of the chance may die out among the last points, but not where there
// is more noise.
func (s Space) coverAll(stages []stage) Mixture {
	// apart is a cosine below which two shifts are different ways.
	const apart = 0.75
	all := s.cover(stages[len(stages)-1].points, true)
	for _, earlier := range slices.Backward(stages[:len(stages)-1]) {
		for _, u := range s.cover(earlier.points, false).Shifts {
			isKnown := slices.ContainsFunc(all.Shifts, func(v []float64) bool { return floats.Dot(u, v) >= apart*floats.Norm(u, 2)*floats.Norm(v, 2) })
			if !isKnown && len(all.Shifts) < mostWays {
				all.Shifts, all.Chances = append(all.Shifts, floats.ScaleTo(make([]float64, len(u)), earlier.scale, u)), append(all.Chances, 0)
			}
		}
	}
	return all
}

// weighed are the points of a sample that are in the event.
type weighed struct {
	points [][]float64
	// logs has the logarithm of each one's weighted value, and logChance that of the event's estimate.
	logs      []float64
	logChance float64
}

const samplesEach = 4 * Population

// sample draws from a mixture.
func (l *learner) sample(m Mixture) (got weighed, err error) {
	w, sizes, weights := m.weigher(), make([]float64, Population), []float64{math.Inf(-1)}
	for range samplesEach / Population {
		for _, row := range l.z {
			l.stream.Normals(row)
		}
		offset, from, sum := l.Float64(), 0, 0.0
		for k, u := range m.Shifts {
			sum += m.Chances[k]
			to := min(int(sum*Population+offset), Population)
			for j, row := range l.z {
				floats.AddConst(u[j], row[from:to])
			}
			from = to
		}
		if err := l.values(sizes, l.part, l.z, 1); err != nil {
			return got, err
		}
		for i, size := range sizes {
			if size > 0 {
				z := l.point(i)
				weights = append(weights, w.logWeight(z))
				got.points, got.logs = append(got.points, z), append(got.logs, weights[len(weights)-1]+math.Log(size))
			}
		}
	}
	got.logChance = floats.LogSumExp(weights) - math.Log(samplesEach)
	if got.points == nil {
		return got, tooNarrow
	}
	return got, nil
}

// refine improves the shifts on fresh samples, by the cross-entropy method. Those are
// independent, as the search's points are not, and show each way's true share.
func (l *learner) refine(m Mixture) (Mixture, error) {
	const (
		rounds = 4
		// A way with less than this share is left out. No tolerance that can be paid for would show it.
		negligible = 1e-6
	)
	for round := range rounds {
		fresh, err := l.sample(m.withChances(func(float64) float64 { return 1 }))
		if err != nil {
			return m, err
		}
		m = l.fit(m.withChances(func(share float64) float64 { return cmp.Or(share, 0.01) }), fresh.points, fresh.logs)
		for k := len(m.Shifts) - 1; k >= 0 && round > 0; k-- {
			if m.Chances[k] < negligible {
				m.Shifts, m.Chances = slices.Delete(m.Shifts, k, k+1), slices.Delete(m.Chances, k, k+1)
			}
		}
		m.merge()
	}
	// A minor way gets more than its share, so that its events are not seldom seen.
	return m.withChances(func(share float64) float64 { return share + 0.1/float64(len(m.Shifts)) }), nil
}

func (m Mixture) withChances(of func(share float64) float64) Mixture {
	m.Chances = slices.Clone(m.Chances)
	for k, share := range m.Chances {
		m.Chances[k] = of(share)
	}
	floats.Scale(1/floats.Sum(m.Chances), m.Chances)
	return m
}
