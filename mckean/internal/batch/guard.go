package batch

import (
	"cmp"
	"fmt"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
)

// Guard calls f, which runs users' functions, and turns a panic into an error.
func Guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a function that you supplied panicked%s: %v", panicSite(), cause)
		}
	}()
	return f()
}

// library is the start of the names of the functions that a user's call passes through.
var library = strings.TrimSuffix(reflect.TypeFor[Job]().PkgPath(), "/internal/batch")

// panicSite names the innermost frame of the user's own: a panic in package vec, gonum
// or the standard library is at the line that called it.
func panicSite() string {
	var callers [64]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	site := ""
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if frame.File == "" || strings.HasPrefix(frame.Function, "runtime.") {
			continue
		}
		here := fmt.Sprintf(" at %s:%d", filepath.Base(frame.File), frame.Line)
		site = cmp.Or(site, here)
		if strings.HasSuffix(frame.Function, "/batch.Guard") {
			break
		}
		if !isBorrowed(frame) {
			return here
		}
	}
	return site
}

func isBorrowed(frame runtime.Frame) bool {
	ours := strings.HasPrefix(frame.Function, library+".") || strings.HasPrefix(frame.Function, library+"/")
	return ours && !strings.HasSuffix(frame.File, "_test.go") || strings.HasPrefix(frame.Function, "gonum.org/") || strings.HasPrefix(frame.File, standardRoot)
}

// standardRoot is the folder of the standard library's sources. In a build with -trimpath
// it is unknown, and matches nothing.
var standardRoot = func() string {
	file, _ := runtime.FuncForPC(reflect.ValueOf(strings.Fields).Pointer()).FileLine(reflect.ValueOf(strings.Fields).Pointer())
	return cmp.Or(strings.TrimSuffix(file, "strings/strings.go"), "\x00")
}()
