//go:build unix

package main

import (
	"syscall"
	"time"
)

const (
	burstBytes = 2 << 20
	lull       = 20 * time.Millisecond
)

// A brake pauses a program that floods its output, until what it has printed has arrived.
// GoNB queues output without bound, and an endless loop would take a gigabyte in ten seconds.
type brake struct {
	bytes  int
	paused *time.Timer
}

func (b *brake) count(bytes int, p *process) {
	if b.paused != nil && b.paused.Stop() {
		b.paused.Reset(lull)
		return
	}
	b.bytes += bytes
	if b.bytes > burstBytes && p != nil {
		b.bytes = 0
		_ = p.cmd.Process.Signal(syscall.SIGSTOP) // it may have ended
		b.paused = time.AfterFunc(lull, func() { _ = p.cmd.Process.Signal(syscall.SIGCONT) })
	}
}
