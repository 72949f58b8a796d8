package main

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

// A builtin is a model that the command line can name and change.
type builtin struct {
	name, summary, quantity string
	// interactions holds the choices for --interaction, the default first.
	interactions []string
	// build returns the model with its defaults, and the parameters that change it.
	build func(interaction string) (mckean.Model, []parameter)
}

type parameter struct {
	name string
	pflag.Value
}

func param[T any](name string, target *T, parse parser[T]) parameter {
	return parameter{name, value(target, parse)}
}

var builtins = []builtin{
	{"kuramoto", "coupled oscillators: the paper's example", "cos", []string{"averages", "pairwise"},
		func(interaction string) (mckean.Model, []parameter) {
			m := mckean.Kuramoto()
			m.Pairwise = interaction == "pairwise"
			return &m, []parameter{
				param("K", &m.K, anyNumber), param("sigma", &m.Sigma, notNegative), param("sd0", &m.SD0, notNegative),
				param("spread", &m.Spread, notNegative), param("T", &m.T, notNegative),
			}
		}},
	{"linear", "dX = (a·X + b·E X) dt + sigma dW, with known moments", "square", []string{"averages"},
		func(string) (mckean.Model, []parameter) {
			m := mckean.Linear()
			return &m, []parameter{
				param("a", &m.A, anyNumber), param("b", &m.B, anyNumber), param("sigma", &m.Sigma, notNegative),
				param("mean0", &m.Mean0, anyNumber), param("sd0", &m.SD0, notNegative), param("T", &m.T, notNegative),
				param("multiplicative", &m.Multiplicative, parseSwitch),
			}
		}},
	{"burgers", "particles that drift by their rank", "square", []string{"measure"},
		func(string) (mckean.Model, []parameter) {
			m := mckean.Burgers()
			return &m, []parameter{param("sigma", &m.Sigma, notNegative), param("T", &m.T, notNegative)}
		}},
	{"double-well", "a cubic drift with a phase transition", "mean", []string{"averages"},
		func(string) (mckean.Model, []parameter) {
			m := mckean.DoubleWell()
			return &m, []parameter{
				param("K", &m.K, anyNumber), param("sigma", &m.Sigma, notNegative), param("mean0", &m.Mean0, anyNumber),
				param("sd0", &m.SD0, notNegative), param("T", &m.T, notNegative), param("tamed", &m.Tamed, parseSwitch),
			}
		}},
	{"flocking", "a Cucker-Smale flock in the plane", "square", []string{"pairwise"},
		func(string) (mckean.Model, []parameter) {
			m := mckean.Flocking()
			return &m, []parameter{
				param("K", &m.K, anyNumber), param("decay", &m.Decay, notNegative), param("sigma", &m.Sigma, notNegative),
				param("sd0", &m.SD0, notNegative), param("speed", &m.Speed, anyNumber), param("spread", &m.Spread, notNegative),
				param("T", &m.T, notNegative),
			}
		}},
	{"crowd", "walkers who pass a pillar, under social forces", "mean", []string{"pairwise"},
		func(string) (mckean.Model, []parameter) {
			m := mckean.Crowd()
			return &m, []parameter{
				param("K", &m.K, anyNumber), param("pillar", &m.Pillar, anyNumber), param("range", &m.Range, positive),
				param("relax", &m.Relax, notNegative), param("speed", &m.Speed, anyNumber), param("spread", &m.Spread, notNegative),
				param("sigma", &m.Sigma, notNegative), param("mean0", &m.Mean0, anyNumber), param("sd0", &m.SD0, notNegative),
				param("T", &m.T, notNegative),
			}
		}},
}

func modelNames() (names []string) {
	for _, b := range builtins {
		names = append(names, b.name)
	}
	return names
}

// chooseModel applies --interaction and each --set to the named model, and gives its own quantity.
func chooseModel(name, interaction string, sets []string) (mckean.Model, mckean.Quantity, error) {
	i := slices.Index(modelNames(), strings.ToLower(name))
	if i < 0 {
		return chooseTyped(name, interaction, sets)
	}
	b := builtins[i]
	interaction = strings.ToLower(interaction)
	if interaction != "" && !slices.Contains(b.interactions, interaction) {
		return nil, mckean.Quantity{}, usagef("--interaction %q does not apply to %s: choose from %s", interaction, name, listed(b.interactions))
	}
	model, parameters := b.build(interaction)
	var names []string
	for _, p := range parameters {
		names = append(names, p.name)
	}
	quantity, _ := parseQuantity(b.quantity) // it is ours
	return model, quantity, eachSet(sets, names, func(key, text string) error {
		if i := slices.Index(names, key); i >= 0 {
			return badValue(key, parameters[i].Set(text))
		}
		return fmt.Errorf("%s has no parameter %q: choose from %s", name, key, listed(names))
	})
}

func chooseTyped(name, interaction string, sets []string) (mckean.Model, mckean.Quantity, error) {
	model, err := loadTyped(name)
	if err != nil {
		return nil, mckean.Quantity{}, err
	} else if interaction != "" {
		return nil, mckean.Quantity{}, usagef("--interaction does not apply to a typed model, which gets the cheapest form: leave it out")
	}
	var names []string
	for _, p := range model.Parameters() {
		names = append(names, p.Name)
	}
	err = eachSet(sets, names, func(key, text string) error {
		x, err := anyNumber(text)
		if err == nil {
			model = model.With(key, x)
		}
		return cmp.Or(badValue(key, err), model.Err())
	})
	return model, model.Quantity(), err
}

// loadTyped takes the name of an example, or else of a file.
func loadTyped(name string) (model *sde.Model, err error) {
	_, missing := os.Stat(name)
	switch {
	case slices.Contains(sde.Examples(), strings.ToLower(name)):
		model, err = sde.Example(strings.ToLower(name))
	case missing == nil || strings.ContainsAny(name, `./\`):
		model, err = sde.Load(name)
	default:
		err = fmt.Errorf("unknown model %q: give a file of equations, or choose from %s", name, listed(slices.Concat(modelNames(), sde.Examples())))
	}
	if err != nil {
		return nil, usageError{err}
	}
	return model, nil
}

func badValue(key string, err error) error {
	if err != nil {
		return fmt.Errorf("bad value for %s: %w", key, err)
	}
	return nil
}

// nextSetting finds the comma in K=1.5,sigma=0.2, and not that in K=1,5.
var nextSetting = regexp.MustCompile(`[,;]\s*([\pL_][^,;=]*=)`)

// eachSet calls set for each NAME=VALUE. A name that is known in only one case may be in any.
func eachSet(sets, names []string, set func(key, text string) error) error {
	for _, given := range sets {
		for one := range strings.SplitSeq(nextSetting.ReplaceAllString(given, "\x00$1"), "\x00") {
			key, text, found := strings.Cut(one, "=")
			if !found {
				return usagef("--set %q: write NAME=VALUE, with a name from %s", one, listed(names))
			}
			key = strings.TrimSpace(key)
			if alike := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.EqualFold(name, key) }); len(alike) == 1 {
				key = alike[0]
			}
			if err := set(key, strings.TrimSpace(text)); err != nil {
				return usagef("--set %q: %w", one, err)
			}
		}
	}
	return nil
}
