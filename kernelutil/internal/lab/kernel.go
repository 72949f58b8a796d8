package lab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// KernelName is the name by which a notebook's metadata asks for the kernel.
// It is not "gonb", so as not to displace a GoNB that the user installed.
const KernelName = "meanfield"

func (e *Environment) shimDir() string { return filepath.Join(e.kernel, "bin") }

func (e *Environment) specDir() string { return filepath.Join(e.kernel, "kernels", KernelName) }

// prepareKernel runs at every start, because a checkout changes and Go trims its build
// cache. When neither has happened, the go command has nothing to do.
func (e *Environment) prepareKernel(ctx context.Context, steps *installer) error {
	return steps.locked(ctx, "Compiling the library", e.kernel, func() error {
		if err := e.buildShims(ctx); err != nil {
			return err
		}
		if err := e.warmBuildCache(ctx); err != nil {
			return err
		}
		return e.writeSpec()
	})
}

func (e *Environment) buildShims(ctx context.Context) error {
	build := e.goCommand(ctx, e.source, "build", "-buildvcs=false", "-o", e.shimDir()+"/", "./kernelutil/internal/lab/shim")
	if err := runQuietly(build); err != nil {
		return err
	}
	for _, name := range []string{"go", "goimports", "gopls"} {
		if err := os.Symlink("shim", filepath.Join(e.shimDir(), name)); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return nil
}

// warmBuildCache downloads and compiles all that a cell may use with no import line.
func (e *Environment) warmBuildCache(ctx context.Context) error {
	dir := filepath.Join(e.kernel, "warm")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, args := range [][]string{{"mod", "init", "warm"}, {"build", "./preload"}} {
		cmd := command(ctx, filepath.Join(e.shimDir(), "go"), args...)
		cmd.Dir = dir
		cmd.Env = append(os.Environ(), "GOWORK=off", "GONB_TMP_DIR="+dir, "MEANFIELD_SOURCE="+e.source,
			"PATH="+e.kernelPath()+":"+os.Getenv("PATH"))
		if err := runQuietly(cmd); err != nil {
			return err
		}
	}
	return nil
}

// kernelPath goes before the user's PATH.
func (e *Environment) kernelPath() string {
	return strings.Join([]string{e.shimDir(), e.tools, filepath.Join(e.goroot, "bin")}, ":")
}

func (e *Environment) writeSpec() error {
	literal := strings.NewReplacer("$", "$$").Replace // Jupyter expands variables in env
	spec, err := json.MarshalIndent(map[string]any{
		"argv": []string{filepath.Join(e.tools, "gonb"), "--kernel", "{connection_file}",
			// Its routine log has stack traces and a line that reads "Error message".
			"--logtostderr=false", "--log_file=" + os.DevNull, "--stderrthreshold=FATAL"},
		"display_name":   "Go (meanfield)",
		"language":       "go",
		"interrupt_mode": "message",
		"env": map[string]string{
			"PATH":             literal(e.kernelPath()) + ":${PATH}",
			"MEANFIELD_SOURCE": literal(e.source),
		},
	}, "", "  ")
	if err != nil {
		return err
	}
	return replaceFile(filepath.Join(e.specDir(), "kernel.json"), spec)
}

// Register adds the kernel to the user's own Jupyter, and returns the folder that it wrote.
func (e *Environment) Register(ctx context.Context) (string, error) {
	const install = "import sys; from jupyter_client.kernelspec import install_kernel_spec; " +
		"print(install_kernel_spec(sys.argv[1], user=True))"
	cmd := e.python(ctx, "-c", install, e.specDir())
	var complaint strings.Builder
	cmd.Env, cmd.Stderr = os.Environ(), &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("registering the kernel: %w\n%s", err, lastLines(complaint.String()))
	}
	return strings.TrimSpace(string(out)), nil
}
