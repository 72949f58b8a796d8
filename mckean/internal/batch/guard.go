package batch

import (
	"fmt"
	"path/filepath"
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

// panicSite names the innermost frame outside the runtime.
func panicSite() string {
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	for {
		frame, more := frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") && frame.File != "" {
			return fmt.Sprintf(" at %s:%d", filepath.Base(frame.File), frame.Line)
		}
		if !more {
			return ""
		}
	}
}
