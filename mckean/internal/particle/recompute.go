package particle

import (
	"encoding/binary"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/simd"
)

// recompute makes the row of a Checked stage. It sums over the partners of one particle in
// every lane at once, where some lane needs that.
func (f *field) recompute(stage *description.Function, population *field) {
	// Particles that are tied, as at a start, share a sum. first has the place of a few of those.
	const fewToShare = 64
	out, first, key := f.whole.Field[stage.Sees.Field], map[string]int{}, []byte(nil)
	copy(out, f.whole.Row(stage.Query))
	fold(f.partial[:1], 1, out, f.spare)
	if finite(f.partial[0]) {
		return
	}
	own, kernel := f.headers[:len(stage.Reads)], f.headers[len(stage.Reads):][:1]
	for at := 0; at < len(out); at += f.width {
		sums := out[at:][:f.width]
		if !slices.ContainsFunc(sums, func(x float64) bool { return !finite(x) }) || f.stopped() {
			continue
		}
		key = key[:0]
		for j, row := range stage.Reads {
			own[j] = append(f.gathered[j*f.chunkLength:][:0], f.whole.Row(row)[at:][:f.width]...)[:f.chunkLength]
			simd.Repeat(own[j], f.width)
			if f.particles > fewToShare {
				key, _ = binary.Append(key, binary.NativeEndian, own[j][:f.width])
			}
		}
		if twin, ok := first[string(key)]; ok {
			copy(sums, out[twin:])
			continue
		} else if len(key) > 0 && len(first) < fewToShare {
			first[string(key)] = at
		}
		clear(sums)
		for i := range population.views {
			seen, _ := population.seenBy(stage, i)
			kernel[0] = f.short[stage.Sees.Field][:len(seen.X[0])]
			stage.Call(kernel, seen, own)
			fold(f.partial[:f.width], 1/float64(f.particles), kernel[0], f.spare)
			simd.Add(sums, sums, f.partial)
		}
	}
}
