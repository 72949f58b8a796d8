// Package sde turns equations, typed as on a blackboard, into models and quantities for
// package mckean:
//
//	dX = (theta + K*E[sin(X' - X)]) dt + sigma dW
//	X(0) ~ Normal(0, 0.2)
//	theta ~ Uniform(-0.2, 0.2)
//	K = 0.4 in [-2, 3]
//	sigma = 0.4
//	T = 1
//
// A prime marks the partner. The compiler finds the cheapest form of each interaction, and
// the model runs on the vector kernels. docs/equations.md has the whole notation.
//
// An error in a text gives the line, a caret and the remedy, and matches [mckean.ErrInvalid].
package sde

import (
	"cmp"
	"embed"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/description"
	"github.com/meanfield/meanfield/mckean/sde/internal/syntax"
)

// Model is a typed equation with values for its parameters. It is a [mckean.Model], never
// changes, and is safe for concurrent use.
type Model struct {
	name string
	text *syntax.Text
	// changed holds the parameters whose values are not the text's.
	changed map[string]float64

	system      mckean.System
	coordinates []string
	parameters  []Parameter
	summary     string
	err         error
}

// Parameter is a name that the text gives a number, and the range of its slider.
type Parameter struct {
	Name             string
	Value, Low, High float64
}

// Parse compiles a text. Results call the model "equation".
func Parse(text string) (*Model, error) { return parse("", "equation", text) }

// Load compiles a file, which may be in UTF-8, UTF-16 or a Windows code page.
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	var saved []byte
	if err == nil {
		defer func() { _ = file.Close() }() // it was only read
		saved, err = io.ReadAll(io.LimitReader(file, syntax.MostBytes+1))
	}
	if err != nil {
		return nil, invalid(fmt.Errorf("the model cannot be read: %w", err))
	}
	return parse(path, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), string(saved))
}

//go:embed examples/*.sde
var examples embed.FS

// Examples names the models from the literature that come with the library.
func Examples() (names []string) {
	files, _ := examples.ReadDir("examples") // it is embedded
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".sde"))
	}
	return names
}

// Example compiles one of the [Examples].
func Example(name string) (*Model, error) {
	text, err := examples.ReadFile("examples/" + name + ".sde")
	if err != nil {
		return nil, invalid(fmt.Errorf("there is no example %q: choose from %s", name, strings.Join(Examples(), ", ")))
	}
	return parse("", name, string(text))
}

func invalid(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", mckean.ErrInvalid, err)
}

func parse(file, name, saved string) (*Model, error) {
	m := &Model{name: name}
	if err := syntax.Catch(func() {
		m.text = syntax.Parse(syntax.Decode(file, saved), isBuiltIn)
		m.compile()
	}); err != nil {
		return nil, invalid(err)
	}
	return m, nil
}

// With returns the model with another value for a parameter, which may be outside its slider's
// range. If there is no such parameter, or the value does not suit the model, [Model.Err] says
// so, as does any call that is given the model.
func (m *Model) With(name string, value float64) *Model {
	if m.Err() != nil {
		return m
	}
	next := &Model{name: m.name, text: m.text, changed: map[string]float64{}}
	maps.Copy(next.changed, m.changed)
	name = syntax.Canonical(strings.TrimSpace(name))
	var names []string
	for _, p := range m.parameters {
		names = append(names, p.Name)
	}
	next.changed[name] = value
	switch {
	case !slices.Contains(names, name) && m.text.Roles[name] != 0:
		next.err = fmt.Errorf("%s is no parameter, since the text does not give it a plain number: choose from %s", name, strings.Join(names, ", "))
	case !slices.Contains(names, name):
		next.err = fmt.Errorf("%s has no parameter %q: %schoose from %s", m.name, name, suggestion(name, names), strings.Join(names, ", "))
	case math.IsNaN(value) || math.IsInf(value, 0):
		next.err = fmt.Errorf("%s is %v: it must be a finite number", name, value)
	default:
		if err := syntax.Catch(next.compile); err != nil {
			next.err = fmt.Errorf("with %s = %v: %w", name, value, err)
		}
	}
	next.err = invalid(next.err)
	return next
}

func suggestion(name string, known []string) string {
	if nearest := syntax.Nearest(name, known); nearest != "" {
		return "did you mean " + nearest + "? Or else "
	}
	return ""
}

// Err returns why the model cannot be used, or nil.
func (m *Model) Err() error {
	if m == nil || m.text == nil {
		return invalid(fmt.Errorf("the typed model is empty: make one with Parse, Load or Example")) // only from Go
	}
	return m.err
}

// System returns the model in the slice form. A copy of its public fields is the same equation,
// but may run more slowly, and names its coordinates as a model in Go does.
func (m *Model) System() (s mckean.System) {
	if err := m.Err(); err != nil {
		description.Attach(&s, &description.Typed{Err: err})
		return s
	}
	s = m.system
	s.Initial, s.Param, s.Sigma = slices.Clone(s.Initial), slices.Clone(s.Param), slices.Clone(s.Sigma)
	s.Walls, s.Jumps, s.Parity = slices.Clone(s.Walls), slices.Clone(s.Jumps), slices.Clone(s.Parity)
	return s
}

// Coordinates names them, in the order of their equations.
func (m *Model) Coordinates() []string { return slices.Clone(cmp.Or(m, &Model{}).coordinates) }

// Parameters lists them in the text's order. T is always among them.
func (m *Model) Parameters() []Parameter { return slices.Clone(cmp.Or(m, &Model{}).parameters) }

// Quantity returns the one that the text names on a line such as "quantity E[cos(X)]", or else
// the mean of the first coordinate.
func (m *Model) Quantity() mckean.Quantity {
	if m.Err() != nil {
		return mckean.Mean
	}
	for _, s := range m.text.Statements {
		if s.Role == syntax.Wanted {
			return Quantity(s.Written)
		}
	}
	return Quantity("E[" + m.coordinates[0] + "]")
}

// Text returns the text as it was written, with none of the changes of [Model.With].
func (m *Model) Text() string {
	if m == nil || m.text == nil {
		return ""
	}
	return strings.Join(m.text.Source.Lines, "\n")
}

// Summary says in a line how the model is run, and what a step costs.
func (m *Model) Summary() string {
	if err := m.Err(); err != nil {
		return err.Error()
	}
	return m.summary
}

// String gives the text, any changed parameters, and the summary.
func (m *Model) String() string {
	lines := []string{strings.TrimSpace(m.Text())}
	for _, p := range m.Parameters() {
		if _, ok := m.changed[p.Name]; ok {
			lines = append(lines, fmt.Sprintf("# here %s = %v", p.Name, p.Value))
		}
	}
	return strings.TrimSpace(strings.Join(append(lines, "# "+m.Summary()), "\n"))
}

// LaTeX typesets the model as an aligned environment, with the parameters' present values.
// It leaves out the comments.
func (m *Model) LaTeX() string {
	if m.Err() != nil {
		return ""
	}
	const parametersInRow = 5
	var rows, values []string
	for _, s := range m.text.Statements {
		if s.Role != syntax.Definition || !isParameter(m.text, s) {
			rows = append(rows, m.text.LaTeX(s))
		}
	}
	for _, p := range m.parameters {
		values = append(values, syntax.ValueLaTeX(p.Name, p.Value))
	}
	for some := range slices.Chunk(values, parametersInRow) {
		rows = append(rows, strings.Replace(strings.Join(some, `, \quad `), "=", "&=", 1))
	}
	return "\\begin{aligned}\n" + strings.Join(rows, " \\\\\n") + "\n\\end{aligned}"
}
