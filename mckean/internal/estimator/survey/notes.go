package survey

import "fmt"

// Notes remarks on the cost, and on the choices made. The error bound allows for all of it.
func (s *Survey) Notes() (notes []string) {
	note := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	for dir, d := range s.Directions {
		if s.Base[dir] > 0 {
			note("the first levels were too coarse to help, so the sum starts at %s", d.At(s.Base[dir]))
		}
		if s.GrowsByProfit() {
			continue
		}
		r := s.Leading(dir)
		w, v := s.Rates(dir)
		if r.W.IsBelow(Slow * w) {
			note("the means of the differences in %s fall at the rate %.2f, not the assumed %g, so the run needs more levels", d.Name, r.W.Rate, w)
		}
		if r.S.IsBelow(Slow * v) {
			note("the variances of the differences in %s fall at the rate %.2f, not the assumed %g: another method may cost less", d.Name, r.S.Rate, v)
		}
	}
	if s.Targets.Widest(s.First()).Variance == 0 && s.Targets.Worst(s.Targets.eventSizes) > 0 {
		note("all %.0f samples at the first index were equal: the error allows for an event too rare to have been seen", s.First().Count())
	}
	return notes
}
