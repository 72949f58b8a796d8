package main

import (
	"go/ast"
	goparser "go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/slurm"
)

func estimatesFlags() *pflag.FlagSet {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	estimateCommand.define(flags)
	return flags
}

// settingNames maps each setting's own name to the one that a message gives it.
func settingNames() map[string]string {
	names := map[string]string{}
	for prefix, v := range map[string]any{"Settings.": mckean.Settings{}, "Settings.Rates.": mckean.Rates{}, "Cluster.": slurm.Cluster{}} {
		for field := range reflect.TypeOf(v).Fields() {
			names[field.Name] = prefix + field.Name
		}
	}
	return names
}

func TestEverySettingIsShownAsItsFlag(t *testing.T) {
	flags := estimatesFlags()
	for _, name := range settingNames() {
		if flag, _ := strings.CutPrefix(inCommandTerms(name), "--"); flags.Lookup(flag) == nil && name != "Settings.Rates" {
			t.Errorf("%s is shown as %s", name, flag)
		}
	}
	const message = "raise Settings.N0, Settings.Rates.GammaP or Cluster.TimeLimit. See MeasureRates; Settings.BetaP. Then"
	if got := inCommandTerms(message); got != "raise --n0, --gamma-p or --slurm-time-limit. See 'mckean rates'; --beta-p. Then" {
		t.Errorf("got %q", got)
	}
}

func TestErrorsAndWarningsNameFlagsInEveryForm(t *testing.T) {
	for _, form := range []string{"--quiet", "--json", "--csv"} {
		out, errs := runLine(t, exitFailed, "estimate --qoi P[X>6] --rel-tol 1% --method mc", form)
		if !strings.Contains(out, "--importance") || !strings.Contains(errs, "--importance") || strings.Contains(out+errs, "Settings.") {
			t.Errorf("%s: got\n%s%s", form, out, errs)
		}
	}
}

// A reader has the flags and the text of a model, and knows no Go.
type reader struct {
	flags    *pflag.FlagSet
	settings map[string]string
	goNames  map[string]bool // all that the library exports
}

var (
	capitalised = regexp.MustCompile(`\b[A-Z]\w+(?:\.[A-Z]\w*)*`)
	// The library exports these too, but the reader knows them from the manual or from a typed model.
	commonNames = strings.Fields("Euler Milstein Kuramoto Burgers Var Cov Normal Gamma Beta")
)

// obstacle returns a name in the message that the reader can do nothing with, or "". A message
// may name Go's things in advice that follows "in Go", or where it begins by faulting one of
// them, since only someone who wrote Go can get that message.
func (r reader) obstacle(message string) string {
	for _, name := range goName.FindAllString(message, -1) {
		if flag, ok := strings.CutPrefix(inCommandTerms(name), "--"); ok && r.flags.Lookup(flag) == nil {
			return name
		}
	}
	shown := inCommandTerms(message)
	fault := len(shown)
	if end := strings.IndexAny(shown, ":;"); end >= 0 {
		fault = end
	}
	isForGo := strings.HasSuffix(shown[:fault], " is nil")
	for _, at := range capitalised.FindAllStringIndex(shown, -1) {
		name := shown[at[0]:at[1]]
		first, _, _ := strings.Cut(name, ".")
		switch {
		case r.settings[first] != "":
			return name
		case !r.goNames[first] || slices.Contains(commonNames, name):
		case at[0] < fault && fault < len(shown):
			isForGo = true
		case !isForGo && !strings.Contains(strings.ToLower(shown[:at[0]]), "in go"):
			return name
		}
	}
	return ""
}

func TestWhichMessagesAReaderCanFollow(t *testing.T) {
	r := reader{estimatesFlags(), settingNames(), map[string]bool{"Tamed": true, "System": true, "Noises": true, "Diffusion": true}}
	for message, want := range map[string]string{
		"the paths explode: set Tamed":                                 "Tamed",
		"the paths explode: set System.Tamed":                          "System.Tamed",
		"; if not, set Tamed":                                          "Tamed",
		"if the paths explode, set Tamed":                              "Tamed",
		"the paths explode: raise N0":                                  "N0",
		"P0 is 0: it must be positive":                                 "P0",
		"the paths explode: raise Settings.Steps":                      "Settings.Steps",
		"the paths explode: raise Settings.N0; in Go, set Tamed":       "",
		"Noises is 3: it must be the number of Diffusion's columns":    "",
		"the model is nil: give a System":                              "",
		"a Brownian motion has no value: look at it with MeasureRates": "",
	} {
		if got := r.obstacle(message); got != want {
			t.Errorf("%q: found %q, want %q", message, got, want)
		}
	}
}

func TestTheLibraryGivesNoAdviceThatCannotBeFollowed(t *testing.T) {
	root, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	// These are the files that the command is built from.
	out, err := exec.Command("go", "list", "-deps", "-f", "{{range .GoFiles}}{{$.Dir}}/{{.}}\n{{end}}").Output()
	if err != nil {
		t.Fatal(err)
	}
	r, positions, files := reader{estimatesFlags(), settingNames(), map[string]bool{}}, token.NewFileSet(), map[string]*ast.File{}
	for path := range strings.SplitSeq(string(out), "\n") {
		name, _ := filepath.Rel(root, path)
		if !strings.HasPrefix(name, "mckean/") {
			continue
		}
		files[name], err = goparser.ParseFile(positions, path, nil, goparser.SkipObjectResolution|goparser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(name, "/internal/") {
			addExported(r.goNames, files[name])
		}
	}
	checked := 0
	for name, file := range files {
		eachText(file, func(text string, at token.Pos) {
			isLabel := strings.Count(text, " ") < 2 && r.settings[text] == "" && !goName.MatchString(text)
			if isLabel || isOnlyForGo(positions, file, at) {
				return
			}
			checked++
			if word := r.obstacle(text); word != "" {
				t.Errorf("%s:%d: at the command, %s means nothing in %q. Name a setting as Settings.N0, put \"in Go\" before other names, "+
					"or end the line with a comment that it comes \"only from Go\"", name, positions.Position(at).Line, word, text)
			}
		})
	}
	if checked == 0 || !r.goNames["Tamed"] {
		t.Errorf("read %d messages and %d exported names", checked, len(r.goNames))
	}
}

// isOnlyForGo reports whether a comment at the end of the line says that the command never shows its message.
func isOnlyForGo(positions *token.FileSet, file *ast.File, at token.Pos) bool {
	return slices.ContainsFunc(file.Comments, func(c *ast.CommentGroup) bool {
		return positions.Position(c.Pos()).Line == positions.Position(at).Line && strings.Contains(c.Text(), "only from Go")
	})
}

func addExported(names map[string]bool, file *ast.File) {
	add := func(all ...*ast.Ident) {
		for _, name := range all {
			names[name.Name] = name.IsExported()
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			add(node.Name)
			return false
		case *ast.ValueSpec:
			add(node.Names...)
			return false
		case *ast.TypeSpec:
			add(node.Name)
			return node.Name.IsExported()
		case *ast.Field:
			add(node.Names...)
		}
		return true
	})
}

// eachText visits the file's strings, less its patterns and lists of words. It takes those that are joined by + as one.
func eachText(file *ast.File, visit func(text string, at token.Pos)) {
	ast.Inspect(file, func(node ast.Node) bool {
		if call, ok := node.(*ast.CallExpr); ok && slices.Contains([]string{"regexp.MustCompile", "strings.Fields"}, types.ExprString(call.Fun)) {
			return false
		}
		text, ok := constantText(node)
		if ok {
			visit(text, node.Pos())
		}
		return !ok
	})
}

func constantText(node ast.Node) (string, bool) {
	switch node := node.(type) {
	case *ast.BasicLit:
		text, err := strconv.Unquote(node.Value)
		return text, err == nil
	case *ast.BinaryExpr:
		left, isLeft := constantText(node.X)
		right, isRight := constantText(node.Y)
		return left + right, isLeft && isRight
	}
	return "", false
}
