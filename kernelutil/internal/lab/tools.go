package lab

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/meanfield/meanfield/kernelutil/internal/goenv"
)

// They are not named go.mod and go.sum, which would keep them out of the module's zip.
var (
	//go:embed pins/tools.mod
	toolsMod []byte
	//go:embed pins/tools.sum
	toolsSum []byte
)

const needsNetwork = "The first set-up needs the network. Run the command again to carry on."

// findGo returns the root and the version of the Go distribution that builds the module in dir.
// That is not the one on PATH if Go switches toolchains.
func findGo(ctx context.Context, dir string) (root, version string, err error) {
	if runtime.GOOS == "windows" {
		return "", "", errors.New("the Go kernel needs Linux or macOS; run \"wsl --install\", then use mckean inside WSL")
	}
	const remedy = "install Go 1.26 or newer from https://go.dev/dl, then run: export PATH=$PATH:/usr/local/go/bin"
	env := slices.Concat(os.Environ(), goenv.Overrides(ctx, "go"), []string{"GOWORK=off"})
	ask := func(args ...string) (string, error) {
		cmd := command(ctx, "go", args...)
		var complaint strings.Builder
		cmd.Dir, cmd.Env, cmd.Stderr = dir, env, &complaint
		out, err := cmd.Output()
		switch {
		case ctx.Err() != nil:
			return "", context.Cause(ctx)
		case errors.Is(err, exec.ErrNotFound):
			return "", errors.New("notebook cells need the go command, which is not on PATH; " + remedy)
		case err != nil:
			return "", fmt.Errorf("go: %w\n%s\nIf Go is too old, %s", err, lastLines(complaint.String()), remedy)
		}
		return strings.TrimSpace(string(out)), nil
	}
	// Unlike "go env", "go list" refuses a module that is too new for it.
	root, err = ask("list", "-f", "{{.Root}}", "runtime")
	if err == nil {
		version, err = ask("env", "GOVERSION")
	}
	return root, version, err
}

// goEnviron is for building our own programs with k's Go.
func (k *kernel) goEnviron(ctx context.Context) []string {
	return slices.Concat(os.Environ(), goenv.Overrides(ctx, k.goProgram()), []string{"GOWORK=off"})
}

func (k *kernel) goProgram() string { return filepath.Join(k.goroot, "bin", "go") }

func (k *kernel) goCommand(ctx context.Context, args ...string) *exec.Cmd {
	cmd := command(ctx, k.goProgram(), args...)
	cmd.Dir, cmd.Env = k.source, k.goEnviron(ctx)
	return cmd
}

func (e *Environment) buildTools(ctx context.Context, steps *installer) error {
	works := func() bool {
		return exists(filepath.Join(e.tools, "gonb")) && exists(filepath.Join(e.tools, "goimports")) &&
			exists(filepath.Join(e.tools, "gopls"))
	}
	return steps.once(ctx, "Building the Go kernel", e.tools, works, func() error {
		modfile := filepath.Join(e.tools, "tools.mod")
		if err := errors.Join(replaceFile(modfile, toolsMod), replaceFile(filepath.Join(e.tools, "tools.sum"), toolsSum)); err != nil {
			return err
		}
		build := e.goCommand(ctx, "build", "-modfile="+modfile, "-mod=readonly", "-buildvcs=false",
			"-ldflags=-s -w", "-o", e.tools+"/", "tool")
		if err := runQuietly(build); err != nil {
			return fmt.Errorf("%w\n%s", err, needsNetwork)
		}
		return nil
	})
}
