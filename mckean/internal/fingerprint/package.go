package fingerprint

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
)

// pkg is an index of the source in one folder. It ignores build constraints, so
// a name may have several declarations; all of them count.
type pkg struct {
	dir   string
	files map[string]*file
	// definitions holds the code that declares a name, or may give it a value.
	definitions map[binding][]piece
	// mutable marks the variables that may change out of sight.
	mutable map[binding]bool
	// methods holds each method under its own name and under its receiver's.
	methods map[string][]piece
	// calls and selections hold the uses of a name, as in name(...) and x.name.
	calls, selections map[string][]piece
	parameters        map[binding]parameter
}

type file struct {
	pkg    *pkg
	syntax *ast.File
	lines  *token.File
	text   []byte
}

// piece is some code, and the file that holds it.
type piece struct {
	*file
	node ast.Node
}

func (p piece) holds(at token.Pos) bool { return p.node.Pos() <= at && at < p.node.End() }

// binding is a declared name. Its position is zero at package level.
type binding struct {
	name string
	at   token.Pos
}

// bindingOf relies on the parser's own scopes. They are deprecated because they
// can take a struct literal's key for a variable, which here is only a needless miss.
func (f *file) bindingOf(id *ast.Ident) binding {
	if id.Obj == nil || f.syntax.Scope.Lookup(id.Name) == id.Obj {
		return binding{name: id.Name}
	}
	return binding{id.Name, id.Obj.Pos()}
}

// parameter is argument number place of the function called owner, which is
// empty if that has no name. The receiver's place is -1.
type parameter struct {
	owner string
	place int
	kind  ast.Expr
}

type packageKey struct {
	dir   string
	tests bool
}

var packages = map[packageKey]*pkg{}

// load returns nil unless the folder's source can be trusted to be the program's.
func load(dir string, tests bool) *pkg {
	key := packageKey{dir, tests}
	if _, ok := packages[key]; !ok {
		packages[key] = parseFolder(dir, tests)
	}
	return packages[key]
}

func parseFolder(dir string, tests bool) *pkg {
	program, err := executableInfo()
	if err != nil || !filepath.IsAbs(dir) {
		return nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil
	}
	p := &pkg{
		dir: dir, files: map[string]*file{}, definitions: map[binding][]piece{}, mutable: map[binding]bool{},
		methods: map[string][]piece{}, calls: map[string][]piece{}, selections: map[string][]piece{},
		parameters: map[binding]parameter{},
	}
	positions := token.NewFileSet()
	for _, entry := range entries {
		name := entry.Name()
		if filepath.Ext(name) != ".go" || name[0] == '.' || name[0] == '_' || !tests && strings.HasSuffix(name, "_test.go") {
			continue
		}
		text, readErr := os.ReadFile(filepath.Join(dir, name))
		info, statErr := os.Stat(filepath.Join(dir, name))
		if readErr != nil || statErr != nil || info.ModTime().After(program.ModTime()) || movesLines(text) {
			return nil
		}
		syntax, err := parser.ParseFile(positions, name, text, 0)
		if err != nil {
			return nil
		}
		f := &file{p, syntax, positions.File(syntax.FileStart), text}
		p.files[name] = f
		f.index()
	}
	return p
}

// movesLines looks for line directives, with which the program's positions are not the file's.
func movesLines(text []byte) bool {
	return bytes.HasPrefix(text, []byte("//line ")) || bytes.Contains(text, []byte("\n//line ")) ||
		bytes.Contains(text, []byte("/*line "))
}

func (f *file) index() {
	names := map[ast.Expr]string{} // of the variables that function literals are assigned to
	ast.Inspect(f.syntax, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.FuncDecl:
			f.indexFunction(n)
		case *ast.FuncLit:
			f.indexParameters(names[n], n.Type)
		case *ast.GenDecl:
			f.indexDeclaration(n, names)
		case *ast.AssignStmt:
			for i, target := range n.Lhs {
				f.define(target, n)
				if id, ok := target.(*ast.Ident); ok && i < len(n.Rhs) {
					names[n.Rhs[i]] = id.Name
				}
			}
			for _, value := range n.Rhs {
				if address, ok := value.(*ast.UnaryExpr); ok && address.Op == token.AND {
					f.define(address.X, n)
				}
			}
		case *ast.IncDecStmt:
			f.define(n.X, n)
		case *ast.RangeStmt:
			f.define(n.Key, n.X)
			f.define(n.Value, n.X)
		case *ast.ExprStmt:
			f.indexEffects(n)
		case *ast.UnaryExpr:
			if id := root(n.X); n.Op == token.AND && id != nil {
				f.pkg.mutable[f.bindingOf(id)] = true
			}
		case *ast.CallExpr:
			name := calleeName(n.Fun)
			f.pkg.calls[name] = append(f.pkg.calls[name], piece{f, n})
		case *ast.SelectorExpr:
			if f.importOf(n) == "" {
				f.pkg.selections[n.Sel.Name] = append(f.pkg.selections[n.Sel.Name], piece{f, n.X})
			}
		}
		return true
	})
}

// define notes that node may set the variable at the root of target.
func (f *file) define(target ast.Expr, node ast.Node) {
	if id := root(target); id != nil && id.Name != "_" {
		b := f.bindingOf(id)
		f.pkg.definitions[b] = append(f.pkg.definitions[b], piece{f, node})
	}
}

func (f *file) indexFunction(decl *ast.FuncDecl) {
	f.indexParameters(decl.Name.Name, decl.Type)
	if decl.Recv == nil || len(decl.Recv.List) == 0 {
		f.define(decl.Name, decl)
		return
	}
	receiver := decl.Recv.List[0]
	for _, id := range receiver.Names {
		f.pkg.parameters[f.bindingOf(id)] = parameter{decl.Name.Name, -1, receiver.Type}
	}
	for _, id := range []*ast.Ident{decl.Name, root(receiver.Type)} {
		if id != nil {
			f.pkg.methods[id.Name] = append(f.pkg.methods[id.Name], piece{f, decl})
		}
	}
}

func (f *file) indexParameters(owner string, signature *ast.FuncType) {
	place := 0
	for _, field := range signature.Params.List {
		for _, id := range field.Names {
			f.pkg.parameters[f.bindingOf(id)] = parameter{owner, place, field.Type}
			place++
		}
	}
}

func (f *file) indexDeclaration(decl *ast.GenDecl, names map[ast.Expr]string) {
	for _, spec := range decl.Specs {
		switch s := spec.(type) {
		case *ast.TypeSpec:
			f.define(s.Name, s)
		case *ast.ValueSpec:
			var node ast.Node = s
			if decl.Tok == token.CONST && (len(s.Values) == 0 || bytes.Contains(piece{f, s}.source(), []byte("iota"))) {
				node = decl // its place in the block sets its value
			}
			for i, id := range s.Names {
				f.define(id, node)
				if i < len(s.Values) {
					names[s.Values[i]] = id.Name
				}
			}
		}
	}
}

// indexEffects notes what a call that is made only for its effects may change:
// its receiver, or the arguments of one of the package's own functions.
func (f *file) indexEffects(statement *ast.ExprStmt) {
	call, ok := statement.X.(*ast.CallExpr)
	if !ok {
		return
	}
	switch callee := call.Fun.(type) {
	case *ast.SelectorExpr:
		f.define(callee.X, statement)
	case *ast.Ident:
		for _, argument := range call.Args {
			switch id, bare := argument.(*ast.Ident); {
			case bare && id.Obj != nil && (id.Obj.Kind != ast.Var || isLiteral(id)): // the callee cannot change it
			case callee.Name == "copy":
				f.define(argument, statement)
			default:
				f.define(argument, callee)
			}
		}
	}
}

// isLiteral reports whether id is declared as a number, string or function that is written out.
func isLiteral(id *ast.Ident) bool {
	if id.Obj == nil {
		return false
	}
	var values []ast.Expr
	switch decl := id.Obj.Decl.(type) {
	case *ast.ValueSpec:
		values = decl.Values
	case *ast.AssignStmt:
		values = decl.Rhs
	}
	for _, value := range values {
		if signed, ok := value.(*ast.UnaryExpr); ok && signed.Op == token.SUB {
			value = signed.X
		}
		switch value.(type) {
		case *ast.BasicLit, *ast.FuncLit:
		default:
			return false
		}
	}
	return len(values) > 0
}

// root returns the variable or type that an expression such as &v.f[i] starts from, or nil.
func root(e ast.Expr) *ast.Ident {
	switch e := e.(type) {
	case *ast.Ident:
		return e
	case *ast.SelectorExpr:
		return root(e.X)
	case *ast.IndexExpr:
		return root(e.X)
	case *ast.IndexListExpr:
		return root(e.X)
	case *ast.SliceExpr:
		return root(e.X)
	case *ast.StarExpr:
		return root(e.X)
	case *ast.ParenExpr:
		return root(e.X)
	case *ast.UnaryExpr:
		return root(e.X)
	}
	return nil
}

func calleeName(e ast.Expr) string {
	if selector, ok := e.(*ast.SelectorExpr); ok {
		return selector.Sel.Name
	}
	if id := root(e); id != nil {
		return id.Name
	}
	return "?"
}

func (p piece) source() []byte {
	return p.text[p.lines.Offset(p.node.Pos()):p.lines.Offset(p.node.End())]
}
