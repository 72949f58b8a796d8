package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/meanfield/meanfield/internal/format"
	"github.com/meanfield/meanfield/mckean"
)

// A report is what a sampling command prints.
type report interface {
	fmt.Stringer
	WriteCSV(w io.Writer) error
}

// reportOf keeps a nil pointer from becoming a report that is not nil.
func reportOf[R interface {
	comparable
	report
}](r R, err error) (report, error) {
	var none R
	if r == none {
		return nil, err
	}
	return r, err
}

// print writes what a command reached, which may be nil if it failed.
func (p *problem) print(w io.Writer, r report, failure error) error {
	switch {
	case p.json:
		return printJSON(w, r, failure)
	case r == nil:
		return nil
	case p.csv:
		return r.WriteCSV(w)
	}
	_, err := fmt.Fprintln(w, r)
	return err
}

// printJSON writes one object whatever happened: the fields of v, unless that is
// nil, and "error" if the command failed.
func printJSON(w io.Writer, v any, failure error) error {
	object, err := json.Marshal(v)
	if err != nil {
		return err
	}
	if failure != nil {
		message, _ := json.Marshal(failure.Error()) // a string cannot fail
		start := "{"
		if v != nil {
			start = strings.TrimSuffix(string(object), "}") + ","
		}
		object = fmt.Appendf(nil, `%s"error":%s}`, start, message)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(json.RawMessage(object))
}

// asksForJSON reads the arguments itself, since their parsing stops at the first bad one.
func asksForJSON(args []string) (asks bool) {
	for _, arg := range args {
		switch name, text, hasValue := strings.Cut(arg, "="); name {
		case "--":
			return asks
		case "--json":
			on, err := strconv.ParseBool(text)
			asks = !hasValue || on || err != nil
		}
	}
	return asks
}

// A watchedWriter tells whether a command that failed has printed its object already.
type watchedWriter struct {
	io.Writer
	isUsed bool
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	w.isUsed = true
	return w.Writer.Write(p)
}

// A levelReport gives a level the CSV table that it lacks.
type levelReport struct{ mckean.Level }

func (l levelReport) WriteCSV(w io.Writer) error {
	var t format.CSV
	t.Add(format.LevelCells(l.Index, l.Level)...)
	return t.Write(w)
}
