package batch

import "math/bits"

// MaxDim is the largest number of directions that an index can have.
const MaxDim = 6

// Index is a level in each direction. Directions that a sampler lacks stay 0.
type Index [MaxDim]int

// Step returns the index moved by n levels in direction dir.
func (a Index) Step(dir, n int) Index {
	a[dir] += n
	return a
}

// Within reports whether a ≤ corner in every direction.
func (a Index) Within(corner Index) bool {
	for dir := range a {
		if a[dir] > corner[dir] {
			return false
		}
	}
	return true
}

// Term is one expectation in a telescoping sum: a difference of the
// approximations at Index and at coarser indices, on the same randomness.
type Term struct {
	Index Index
	// Diff has a bit for each direction in which the term takes a difference.
	Diff uint8
	// Diagonal takes one difference along all of Diff at once, as MLMC does,
	// in place of the mixed difference.
	Diagonal bool
}

// Differences reports whether the term takes a difference in direction dir.
func (t Term) Differences(dir int) bool { return t.Diff>>dir&1 == 1 }

// Mixed returns the mixed difference at index, in a hierarchy that starts at base.
func Mixed(index, base Index) Term {
	t := Term{Index: index}
	for dir := range index {
		if index[dir] > base[dir] {
			t.Diff |= 1 << dir
		}
	}
	return t
}

// Diagonal returns the difference between index and its predecessor on the diagonal from base.
func Diagonal(index, base Index) Term {
	t := Mixed(index, base)
	t.Diagonal = bits.OnesCount8(t.Diff) > 1
	return t
}

// Corner is one approximation in a term, with its weight.
type Corner struct {
	Index  Index
	Weight float64
}

// Corners lists the approximations that the term adds up, finest first.
func (t Term) Corners() []Corner {
	corners := []Corner{{t.Index, 1}}
	for dir := range t.Index {
		if !t.Differences(dir) {
			continue
		}
		for _, c := range corners {
			corners = append(corners, Corner{c.Index.Step(dir, -1), -c.Weight})
		}
	}
	if t.Diagonal {
		return []Corner{corners[0], {corners[len(corners)-1].Index, -1}}
	}
	return corners
}
