package sde

import (
	"github.com/meanfield/meanfield/mckean/internal/algebra"
	"github.com/meanfield/meanfield/mckean/internal/particle"
)

// interactions returns a field's stages in the engine's terms.
func interactions(field *algebra.Field) (all particle.Interactions) {
	kinds := map[algebra.StageKind]particle.Kind{algebra.Local: particle.Local, algebra.Averages: particle.Averages, algebra.Pairs: particle.Pair}
	for _, stage := range field.Stages {
		f := &particle.Function{Kind: kinds[stage.Kind], Outputs: stage.Outputs, Reads: stage.Reads, Parity: stage.Parity, Call: call(stage.Program)}
		if stage.Kind == algebra.Ranks {
			f = particle.NewRanks(stage.Query, stage.OrEqual, stage.Reads...)
		}
		f.Name = "the typed model"
		all = append(all, f)
	}
	return all
}

func call(p *algebra.Program) particle.Call {
	return func(out [][]float64, v *particle.View, extra [][]float64) { p.Run(out, (*algebra.View)(v), extra) }
}
