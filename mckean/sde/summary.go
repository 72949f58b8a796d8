package sde

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}

// summary says how a system is run, and what a step costs.
func summary(s mckean.System, field *algebra.Field, facts particle.Facts, passes int) string {
	var kinds []string
	for _, kind := range []struct {
		rows int
		name string
	}{{field.Averages, "average"}, {field.Ranks, "ranking"}, {field.Pairs, "pair sum"}} {
		if kind.rows > 0 {
			kinds = append(kinds, count(kind.rows, kind.name))
		}
	}
	how := []string{"No interaction", noiseSummary(s, facts)}
	if kinds != nil {
		how[0] = "Interaction by " + strings.Join(kinds, " and ")
	}
	for _, extra := range []struct {
		applies bool
		text    string
	}{
		{s.Common > 0, count(s.Common, "common motion")}, {s.Walls != nil, count(len(s.Walls), "wall")}, {s.Jumps != nil, "jumps"},
		{s.Tamed, "a tamed drift, since it may grow faster than linearly"}, {facts.VariesInTime, "a random time within each step"},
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

func noiseSummary(s mckean.System, facts particle.Facts) string {
	switch {
	case s.Diffusion == nil && !slices.ContainsFunc(s.Sigma, func(sigma float64) bool { return sigma != 0 }):
		return "no noise"
	case s.Diffusion == nil:
		return "constant noise, by Euler's scheme with strong order 1"
	case s.Noises > 0:
		return "matrix noise, by Euler's scheme with strong order ½"
	case facts.SeparateNoise:
		return "diagonal noise, by Milstein's scheme with strong order 1"
	}
	return "diagonal noise that depends on more than its own coordinate, so with strong order ½"
}
