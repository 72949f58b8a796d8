package fingerprint

import (
	"go/ast"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
)

func within(pkg, module string) bool { return pkg == module || strings.HasPrefix(pkg, module+"/") }

var buildInfo = sync.OnceValues(debug.ReadBuildInfo)

// moduleOf returns the module that supplied a package to this program, or nil.
func moduleOf(pkg string) (found *debug.Module) {
	info, ok := buildInfo()
	if !ok {
		return nil
	}
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if within(pkg, m.Path) && (found == nil || len(m.Path) > len(found.Path)) {
			found = m
		}
	}
	return found
}

// fixedVersion reports whether a package is one that users do not edit: this
// library, the standard library, or a published version of a module.
func fixedVersion(pkg string) (version string, ok bool) {
	if within(pkg, modulePath) {
		return "", !strings.HasSuffix(pkg, "_test") && !strings.Contains(pkg, "/testdata/")
	}
	if m := moduleOf(pkg); m != nil {
		if m.Replace != nil {
			m = m.Replace
		}
		return m.Version + " " + m.Sum, m.Sum != ""
	}
	first, _, _ := strings.Cut(pkg, "/")
	return "", !strings.Contains(first, ".") && first != "main" && first != "C" && first != "command-line-arguments"
}

var moduleLine = regexp.MustCompile(`(?m)^module\s+"?([^\s"]+)`)

// folderOf finds an editable package that the one in dir imports, or returns "".
func folderOf(pkg, dir string) string {
	if m := moduleOf(pkg); m != nil && m.Replace != nil {
		if !filepath.IsAbs(m.Replace.Path) {
			return ""
		}
		return filepath.Join(m.Replace.Path, strings.TrimPrefix(pkg, m.Path))
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if text, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil {
			if match := moduleLine.FindSubmatch(text); match != nil && within(pkg, string(match[1])) {
				return filepath.Join(dir, strings.TrimPrefix(pkg, string(match[1])))
			}
			break
		}
	}
	return ""
}

var majorVersion = regexp.MustCompile(`[/.]v\d+$`)

// importOf returns the path of the package in a name such as math.Sin, or "".
func (f *file) importOf(selector *ast.SelectorExpr) string {
	id, ok := selector.X.(*ast.Ident)
	if !ok || id.Obj != nil {
		return ""
	}
	for _, spec := range f.syntax.Imports {
		pkg, _ := strconv.Unquote(spec.Path.Value)
		local := path.Base(majorVersion.ReplaceAllString(pkg, ""))
		if spec.Name != nil {
			local = spec.Name.Name
		}
		if local == id.Name {
			return pkg
		}
	}
	return ""
}
