package lab

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/meanfield/meanfield"
	"github.com/meanfield/meanfield/kernelutil/internal/edition"
)

// A Handout is a copy of the course, or of a lecturer's own notebooks, for students to run.
type Handout struct {
	From        string // a notebook or a folder of them; "" is for the course
	NoSolutions bool
	Notes       io.Writer // gets what the lecturer should look into
}

// CopyTo is [CopyCourse] for the handout. It never writes to the originals.
func (h Handout) CopyTo(dir string) (kept []string, err error) {
	if h.From == "" && !h.NoSolutions {
		return CopyCourse(dir)
	}
	if _, anyEdition := editionsIn(dir); anyEdition {
		h.NoSolutions = true
	}
	notebooks, origin, err := h.read(dir)
	if err != nil {
		return nil, err
	}
	if h.NoSolutions {
		if err := refuseSolutionsIn(dir); err != nil {
			return nil, err
		}
	}
	return copyNotebooks(notebooks, dir, origin)
}

func (h Handout) read(dir string) (notebooks []notebook, origin string, err error) {
	if h.From == "" {
		notebooks, err = readCourse(meanfield.Source)
		for i := 0; i < len(notebooks) && err == nil; i++ {
			notebooks[i], err = notebooks[i].withoutSolutions(io.Discard)
		}
		return notebooks, "", err
	}
	paths, err := Notebooks(h.From)
	if err != nil {
		return nil, "", err
	}
	if sameFile(filepath.Dir(paths[0]), dir) {
		return nil, "", fmt.Errorf("%s holds the originals; name another folder for the copy", dir)
	}
	notebooks, err = readNotebooks(paths, h.NoSolutions, h.Notes)
	if err != nil {
		return nil, "", err
	}
	h.noteOtherFiles(dir)
	return notebooks, fromLecturer, nil
}

// noteOtherFiles is in place of copying them, since any of them could give a solution away.
func (h Handout) noteOtherFiles(dir string) {
	entries, _ := os.ReadDir(h.From) // a single notebook has none
	var others []string
	for _, entry := range entries {
		name := entry.Name()
		if filepath.Ext(name) != ".ipynb" && !strings.HasPrefix(name, ".") && !exists(filepath.Join(dir, name)) && !sameFile(filepath.Join(h.From, name), dir) {
			others = append(others, name)
		}
	}
	if len(others) > 0 {
		_, _ = fmt.Fprintf(h.Notes, "Only notebooks are copied. Copy any of these that they need: %s\n", strings.Join(others, ", "))
	}
}

// editionsIn tells of each notebook in dir, by name, whether its solutions have been removed.
func editionsIn(dir string) (isEdition map[string]bool, anyEdition bool) {
	paths, _ := Notebooks(dir) // it may be new or empty
	isEdition = map[string]bool{}
	for _, path := range paths {
		data, _ := os.ReadFile(path) // copying reports this
		isEdition[filepath.Base(path)] = edition.Is(data)
		anyEdition = anyEdition || isEdition[filepath.Base(path)]
	}
	return isEdition, anyEdition
}

// refuseSolutionsIn guards against both losing the solutions in dir and handing them out.
func refuseSolutionsIn(dir string) error {
	paths, _ := Notebooks(dir) // it may be new or empty
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if made, _ := edition.Make(data); made.Removed > 0 {
			return fmt.Errorf("%s has solutions, and stays as it is; name a new folder, with --from %q for an edition of this one", path, dir)
		}
	}
	return nil
}

func readNotebooks(paths []string, noSolutions bool, notes io.Writer) ([]notebook, error) {
	notebooks := make([]notebook, len(paths))
	for i, path := range paths {
		data, err := os.ReadFile(path)
		notebooks[i] = notebook{filepath.Base(path), data}
		if err == nil && noSolutions {
			notebooks[i], err = notebooks[i].withoutSolutions(notes)
		}
		if err != nil {
			return nil, err
		}
	}
	return notebooks, nil
}

func (nb notebook) withoutSolutions(notes io.Writer) (notebook, error) {
	made, err := edition.Make(nb.data)
	if err != nil {
		return nb, fmt.Errorf("%s: %w", nb.name, err)
	}
	if len(made.Kept) > 0 {
		_, _ = fmt.Fprintf(notes, "%s keeps %s. A folded block is removed only if its summary says \"Solution\".\n", nb.name, strings.Join(made.Kept, ", "))
	}
	return notebook{nb.name, made.Data}, nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
