package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// SharedDir makes the folder under prefix that holds an installation for all users.
func SharedDir(prefix string) (string, error) {
	dir, err := filepath.Abs(filepath.Join(prefix, "lib", "meanfield"))
	if err != nil {
		return "", err
	}
	if strings.ContainsRune(dir, os.PathListSeparator) {
		return "", fmt.Errorf("the folder %q cannot go on PATH; choose a --prefix with no %q", dir, os.PathListSeparator)
	}
	err = makeOpenDir(dir)
	if err == nil {
		err = replaceFile(filepath.Join(dir, "README"), fmt.Appendf(nil, "Written by \"mckean kernel --all-users\" on %s.\n", time.Now().Format(time.DateTime)))
	}
	if err != nil {
		return "", fmt.Errorf("%w; run this as root, or choose a --prefix that you can write to", err)
	}
	return dir, nil
}

// Share installs the kernel for all users in dir, from [SharedDir], and returns the folder of its
// specification. Users only read the installation, and it needs nothing outside itself.
func (e *Environment) Share(ctx context.Context, dir string, progress io.Writer) (spec string, err error) {
	steps, prefix := &installer{progress: progress}, filepath.Dir(filepath.Dir(dir))
	var settings strings.Builder
	if err := runReporting(ctx, e.goCommand(ctx, "env", "GOMODCACHE"), &settings); err != nil {
		return "", err
	}
	version, modules := e.goVersion, strings.TrimSpace(settings.String())
	buildCache := filepath.Join(dir, "build")
	k := kernel{goroot: filepath.Join(dir, "go-"+digest([]byte(version))), tools: filepath.Join(dir, filepath.Base(e.tools))}
	// No setting of a user's, and no missing C compiler, may make the build cache useless.
	k.env = []string{
		"MEANFIELD_BUILD_CACHE=" + buildCache, "GOMODCACHE=" + filepath.Join(dir, "modules"), "GOROOT=" + k.goroot,
		"GOPROXY=off", "GOENV=off", "GOFLAGS=", "GOWORK=off", "GOTOOLCHAIN=local", "CGO_ENABLED=0",
	}
	k.source, err = unpackSource(ctx, steps, dir)
	if err != nil {
		return "", err
	}
	k.dir = filepath.Join(dir, "kernel-"+digest([]byte(k.source), []byte(version)))
	for from, to := range map[string]string{e.goroot: k.goroot, e.tools: k.tools} {
		if err := steps.once(ctx, "Copying Go and its tools", to, nil, func() error { return copyTree(from, to) }); err != nil {
			return "", err
		}
	}
	spec = filepath.Join(prefix, "share", "jupyter", "kernels", KernelName)
	return spec, steps.locked(ctx, "Compiling the library for all users", k.dir, func() error {
		downloaded := url.URL{Scheme: "file", Path: filepath.Join(modules, "cache", "download")}
		proxy := strings.ReplaceAll(downloaded.String(), ",", "%2C")
		if err := k.prepare(ctx, "GOCACHE="+buildCache, "GOPROXY="+proxy, "GOFLAGS=-modcacherw"); err != nil {
			return err
		}
		// This command goes on a cell's PATH too, so that a student can write "!mckean course".
		command, link := filepath.Join(k.programs(), "mckean"), filepath.Join(prefix, "bin", "mckean")
		if err := copySelf(command); err != nil {
			return err
		}
		if err := errors.Join(openToAll(dir, buildCache), makeOpenDir(spec), makeOpenDir(filepath.Dir(link))); err != nil {
			return err
		}
		_ = os.Remove(link) // if this fails, so does Symlink
		return errors.Join(os.Symlink(command, link), k.writeSpec(spec, e.echarts()))
	})
}

func copySelf(to string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	data, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	return errors.Join(replaceFile(to, data), os.Chmod(to, 0o755))
}

// copyTree leaves out tests. It follows links, of which Debian's Go is made.
func copyTree(from, to string) error {
	info, err := os.Stat(from)
	switch name := filepath.Base(from); {
	case errors.Is(err, fs.ErrNotExist), name == "testdata", name == "test", name == readyFile, strings.HasSuffix(name, "_test.go"):
		return nil
	case err != nil:
		return err
	case !info.IsDir():
		data, err := os.ReadFile(from)
		return errors.Join(err, os.WriteFile(to, data, 0o644|info.Mode()&0o111))
	}
	entries, err := os.ReadDir(from)
	err = errors.Join(err, os.MkdirAll(to, 0o755))
	for i := 0; i < len(entries) && err == nil; i++ {
		err = copyTree(filepath.Join(from, entries[i].Name()), filepath.Join(to, entries[i].Name()))
	}
	return err
}

// openToAll lets everyone read dir and no one else write to it, whatever the umask. It also
// dates the build cache ahead, since Go drops an entry that it has not marked as used for five days.
func openToAll(dir, buildCache string) error {
	ahead := time.Now().AddDate(10, 0, 0)
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type() == fs.ModeSymlink || filepath.Dir(path) == dir && filepath.Ext(path) == ".lock" {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		mode := fs.FileMode(0o644)
		if info.Mode()&0o100 != 0 {
			mode = 0o755
		}
		if strings.HasPrefix(path, buildCache+"/") && !entry.IsDir() {
			err = os.Chtimes(path, ahead, ahead)
		}
		return errors.Join(err, os.Chmod(path, mode))
	})
}

// makeOpenDir is os.MkdirAll with no regard for the umask.
func makeOpenDir(dir string) error {
	if exists(dir) {
		return nil
	}
	if err := makeOpenDir(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	return os.Chmod(dir, 0o755)
}

// ClosedToOthers returns the outermost folder round dir that other users cannot enter, or "".
func ClosedToOthers(dir string) (closed string) {
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && info.Mode()&0o001 == 0 {
			closed = dir
		}
	}
	return closed
}
