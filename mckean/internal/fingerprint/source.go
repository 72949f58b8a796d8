package fingerprint

import (
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
)

// folder is an index of the source in one folder. It ignores build constraints, so a
// name may have several declarations; all of them count.
type folder struct {
	positions *token.FileSet
	files     map[string]*ast.File
	texts     map[string][]byte
	// globals and methods hold the declarations at package level, by name.
	globals, methods map[string][]ast.Node
}

type folderKey struct {
	dir   string
	tests bool
}

var folders = map[folderKey]*folder{}

// folderOf returns nil unless the source around a file can be taken to be the program's.
func folderOf(file string) *folder {
	key := folderKey{filepath.Dir(file), strings.HasSuffix(file, "_test.go")}
	if _, ok := folders[key]; !ok {
		folders[key] = parseFolder(key.dir, key.tests)
	}
	return folders[key]
}

func parseFolder(dir string, tests bool) *folder {
	program, statErr := executableInfo()
	entries, err := os.ReadDir(dir)
	if statErr != nil || err != nil || !filepath.IsAbs(dir) {
		return nil
	}
	f := &folder{token.NewFileSet(), map[string]*ast.File{}, map[string][]byte{}, map[string][]ast.Node{}, map[string][]ast.Node{}}
	for _, entry := range entries {
		name := entry.Name()
		if filepath.Ext(name) != ".go" || name[0] == '.' || name[0] == '_' || !tests && strings.HasSuffix(name, "_test.go") {
			continue
		}
		name = filepath.Join(dir, name)
		text, readErr := os.ReadFile(name)
		info, statErr := os.Stat(name)
		if readErr != nil || statErr != nil || info.ModTime().After(program.ModTime()) {
			return nil
		}
		f.files[name], err = parser.ParseFile(f.positions, name, text, 0)
		if err != nil {
			return nil
		}
		f.texts[name] = text
		for _, decl := range f.files[name].Decls {
			f.index(decl)
		}
	}
	return f
}

func (f *folder) index(decl ast.Decl) {
	switch d := decl.(type) {
	case *ast.FuncDecl:
		table := f.globals
		if d.Recv != nil {
			table = f.methods
		}
		table[d.Name.Name] = append(table[d.Name.Name], d)
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			values, ok := spec.(*ast.ValueSpec)
			if !ok {
				continue
			}
			var node ast.Node = values
			if d.Tok == token.CONST && len(values.Values) == 0 {
				node = d // its place in the block sets its value
			}
			for _, id := range values.Names {
				f.globals[id.Name] = append(f.globals[id.Name], node)
			}
		}
	}
}

// functionsAt lists each function that could have an instruction on the line.
func (f *folder) functionsAt(file string, line int, closure bool, signature reflect.Type) (found []ast.Node) {
	syntax := f.files[filepath.Clean(file)]
	if syntax == nil {
		return nil
	}
	ast.Inspect(syntax, func(node ast.Node) bool {
		if node == nil || line < f.positions.Position(node.Pos()).Line || line > f.positions.Position(node.End()).Line {
			return false
		}
		switch n := node.(type) {
		case *ast.FuncDecl:
			if !closure {
				found = append(found, n)
			}
		case *ast.FuncLit:
			if closure && n.Type.Params.NumFields() == signature.NumIn() && n.Type.Results.NumFields() == signature.NumOut() {
				found = append(found, n)
			}
		}
		return true
	})
	return found
}

// digest covers the tokens of some code, and of all the declarations in the folder that
// it leads to. Positions, comments and the rest of the program play no part.
func (f *folder) digest(code []ast.Node) Source {
	if len(code) == 0 {
		return ""
	}
	h, read := New(), map[ast.Node]bool{}
	for queue := slices.Clone(code); len(queue) > 0; queue = queue[1:] {
		if node := queue[0]; !read[node] {
			read[node] = true
			file := f.positions.File(node.Pos())
			h.tokens(f.texts[file.Name()][file.Offset(node.Pos()):file.Offset(node.End())])
			queue = append(queue, f.namedIn(node, f.files[file.Name()])...)
		}
	}
	return Source(h.Sum())
}

// namedIn lists the declarations that code refers to. It relies on the parser's own scopes,
// which can take a struct literal's key for a variable. That is only a needless miss.
func (f *folder) namedIn(code ast.Node, file *ast.File) (named []ast.Node) {
	ast.Inspect(code, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.SelectorExpr:
			named = slices.Concat(named, f.namedIn(n.X, file), f.methods[n.Sel.Name])
			return false
		case *ast.Ident:
			if n.Obj == nil || file.Scope.Lookup(n.Name) == n.Obj {
				named = append(named, f.globals[n.Name]...)
				break
			}
			switch decl := n.Obj.Decl.(type) {
			case *ast.AssignStmt, *ast.ValueSpec:
				named = append(named, decl.(ast.Node))
			}
		}
		return true
	})
	return named
}

// tokens leaves out the separators that only the layout decides.
func (h *Hasher) tokens(source []byte) {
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
			h.text(separator.String())
		}
		held = nil
		h.text(kind.String() + literal)
		if kind == token.EOF {
			return
		}
	}
}
