package simd

import "math/rand/v2"

// Stream is eight interleaved xoshiro256++ generators (Blackman and Vigna).
// Its output is frozen: stored batches depend on it.
type Stream struct {
	// state[8*w+lane] is word w of a lane.
	state [32]uint64
	spare [streamBlock]float64
}

// streamBlock is the number of values that the kernels make at a time.
const streamBlock = 16

// Seed starts the stream from the next values of source.
func (s *Stream) Seed(source rand.Source) {
	for i := range s.state {
		s.state[i] = source.Uint64()
	}
}

// Uniforms fills dst with midpoints of the 2^52 equal cells of (0, 1).
func (s *Stream) Uniforms(dst []float64) { s.fill(dst, active.uniforms) }

// Normals fills dst with standard normal values, by the Box-Muller transform.
func (s *Stream) Normals(dst []float64) { s.fill(dst, active.normals) }

func (s *Stream) fill(dst []float64, kernel func([]float64, *[32]uint64)) {
	whole := len(dst) &^ (streamBlock - 1)
	kernel(dst[:whole], &s.state)
	if whole < len(dst) {
		kernel(s.spare[:], &s.state)
		copy(dst[whole:], s.spare[:])
	}
}
