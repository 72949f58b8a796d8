// Package cells turns a notebook's cells into Go programs, and Go's complaints back into
// words about the cells.
//
// A [Memory] holds the declarations of the cells that have run. A cell's [Program] has its
// own declarations and statements, and only those of the others that it needs.
package cells

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"regexp"
	"slices"
	"strings"
)

// A Cell is the text of one run of a cell, taken apart.
type Cell struct {
	Text   string
	Number int    // as in the prompt, [3]
	ID     string // the same in each run of the cell, if the page tells it

	// Commands are the % and ! lines, less those that say how to run the program.
	Commands []string
	// Arguments is the text that follows %%, %main, %args, %exec NAME or %test.
	Arguments string
	// Capture is the %capture line, which holds for this cell's program alone.
	Capture string
	IsTest  bool
	// IsModel says that the cell holds equations, and that Text is the Go that compiles them.
	IsModel bool

	code   string // Text, with the commands blanked
	marker int    // the offset of the %% line, or -1
	call   string // the function that %exec names
	pieces []piece
	body   string // code, with the declarations blanked too

	declarations []*declaration
	statements   references
	locals       []string // the variables that the statements make
	syntax       *fault
}

// A piece is a declaration in a cell's text, with the comments before it.
type piece struct{ from, to int }

// Parse takes a cell apart. A syntax error shows later, in [Cell.SyntaxError].
func Parse(text string, number int, id string) *Cell {
	c := &Cell{Number: number, ID: id, marker: -1}
	c.Text, c.IsModel = asGo(text)
	c.takeCommands()
	c.split()
	for _, p := range c.pieces {
		c.parseDeclaration(p)
	}
	c.parseStatements()
	return c
}

var wholeCellCommand = regexp.MustCompile(`^(//gonb:)?%%(writefile|script|bash|sh|gx)(\s|$)`)

// IsGo reports whether text is not a cell in another language, such as one that starts with %%bash.
func IsGo(text string) bool { return !wholeCellCommand.MatchString(text) }

// HasProgram reports whether the cell holds more than commands and comments.
func (c *Cell) HasProgram() bool {
	return c.IsTest || c.call != "" || len(tokens(c.code)) > 0
}

// SyntaxError describes the cell's first syntax error, or returns "".
func (c *Cell) SyntaxError() string {
	if c.syntax == nil {
		return ""
	}
	return c.syntax.describe(c)
}

func (c *Cell) fail(offset int, message, advice string) {
	if c.syntax == nil || offset < c.syntax.offset {
		c.syntax = &fault{place{cell: c, offset: offset}, true, message, advice}
	}
}

// takeCommands follows GoNB's rules, except that a line inside a string or comment is no command.
func (c *Cell) takeCommands() {
	code := []byte(c.Text)
	closer, command := "", ""
	offset := 0
	for line := range strings.Lines(c.Text) {
		from := offset
		offset += len(line)
		line = strings.TrimRight(strings.TrimPrefix(line, "//gonb:"), " \t\r\n")
		if strings.TrimSpace(line) == "%%" {
			line = "%%"
		}
		if command == "" && (closer != "" || len(line) < 2 || line[0] != '%' && line[0] != '!') {
			closer = leftOpen(line, closer)
			continue
		}
		blank(code[from:offset])
		command += line
		if start, goesOn := strings.CutSuffix(command, `\`); goesOn && offset < len(c.Text) {
			command = start + " "
			continue
		}
		c.addCommand(command, from)
		command = ""
	}
	c.code = string(code)
}

func (c *Cell) addCommand(command string, offset int) {
	name, rest := firstWord(command)
	switch name {
	case "%%", "%main":
		if c.marker < 0 {
			c.marker = offset
		}
		if rest != "" {
			c.Arguments = rest
		}
	case "%args":
		c.Arguments = rest
	case "%test":
		c.IsTest, c.Arguments = true, rest
	case "%exec":
		c.call, c.Arguments = firstWord(rest)
		if !token.IsIdentifier(c.call) {
			c.fail(offset, "%exec lacks the name of a function", "Write it as in `%exec myFunction`.")
		}
	case "%capture":
		c.Capture = command
	case "%%sde":
		c.fail(offset, "%%sde takes only a name, and must start its cell", "Write it as in `%%sde myModel`, with the equations below.")
	case "%wasm": // GoNB would fail, and then take the next cell for one too
		c.fail(offset, "GoNB's %wasm does not work with Go 1.24 or later", "Remove this line.")
	default:
		if !IsGo(command) {
			c.fail(offset, name+" is not on the cell's first line", "Move it to the top, or to a cell of its own.")
		} else if strings.HasPrefix(name, "%%") {
			c.fail(offset, "there is no command "+name, "Put `%%` on a line of its own.")
		} else {
			c.Commands = append(c.Commands, command)
		}
	}
}

func firstWord(text string) (word, rest string) {
	if i := strings.IndexAny(text, " \t"); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

var opening = regexp.MustCompile("`|/\\*|//.*" + `|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'`)

// leftOpen returns what would close the raw string or comment in which a line ends.
// closer is the same for the line before.
func leftOpen(line, closer string) string {
	for {
		var closed bool
		_, line, closed = strings.Cut(line, closer)
		if !closed {
			return closer
		}
		at := opening.FindStringIndex(line)
		if at == nil {
			return ""
		}
		closer, line = map[string]string{"`": "`", "/*": "*/"}[line[at[0]:at[1]]], line[at[1]:]
	}
}

// blank keeps every offset and line number as it was.
func blank(text []byte) {
	for i, b := range text {
		if b != '\n' {
			text[i] = ' '
		}
	}
}

type lexeme struct {
	kind   token.Token
	offset int
}

func tokens(code string) []lexeme {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(code))
	s.Init(file, []byte(code), nil, 0)
	var all []lexeme
	for {
		at, kind, _ := s.Scan()
		if kind == token.EOF {
			return all
		}
		all = append(all, lexeme{kind, file.Offset(at)})
	}
}

func nesting(kind token.Token) int {
	switch kind {
	case token.LPAREN, token.LBRACK, token.LBRACE:
		return 1
	case token.RPAREN, token.RBRACK, token.RBRACE:
		return -1
	}
	return 0
}

// split sorts the code above %% into declarations and statements. It reads tokens alone,
// so that it also works on a half-typed cell.
func (c *Cell) split() {
	top := c.code
	if c.marker >= 0 {
		top = top[:c.marker]
	}
	body, all := []byte(c.code), tokens(top)
	from, running := 0, false
	for len(all) > 0 {
		n, to := len(all), len(top)
		for i, depth := 0, 0; i < len(all); i++ {
			depth += nesting(all[i].kind)
			if depth <= 0 && all[i].kind == token.SEMICOLON {
				n, to = i+1, min(all[i].offset+1, len(top))
				break
			}
		}
		switch kind := all[0].kind; {
		case kind == token.PACKAGE:
			blank(body[from:to])
		// A var that follows a statement may depend on it, unless %% says that it is a declaration.
		case kind == token.IMPORT, kind == token.CONST, kind == token.TYPE, startsNamedFunc(all),
			kind == token.VAR && (!running || c.marker >= 0):
			c.pieces = append(c.pieces, piece{from, to})
			blank(body[from:to])
		case kind != token.SEMICOLON:
			running = true
		}
		from, all = to, all[n:]
	}
	c.body = string(bytes.TrimRight(body, " \t\r\n"))
}

// startsNamedFunc tells a function or method from a function literal.
func startsNamedFunc(all []lexeme) bool {
	is := func(i int, kind token.Token) bool { return i < len(all) && all[i].kind == kind }
	if !is(0, token.FUNC) {
		return false
	}
	name := 1
	if is(1, token.LPAREN) {
		for depth := 1; depth > 0 && name+1 < len(all); depth += nesting(all[name].kind) {
			name++
		}
		name++
	}
	return is(name, token.IDENT) && (name == 1 || is(name+1, token.LPAREN))
}

// parse parses the text that starts at from in the cell, between two pieces of wrapping.
// It returns nil after a syntax error. The function maps a position to its offset in the cell.
func (c *Cell) parse(before, text, after string, from int) (*ast.File, func(token.Pos) int) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", before+text+after, parser.ParseComments)
	if list, failed := err.(scanner.ErrorList); failed { //nolint:errorlint // ParseFile returns the list itself
		first, end := list[0], len(strings.TrimRight(text, " \t\r\n"))
		offset := first.Pos.Offset - len(before)
		if offset >= end && unclosed(text) >= 0 && (offset >= len(text) || after == "") {
			c.fail(from+unclosed(text), "this bracket is never closed", "")
		} else {
			offset = from + min(max(offset, 0), end)
			c.fail(offset, "syntax error: "+first.Msg, syntaxAdvice(first.Msg, c.Text[offset:]))
		}
		return nil, nil
	}
	return file, func(at token.Pos) int { return from + int(at-file.FileStart) - len(before) }
}

// unclosed returns the offset of the last bracket that is left open, or -1.
func unclosed(code string) int {
	open := []int{-1}
	for _, t := range tokens(code) {
		if nesting(t.kind) > 0 {
			open = append(open, t.offset)
		} else if nesting(t.kind) < 0 && len(open) > 1 {
			open = open[:len(open)-1]
		}
	}
	return open[len(open)-1]
}

func (c *Cell) parseStatements() {
	all, depth := tokens(c.body), 0
	for i, t := range all {
		startsLine := i == 0 || all[i-1].kind == token.SEMICOLON || all[i-1].kind == token.LBRACE
		depth += nesting(t.kind)
		switch {
		case depth < 0:
			c.fail(t.offset, "this bracket closes nothing", "")
			return
		case startsLine && startsNamedFunc(all[i:]) && c.marker >= 0 && t.offset > c.marker:
			c.fail(t.offset, "a named func cannot stand below %%", "Move the whole func above the `%%` line.")
		case startsLine && startsNamedFunc(all[i:]):
			c.fail(t.offset, "a named func cannot stand inside a block", "Move the whole func to the top of the cell.")
		case t.kind == token.IMPORT:
			c.fail(t.offset, "an import cannot stand here", "Move it to the top of the cell.")
		}
	}
	file, _ := c.parse("package p; func _() {", c.body, "\n}", 0)
	if file == nil {
		return
	}
	if len(all) > 0 && slices.ContainsFunc(c.declarations, (*declaration).isMain) {
		c.fail(all[0].offset, "the cell has a func main, and statements outside it", "Move them into main, or remove main.")
	}
	c.statements = referencesIn(file, file)
	if c.call != "" {
		c.statements.names[c.call] = true
	}
	c.locals = append(c.locals, localsOf(file.Decls[0].(*ast.FuncDecl))...)
}
