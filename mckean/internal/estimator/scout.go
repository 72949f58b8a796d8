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
		return d.scoutStall(dir)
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

// scoutStall finds the first level along an axis whose mean is not yet measured
// to within a quarter of the one before, and asks for that.
func (d *design) scoutStall(dir int) []request {
	for a := d.base.Step(dir, 2); ; a[dir]++ {
		n, before := d.node(a), d.share(a.Step(dir, -1))
		if want := max(16*n.variance/max(before*before, 1e-300), d.pilotSamples()); n.samples() < want/2 {
			return []request{{n.tally, min(want, max(4*d.work/n.cost.Work, 2*n.samples(), 1))}}
		}
	}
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
