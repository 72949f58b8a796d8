package particle

// grid is the finest time steps of a block.
type grid struct {
	end   float64
	steps int
	// knots, if set, are uneven times from 0 to the end, which the steps divide equally.
	knots []float64
}

// timeAt returns the time after n steps. It is computed afresh, so that T and the knots are exact.
func (g *grid) timeAt(n int) float64 {
	if g.knots == nil {
		return g.end * (float64(n) / float64(g.steps))
	}
	each := g.steps / (len(g.knots) - 1)
	if n%each == 0 {
		return g.knots[n/each]
	}
	return g.knots[n/each] + float64(n%each)*g.length(n)
}

// length returns the length of step n.
func (g *grid) length(n int) float64 {
	if g.knots == nil {
		return g.end / float64(g.steps)
	}
	each := g.steps / (len(g.knots) - 1)
	return (g.knots[n/each+1] - g.knots[n/each]) / float64(each)
}
