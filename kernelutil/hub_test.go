//go:build !race

package kernelutil_test

import (
	"context"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"golang.org/x/sync/errgroup"
)

func runProgram(ctx context.Context, program string, args ...string) error {
	if out, err := exec.CommandContext(ctx, program, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %q: %w\n%s", program, args, err, out)
	}
	return nil
}

// installHub makes an environment with JupyterHub and JupyterLab, and nothing of ours.
func installHub(ctx context.Context, parent string) (python string, err error) {
	pins, install := sha256.New(), []string{"-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"}
	for _, file := range []string{"testdata/hub.txt", "internal/lab/pins/requirements.txt"} {
		data, err := os.ReadFile(file)
		if err != nil {
			return "", err
		}
		pins.Write(data)
		install = append(install, "--requirement", file)
	}
	venv := filepath.Join(parent, fmt.Sprintf("hub-%.6x", pins.Sum(nil)))
	python, ready := filepath.Join(venv, "bin", "python"), filepath.Join(venv, "ready")
	if _, err := os.Stat(ready); err == nil {
		return python, nil
	}
	base := "python3"
	if os.Getuid() == 0 {
		base = "/usr/bin/python3" // the one on PATH may be in root's home, where the student cannot go
	}
	if err := runProgram(ctx, base, "-m", "venv", "--clear", venv); err != nil {
		return "", err
	}
	if err := runProgram(ctx, python, install...); err != nil {
		return "", err
	}
	return python, os.WriteFile(ready, nil, 0o644)
}

func freePorts(t *testing.T, n int) (ports []string) {
	for range n {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		ok(t, err)
		defer func() { ok(t, listener.Close()) }()
		ports = append(ports, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports
}

// startHub returns the address of an HTTPS proxy in front of the hub, as a university has.
func startHub(t *testing.T, python, work, prefix string) string {
	script, err := filepath.Abs("testdata/hub.py")
	ok(t, err)
	ports := freePorts(t, 3)
	hub := exec.Command(python, append([]string{script, work, prefix}, ports...)...)
	hub.Dir, hub.Stdout, hub.Stderr, hub.WaitDelay = work, t.Output(), t.Output(), 10*time.Second
	stdin, err := hub.StdinPipe()
	ok(t, err)
	ok(t, hub.Start())
	t.Cleanup(func() { _, _ = stdin.Close(), hub.Wait() })
	for _, port := range ports[:2] {
		for began := time.Now(); ; time.Sleep(100 * time.Millisecond) {
			if conn, err := net.Dial("tcp", "127.0.0.1:"+port); err == nil {
				ok(t, conn.Close())
				break
			} else if time.Since(began) > time.Minute {
				t.Fatal(err)
			}
		}
	}
	front := httptest.NewTLSServer(&httputil.ReverseProxy{ErrorLog: log.New(io.Discard, "", 0), Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: "127.0.0.1:" + ports[0]})
		r.SetXForwarded()
		r.Out.Host = r.In.Host
	}})
	t.Cleanup(front.Close)
	return front.URL + "/"
}

var withHub = flag.Bool("hub", false, "install JupyterHub and the kernel for all users, and test them")

func TestBehindJupyterHub(t *testing.T) {
	if !*withHub {
		t.Skip("needs -hub, since it installs about 1 GB in the temporary folder")
	}
	findChromium(t)
	// The student must be able to enter these folders. What is installed stays, to speed up the next run.
	site := filepath.Join(os.TempDir(), fmt.Sprint("meanfield-test-site-", os.Getuid()))
	ok(t, os.MkdirAll(site, 0o755))
	prefix := filepath.Join(site, "the prefix")
	work, err := os.MkdirTemp(site, "work-") //nolint:usetesting // t.TempDir is closed to other users
	ok(t, err)
	t.Cleanup(func() {
		// gopls outlives the kernel by a moment, and writes in the student's home.
		for began := time.Now(); os.RemoveAll(work) != nil && time.Since(began) < time.Minute; {
			time.Sleep(100 * time.Millisecond)
		}
		ok(t, os.RemoveAll(work))
	})
	ok(t, os.Chmod(work, 0o755))

	var python string
	installs, ctx := errgroup.WithContext(t.Context())
	installs.Go(func() (err error) { python, err = installHub(ctx, site); return err })
	installs.Go(func() error {
		return runProgram(ctx, "sh", "-c", `umask 077 && exec go tool mckean kernel --prefix "$0"`, prefix)
	})
	ok(t, installs.Wait())
	ok(t, filepath.WalkDir(prefix, func(path string, entry fs.DirEntry, err error) error {
		if info, _ := os.Stat(path); err == nil && info.Mode()&0o022 != 0 {
			t.Errorf("others can write to %s", path)
		}
		return err
	}))

	home := filepath.Join(work, "student")
	writeJSON(t, filepath.Join(home, ".jupyter/lab/user-settings/@jupyterlab/apputils-extension/notification.jupyterlab-settings"), map[string]string{"fetchNews": "false"})
	const own = 2
	writeNotebook(t, filepath.Join(home, "test.ipynb"), cells[sliderCell], cells[chartsCell], `!mckean course && jupyter trust meanfield-course/00-*
!cd "$GONB_TMP_DIR" && echo "to compile: $(go list -deps -f '{{if and .DepOnly .Stale}}{{.ImportPath}}{{end}}' ./preload | wc -l)"
for _, dir := range []string{os.Getenv("GONB_TMP_DIR"), filepath.Dir(os.Getenv("GOCACHE"))} {
	fmt.Println("mode", kernelutil.Must(os.Stat(dir)).Mode())
}
fmt.Println("root:", os.Getuid() == 0, "proxy:", os.Getenv("GOPROXY"))`,
		"import \"github.com/janpfeifer/gonb/gonbui/widgets\"\n<-widgets.Button(\"GoNB's own\").Done().Listen().C\nfmt.Print(\"pressed\")")

	hub := startHub(t, python, work, prefix)
	b := openBrowser(t, hub, chromedp.IgnoreCertErrors)
	b.do(chromedp.Navigate(hub + "hub/login"))
	b.click(`document.querySelector("#username_input")`)
	b.do(chromedp.KeyEvent("student\tmean field\r"))
	b.await(`location.pathname.startsWith("/user/student/lab")`)
	b.load(hub + "user/student/lab/tree/test.ipynb")
	began := time.Now()
	b.menu("Run", "runmenu:run-all")
	b.await("finished(0)")
	t.Logf("a new student's first cell takes %v", time.Since(began).Round(time.Millisecond))

	b.run("sliders and charts work", func(b tab) {
		b.slide(0, kb.Home, "-1")
		b.await(`output(1).querySelectorAll("canvas").length >= 2`)
	})
	b.run("the student has folders of their own, and nothing to compile or download", func(b tab) {
		b.await(fmt.Sprintf("finished(%d)", own))
		b.wantText(own, "already signed: meanfield-course/00-start-here.ipynb", "to compile: 0\n", "mode drwx------\nmode drwx------\n", "root: false proxy: off")
	})
	b.run("GoNB's own widgets work", func(b tab) {
		b.await(`globalThis.gonb_comm.websocket_is_opened`)
		b.await(`output(3).querySelector("button")?.click(), finished(3)`)
		b.wantText(3, "pressed")
	})
	b.run("sliders outlive the page", func(b tab) {
		b.save()
		b.load(hub + "user/student/lab/tree/test.ipynb")
		b.slide(0, kb.End, "1")
		b.screenshot("hub")
	})
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, asked := range *b.requests {
		if strings.HasPrefix(asked, "http") && !strings.HasPrefix(asked, hub) {
			t.Errorf("the page asked for %s", asked)
		}
	}
}
