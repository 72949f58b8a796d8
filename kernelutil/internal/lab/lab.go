// Package lab sets up a private JupyterLab with a Go kernel, and runs notebooks in it.
//
// Everything it installs lives in one cache folder, which may be deleted at any time.
package lab

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// CacheVariable names the environment variable that moves the cache folder.
const CacheVariable = "MEANFIELD_CACHE"

// An Environment is a finished set-up.
type Environment struct {
	kernel
	cache     string
	venv      string
	goVersion string
}

// Setup installs whatever the cache lacks, telling progress what it is doing.
// Any number of processes may call it at once. With a full cache it needs no network.
func Setup(ctx context.Context, progress io.Writer) (*Environment, error) {
	steps := &installer{progress: progress}
	e, err := locate(ctx, steps)
	if err != nil {
		return nil, err
	}
	// pip mostly waits for the network while the compiler works.
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		if err := e.installPython(ctx, steps); err != nil {
			return err
		}
		return e.installAssets(ctx, steps)
	})
	group.Go(func() error {
		if err := e.buildTools(ctx, steps); err != nil {
			return err
		}
		return steps.locked(ctx, "Compiling the library", e.dir, func() error { return e.prepare(ctx) })
	})
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return e, e.writeSpec(e.SpecDir(), e.echarts())
}

// locate names each folder of the set-up by what it is made from.
func locate(ctx context.Context, steps *installer) (*Environment, error) {
	cache, err := cacheDir()
	if err != nil {
		return nil, err
	}
	e := &Environment{cache: cache}
	e.source = Checkout()
	if e.source == "" {
		e.source, err = unpackSource(ctx, steps, cache)
		if err != nil {
			return nil, err
		}
	}
	e.goroot, e.goVersion, err = findGo(ctx, e.source)
	if err != nil {
		return nil, err
	}
	e.venv = filepath.Join(cache, "python-"+digest(requirements, []byte(echarts.sha256)))
	// GoNB and gopls understand only the Go that built them, and older.
	e.tools = filepath.Join(cache, "tools-"+digest(toolsMod, toolsSum, []byte(e.goVersion)))
	e.dir = filepath.Join(cache, "kernel-"+digest([]byte(e.source)))
	return e, nil
}

func cacheDir() (string, error) {
	dir := os.Getenv(CacheVariable)
	if dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return "", fmt.Errorf("%w; set %s to a folder for the private JupyterLab", err, CacheVariable)
		}
		dir = filepath.Join(base, "meanfield")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if strings.ContainsRune(dir, os.PathListSeparator) {
		return "", fmt.Errorf("the cache folder %q cannot go on PATH; set %s to a path with no %q",
			dir, CacheVariable, os.PathListSeparator)
	}
	if err := os.MkdirAll(filepath.Join(dir, "jupyter"), 0o700); err != nil { // IPython complains if that is missing
		return "", fmt.Errorf("%w; set %s to a folder that you can write to", err, CacheVariable)
	}
	return dir, nil
}

// jupyterEnviron is this process's environment, with Jupyter kept from the user's own folders.
func (e *Environment) jupyterEnviron() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "JUPYTER") })
	state := filepath.Join(e.cache, "jupyter")
	return append(env,
		"JUPYTER_CONFIG_DIR="+filepath.Join(state, "config"),
		"JUPYTER_DATA_DIR="+filepath.Join(state, "data"),
		"JUPYTER_RUNTIME_DIR="+filepath.Join(state, "runtime"),
		"JUPYTER_PATH="+e.dir,
		"IPYTHONDIR="+filepath.Join(state, "ipython"),
	)
}
