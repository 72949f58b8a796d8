package store

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/meanfield/meanfield/mckean/internal/batch"
)

// The version is in a folder's name, so that no version opens another's files.
const folderPrefix = "v1-"

var (
	folderName = regexp.MustCompile(`^` + folderPrefix + `[0-9a-f]{64}$`)
	fileName   = regexp.MustCompile(`^[0-9a-f]{16}\.batches$`)
)

func newFileName() string {
	var id [8]byte
	_, _ = rand.Read(id[:]) // never fails
	return fmt.Sprintf("%x.batches", id)
}

// matching lists the paths in dir that have the store's names. A missing dir has none.
func matching(dir string, name *regexp.Regexp, kind fs.FileMode) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Type() == kind && name.MatchString(entry.Name()) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, unlessMissing(err)
}

func foldersIn(dir string) ([]string, error)  { return matching(dir, folderName, fs.ModeDir) }
func filesIn(folder string) ([]string, error) { return matching(folder, fileName, 0) }

// unlessMissing forgives a missing file: another process may have just removed it.
func unlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Entry describes one problem's batches. It mirrors mckean.StoreEntry.
type Entry struct {
	Key, Label string
	Batches    int
	Seconds    float64
	Bytes      int64
	Modified   time.Time
}

// List describes the problems in the store at dir, the latest first.
func List(dir string) ([]Entry, error) {
	folders, err := foldersIn(dir)
	var entries []Entry
	for _, folder := range folders {
		entry, problem := describe(folder)
		err = errors.Join(err, problem)
		if entry.Bytes > 0 {
			entries = append(entries, entry)
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int {
		return cmp.Or(b.Modified.Compare(a.Modified), cmp.Compare(a.Key, b.Key))
	})
	return entries, err
}

func describe(folder string) (Entry, error) {
	entry := Entry{Key: strings.TrimPrefix(filepath.Base(folder), folderPrefix)}
	seen := map[batch.Job]bool{}
	files, failure := filesIn(folder)
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			failure = errors.Join(failure, unlessMissing(err))
			continue
		}
		scanned := Scan(data, entry.Key, func(job batch.Job, outcome batch.Outcome) {
			if !seen[job] {
				seen[job] = true
				entry.Seconds += outcome.Seconds
			}
		})
		entry.Label = cmp.Or(entry.Label, scanned.Label)
		entry.Bytes += int64(len(data))
		if info, err := os.Stat(file); err == nil && info.ModTime().After(entry.Modified) {
			entry.Modified = info.ModTime()
		}
	}
	entry.Batches = len(seen)
	return entry, failure
}

// Clear removes this version's files from the store at dir, and the folders that this empties.
func Clear(dir string) error {
	folders, failure := foldersIn(dir)
	for _, folder := range folders {
		files, err := filesIn(folder)
		failure = errors.Join(failure, err)
		for _, file := range files {
			failure = errors.Join(failure, unlessMissing(os.Remove(file)))
		}
		_ = os.Remove(folder) // it stays if it holds anything else
	}
	return failure
}
