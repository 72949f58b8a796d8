package meanfield_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// An assignment in a header is easily missed, unless it declares the very thing that is tested.
func TestHeadersAssignOnlyWhatTheyDeclareAndTest(t *testing.T) {
	positions, files := token.NewFileSet(), 0
	err := filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		files++
		for _, statement := range hiddenAssignments(file) {
			t.Errorf("%v: put this assignment on a line of its own", positions.Position(statement.Pos()))
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("read %d files: %v", files, err)
	}
}

func TestWhichHeadersHideAnAssignment(t *testing.T) {
	for header, want := range map[string]int{
		"if x := f(); x > 0 {}":                      0,
		"if x, ok := f(); ok {}":                     0,
		"switch x := f(); { case x > 0: }":           0,
		"switch x := f(); x.(type) {}":               0,
		"if x = f(); x > 0 {}":                       1,
		"if x++; x > 0 {}":                           1,
		"if x := f(); y.x > 0 { g(x) }":              1,
		"if a {} else if x += 1; b {}":               1,
		"switch x := f(); y { case 1: g(x) }":        1,
		"switch x = f(); y := x.(type) {}":           1,
		"if x := f(); func() bool { return x }() {}": 0,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func _() { "+header+" }", 0)
		if err != nil || len(hiddenAssignments(file)) != want {
			t.Errorf("%s: want %d found (%v)", header, want, err)
		}
	}
}

func hiddenAssignments(file *ast.File) (found []ast.Stmt) {
	for node := range ast.Preorder(file) {
		first, tested := header(node)
		switch first := first.(type) {
		case *ast.IncDecStmt:
			found = append(found, first)
		case *ast.AssignStmt:
			isTested := func(declared ast.Expr) bool { return mentions(tested, declared.(*ast.Ident).Name) }
			if first.Tok != token.DEFINE || !slices.ContainsFunc(first.Lhs, isTested) {
				found = append(found, first)
			}
		}
	}
	return found
}

// header returns the statement that opens an if or a switch, and the expressions that choose its branch.
func header(node ast.Node) (first ast.Stmt, tested []ast.Node) {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init, []ast.Node{node.Cond}
	case *ast.TypeSwitchStmt:
		return node.Init, []ast.Node{node.Assign}
	case *ast.SwitchStmt:
		if node.Tag != nil {
			tested = append(tested, node.Tag)
		}
		for _, clause := range node.Body.List {
			for _, condition := range clause.(*ast.CaseClause).List {
				tested = append(tested, condition)
			}
		}
		return node.Init, tested
	}
	return nil, nil
}

func mentions(nodes []ast.Node, name string) (found bool) {
	for _, root := range nodes {
		ast.Inspect(root, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.SelectorExpr: // a field of that name is not the variable
				found = found || mentions([]ast.Node{node.X}, name)
				return false
			case *ast.Ident:
				found = found || node.Name == name
			}
			return true
		})
	}
	return found
}
