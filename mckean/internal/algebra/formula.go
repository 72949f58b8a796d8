package algebra

import (
	"encoding/binary"
	"math"
)

// Formula is an expression as it was written: its parameters are symbols, and nothing in it is
// simplified. A [Binding] gives the parameters values, and makes it a [Node].
type Formula struct {
	Kind Kind
	// Name is a parameter's, a function's, a law's, or the sign of a comparison.
	Name string
	// Value is a number's. Index is that of a coordinate, a random constant or a mark.
	Value float64
	Index int
	Args  []*Formula
	// id rises from arguments to results.
	id int
}

// Kind is what a formula does with its arguments.
type Kind uint8

// The kinds.
const (
	Number Kind = iota
	Parameter
	Time
	Coordinate
	Alive
	// RandomConstant and Mark are drawn from the law Name(Args), for each particle and for each jump.
	// They have no arguments if the law is a standard one, which other formulas shift and scale.
	RandomConstant
	Mark
	Sum
	Difference
	Product
	Quotient
	Call       // of Functions[Name]
	Comparison // 1 if it holds, and else 0
	Not        // 1 if the argument is 0
	Truth      // 1 if it is not
	Prime      // the partner's value
	// The rest are means: over a particle's partners, over its population, and over everything.
	PartnerMean
	PopulationMean
	Expectation
)

// Formulas makes formulas, and keeps them in that order. Equal ones are the same pointer.
type Formulas struct {
	all   []*Formula
	known map[string]*Formula
}

// Make returns the one formula that is like f.
func (fs *Formulas) Make(f Formula) *Formula {
	key := binary.LittleEndian.AppendUint64(append(make([]byte, 0, 64), byte(f.Kind)), math.Float64bits(f.Value))
	key = append(append(binary.AppendUvarint(key, uint64(f.Index)), f.Name...), 0)
	for _, arg := range f.Args {
		key = binary.AppendUvarint(key, uint64(arg.id))
	}
	if known := fs.known[string(key)]; known != nil {
		return known
	}
	if fs.known == nil {
		fs.known = map[string]*Formula{}
	}
	made := f
	made.id = len(fs.all)
	fs.all, fs.known[string(key)] = append(fs.all, &made), &made
	return &made
}

// Of returns a formula that has only a kind and arguments.
func (fs *Formulas) Of(kind Kind, args ...*Formula) *Formula {
	return fs.Make(Formula{Kind: kind, Args: args})
}

// Number returns x.
func (fs *Formulas) Number(x float64) *Formula { return fs.Make(Formula{Value: x}) }

// Call applies one of the [Functions].
func (fs *Formulas) Call(name string, args ...*Formula) *Formula {
	return fs.Make(Formula{Kind: Call, Name: name, Args: args})
}

// Compare returns the indicator of a comparison: <, <=, >, >=, = or !=.
func (fs *Formulas) Compare(a *Formula, sign string, b *Formula) *Formula {
	return fs.Make(Formula{Kind: Comparison, Name: sign, Args: []*Formula{a, b}})
}
