package fingerprint

import (
	"go/ast"
	"go/scanner"
	"go/token"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
)

// reader digests a function's tokens, and those of all the code that they lead to.
// Positions, comments and the rest of the program play no part.
type reader struct {
	*Hasher
	visited map[ast.Node]bool
	// lost is set once some of that code cannot be found.
	lost bool
}

func newReader(strict bool) *reader {
	r := &reader{Hasher: New(), visited: map[ast.Node]bool{}}
	r.Strict = strict
	return r
}

func (r *reader) result() (Source, bool) {
	return Source{r.Sum(), r.Variable}, !r.lost && len(r.visited) > 0
}

func fileAt(name string) *file {
	if p := load(filepath.Dir(name), strings.HasSuffix(name, "_test.go")); p != nil {
		return p.files[filepath.Base(name)]
	}
	return nil
}

// functionAt reads each function that could have an instruction on the line.
func (r *reader) functionAt(name string, line int, closure bool, signature reflect.Type) {
	f := fileAt(name)
	if f == nil {
		return
	}
	var candidates []ast.Node
	ast.Inspect(f.syntax, func(node ast.Node) bool {
		if node == nil || line < f.lines.Line(node.Pos()) || line > f.lines.Line(node.End()) {
			return false
		}
		switch n := node.(type) {
		case *ast.FuncDecl:
			if !closure {
				candidates = append(candidates, n)
			}
		case *ast.FuncLit:
			if closure && n.Type.Params.NumFields() == signature.NumIn() && n.Type.Results.NumFields() == signature.NumOut() {
				candidates = append(candidates, n)
			}
		}
		return true
	})
	r.Variable = len(candidates) > 1
	for _, node := range candidates {
		r.read(piece{f, node})
	}
}

// methodOf reads a method, its type, and the expressions that it is selected from.
func (r *reader) methodOf(name, receiver, method string) {
	if f := fileAt(name); f != nil {
		r.Variable = true
		r.text(method)
		r.global(f.pkg, receiver)
		r.read(f.pkg.methods[method]...)
		r.read(f.pkg.selections[method]...)
	}
}

func (r *reader) read(pieces ...piece) {
	for _, p := range pieces {
		if r.visited[p.node] {
			continue
		}
		r.visited[p.node] = true
		r.tokens(p.source())
		r.follow(p, p.node)
	}
}

// tokens leaves out the separators that only the layout decides.
func (r *reader) tokens(source []byte) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(source)), source, nil, 0)
	var held []token.Token
	for {
		_, kind, literal := s.Scan()
		switch kind {
		case token.COMMA, token.SEMICOLON:
			held = append(held, kind)
			continue
		case token.RBRACE, token.RPAREN, token.EOF:
			held = nil
		}
		for _, separator := range held {
			r.text(separator.String())
		}
		held = nil
		r.text(kind.String() + literal)
		if kind == token.EOF {
			return
		}
	}
}

// follow reads what the names in node, a part of p, refer to.
func (r *reader) follow(p piece, node ast.Node) {
	ast.Inspect(node, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Ident:
			r.name(p, n)
		case *ast.SelectorExpr:
			if path := p.importOf(n); path != "" {
				r.imported(p, path, n.Sel.Name)
			} else {
				r.follow(p, n.X)
				r.read(p.pkg.methods[n.Sel.Name]...)
			}
			return false
		case *ast.KeyValueExpr:
			if id, ok := n.Key.(*ast.Ident); ok && id.Obj == nil && !p.pkg.declares(id.Name) {
				r.follow(p, n.Value) // the key is a field's name
				return false
			}
		case *ast.Field:
			r.follow(p, n.Type)
			return false
		case *ast.FuncDecl:
			if n.Body == nil { // assembly
				r.lost = true
				return false
			}
			if n.Recv != nil {
				r.follow(p, n.Recv)
			}
			r.follow(p, n.Type)
			r.follow(p, n.Body)
			return false
		case *ast.ValueSpec:
			r.lost = r.lost || len(n.Values) == 0 && p.embeds()
		}
		return true
	})
}

func (f *file) embeds() bool {
	return slices.ContainsFunc(f.syntax.Imports, func(s *ast.ImportSpec) bool { return s.Path.Value == `"embed"` })
}

func (r *reader) name(p piece, id *ast.Ident) {
	b := p.bindingOf(id)
	if b.at == token.NoPos {
		if p.pkg.declares(id.Name) || !slices.Contains(predeclared, id.Name) {
			r.global(p.pkg, id.Name)
		}
		return
	}
	if !p.holds(b.at) {
		r.Variable = r.Variable || id.Obj.Kind == ast.Var && !p.pkg.settled(b, id)
		if declared, ok := p.pkg.parameters[b]; ok {
			r.arguments(p, declared)
		}
	}
	for _, definition := range p.pkg.definitions[b] {
		if !p.holds(definition.node.Pos()) {
			r.read(definition)
		}
	}
}

func (r *reader) global(p *pkg, name string) {
	b := binding{name: name}
	r.lost = r.lost || !p.declares(name)
	for _, definition := range p.definitions[b] {
		if spec, ok := definition.node.(*ast.ValueSpec); ok && spec.Names[0].Obj.Kind == ast.Var {
			r.Variable = r.Variable || !p.settled(b, spec.Names[0])
		}
	}
	r.read(p.definitions[b]...)
	r.read(p.methods[name]...)
}

func (p *pkg) declares(name string) bool {
	for _, f := range p.files {
		if f.syntax.Scope.Lookup(name) != nil {
			return true
		}
	}
	return false
}

// settled reports whether a variable can only have the value written in its declaration.
func (p *pkg) settled(b binding, id *ast.Ident) bool {
	return isLiteral(id) && len(p.definitions[b]) == 1 && !p.mutable[b]
}

// arguments reads what callers pass for a captured parameter. Numbers are left to
// the probe, or f(1) in a program that also has f(2) would differ from f(1) alone.
func (r *reader) arguments(p piece, declared parameter) {
	plain := isPlain(declared.kind)
	if plain && !r.Strict {
		return
	}
	r.follow(p, declared.kind)
	if declared.place < 0 {
		r.read(p.pkg.selections[declared.owner]...)
		return
	}
	calls := p.pkg.calls[declared.owner]
	importable := p.syntax.Name.Name != "main" && ast.IsExported(declared.owner)
	r.lost = r.lost || len(calls) == 0 || importable && mentionsFunc(declared.kind)
	_, variadic := declared.kind.(*ast.Ellipsis)
	for _, call := range calls {
		arguments := call.node.(*ast.CallExpr).Args
		for i, argument := range arguments {
			// A lone argument may be a call that returns them all.
			if i == declared.place || i > declared.place && variadic || len(arguments) == 1 {
				r.read(piece{call.file, argument})
			}
		}
	}
}

func isPlain(kind ast.Expr) bool {
	switch k := kind.(type) {
	case *ast.Ident:
		return slices.Contains(plainTypes, k.Name)
	case *ast.ArrayType:
		return isPlain(k.Elt)
	case *ast.Ellipsis:
		return isPlain(k.Elt)
	}
	return false
}

func mentionsFunc(kind ast.Expr) bool {
	for node := range ast.Preorder(kind) {
		if _, ok := node.(*ast.FuncType); ok {
			return true
		}
	}
	return false
}

func (r *reader) imported(p piece, path, name string) {
	r.text(path)
	if version, ok := fixedVersion(path); ok {
		r.text(version)
	} else if other := load(folderOf(path, p.pkg.dir), false); other != nil {
		r.global(other, name)
	} else {
		r.lost = true
	}
}

var (
	plainTypes = strings.Fields(`bool byte complex64 complex128 float32 float64 int int8 int16 int32 int64
		rune string uint uint8 uint16 uint32 uint64 uintptr`)
	predeclared = append(strings.Fields(`_ any comparable error true false iota nil append cap clear close
		complex copy delete imag len make max min new panic print println real recover`), plainTypes...)
)
