package check

import (
	"context"
	"slices"

	"github.com/meanfield/meanfield/mckean/internal/estimator/samples"
	"github.com/meanfield/meanfield/mckean/internal/estimator/survey"
)

// A design is no better than its survey. These checks give a small share of a design's work to
// the indices that it depends on most, since better estimates there often make it far cheaper.

const (
	// farthestPrediction is the number of levels that rates are extended by in one round.
	farthestPrediction = 2
	// leastGrowth is the least factor in samples that is worth a round of its own.
	leastGrowth = 2
)

// pilot returns the test that draws what a function asks for.
func pilot(ask func(*survey.Design) []samples.Request) test {
	return func(ctx context.Context, s *State) (again bool, err error) {
		requests := ask(s.Design)
		if len(requests) == 0 {
			return false, nil
		}
		if err := s.MayProceed(); err != nil {
			return false, err
		}
		return true, s.Pool.Draw(ctx, samples.Pilot, requests...)
	}
}

// termsAreSurvey reports whether a design's terms are the survey's own mixed differences.
func termsAreSurvey(d *survey.Design) bool { return d.Survey.Method.IsMultiIndex() && !d.Survey.Nets }

// uncertainRates are the first levels of an axis whose order is distrusted only because its
// variances' rate is not known. They are the cheapest to learn it from.
func uncertainRates(d *survey.Design) []samples.Request {
	const levels, trusted, known = 4, 0.9, 0.1
	var nodes []*survey.Node
	for dir, direction := range d.Survey.Directions {
		r, axis := d.Survey.Leading(dir), d.Survey.Axis(dir)
		if r.SafeW < trusted*direction.W && (!r.S.OK || r.S.StdErr > known) && d.Corner[dir] > d.Survey.Base[dir]+levels {
			nodes = append(nodes, axis[:min(len(axis), levels)]...)
		}
	}
	return shareAmong(d, nodes)
}

// parents are the indices that the others are predicted from, as far as the design goes.
func parents(d *survey.Design) []samples.Request {
	const dearShare = 0.01 // of the terms' work: the most for a first look at one index
	s, reach := d.Survey, farthestPrediction
	if termsAreSurvey(d) {
		reach = 0
	}
	near := s.Above(s.Base, survey.ParentDepth)
	var nodes []*survey.Node
	for dir := range s.Directions {
		high := s.Base
		high[s.Step], high[dir] = near[s.Step], min(max(d.Corner[dir], near[dir]), s.Directions[dir].Top)
		for a := range s.Box(s.Base, high) {
			// The step's axis is followed to its end, whatever that costs: there the terms are no guide.
			if n := s.Node(a); n.Gap <= reach && !slices.Contains(nodes, n) && (dir == s.Step || s.LeastSamples()*n.Tally.Cost.Work <= dearShare*d.Total) {
				nodes = append(nodes, n)
			}
		}
	}
	return shareAmong(d, nodes)
}

// newTerms visits indices with no samples. Then, since a large rise in work may rest on noise, it draws a part of that.
func newTerms(d *survey.Design) (requests []samples.Request) {
	s := d.Survey
	if !termsAreSurvey(d) {
		return nil
	}
	for _, t := range d.Terms {
		if n := s.Node(t.Index); n.Gap > 0 && n.Gap <= farthestPrediction {
			requests = append(requests, samples.Request{Tally: n.Tally, Want: s.LeastSamples()})
		}
	}
	if share := mostGrowth * s.Pool.Work / d.Further; len(requests) == 0 && leastGrowth*share < 1 {
		for _, t := range d.Terms {
			requests = append(requests, samples.Request{Tally: s.Pool.Of(t.Term), Want: t.Drawn + share*t.Missing()})
		}
	}
	return requests
}

// roughVariances raises the samples by degrees where a variance is only predicted, or is mostly inflation.
func roughVariances(d *survey.Design) (requests []samples.Request) {
	for i, t := range d.Tallies() {
		if next := max(mostGrowth*t.Count(), d.Survey.LeastSamples()); d.Terms[i].Want > next && !d.Survey.IsWellKnown(t) {
			requests = append(requests, samples.Request{Tally: t, Want: next})
		}
	}
	return requests
}

// shareAmong divides a share of a design's work equally among some indices. It at most doubles the work so far.
func shareAmong(d *survey.Design, nodes []*survey.Node) (requests []samples.Request) {
	// With a smaller share, the noise in the bias bound costs more than is saved. Under
	// a slow rate, that noise is extended much further.
	const usualShare, slowShare = 0.06, 0.25
	share := usualShare
	if d.Survey.HasSlowAxis() {
		share = slowShare
	}
	each := min(share*d.Total, d.Survey.Pool.Work) / float64(len(nodes))
	for _, n := range nodes {
		if want := max(each/n.Tally.Cost.Work, d.Survey.LeastSamples()/leastGrowth); leastGrowth*n.Tally.Count() < want {
			requests = append(requests, samples.Request{Tally: n.Tally, Want: want})
		}
	}
	return requests
}
