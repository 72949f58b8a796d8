package lab

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

// borrowCache moves to a new cache that has env's JupyterLab and tools, but no kernel and no ECharts.
func borrowCache(t *testing.T, env *Environment) {
	cache := t.TempDir()
	t.Setenv(CacheVariable, cache)
	venv := filepath.Join(cache, filepath.Base(env.venv))
	err := errors.Join(os.Mkdir(venv, 0o755), os.Symlink(env.tools, filepath.Join(cache, filepath.Base(env.tools))))
	for _, name := range []string{"bin", "etc", "lib", "share", "pyvenv.cfg", readyFile} {
		err = errors.Join(err, os.Symlink(filepath.Join(env.venv, name), filepath.Join(venv, name)))
	}
	if err != nil {
		t.Fatal(err)
	}
}

// offerECharts gives pip a wheel with the script in it.
func offerECharts(t *testing.T, script string) {
	var wheel bytes.Buffer
	archive := zip.NewWriter(&wheel)
	err := archive.AddFS(fstest.MapFS{
		echarts.inWheel:                    {Data: []byte(script)},
		"nicegui-1.4.0.dist-info/METADATA": {Data: []byte("Metadata-Version: 2.1\nName: nicegui\nVersion: 1.4.0\n")},
		"nicegui-1.4.0.dist-info/WHEEL":    {Data: []byte("Wheel-Version: 1.0\n")},
	})
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PIP_FIND_LINKS", t.TempDir())
	write(t, filepath.Join(os.Getenv("PIP_FIND_LINKS"), echarts.wheel), wheel.String())
}

func TestSetUpAmongOtherProjectsAndWithoutECharts(t *testing.T) {
	usual, dir := setUp(t), t.TempDir()
	borrowCache(t, usual)
	t.Setenv("PIP_FIND_LINKS", t.TempDir())
	// Like a Go that switches toolchains, this one runs another, and sets GOROOT only for that.
	write(t, filepath.Join(dir, "go"), "#!/bin/sh\n"+`GOROOT=$NEW_ROOT exec "$NEW_ROOT/bin/go" "$@"`)
	write(t, filepath.Join(dir, "go.work"), "go 1.26\n")
	for name, value := range map[string]string{
		"PATH": dir + ":" + os.Getenv("PATH"), "NEW_ROOT": usual.goroot, "GOROOT": t.TempDir(),
		"GOWORK": filepath.Join(dir, "go.work"), "GOFLAGS": "-mod=vendor", "GOOS": "windows", "GO111MODULE": "off",
	} {
		t.Setenv(name, value)
	}

	var progress strings.Builder
	env, err := Setup(t.Context(), &progress)
	if err != nil || exists(env.echarts()) || !strings.Contains(progress.String(), "Charts will be pictures") {
		t.Fatalf("got %v after\n%s", err, &progress)
	}
	notebook := []string{newNotebook(t, filepath.Join(dir, "sum.ipynb"), `fmt.Print("K is ", mckean.Kuramoto().K > 0)`)}
	if err := errors.Join(env.Check(t.Context(), notebook, true, t.Output()), env.Export(t.Context(), notebook, ExportOptions{Dir: dir}, io.Discard)); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(contents(filepath.Join(dir, "sum.html")), "K is true") {
		t.Errorf("the cell gave\n%s", contents(notebook[0]))
	}

	script := contents(usual.echarts())
	offerECharts(t, script)
	env, err = Setup(t.Context(), t.Output())
	if err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(filepath.Join(env.SpecDir(), "echarts.min.js")); string(got) != script {
		t.Errorf("the next set-up did not give the kernel ECharts: %v", err)
	}
}

func TestEachGoHasItsOwnTools(t *testing.T) {
	dir := t.TempDir()
	t.Setenv(CacheVariable, t.TempDir())
	t.Setenv("PATH", dir)
	write(t, filepath.Join(dir, "go"), "#!/bin/sh\n"+`[ "$2" = GOVERSION ] && echo "$VERSION" || echo /usr/local/go`)
	toolsOf := func(version string) string {
		t.Setenv("VERSION", version)
		return must(locate(t.Context(), &installer{progress: io.Discard})).tools
	}
	if old := toolsOf("go1.26.1"); old == toolsOf("go1.27.0") || old != toolsOf("go1.26.1") {
		t.Errorf("Go 1.26.1 has %s, and Go 1.27.0 has %s", old, toolsOf("go1.27.0"))
	}
}
