package cells

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// syntaxAdvice takes the parser's message, and the cell's text from the error on.
func syntaxAdvice(message, rest string) string {
	switch {
	case strings.HasPrefix(rest, "#"):
		return "A comment starts with `//`."
	case strings.HasPrefix(rest, "'"):
		return "Text goes in double quotes."
	case strings.Contains(message, "missing ',' before newline"):
		return "End this line with a comma, or close its bracket."
	case strings.Contains(message, "illegal character"), strings.Contains(message, "curly quotation"):
		return "Go does not know this character, so type it again in plain ASCII."
	}
	return ""
}

// advise returns one sentence on what to do about a compiler's message, or "".
// offset is its place in the program.
func (p *Program) advise(f fault, offset int) string {
	if f.cell != nil && f.cell != p.cell {
		if name, ok := strings.CutPrefix(f.message, "undefined: "); ok && p.memory.awaits(name) {
			return p.adviseOnName(f, name)
		}
		return fmt.Sprintf("This cell needs `%s`, so mend cell [%d] if it is wrong, and run it again.", f.declaration.key(), f.cell.Number)
	}
	if advice := adviseOnEquations(f); advice != "" {
		return advice
	}
	if match := undefined.FindStringSubmatch(f.message); match != nil {
		return p.adviseOnName(f, match[1])
	}
	if name, ok := strings.CutPrefix(f.message, "declared and not used: "); ok {
		return fmt.Sprintf("Use `%s` in this cell, or keep it for later cells by starting a cell with `var %[1]s = ...`.", name)
	}
	if strings.HasSuffix(f.message, ") is not used") {
		return "Only a cell's last line is shown, so put `kernelutil.Show(...)` round this one."
	}
	if strings.Contains(f.message, "missing function body") {
		return "Put the `{` at the end of this line."
	}
	for _, node := range p.enclosing(offset) {
		if advice := cmp.Or(p.adviseOnPower(node), p.adviseOnMust(f.message, node), p.adviseOnNumbers(f.message, node), p.adviseOnMember(node)); advice != "" {
			return advice
		}
	}
	if match := otherCase.FindStringSubmatch(f.message); match != nil {
		return fmt.Sprintf("Write `%s`: capitals matter in Go.", match[1])
	}
	return ""
}

var (
	undefined = regexp.MustCompile(`^undefined: ([^.\s]+)$`)
	otherCase = regexp.MustCompile(`but (?:does )?have (?:field |method )?([^\s)]+)\)`)
)

// elsewhere holds names from other languages that differ from Go's by more than case.
var elsewhere = map[string]string{
	"ln": "math.Log", "arcsin": "math.Asin", "arccos": "math.Acos", "arctan": "math.Atan", "π": "math.Pi",
	"True": "true", "False": "false", "None": "nil", "float": "float64", "np": "math", "inf": "math.Inf(1)",
}

func (p *Program) adviseOnName(f fault, name string) string {
	maker := p.memory.locals[name]
	switch {
	case p.memory.awaits(name):
		return fmt.Sprintf("`%s` comes from a cell that has not run yet, so choose Run > Run All Above Selected Cell, and try again.", name)
	case maker == p.cell && f.declaration != nil:
		return fmt.Sprintf("A declaration cannot see the variables of the statements, so start the cell with `var %s = ...`.", name)
	case maker == p.cell:
		return fmt.Sprintf("Make `%s` before the line that uses it.", name)
	case maker != nil:
		return fmt.Sprintf("`%s` ended with cell [%d]: make it again here, or keep it by declaring `var %[1]s = ...` at the top of that cell.", name, maker.Number)
	}
	known := elsewhere[name]
	for _, path := range []string{"math", Module + "/kernelutil", Module + "/mckean", "fmt"} {
		if known == "" && len(name) > 1 {
			known = p.packages.exported(path, name)
		}
	}
	for key := range p.memory.byKey {
		if strings.EqualFold(key, name) {
			known = key
		}
	}
	if known != "" {
		return fmt.Sprintf("Write `%s` in place of `%s`.", known, name)
	}
	if f.cell != nil && assignment.MatchString(f.cell.Text[f.offset:]) {
		return fmt.Sprintf("To make a new variable, write `%s := ...`.", name)
	}
	return fmt.Sprintf("Check the spelling of `%s`, or if a cell above declares it, run that cell first.", name)
}

var assignment = regexp.MustCompile(`^[\pL\pN_]+\s*=[^=]`)

// enclosing returns the nodes that hold an offset, from the innermost up to its statement.
func (p *Program) enclosing(offset int) (nodes []ast.Node) {
	if p.file == nil {
		return nil
	}
	ast.Inspect(p.file, func(node ast.Node) bool {
		if node == nil || offset < p.offsetOf(node.Pos()) || offset >= p.offsetOf(node.End()) {
			return false
		}
		if _, ok := node.(ast.Stmt); ok {
			nodes = nil
		}
		nodes = append(nodes, node)
		return true
	})
	slices.Reverse(nodes)
	return nodes
}

// text returns a node as the user typed it, on one line.
func (p *Program) text(node ast.Node) string {
	return shortened(strings.Join(strings.Fields(p.Source()[p.offsetOf(node.Pos()):p.offsetOf(node.End())]), " "))
}

func (p *Program) is(x ast.Expr, kind types.BasicInfo) bool {
	basic, ok := p.typeOf(x).(*types.Basic)
	return ok && basic.Info()&kind != 0
}

// asFloat returns x as an argument for a float64.
func (p *Program) asFloat(x ast.Expr) string {
	x = ast.Unparen(x)
	if p.is(x, types.IsInteger) && p.info.Types[x].Value == nil {
		return "float64(" + p.text(x) + ")"
	}
	return p.text(x)
}

// power returns the text that the user meant as a power, and the call that computes it.
// Go groups a*x^2*b as (a*x)^(2*b), so the base and the exponent are the operands' nearest factors.
func (p *Program) power(base, exponent ast.Expr) (typed, call string) {
	for product, ok := base.(*ast.BinaryExpr); ok; product, ok = base.(*ast.BinaryExpr) {
		base = product.Y
	}
	if negative, ok := base.(*ast.UnaryExpr); ok {
		base = negative.X
	}
	for product, ok := exponent.(*ast.BinaryExpr); ok; product, ok = exponent.(*ast.BinaryExpr) {
		exponent = product.X
	}
	return p.text(&ast.BinaryExpr{X: base, Y: exponent}), fmt.Sprintf("math.Pow(%s, %s)", p.asFloat(base), p.asFloat(exponent))
}

func (p *Program) adviseOnPower(node ast.Node) string {
	x, ok := node.(*ast.BinaryExpr)
	if !ok {
		return ""
	}
	exponent := x.Y
	if star, ok := x.Y.(*ast.StarExpr); ok && x.Op == token.MUL && star.Pos() == x.OpPos+1 {
		exponent = star.X
	} else if x.Op != token.XOR || p.is(x, types.IsInteger) {
		return ""
	}
	typed, call := p.power(x.X, exponent)
	return fmt.Sprintf("Go has no operator for powers, so write `%s` in place of `%s`.", call, typed)
}

var tooManyValues = regexp.MustCompile(`^(assignment mismatch|multiple-value|too many (arguments|return)|not enough arguments|cannot use .*\berror\b)`)

func (p *Program) adviseOnMust(message string, node ast.Node) string {
	if !tooManyValues.MatchString(message) {
		return ""
	}
	for inner := range ast.Preorder(node) {
		call, ok := inner.(*ast.CallExpr)
		if !ok {
			continue
		}
		if callee := p.callee(call); callee != nil && callee.Name() == "Must" {
			return ""
		}
		if f, ok := p.typeOf(call.Fun).(*types.Signature); ok && f.Results().Len() == 2 && isError(f.Results().At(1).Type()) {
			if !strings.Contains(message, "error") && !strings.Contains(message, "returns 2 values") {
				continue // the call's own arguments are wrong
			}
			return fmt.Sprintf("`%s` also returns an error, so write `kernelutil.Must(%[1]s(...))`.", p.text(call.Fun))
		}
	}
	return ""
}

var (
	mixedNumbers = regexp.MustCompile(`mismatched types (u?int\d* and (untyped )?float|(untyped )?float\d* and u?int)|float constant.*truncated`)
	wrongNumber  = regexp.MustCompile(`^cannot use (.+) \((?:variable|value|constant \S+) of type (?:int|float64)\) as (int|float64) value`)
)

func (p *Program) adviseOnNumbers(message string, node ast.Node) string {
	const sentence = "Go never mixes whole numbers with real ones, so write `%s(%s)`."
	if match := wrongNumber.FindStringSubmatch(message); match != nil {
		return fmt.Sprintf(sentence, match[2], match[1])
	}
	if !mixedNumbers.MatchString(message) {
		return ""
	}
	var left, right ast.Expr
	switch x := node.(type) {
	case *ast.BinaryExpr:
		left, right = x.X, x.Y
	case *ast.AssignStmt:
		left, right = x.Lhs[0], x.Rhs[0]
		if p.is(left, types.IsInteger) {
			return fmt.Sprintf("`%s` is a whole number, so give it a decimal point where you make it, as in `0.0`.", p.text(left))
		}
	default:
		return ""
	}
	for _, pair := range [][2]ast.Expr{{left, right}, {right, left}} {
		if p.is(pair[0], types.IsInteger) && !p.is(pair[1], types.IsInteger) {
			return fmt.Sprintf(sentence, "float64", p.text(ast.Unparen(pair[0])))
		}
	}
	return ""
}

// adviseOnMember is for math.sin, math.PI and math.ln.
func (p *Program) adviseOnMember(node ast.Node) string {
	x, ok := node.(*ast.SelectorExpr)
	if !ok {
		return ""
	}
	if id, ok := x.X.(*ast.Ident); ok {
		if pkg, ok := p.info.Uses[id].(*types.PkgName); ok && (p.info.Uses[x.Sel] == nil || !x.Sel.IsExported()) {
			if known := cmp.Or(p.packages.exported(pkg.Imported().Path(), x.Sel.Name), elsewhere[x.Sel.Name]); known != "" {
				return fmt.Sprintf("Write `%s` in place of `%s`.", known, p.text(x))
			}
		}
	}
	return ""
}
