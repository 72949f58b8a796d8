package mckean

import (
	"math/rand/v2"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/fingerprint"
)

const modelProbePoints = 96

// probeSystem tries each of a model's functions, and returns a typical state.
func probeSystem(h *fingerprint.Hasher, s System) []float64 {
	x, param := probeLaws(h, s.Initial), probeLaws(h, s.Param)
	d, field, own := len(x), make([]float64, s.Fields), []float64(nil)
	if s.Averages != nil {
		own = field
	}
	// The inputs are the time, the state, the parameters, and then more.
	try := func(outputs int, more []float64, f func(out [][]float64, p *Particles, more [][]float64)) {
		h.Probe(fingerprint.Probe{
			Centres: slices.Concat([]float64{0}, x, param, more), Outputs: outputs, Points: modelProbePoints,
			F: func(out, in [][]float64) {
				eachTime(out, in, s.T, func(out, in [][]float64, time float64) {
					f(out, &Particles{Time: time, X: in[:d], Param: in[d : d+len(param)]}, in[d+len(param):])
				})
			},
		})
	}
	coefficients := func(outputs int, f func([][]float64, *Particles)) {
		if f != nil {
			try(outputs, slices.Concat(field, own), func(out [][]float64, p *Particles, more [][]float64) {
				p.Field, p.Own = more[:s.Fields], more[s.Fields:]
				f(out, p)
			})
		}
	}
	coefficients(d, s.Drift)
	coefficients(d*max(s.Noises, 1), s.Diffusion)
	switch {
	case s.Averages != nil:
		try(s.Fields, nil, func(out [][]float64, p *Particles, _ [][]float64) { s.Averages(out, p) })
	case s.Pair != nil:
		// The partner is given by its offset, since kernels often change at short range.
		try(s.Fields, make([]float64, d), func(out [][]float64, p *Particles, y [][]float64) {
			for j := range y {
				for i := range y[j] {
					y[j][i] += p.X[j][i]
				}
			}
			s.Pair(out, p, y)
		})
	case s.Measure != nil:
		probeMeasure(h, s, x, param)
	}
	if s.Draw != nil {
		probeDraw(h, s, x, param)
	}
	return x
}

// eachTime calls f for each run of points with the same first input, which it maps to a time.
func eachTime(out, in [][]float64, final float64, f func(out, in [][]float64, time float64)) {
	times := in[0]
	someOut, someIn := make([][]float64, len(out)), make([][]float64, len(in)-1)
	for from, to := 0, 0; from < len(times); from = to {
		for to < len(times) && times[to] == times[from] {
			to++
		}
		for k := range someOut {
			someOut[k] = out[k][from:to]
		}
		for j := range someIn {
			someIn[j] = in[j+1][from:to]
		}
		f(someOut, someIn, final*fingerprint.Unit(times[from]))
	}
}

// probeLaws returns the laws' medians.
func probeLaws(h *fingerprint.Hasher, laws []Law) []float64 {
	medians := make([]float64, len(laws))
	for j, law := range laws {
		if law == nil {
			continue
		}
		h.Probe(fingerprint.Probe{Centres: []float64{0}, Outputs: 1, Points: 32, F: func(out, in [][]float64) {
			for i, u := range in[0] {
				out[0][i] = law.Quantile(fingerprint.Unit(u))
			}
		}})
		fingerprint.Survives(func() {
			if median := law.Quantile(0.5); finite(median) {
				medians[j] = median
			}
		})
	}
	return medians
}

// probeMeasure moves one particle of a small system, and then tries larger systems.
func probeMeasure(h *fingerprint.Hasher, s System, x, param []float64) {
	const small = 4
	centres := slices.Concat(x, param)
	scatter := func(particles int) [][]float64 {
		r := rand.New(rand.NewPCG(1, 2))
		state := fingerprint.Table(len(centres), particles)
		for j, row := range state {
			for i := range row {
				row[i] = centres[j] + r.NormFloat64()
			}
		}
		return state
	}
	measure := func(state [][]float64, time float64) []float64 {
		field := fingerprint.Table(s.Fields, len(state[0]))
		s.Measure(field, &Particles{Time: time, X: state[:len(x)], Param: state[len(x):]})
		return slices.Concat(field...)
	}
	h.Probe(fingerprint.Probe{
		Centres: append([]float64{0}, centres...), Outputs: small * s.Fields, Points: modelProbePoints / 2,
		F: func(out, in [][]float64) {
			for i, time := range in[0] {
				state := scatter(small)
				for j := range state {
					state[j][0] = in[j+1][i]
				}
				for k, value := range measure(state, s.T*fingerprint.Unit(time)) {
					out[k][i] = value
				}
			}
		},
	})
	for _, particles := range []int{33, 256} {
		fingerprint.Survives(func() { h.Add(measure(scatter(particles), s.T/2)) })
	}
}

// probeDraw also sets the first uniform numbers that Draw takes, to locate the weights of a mixture.
func probeDraw(h *fingerprint.Hasher, s System, x, param []float64) {
	centres := slices.Concat(x, param, []float64{0, 0})
	size := len(x) + len(param)
	h.Probe(fingerprint.Probe{Centres: centres, Outputs: size, Points: 16, F: func(out, in [][]float64) {
		point, source := make([]float64, len(in)), new(scriptedSource)
		r := rand.New(source)
		for i := range in[0] {
			for j := range in {
				point[j] = in[j][i]
			}
			*source = scriptedSource{script: point[size:], rest: *rand.NewPCG(1, 2)}
			s.Draw(r, point[:len(x)], point[len(x):size])
			for k := range out {
				out[k][i] = point[k]
			}
		}
	}})
}

type scriptedSource struct {
	script []float64
	rest   rand.PCG
}

// Uint64 sets the low 53 bits, which are those that Rand.Float64 reads.
func (s *scriptedSource) Uint64() uint64 {
	if len(s.script) == 0 {
		return s.rest.Uint64()
	}
	u := fingerprint.Unit(s.script[0])
	s.script = s.script[1:]
	return uint64(u * (1 << 53))
}
