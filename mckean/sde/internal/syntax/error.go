package syntax

import (
	"fmt"
	"strings"
	"unicode"
)

// Pos is a place in a text. Both numbers count from 0, and the column is in characters.
type Pos struct {
	Source       *Source
	Line, Column int
}

// Source is a decoded text.
type Source struct {
	// Name, if set, is the file's.
	Name  string
	Lines []string
}

// Error is a slip in a text.
type Error struct {
	Pos
	Message string
}

// Where names the line, and the file if there is one.
func (p Pos) Where() string {
	if p.Source.Name == "" {
		return fmt.Sprint("line ", p.Line+1)
	}
	return fmt.Sprint(p.Source.Name, ", line ", p.Line+1)
}

// Fail ends the work under way in [Catch].
func (p Pos) Fail(format string, args ...any) {
	panic(&Error{p, fmt.Sprintf(format, args...)})
}

// Catch runs work, and returns the error with which it fails.
func Catch(work func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *Error:
			err = cause
		default:
			panic(cause)
		}
	}()
	work()
	return nil
}

// Error gives the line's number and the message, and then the line with a caret under the place.
func (e *Error) Error() string {
	const reach = 60 // characters to each side
	line := []rune(strings.Map(printable, e.Source.Lines[e.Line]))
	column := min(e.Column, len(line))
	before, after := string(line[max(column-reach, 0):column]), string(line[column:min(column+reach, len(line))])
	if column > reach {
		before = "… " + before
	}
	if column+reach < len(line) {
		after += " …"
	}
	before = strings.TrimLeft(before, " ")
	width := 0
	for _, r := range before {
		if !unicode.Is(unicode.Mn, r) {
			width++
		}
	}
	return fmt.Sprintf("%s: %s\n    %s\n    %s^", e.Where(), e.Message, strings.TrimRight(before+after, " "), strings.Repeat(" ", width))
}

// printable keeps a text from steering a terminal.
func printable(r rune) rune {
	if unicode.IsGraphic(r) && !unicode.IsSpace(r) {
		return r
	}
	return ' '
}

// Nearest returns the known name that a slip of the fingers could most easily have made name from, or "".
func Nearest(name string, known []string) (nearest string) {
	least := 1 + max(len(name)/3, min(len(name)-1, 1))
	for _, other := range known {
		if gap := len(other) - len(name); gap >= least || -gap >= least {
			continue
		}
		if d := distance(strings.ToLower(name), strings.ToLower(other)); d < least {
			least, nearest = d, other
		}
	}
	return nearest
}

// distance counts the insertions, deletions, changes and swaps between two names.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range len(b) {
			row[j+1] = min(old[j], old[j+1], row[j]) + 1
			if a[i] == b[j] {
				row[j+1] = min(row[j+1], old[j])
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
