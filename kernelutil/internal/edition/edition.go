// Package edition makes the copy of a notebook that has no solutions.
//
// A solution is a <details> block in a text cell, with the word "solution" in its <summary>.
// This is Go, unlike the rest of the work on notebooks, because handing out the course needs no set-up.
package edition

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// markKey is the key in a notebook's metadata that tells an edition from the whole notebook.
const markKey = "meanfield_no_solutions"

// An Edition is a notebook less its solutions.
type Edition struct {
	Data    []byte
	Removed int      // the number of solutions
	Kept    []string // the other folded blocks, each as `"Hint" in cell 3`
}

type object = map[string]any

// Make removes a notebook's solutions, the pictures attached for them alone, and the text cells
// that held nothing else. Code cells and their outputs stay.
func Make(data []byte) (Edition, error) {
	notebook, err := decode(data)
	if err != nil {
		return Edition{}, fmt.Errorf("cannot be read as a notebook: %w", err)
	}
	cells, ok := notebook["cells"].([]any)
	if !ok {
		return Edition{}, errors.New(`cannot be read as a notebook: it lacks "cells"; save it again from Jupyter, as .ipynb`)
	}
	var edition Edition
	remaining := []any{}
	for i, item := range cells {
		if cell, _ := item.(object); cell["cell_type"] != "code" {
			cut, err := cutSolutions(source(cell))
			if err != nil {
				return Edition{}, fmt.Errorf("cell %d: %w", i+1, err)
			}
			for _, summary := range cut.kept {
				edition.Kept = append(edition.Kept, fmt.Sprintf("%q in cell %d", summary, i+1))
			}
			edition.Removed += cut.removed
			if cut.removed > 0 && !rewrite(cell, cut.text) {
				continue
			}
		}
		remaining = append(remaining, item)
	}
	metadata := object{markKey: true}
	if own, ok := notebook["metadata"].(object); ok {
		maps.Copy(metadata, own)
	}
	notebook["cells"], notebook["metadata"] = remaining, metadata
	edition.Data, err = encode(notebook)
	return edition, err
}

// Is reports whether a notebook came from [Make], even if it has been run or edited since.
func Is(data []byte) bool {
	if !bytes.Contains(data, []byte(markKey)) {
		return false // most are not, and decoding takes time
	}
	notebook, _ := decode(data)
	metadata, _ := notebook["metadata"].(object)
	return metadata[markKey] == true
}

// source joins a cell's lines, which the format allows as one string or as a list.
func source(cell object) string {
	var text strings.Builder
	lines, ok := cell["source"].([]any)
	if !ok {
		lines = []any{cell["source"]}
	}
	for _, item := range lines {
		line, _ := item.(string)
		text.WriteString(line)
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text.String())
}

// rewrite gives a cell its new text, and reports whether there is any.
func rewrite(cell object, text string) bool {
	cell["source"] = strings.SplitAfter(text, "\n")
	attachments, _ := cell["attachments"].(object)
	maps.DeleteFunc(attachments, func(name string, _ any) bool {
		return !strings.Contains(text, "attachment:"+name) && !strings.Contains(text, "attachment:"+url.PathEscape(name))
	})
	return strings.TrimSpace(text) != ""
}

func decode(data []byte) (notebook object, err error) {
	data, _, err = transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data)
	if err != nil {
		return nil, err
	}
	line := 0
	for text := range bytes.Lines(data) {
		// The JSON decoder would replace such bytes in silence.
		line++
		if !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
			return nil, fmt.Errorf("line %d is not UTF-8; save it with that encoding", line)
		}
	}
	const remedy = "mend it in a text editor, or get a fresh copy"
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage))); ok {
		return nil, fmt.Errorf("line %d is not JSON (%w); %s", bytes.Count(data[:syntax.Offset], []byte("\n"))+1, syntax, remedy)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber() // so that numbers in outputs keep their digits
	if decoder.Decode(&notebook) != nil {
		return nil, errors.New("it is some other JSON; name a file that Jupyter saved")
	}
	return notebook, nil
}

// encode lays the notebook out as Jupyter does.
func encode(notebook object) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(notebook)
	return out.Bytes(), err
}
