package sde

import (
	"fmt"
	"strings"

	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}

// summary says how a system is run, and what a step costs.
func summary(s *description.Model, passes int) string {
	field := s.Formulas.Field
	var kinds []string
	for _, kind := range []struct {
		rows int
		name string
	}{{field.Averages, "average"}, {field.Ranks, "ranking"}, {field.Pairs, "pair sum"}} {
		if kind.rows > 0 {
			kinds = append(kinds, count(kind.rows, kind.name))
		}
	}
	how := []string{"No interaction", noiseSummary(s)}
	if kinds != nil {
		how[0] = "Interaction by " + strings.Join(kinds, " and ")
	}
	for _, extra := range []struct {
		applies bool
		text    string
	}{
		{s.Common > 0, count(s.Common, "common motion")}, {s.Walls != nil, count(len(s.Walls), "wall")}, {s.Jumps != nil, "jumps"},
		{s.Tamed, "a tamed drift, since it may grow faster than linearly"},
		{s.Facts.VariesInTime && !s.Facts.Timing.Stepwise, "a random time within each step"},
		{s.Facts.VariesInTime && s.Facts.Timing.Stepwise, "the time at the middle of each step"},
	} {
		if extra.applies {
			how = append(how, extra.text)
		}
	}
	cost := "O(P): " + count(passes, "vector operation") + " for each particle"
	if field.Pairs > 0 {
		cost = "O(P²): " + count(field.PairPasses, "vector operation") + " for each pair"
	}
	if field.Symmetric > 0 {
		cost += ", and by symmetry only half the pairs"
	}
	return strings.Join(how, "; ") + ". A step costs " + cost + "."
}

// noiseSummary gives the order that the engine will assume.
func noiseSummary(s *description.Model) string {
	order := "strong order " + strings.Replace(format(particle.DefaultOrder(s)), "0.5", "½", 1)
	switch {
	case s.Motions() == 0:
		return "no noise"
	case !s.Diffusion.Given():
		return "constant noise, by Euler's scheme with " + order
	case s.Noises > 0:
		return "matrix noise, by Euler's scheme with " + order
	case s.Facts.SeparateNoise:
		return "diagonal noise, by Milstein's scheme with " + order
	}
	return "diagonal noise that depends on more than its own coordinate, so with " + order
}
