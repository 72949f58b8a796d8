package mckean

import (
	"time"

	"github.com/meanfield/meanfield/mckean/internal/store"
)

// StoreEntry describes what a store holds of one problem: one model, quantity,
// seed and scheme, at any tolerance.
type StoreEntry struct {
	// Key identifies the problem, and Label describes it.
	Key   string `json:"key"`
	Label string `json:"label"`
	// Batches counts the finished batches, and Seconds is the time that one core
	// took to compute them.
	Batches int     `json:"batches"`
	Seconds float64 `json:"seconds"`
	// Bytes is the size on disk, and Modified the time of the last write.
	Bytes    int64     `json:"bytes"`
	Modified time.Time `json:"modified"`
}

// ListStore describes the problems in the folder that [Settings].Store named,
// the latest first. A folder that does not exist is an empty store. If some
// files cannot be read, it returns the rest and an error.
func ListStore(dir string) ([]StoreEntry, error) {
	if dir == "" {
		return nil, errNoStore
	}
	found, err := store.List(dir)
	entries := make([]StoreEntry, len(found))
	for i, entry := range found {
		entries[i] = StoreEntry(entry)
	}
	return entries, err
}

// ClearStore removes every batch from the store in dir. It leaves the folder
// itself, and any file that this version of the library did not write.
func ClearStore(dir string) error {
	if dir == "" {
		return errNoStore
	}
	return store.Clear(dir)
}

var errNoStore = invalid(`the store's folder is "": give the one that Settings.Store names`)
