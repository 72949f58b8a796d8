package store

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// writer appends to a file that nobody else writes, which needs no lock even on NFS.
// It makes the file at the first batch, and does nothing after an error.
type writer struct {
	folder  string
	heading heading
	file    *os.File
	size    int64
	err     error
}

func (w *writer) add(job batch.Job, outcome batch.Outcome) {
	if w.err != nil {
		return
	}
	var records []byte
	if w.file == nil {
		w.err = os.MkdirAll(w.folder, 0o777)
		if w.err != nil {
			return
		}
		w.file, w.err = os.OpenFile(filepath.Join(w.folder, newFileName()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if w.err != nil {
			return
		}
		records = w.heading.records()
	}
	records = AppendBatch(records, w.heading.key, job, outcome)
	_, w.err = w.file.Write(records)
	if w.err != nil {
		_ = w.file.Truncate(w.size) // failing that, the next reader mends the torn record
		return
	}
	w.size += int64(len(records))
}

// close returns the first error.
func (w *writer) close() error {
	if w.file == nil {
		return w.err
	}
	err := errors.Join(w.err, w.file.Close())
	if w.size == 0 {
		_ = os.Remove(w.file.Name())
	}
	return err
}
