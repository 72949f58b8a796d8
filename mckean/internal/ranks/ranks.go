// Package ranks ranks a sample, in about linear time.
package ranks

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// Mid sets out[i] to the share of x that is below x[i], plus half the share equal to it.
func Mid(out, x []float64) {
	half := 0.5 / float64(len(x))
	if len(x) <= 20 { // counting has no branches to mispredict
		for i, a := range x {
			halves := 0
			for _, b := range x {
				if b < a {
					halves++
				}
				if b <= a {
					halves++
				}
			}
			out[i] = float64(halves) * half
		}
		return
	}
	s := sorters.Get().(*sorter)
	defer sorters.Put(s)
	sorted := s.sort(x)
	for first, end := 0, 0; first < len(x); first = end {
		for end++; end < len(x) && sorted[end].value == sorted[first].value; {
			end++
		}
		for _, tied := range sorted[first:end] {
			out[tied.index] = float64(first+end) * half
		}
	}
}

// Below sets out[k][i] to the sum of the weights[k] of the keys that are below queries[i], or
// equal to it if orEqual, over the number of keys. No weights stand for one row of ones.
func Below(out [][]float64, queries, keys []float64, weights [][]float64, orEqual bool) {
	s := sorters.Get().(*sorter)
	defer sorters.Put(s)
	sorted, share := s.sort(keys), 1/float64(len(keys))
	s.counts = s.counts[:0]
	for i, q := range queries {
		low, b := 0, s.bucket(q)
		if b > 0 {
			low = s.next[b-1]
		}
		for high := s.next[b]; low < high; {
			if middle := (low + high) / 2; sorted[middle].value < q || orEqual && sorted[middle].value == q {
				low = middle + 1
			} else {
				high = middle
			}
		}
		out[0][i], s.counts = share*float64(low), append(s.counts, low)
	}
	for k, row := range weights {
		s.sums = append(s.sums[:0], 0)
		for i, r := range sorted {
			s.sums = append(s.sums, s.sums[i]+row[r.index])
		}
		for i, count := range s.counts {
			out[k][i] = share * s.sums[count]
		}
	}
}

type ranked struct {
	value float64
	index int
}

// A sorter holds the scratch space of a bucket sort, which takes O(P) time on
// a bell-shaped sample and O(P log P) at worst.
type sorter struct {
	sorted []ranked
	// After a sort, next[b] is the end of bucket b.
	next             []int
	low, scale, last float64
	sums             []float64
	counts           []int
}

func (s *sorter) bucket(v float64) int {
	if place := (v - s.low) * s.scale; place > 0 { // and not NaN
		return int(min(place, s.last))
	}
	return 0
}

var sorters = sync.Pool{New: func() any { return new(sorter) }}

func (s *sorter) sort(x []float64) []ranked {
	n := len(x)
	if len(s.sorted) < n {
		s.sorted, s.next = make([]ranked, n), make([]int, n+1)
	}
	sorted, next := s.sorted[:n], s.next[:n+1]
	s.low, s.last = slices.Min(x), float64(n-1)
	s.scale = float64(n) / (slices.Max(x) - s.low)
	if math.IsNaN(s.scale) || math.IsInf(s.scale, 0) {
		s.scale = 0
	}

	clear(next)
	for _, v := range x {
		next[s.bucket(v)+1]++
	}
	for b := range n {
		next[b+1] += next[b]
	}
	for i, v := range x {
		b := s.bucket(v)
		sorted[next[b]] = ranked{v, i}
		next[b]++
	}
	start := 0
	for _, end := range next[:n] {
		if end-start > 1 {
			slices.SortFunc(sorted[start:end], func(a, b ranked) int { return cmp.Compare(a.value, b.value) })
		}
		start = end
	}
	return sorted
}
