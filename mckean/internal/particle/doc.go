// Package particle steps coupled particle systems and samples their differences.
//
// A block holds several independent systems, one to a lane: particle p of lane s
// is element p·lanes + s. Means over a system are then sums of rows, which
// vectorise however small P is. Reading the same memory with β times as many
// lanes splits each system into β groups, which is the partitioning sampler.
//
//	sampler.go, hierarchy.go, curve.go   from a batch to its systems, its times and its cost
//	block.go, system.go, effect.go       a step, and the hooks in it
//	memory.go, grid.go, clock.go         a block's rows, its times, and the Brownian paths on each grid
//	source.go, net.go                    random and quasi-random numbers
//	field.go, recompute.go               the interactions
//	scheme.go, milstein.go, rungekutta.go            the schemes
//	taming.go, domain.go, walls.go, peak.go, jumps.go, importance.go   the effects
//	observer.go, paths.go                from states to samples, or to a recording
//	fault.go                             what to say of a state or a sample that is not finite
//	study.go, rarity.go, rarejumps.go, learn.go      small simulations that come before the samples
//	insight.go, stability.go, horizon.go, settling.go   where the levels start, how far they must go, and whether they settle
package particle
