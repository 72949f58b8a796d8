//go:build !linux

package display

import "time"

// Only Linux tells the writer of a pipe how much is unread.
func awaitReader(int, time.Duration) {}
