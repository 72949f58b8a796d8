package notebooks_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/meanfield/meanfield"
)

// The notebooks come from the embedded copy so that go test's cache sees them change.
func TestCourseRunsInTheRealKernel(t *testing.T) {
	if testing.Short() {
		t.Skip("needs JupyterLab and the Go kernel")
	}
	course, err := fs.Sub(meanfield.Source, "notebooks")
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "course")
	if err := os.CopyFS(dir, course); err != nil {
		t.Fatal(err)
	}
	// Refreshing a copy also holds the new outputs to the limits on size and local paths.
	check := exec.CommandContext(t.Context(), "go", "tool", "mckean", "check", "--refresh", dir)
	check.Stdout, check.Stderr = t.Output(), t.Output()
	if err := check.Run(); err != nil {
		t.Fatal(err)
	}
}
