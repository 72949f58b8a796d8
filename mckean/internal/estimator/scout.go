package estimator

import "slices"

const (
	// surveyShare is the work of the survey, where it is apart from the terms, over theirs.
	surveyShare = 0.06
	// farthest is the number of levels that rates are extended by in one round.
	farthest = 2
	// longestLeap is the most that a round multiplies the work by, where the terms are the survey.
	longestLeap = 8
)

// scouting returns what should be sampled before the design is trusted with its full work.
func (d *design) scouting() []request {
	if dir := d.stalledDirection(); dir >= 0 {
		next := d.base
		for d.node(next).samples() > 0 {
			next[dir]++
		}
		return []request{{d.node(next).tally, d.pilotSamples()}}
	}
	if !d.Method.multiIndex() || d.Quasi {
		return d.scoutSpine(farthest)
	}
	if d.hasSlowAxis() {
		if requests := d.scoutSpine(0); len(requests) > 0 {
			return requests
		}
	}
	return d.scoutTerms()
}

// scoutTerms visits new indices. Then, since a leap in work may rest on noise, it draws a part of that.
func (d *design) scoutTerms() (requests []request) {
	for _, a := range d.terms {
		if n := d.node(a.term.Index); n.gap > 0 && n.gap <= farthest {
			requests = append(requests, request{a.tally, d.leastSamples()})
		}
	}
	if leap := d.further / d.work; len(requests) == 0 && leap > longestLeap {
		for _, a := range d.terms {
			requests = append(requests, request{a.tally, a.samples() + a.missing()*longestLeap/2/leap})
		}
	}
	return requests
}

// scoutSpine shares the survey's work among the indices that the others are
// predicted from, up to reach levels beyond those sampled.
func (d *design) scoutSpine(reach int) (requests []request) {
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
			if dear := d.leastSamples()*n.cost.Work > d.total/100 && dir < last; !dear && n.gap <= reach && !slices.Contains(spine, n) {
				spine = append(spine, n)
			}
		}
	}
	for _, n := range spine {
		want := max(min(surveyShare*d.total, 4*d.work)/float64(len(spine))/n.cost.Work, d.leastSamples()/2)
		if n.samples() < want/2 {
			requests = append(requests, request{n.tally, want})
		}
	}
	return requests
}
