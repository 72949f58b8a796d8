package display

import (
	"time"

	"golang.org/x/sys/unix"
)

// awaitReader returns once all that was written to a pipe has been read, or after a while.
func awaitReader(pipe int, patience time.Duration) {
	for began := time.Now(); time.Since(began) < patience; time.Sleep(100 * time.Microsecond) {
		if unread, err := unix.IoctlGetInt(pipe, unix.TIOCINQ); err != nil || unread == 0 {
			return
		}
	}
}
