package cells

import (
	"cmp"
	"fmt"
	"go/token"
	"regexp"
	"strings"
)

var (
	equationsCommand = regexp.MustCompile(`^\s*%%sde\b(.*)`)
	// No line of Go is a start or an equation.
	startOrEquation = regexp.MustCompile(`(?m)^\s*([\pL\pN_]+\(0\)\s*[=~∼]|d[\pL\pN_]+\s*=.*[\pL\pN)\]]( +|\)|\])d[tW]\b)`)
	// A string, a declaration or a command, outside a model's comments.
	signOfGo = regexp.MustCompile("(?m)^[^#\n]*([`\"]|%%|:=)")
)

// asGo returns the Go for a cell that holds a typed model, with every line in its place. It
// returns any other cell as it is.
func asGo(text string) (code string, isModel bool) {
	name := "model"
	switch command := equationsCommand.FindStringSubmatchIndex(text); {
	case command != nil:
		name = cmp.Or(strings.TrimSpace(text[command[2]:command[3]]), name)
		if !token.IsIdentifier(name) {
			return text, false
		}
		text = text[:strings.Index(text, "%%")] + text[command[1]:]
	case !startOrEquation.MatchString(text) || signOfGo.MatchString(text):
		return text, false
	}
	text = strings.NewReplacer("`", "′", "\ufeff", "", "\x00", "\ufffd").Replace(text)
	return "var " + name + " = kernelutil.Must(sde.Parse(`" + text + "\n`))\n%%\nkernelutil.Show(" + name + ")", true
}

var (
	bareFormula   = regexp.MustCompile(`^(E|P|Var|Cov)\[`)
	quotedFormula = regexp.MustCompile(`^cannot use (".*") \(untyped string constant\) as mckean\.Quantity`)
	parameter     = regexp.MustCompile(`^(\S+)\.(\S+) undefined \(type \*sde\.Model has no field or method \S+\)`)
	goModel       = regexp.MustCompile(`\(.* type mckean\.\w+\) as \*sde\.Model value in argument to kernelutil\.Explore`)
)

// adviseOnEquations is for Go that treats a typed model or a formula as something else.
func adviseOnEquations(f fault) string {
	if match := quotedFormula.FindStringSubmatch(f.message); match != nil {
		return "Write `sde.Quantity(" + match[1] + ")`."
	}
	if match := parameter.FindStringSubmatch(f.message); match != nil {
		return fmt.Sprintf("A typed model never changes: `%s.With(%q, value)` gives one with another value for a parameter.", match[1], match[2])
	}
	switch {
	case goModel.MatchString(f.message):
		return "`Explore` takes a typed model, from a `%%sde` cell or `sde.Example`; for one in Go, use `kernelutil.Interact`."
	case undefined.MatchString(f.message) && f.cell != nil && bareFormula.MatchString(f.cell.Text[f.offset:]):
		return "In Go a formula is text, as in `sde.Quantity(\"E[X^2]\")`."
	}
	return ""
}
