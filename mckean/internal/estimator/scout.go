package estimator

import "slices"

// surveyShare is the work of the survey, where it is apart from the terms, over theirs.
const surveyShare = 0.06

// scouting returns what should be sampled before the design is trusted with its full work.
func (d *design) scouting() (requests []request) {
	const (
		farthest    = 2 // levels that rates are extended by, in one round
		longestLeap = 8 // times the work so far
	)
	if d.Method.multiIndex() && !d.Quasi {
		for _, a := range d.terms {
			if n := d.node(a.term.Index); n.gap > 0 && n.gap <= farthest {
				requests = append(requests, request{a.tally, d.leastSamples()})
			}
		}
		// A leap in work may rest on noise, which a part of it will settle.
		if leap := d.further / d.work; len(requests) == 0 && leap > longestLeap {
			for _, a := range d.terms {
				requests = append(requests, request{a.tally, a.samples() + a.missing()*longestLeap/2/leap})
			}
		}
		return requests
	}
	var spine []*node
	last := len(d.axes) - 1
	for dir := range d.axes {
		high := d.base
		if dir < last {
			high[last] = d.above(2)[last]
		}
		high[dir] = max(d.corner[dir], d.above(2)[dir])
		for a := range d.box(d.base, high) {
			n := d.node(a)
			// The last axis is followed to its end, whatever that costs: there the terms are no guide.
			if dear := d.leastSamples()*n.cost.Work > d.total/100 && dir < last; !dear && n.gap <= farthest && !slices.Contains(spine, n) {
				spine = append(spine, n)
			}
		}
	}
	for _, n := range spine {
		want := max(surveyShare*min(d.total, 16*d.work)/float64(len(spine))/n.cost.Work, d.leastSamples()/2)
		if n.samples() < want/2 {
			requests = append(requests, request{n.tally, want})
		}
	}
	return requests
}
