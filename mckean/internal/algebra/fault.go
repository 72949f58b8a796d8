package algebra

import "slices"

// Fault is how a formula came to be NaN or infinite for one particle.
type Fault struct {
	// Path leads from the formula to the part of it that is not finite though its arguments are.
	Path []Valued
	// Args are those arguments, but for constants.
	Args []Valued
	// WithItself says that the part is a kernel's, where the particle is its own partner.
	WithItself bool
}

// Valued is a formula with its value.
type Valued struct {
	*Formula
	Value float64
}

// Fault returns the first fault in some formulas that are already bound, or nil.
func (b *Binding) Fault(e *Evaluation, roots ...*Formula) *Fault {
	for _, root := range roots {
		if i := firstNotFinite(e.Row(b.Node(root))); i >= 0 {
			return b.trace(e, root, i)
		}
	}
	return nil
}

func firstNotFinite(row []float64) int {
	return slices.IndexFunc(row, func(x float64) bool { return !isFinite(x) })
}

func (b *Binding) trace(e *Evaluation, f *Formula, particle int) *Fault {
	fault, partner := &Fault{}, particle
	valued := func(f *Formula) Valued { return Valued{f, e.WithPartners(b.Node(f), particle)[partner]} }
	for {
		fault.Path, fault.Args = append(fault.Path, valued(f)), nil
		args := f.Args
		switch {
		case f.Kind == Prime:
			particle = partner
		case f.Kind == PartnerMean:
			partner = max(firstNotFinite(e.WithPartners(b.Node(args[0]), particle)), 0)
		case f.Kind == PopulationMean:
			particle = max(firstNotFinite(e.Row(b.Node(args[0]))), 0)
		case f.Kind == Call && f.Name == "if" && valued(args[0]).Value == 0:
			args = args[2:]
		}
		for _, arg := range args {
			if b.Node(arg).op != constant {
				fault.Args = append(fault.Args, valued(arg))
			}
		}
		next := slices.IndexFunc(fault.Args, func(arg Valued) bool { return !isFinite(arg.Value) })
		if next < 0 {
			fault.WithItself = b.Node(f).isMixed() && particle == partner
			return fault
		}
		f = fault.Args[next].Formula
	}
}

// Integrands returns the arguments of the expectations that a binding has met, as means over the partners.
func (b *Binding) Integrands() (all []*Formula) {
	for _, f := range b.formulas.all {
		if f.Kind == Expectation {
			all = append(all, b.formulas.Of(PartnerMean, f.Args[0]))
			b.Node(all[len(all)-1])
		}
	}
	return all
}
