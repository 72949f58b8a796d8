package cells

import (
	"fmt"
	"slices"
	"strings"
)

// A listing is generated Go that knows which cell each part came from. Line directives would
// do the same, but the store does not trust a source file that has them.
type listing struct {
	strings.Builder
	spans []span
}

type span struct {
	from, to int
	origin   place
}

// A place is a byte of a cell.
type place struct {
	cell        *Cell
	offset      int
	declaration *declaration // nil among the statements
}

func (l *listing) printf(format string, args ...any) { fmt.Fprintf(&l.Builder, format, args...) }

func (l *listing) quote(text string, origin place) {
	l.spans = append(l.spans, span{l.Len(), l.Len() + len(text), origin})
	l.WriteString(text)
}

func (l *listing) declare(d *declaration, text string) {
	if d.grouped {
		l.printf("%s ", d.kind)
	}
	if d == builtIn {
		l.WriteString(text)
	} else {
		l.quote(text, place{d.cell, d.from, d})
	}
	l.WriteString("\n")
}

// origin finds the user's text at an offset, or else the first that follows on its line.
func (l *listing) origin(offset int) (place, bool) {
	i := slices.IndexFunc(l.spans, func(s span) bool { return offset < s.to })
	if i >= 0 && (offset >= l.spans[i].from || !strings.Contains(l.String()[offset:l.spans[i].from], "\n")) {
		at := l.spans[i].origin
		at.offset += max(offset-l.spans[i].from, 0)
		return at, true
	}
	return place{}, false
}

// offset takes a line and a column that count from 1.
func (l *listing) offset(line, column int) int {
	offset := 0
	for text := range strings.Lines(l.String()) {
		line--
		if line == 0 {
			return offset + min(max(column, 1), len(text)) - 1
		}
		offset += len(text)
	}
	return offset
}
