//go:build unix

package main

import (
	"context"
	"errors"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/meanfield/meanfield/kernelutil/internal/cells"
	"github.com/meanfield/meanfield/kernelutil/internal/jupyter"
	"github.com/meanfield/meanfield/kernelutil/internal/link"
)

// A kernel serves one notebook.
type kernel struct {
	sockets  *jupyter.Sockets
	engine   *engine
	packages func() *cells.Packages
	panels   *panels
	queue    *queue
	stop     context.CancelCauseFunc

	// Only the goroutine that works through the queue uses these.
	memory  cells.Memory
	count   int
	resting []*process // the programs that live on for their sliders, oldest first

	mu      sync.Mutex
	running *execution
}

var errShutdown = errors.New("shut down")

// serve returns when Jupyter shuts the kernel down.
func serve(connectionFile string) error {
	connection, err := jupyter.ReadConnection(connectionFile)
	if err != nil {
		return err
	}
	k := &kernel{queue: newQueue(), memory: cells.Memory{Notebook: savedCells}}
	k.sockets, err = connection.Listen(context.Background())
	if err != nil {
		return err
	}
	k.panels = newPanels(connectionFile, k.sockets.IOPub.Send)
	ctx, stop := context.WithCancelCause(context.Background())
	k.stop = stop
	go k.heedSignals()

	dir, err := privateDir()
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := borrowBuildCache(filepath.Join(dir, "build")); err != nil {
		return err
	}
	if err := overrideGoSettings(ctx); err != nil {
		return err
	}
	orders, err := net.ListenUnix("unix", &net.UnixAddr{Name: filepath.Join(dir, "orders")})
	if err != nil {
		return err
	}
	var pipes pipes
	defer pipes.remove()
	go takeOrders(orders, func(o *order) bool {
		pipes.replace(o.Env)
		e := k.current()
		return e != nil && e.carryOut(o)
	})
	// GoNB's own widgets take the kernel's ID from the name of the file.
	k.engine, err = startEngine(filepath.Join(dir, filepath.Base(connectionFile)),
		[]string{handoverVariable + "=" + orders.Addr().String()}, k.sockets.IOPub.Send, stop)
	if err != nil {
		return err
	}
	defer k.engine.stop()
	k.packages = sync.OnceValue(func() *cells.Packages { return cells.LoadPackages(ctx, k.engine.dir) })
	go k.packages()
	go k.listen(k.sockets.Shell)
	go k.listen(k.sockets.Control)
	go k.relayInput()

	idle := make(chan struct{})
	go func() {
		defer close(idle)
		for request := k.queue.next(ctx); request != nil; request = k.queue.next(ctx) {
			k.answer(ctx, request)
		}
		k.endResting(func(*process) string { return "the kernel has stopped" })
	}()
	<-ctx.Done()
	k.interrupt()
	select { // Jupyter's own patience is 2.5 s
	case <-idle:
	case <-time.After(time.Second):
		if e := k.current(); e != nil {
			e.kill()
		}
	}
	if err := context.Cause(ctx); !errors.Is(err, errShutdown) {
		return err
	}
	return nil
}

// privateDir makes a folder whose path is short enough for a socket's.
func privateDir() (string, error) {
	parent := os.TempDir()
	if len(parent) > 60 {
		parent = "/tmp"
	}
	return os.MkdirTemp(parent, "meanfield-")
}

// heedSignals also ends the kernel when the Jupyter that started it is killed.
func (k *kernel) heedSignals() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	parent, watched, checks := os.Getppid(), os.Getenv("JPY_PARENT_PID") != "", time.Tick(5*time.Second)
	for {
		select {
		case received := <-signals:
			if received == os.Interrupt {
				k.interrupt()
			} else {
				k.stop(errShutdown)
			}
		case <-checks:
			if watched && os.Getppid() != parent {
				k.stop(errShutdown)
			}
		}
	}
}

// listen answers at once whatever need not wait for a cell.
func (k *kernel) listen(socket *jupyter.Socket) {
	for m := range socket.Messages() {
		reply := func(content jupyter.Object) {
			socket.Send(m.Child(strings.TrimSuffix(m.Type, "request")+"reply", content))
		}
		// A client waits for a request's idle status, which must not make a running cell look done.
		replyInTurn := func(content jupyter.Object) {
			k.mu.Lock()
			defer k.mu.Unlock()
			k.setStatus(m, "busy")
			reply(content)
			k.setStatus(m, "idle")
			if k.running != nil {
				k.setStatus(k.running.request, "busy")
			}
		}
		switch m.Type {
		case "execute_request", "complete_request", "inspect_request":
			k.queue.add(m)
		case "kernel_info_request":
			replyInTurn(k.engine.Info)
		case "comm_info_request":
			replyInTurn(jupyter.Object{"status": "ok", "comms": jupyter.Object{}})
		case "history_request":
			replyInTurn(jupyter.Object{"status": "ok", "history": []any{}})
		case "is_complete_request":
			replyInTurn(jupyter.Object{"status": "unknown"})
		case "interrupt_request":
			k.interrupt()
			reply(jupyter.Object{"status": "ok"})
		case "shutdown_request":
			reply(jupyter.Object{"status": "ok", "restart": jupyter.Content[jupyter.Object](m)["restart"]})
			k.stop(errShutdown)
		case "comm_open", "comm_msg", "comm_close":
			if content := jupyter.Content[pageMessage](m); strings.HasPrefix(content.Panel, link.PanelPrefix) {
				k.panels.receive(m, content)
			} else {
				k.engine.Shell.Send(m)
			}
		}
	}
}

func (k *kernel) setStatus(request *jupyter.Message, status string) {
	k.sockets.IOPub.Send(request.Child("status", jupyter.Object{"execution_state": status}))
}

// relayInput joins a program that reads its input to the page that runs it.
func (k *kernel) relayInput() {
	go func() {
		for m := range k.sockets.Stdin.Messages() {
			k.engine.Stdin.Send(m)
		}
	}()
	for m := range k.engine.Stdin.Messages() {
		if e := k.current(); e != nil {
			k.sockets.Stdin.Send(e.request.Child(m.Type, m.Content))
		}
	}
}

func (k *kernel) answer(ctx context.Context, request *jupyter.Message) {
	k.setStatus(request, "busy")
	defer k.setStatus(request, "idle")
	if request.Type == "execute_request" {
		k.execute(ctx, request)
	} else {
		k.assist(ctx, request)
	}
}

func (k *kernel) current() *execution {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.running
}

func (k *kernel) setCurrent(e *execution) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.running = e
}

// interrupt stops the running cell and every drawing. The sliders stay on.
func (k *kernel) interrupt() {
	if e := k.current(); e != nil {
		e.interrupt()
	}
	k.panels.interrupt()
}
