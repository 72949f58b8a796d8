package description

// Request is the content of a mckean.Quantity: a name, and the quantity for any model.
type Request struct {
	name string
	bind func(Scope) (Quantity, error)
}

// NewRequest returns one whose quantity is made once the model is known, since a formula uses
// the model's names. That is also when bind reports any fault in the arguments of its maker.
func NewRequest(name string, bind func(Scope) (Quantity, error)) Request { return Request{name, bind} }

// Name labels results.
func (r Request) Name() string { return r.name }

// Bind returns the quantity for a model. That of a zero Request has no parts.
func (r Request) Bind(model Scope) (Quantity, error) {
	if r.bind == nil {
		return Quantity{}, nil
	}
	return r.bind(model)
}

// Scope is what a quantity can know of its model.
type Scope struct {
	*Model
	// Typed is nil for a model in Go.
	Typed *Typed
	// CentresVariances has a variance taken about each population's own mean. The limit is the same, if there is no common noise.
	CentresVariances bool
}

// Quantity is what to estimate, for one model.
type Quantity struct {
	Parts []Observable
	// Combine, if set, is the function of the parts' means that is wanted.
	Combine func(time float64, means []float64) float64
	// Enclose, if set, bounds Combine's values where each mean lies between two.
	Enclose func(time float64, low, high []float64) (least, most float64)
	// HasVariances says that Scope.CentresVariances would make a difference.
	HasVariances bool
	// Times, if set, are where the quantity is wanted, in the user's order.
	Times []float64
}

// Over says how an observable reduces a path to a number.
type Over int

// The reductions.
const (
	Final Over = iota
	Average
	Maximum
	Reach // 1 if the maximum is at least 0, and else 0
)

// IsPeak reports whether it takes the largest value along the path.
func (o Over) IsPeak() bool { return o == Maximum || o == Reach }

// Observable is a function of one particle's path. The store's keys digest its fields with
// their names, so a field cannot be renamed, and a new one must be zero for a Go function.
type Observable struct {
	Name string
	Psi  func(out []float64, v *View)
	Over Over
	// WithinSteps has an average take ψ's time within the steps, since their ends could miss a pulse or a wave.
	WithinSteps bool
	// Interactions make the field that Psi sees.
	Interactions Interactions
	// Margin, if set, is a continuous function that is positive where Psi is 1, and
	// negative where it is 0.
	Margin func(out []float64, v *View)
	// X is the grid point of a CDF or a density. Source is the user's own function,
	// for the store's key.
	X      float64
	Source any
	// Identity, if set, says all that Psi and its Interactions depend on.
	Identity string
	Terms    Terms
}

// IsPopulationPeak reports whether it takes the largest value of a statistic of the whole system.
func (o Observable) IsPopulationPeak() bool { return o.Over.IsPeak() && len(o.Interactions) > 0 }

// OfMeans returns the observable f(m), where m holds a system's means of some others. It
// reports false unless they are all of one particle's state alone.
func OfMeans(name string, f func(means []float64) float64, parts []Observable) (whole Observable, ok bool) {
	sources := []any{f}
	for _, part := range parts {
		if part.Over != Final || len(part.Interactions) > 0 {
			return whole, false
		}
		sources = append(sources, part.Name, part.X, part.Source, part.Identity)
	}
	averages := func(out [][]float64, v *View, _ [][]float64) {
		for k, part := range parts {
			part.Psi(out[k], v)
		}
	}
	psi := func(out []float64, v *View) {
		means := make([]float64, len(parts))
		for i := range out {
			for k, row := range v.Field {
				means[k] = row[i]
			}
			out[i] = f(means)
		}
	}
	stage := &Function{Name: "the quantity", Kind: Averages, Outputs: len(parts), Call: averages}
	return Observable{Name: name, Psi: psi, Source: sources, Interactions: Interactions{stage}}, true
}
