package lab

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

var (
	//go:embed pins/requirements.txt
	requirements []byte
	//go:embed python/*.py python/*.j2
	scripts embed.FS
)

const oldestPython = 10 // the minor version

func (e *Environment) installPython(ctx context.Context, steps *installer) error {
	// Upgrading or removing the system's Python breaks a virtual environment.
	works := func() bool {
		const probe = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('jupyterlab'))"
		return e.python(ctx, "-c", probe).Run() == nil
	}
	return steps.once(ctx, "Installing JupyterLab", e.venv, works, func() error {
		python, err := findPython(ctx)
		if err != nil {
			return err
		}
		if err := runQuietly(command(ctx, python, "-I", "-m", "venv", e.venv)); err != nil {
			return err
		}
		pins := filepath.Join(e.venv, "requirements.txt")
		if err := replaceFile(pins, requirements); err != nil {
			return err
		}
		// The pins are complete, so pip has nothing to resolve.
		if err := e.pip(ctx, "install", "--no-user", "--no-deps", "--no-compile", "--requirement", pins); err != nil {
			return fmt.Errorf("%w\n%s", err, needsNetwork)
		}
		return nil
	})
}

func (e *Environment) pip(ctx context.Context, args ...string) error {
	return runQuietly(e.python(ctx, append([]string{"-m", "pip", "--quiet", "--no-input", "--disable-pip-version-check"}, args...)...))
}

// python runs the private interpreter, deaf to PYTHONPATH and to modules in the working folder.
func (e *Environment) python(ctx context.Context, args ...string) *exec.Cmd {
	cmd := command(ctx, filepath.Join(e.venv, "bin", "python"), append([]string{"-I", "-X", "utf8"}, args...)...)
	cmd.Env = e.jupyterEnviron()
	return cmd
}

// script runs one of the modules in the folder python, which may import the others.
func (e *Environment) script(ctx context.Context, module string, args ...string) *exec.Cmd {
	const start = "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module(sys.argv.pop(1), run_name='__main__')"
	dir, err := e.unpackScripts()
	cmd := e.python(ctx, append([]string{"-c", start, dir, module}, args...)...)
	cmd.Err = errors.Join(cmd.Err, err)
	return cmd
}

// unpackScripts gives each version of the scripts its own folder, since versions share the environment.
func (e *Environment) unpackScripts() (dir string, err error) {
	entries, err := scripts.ReadDir("python")
	if err != nil {
		return "", err
	}
	texts := make([][]byte, len(entries))
	for i, entry := range entries {
		texts[i], err = scripts.ReadFile("python/" + entry.Name())
		if err != nil {
			return "", err
		}
	}
	dir = filepath.Join(e.venv, "scripts", digest(texts...))
	for i, entry := range entries {
		err = errors.Join(err, replaceFile(filepath.Join(dir, entry.Name()), texts[i]))
	}
	return dir, err
}

// findPython returns the first interpreter on PATH that can make the environment.
func findPython(ctx context.Context) (string, error) {
	const probe = "import importlib.util as u, sys; print(sys.version_info[1], all(map(u.find_spec, ['venv', 'ensurepip'])))"
	var firstFault error
	for _, name := range []string{"python3", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10"} {
		out, err := command(ctx, name, "-I", "-c", probe).Output()
		if err != nil {
			continue
		}
		var minor int
		var hasVenv bool
		_, err = fmt.Sscan(string(out), &minor, &hasVenv)
		switch {
		case err != nil:
			err = fmt.Errorf("%s does not answer as Python does (%q); %s", name, strings.TrimSpace(string(out)), getPython())
		case minor < oldestPython:
			err = fmt.Errorf("%s is Python 3.%d, and JupyterLab needs 3.%d or newer; %s", name, minor, oldestPython, getPython())
		case !hasVenv:
			err = fmt.Errorf("%s lacks its venv module; on Debian or Ubuntu run: sudo apt install python3.%d-venv", name, minor)
		default:
			return name, nil
		}
		if firstFault == nil {
			firstFault = err
		}
	}
	if firstFault == nil {
		firstFault = fmt.Errorf("there is no python3 on PATH; %s", getPython())
	}
	return "", firstFault
}

func getPython() string {
	if runtime.GOOS == "darwin" {
		return "run: brew install python"
	}
	return "on Debian or Ubuntu run: sudo apt install python3 python3-venv"
}
