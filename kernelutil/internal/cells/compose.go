package cells

import (
	"context"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// A Program is a cell as one Go file.
type Program struct {
	cell     *Cell
	memory   *Memory
	packages *Packages
	selected selection
	leftOut  selection // methods that no longer compile
	listing  *listing
	*checked
}

// Compose writes the program of a cell that the memory has learnt.
func (m *Memory) Compose(ctx context.Context, c *Cell, packages *Packages) *Program {
	build := func(selected selection) *Program {
		p := &Program{cell: c, memory: m, packages: packages, selected: selected}
		p.write(ctx, nil)
		return p
	}
	roots := m.roots(c)
	always := func(*declaration) bool { return true }
	p := build(m.reach(c.statements, roots, always))
	for missed := p.missed(); len(missed) > 0; missed = p.missed() {
		roots = append(roots, missed...)
		p = build(m.reach(c.statements, roots, always))
	}
	// A method that the cell does not name must not stop it, unless an interface needs it.
	if sound, leftOut := p.withoutBrokenMethods(roots); len(leftOut) > 0 {
		if q := build(sound); !q.lacksMethod() {
			p, q.leftOut = q, leftOut
		}
	}
	last, size := p.lastExpression(), len(p.selected)
	p.dropUnusedImports()
	if last != nil || len(p.selected) < size {
		p.write(ctx, last)
	}
	return p
}

// Source returns the file.
func (p *Program) Source() string { return p.listing.String() }

// Outdated returns a name that the program uses and that has since changed, or "".
func (p *Program) Outdated() string {
	for _, d := range p.selected.inOrder() {
		for _, n := range d.names {
			if now := p.memory.lookUp(n.key); now != nil && now.order > d.order && p.uses(n.key) && now.text() != d.text() {
				return n.key
			}
		}
	}
	return ""
}

func (p *Program) uses(key string) bool {
	for d := range p.selected {
		if d.references.names[key] || d.receiver != "" && d.key() == key {
			return true
		}
	}
	return p.cell.statements.names[key]
}

// An ending is text to put round the cell's last expression.
type ending struct {
	from, to      int // in the cell
	before, after string
}

// These imports have names that no user would take.
const (
	flagName = "cellFlag_"
	linkName = "cellLink_"
	showName = "cellKernelutil_"
)

func (p *Program) write(ctx context.Context, last *ending) {
	p.writeWith(nil, last)
	if unknown := p.unknownPackages(); len(unknown) > 0 {
		p.writeWith(p.packages.search(ctx, p.Source(), p.memory.imports(), unknown), last)
	}
	p.checked = p.packages.check(ctx, p.Source())
}

func (p *Program) writeWith(found map[string]string, last *ending) {
	l, c := new(listing), p.cell
	p.listing = l
	l.printf("package main\n\nimport %s %q\n", linkName, Module+"/kernelutil/internal/link")
	hasMain := slices.ContainsFunc(c.declarations, (*declaration).isMain)
	if !hasMain {
		l.printf("import %s \"flag\"\n", flagName)
	}
	if last != nil && last.after != "" {
		l.printf("import %s %q\n", showName, Module+"/kernelutil")
	}
	for _, name := range p.qualifiers() {
		if path := found[name]; path != "" {
			l.printf("import %s %q\n", name, path)
		} else if path := p.packages.offered(name); path != "" {
			l.printf("import %q\n", path)
		}
	}
	declarations := p.selected.inOrder()
	for _, d := range declarations {
		if d.kind == token.IMPORT {
			l.declare(d, d.text())
		}
	}
	for _, d := range declarations {
		if d.isMain() && d.opens > 0 {
			l.quote(c.code[d.from:d.opens], place{c, d.from, d})
			l.printf("defer %s.Linger();", linkName)
			l.quote(c.code[d.opens:d.to]+"\n", place{c, d.opens, d})
		} else if d.kind != token.IMPORT {
			l.declare(d, p.memory.render(d))
		}
		if d.text() == builtIn.text() {
			l.printf("func init() { %s.Follow(&ctx) }\n", linkName)
		}
	}
	if hasMain {
		return
	}
	l.printf("func main() {\ndefer %s.Linger()\n%s.Parse()\n", linkName, flagName)
	if last == nil {
		l.quote(c.body, place{cell: c})
	} else {
		l.quote(c.body[:last.from], place{cell: c})
		l.WriteString(last.before)
		l.quote(c.body[last.from:last.to], place{cell: c, offset: last.from})
		l.WriteString(last.after)
	}
	if c.call != "" {
		l.printf("\n%s()", c.call)
	}
	l.WriteString("\n}\n")
}

// qualifiers lists the names before a dot that no cell declares or imports.
func (p *Program) qualifiers() []string {
	all := maps.Clone(p.cell.statements.qualifiers)
	for d := range p.selected {
		maps.Copy(all, d.qualifiers)
	}
	maps.DeleteFunc(all, func(name string, _ bool) bool { return p.memory.lookUp(name) != nil })
	return slices.Sorted(maps.Keys(all))
}

// unknownPackages leaves out what is plainly a variable, since a search takes long.
func (p *Program) unknownPackages() []string {
	return slices.DeleteFunc(p.qualifiers(), func(name string) bool {
		return p.packages.offered(name) != "" ||
			len(p.packages.standard[name]) == 0 && (p.memory.locals[name] != nil || p.memory.awaits(name))
	})
}

func (m *Memory) imports() (paths []string) {
	for _, d := range m.byKey {
		if d.kind == token.IMPORT && d.alias == "" {
			paths = append(paths, d.path)
		}
	}
	slices.Sort(paths)
	return paths
}

// missed returns the declarations that the program turns out to need, such as a key in a map literal.
func (p *Program) missed() (missed []*declaration) {
	for _, err := range p.errors {
		if name, ok := strings.CutPrefix(err.Msg, "undefined: "); ok {
			if d := p.memory.byKey[name]; d != nil && !p.selected[d] {
				missed = append(missed, d)
			}
		}
	}
	return missed
}

// dropUnusedImports is for those with a dot, whose use no name shows.
func (p *Program) dropUnusedImports() {
	for _, err := range p.errors {
		if strings.HasSuffix(err.Msg, "imported and not used") {
			at, _ := p.listing.origin(p.offsetOf(err.Pos))
			delete(p.selected, at.declaration)
		}
	}
}

// withoutBrokenMethods leaves out each method that nothing names, and that has or leads to an error.
func (p *Program) withoutBrokenMethods(roots []*declaration) (sound, leftOut selection) {
	m, never := p.memory, func(*declaration) bool { return false }
	named, leftOut := m.reach(p.cell.statements, roots, never), selection{}
	var broken []*declaration
	for _, err := range p.errors {
		if at, _ := p.listing.origin(p.offsetOf(err.Pos)); !named[at.declaration] {
			broken = append(broken, at.declaration)
		}
	}
	return m.reach(p.cell.statements, roots, func(method *declaration) bool {
		needs := m.reach(references{}, []*declaration{method}, never)
		if slices.ContainsFunc(broken, func(d *declaration) bool { return needs[d] }) {
			leftOut[method] = true
		}
		return !leftOut[method]
	}), leftOut
}

func (p *Program) lacksMethod() bool {
	return slices.ContainsFunc(p.errors, func(err types.Error) bool { return strings.Contains(err.Msg, "missing method") })
}

// lastExpression says what to do with an expression that ends the cell, if anything.
func (p *Program) lastExpression() *ending {
	if p.file == nil || p.cell.call != "" || p.cell.body == "" {
		return nil
	}
	main := p.file.Decls[len(p.file.Decls)-1].(*ast.FuncDecl)
	statement, ok := main.Body.List[len(main.Body.List)-1].(*ast.ExprStmt)
	if !ok {
		return nil
	}
	at, ok := p.listing.origin(p.offsetOf(statement.Pos()))
	if !ok {
		return nil
	}
	last := &ending{from: at.offset, to: at.offset + int(statement.End()-statement.Pos())}
	silenced := strings.HasPrefix(strings.TrimSpace(p.cell.body[last.to:]), ";")
	switch x := ast.Unparen(statement.X).(type) {
	case *ast.UnaryExpr:
		if x.Op == token.ARROW {
			return nil
		}
	case *ast.CallExpr:
		if callee := p.callee(x); callee != nil && callee.Pkg() != nil &&
			callee.Pkg().Path() == Module+"/kernelutil" && (callee.Name() == "Interact" || callee.Name() == "Explore") {
			last.before = fmt.Sprintf("%s.Last(); ", linkName)
			return last
		}
		if silenced || !p.worthShowing(x) {
			return nil
		}
	}
	last.before, last.after = showName+".Show(", ")"
	return last
}

func (p *Program) callee(call *ast.CallExpr) types.Object {
	switch f := ast.Unparen(call.Fun).(type) {
	case *ast.Ident:
		return p.info.Uses[f]
	case *ast.SelectorExpr:
		return p.info.Uses[f.Sel]
	}
	return nil
}

// worthShowing is false of a call with no result, and of one such as fmt.Println that only counts what it wrote.
func (p *Program) worthShowing(call *ast.CallExpr) bool {
	callee := p.callee(call)
	if builtin, ok := callee.(*types.Builtin); ok {
		return !slices.Contains([]string{"clear", "close", "copy", "delete", "panic", "print", "println", "recover"}, builtin.Name())
	}
	if p.info.Types[call.Fun].IsType() {
		return true
	}
	signature, ok := p.typeOf(call.Fun).(*types.Signature)
	if !ok || signature.Results().Len() == 0 {
		return false
	}
	results := signature.Results()
	counts := slices.Contains([]string{"n", "written"}, results.At(0).Name()) || callee != nil && strings.HasPrefix(callee.Name(), "Write")
	return !counts || results.Len() != 2 || !isError(results.At(1).Type())
}

func isError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }
