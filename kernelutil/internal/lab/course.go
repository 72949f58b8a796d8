package lab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"

	"github.com/meanfield/meanfield"
)

const (
	courseNotebooks = "notebooks/*.ipynb"
	// manifestFile records the fingerprint of each notebook as it was handed out.
	manifestFile = ".meanfield-course.json"
	// fromLecturer begins the record of a lecturer's own notebook, which the course's must not replace.
	fromLecturer = "lecturer's "
)

// CopyCourse puts the course in dir and updates the notebooks there that are as it left them.
// It returns the names of those that it would have updated, had the user not changed them.
func CopyCourse(dir string) (kept []string, err error) {
	return copyCourse(meanfield.Source, dir)
}

func copyCourse(source fs.FS, dir string) (kept []string, err error) {
	course, err := courseFor(source, dir)
	if err != nil {
		return nil, err
	}
	return copyNotebooks(course, dir, "")
}

// courseFor returns the course in the edition that dir has, so that no update brings solutions back.
func courseFor(source fs.FS, dir string) ([]notebook, error) {
	isEdition, anyEdition := editionsIn(dir)
	course, err := readCourse(source)
	for i := 0; i < len(course) && err == nil; i++ {
		if is, there := isEdition[course[i].name]; is || !there && anyEdition {
			course[i], err = course[i].withoutSolutions(io.Discard)
		}
	}
	return course, err
}

// copyNotebooks records each notebook's origin, which is "" or fromLecturer, with its fingerprint.
func copyNotebooks(course []notebook, dir, origin string) (kept []string, err error) {
	manifest := filepath.Join(dir, manifestFile)
	var handedOut map[string]string
	before, _ := os.ReadFile(manifest)
	if json.Unmarshal(before, &handedOut) != nil || handedOut == nil {
		handedOut = map[string]string{} // with no record, whatever differs is the user's
	}
	for _, nb := range course {
		target := filepath.Join(dir, nb.name)
		present, err := os.ReadFile(target)
		missing := errors.Is(err, fs.ErrNotExist)
		if err != nil && !missing {
			return nil, fmt.Errorf("copying the course: %w", err)
		}
		recorded, isLecturers := strings.CutPrefix(handedOut[nb.name], fromLecturer)
		switch theirs, ours := fingerprint(present), fingerprint(nb.data); {
		case isLecturers && origin != fromLecturer && !missing:
		case theirs == ours:
			handedOut[nb.name] = origin + ours
		case missing || theirs == recorded:
			if err := replaceFile(target, nb.data); err != nil {
				return nil, fmt.Errorf("copying the course: %w", err)
			}
			handedOut[nb.name] = origin + ours
		case ours != recorded:
			kept = append(kept, nb.name)
		}
	}
	after, err := json.MarshalIndent(handedOut, "", "  ")
	if err != nil {
		return kept, err
	}
	return kept, replaceFile(manifest, after)
}

// fingerprint identifies a notebook, less what JupyterLab changes by merely opening it.
func fingerprint(data []byte) string {
	var nb map[string]any
	if json.Unmarshal(data, &nb) != nil {
		return digest(data)
	}
	metadata, _ := nb["metadata"].(map[string]any)
	delete(metadata, "language_info")
	canonical, _ := json.Marshal(nb) // it came from JSON
	return digest(canonical)
}

type notebook struct {
	name string
	data []byte
}

func readCourse(source fs.FS) ([]notebook, error) {
	paths, err := fs.Glob(source, courseNotebooks)
	if err != nil {
		return nil, err
	}
	course := make([]notebook, len(paths))
	for i, p := range paths {
		course[i].name = path.Base(p)
		course[i].data, err = fs.ReadFile(source, p)
		if err != nil {
			return nil, err
		}
	}
	return course, nil
}

// TrustCourse tells the user's own Jupyter to show the saved outputs of the notebooks in dir
// that are the course's own. With no jupyter on PATH, it does nothing.
func TrustCourse(ctx context.Context, dir string) error {
	paths, err := pristine(meanfield.Source, dir)
	if _, absent := exec.LookPath("jupyter"); err != nil || absent != nil || len(paths) == 0 {
		return err
	}
	return runQuietly(command(ctx, "jupyter", append([]string{"trust"}, paths...)...))
}

// pristine returns the notebooks in dir that are the course's own.
// Only their outputs are trusted to run scripts.
func pristine(source fs.FS, dir string) ([]string, error) {
	course, err := courseFor(source, dir)
	var paths []string
	for _, nb := range course {
		target := filepath.Join(dir, nb.name)
		if present, err := os.ReadFile(target); err == nil && fingerprint(present) == fingerprint(nb.data) {
			paths = append(paths, target)
		}
	}
	return paths, err
}
