package syntax

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

type kind int

const (
	end kind = iota // of a statement
	number
	name
	symbol
	raised // a number in superscript
)

type token struct {
	Pos
	kind kind
	// text is in its plain form: sigma for σ, and - for −. written keeps a name's Greek letters.
	text, written string
	value         float64
	// spaced says that a space comes before it.
	spaced bool
}

func (t token) is(text string) bool { return t.kind != end && t.text == text }

func (t token) String() string {
	if t.kind == end {
		return "the end of the line"
	}
	return strconv.Quote(t.text)
}

// lookalikes gives each symbol the characters that a paper or a word processor has for it.
var lookalikes = map[string]string{
	"+": "+", "-": "-−–—‐‑‒", "*": "*·⋅×∗•∙", "/": "/÷∕⁄", "^": "^ˆ", "'": "'′’‘´ʹʼ`", "~": "~∼˜",
	"(": "({", ")": ")}", "[": "[", "]": "]", "|": "|∣", ",": ",", ";": ";", "=": "=≔", "√": "√",
	"<": "<", ">": ">", "<=": "≤⩽", ">=": "≥⩾", "!=": "≠", "in": "∈", "and": "&∧", "or": "∨", "not": "!¬",
}

var symbols = func() map[rune]string {
	plain := map[rune]string{}
	for text, forms := range lookalikes {
		for _, r := range forms {
			plain[r] = text
		}
	}
	return plain
}()

var (
	pairs     = map[string]string{"**": "^", "<=": "<=", ">=": ">=", "==": "=", "!=": "!=", "&&": "and", ":=": "="}
	fractions = map[rune]float64{'½': 1. / 2, '⅓': 1. / 3, '⅔': 2. / 3, '¼': 1. / 4, '¾': 3. / 4}
	greek     = strings.Fields("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega")
)

const superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"

// longestName keeps messages short.
const longestName = 64

// plain turns a letter in a mathematical font, or one such as ϑ, µ or ₁, into the usual one.
func plain(r rune) rune {
	if r < unicode.MaxASCII || symbols[r] != "" || strings.ContainsRune(superscripts, r) {
		return r
	}
	if forms := []rune(norm.NFKC.String(string(r))); len(forms) == 1 {
		return forms[0]
	}
	return r
}

// spelt returns a Greek letter's name, or "".
func spelt(r rune) string {
	switch {
	case r >= 'α' && r <= 'ω':
		return greek[r-'α']
	case r >= 'Α' && r <= 'Ω':
		return strings.ToUpper(greek[r-'Α'][:1]) + greek[r-'Α'][1:]
	}
	return ""
}

// Canonical returns a name as the lexer reads it.
func Canonical(written string) string {
	var text strings.Builder
	for _, r := range norm.NFC.String(written) {
		if letter := spelt(plain(r)); letter != "" {
			text.WriteString(letter)
		} else {
			text.WriteRune(plain(r))
		}
	}
	return text.String()
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

func isLetter(r rune) bool {
	return (unicode.IsLetter(r) || r == '_') && symbols[r] == "" && !strings.ContainsRune(superscripts, r)
}

func lexLine(source *Source, line int) (tokens []token) {
	written := []rune(source.Lines[line])
	runes := make([]rune, len(written)+2) // with room to look ahead
	for i, r := range written {
		runes[i] = plain(r)
	}
	spaced := true
	for i := 0; i < len(written); {
		r, two, t := runes[i], string(runes[i:i+2]), token{Pos: Pos{source, line, i}, kind: symbol, spaced: spaced}
		length := 1
		switch {
		case r == '#' || two == "//":
			return tokens
		case unicode.IsSpace(r) || unicode.Is(unicode.Cf, r):
			i, spaced = i+1, true
			continue
		case isDigit(r) || r == '.' && isDigit(runes[i+1]):
			length = t.readNumber(runes[i:])
		case fractions[r] != 0:
			t.kind, t.text, t.value = number, string(r), fractions[r]
		case strings.ContainsRune(superscripts, r):
			length = t.readRaised(runes[i:])
		case isLetter(r):
			length = t.readName(runes[i:])
		case pairs[two] != "":
			t.text, length = pairs[two], 2
		case symbols[r] != "":
			t.text = symbols[r]
		default:
			t.refuse(r)
		}
		tokens, i, spaced = append(tokens, t), i+length, false
	}
	return tokens
}

func (t *token) refuse(r rune) {
	switch r {
	case '\\', '$':
		t.Fail("this is not LaTeX: write sigma or σ for \\sigma, and a/b for a fraction")
	case '\ufffd', '?':
		t.Fail("a character was lost here, as when a file is saved in a code page that lacks it: type it again, or spell it out, and save as UTF-8")
	case '%':
		t.Fail("%% has no meaning here: start a comment with #, and write 0.05 for 5%% or mod(x, y) for a remainder")
	case '"':
		t.Fail("quotes have no meaning here: write the equation bare, and X' for the partner")
	}
	t.Fail("the character %q has no meaning here: remove it, or start a comment with #", r)
}

func (t *token) readNumber(runes []rune) (length int) {
	digits := func() {
		for isDigit(runes[length]) || runes[length] == '.' {
			length++
		}
	}
	digits()
	t.text = string(runes[:length])
	if runes[length] == 'e' || runes[length] == 'E' {
		sign, from := symbols[runes[length+1]], length+2
		if sign != "-" && sign != "+" {
			sign, from = "", length+1
		}
		if from < len(runes) && isDigit(runes[from]) {
			length = from
			digits()
			t.text += "e" + sign + string(runes[from:length])
		}
	}
	value, err := strconv.ParseFloat(t.text, 64)
	t.kind, t.value = number, value
	if err != nil || math.IsInf(value, 0) {
		t.Fail("%.40s is no finite number: write one such as 2, 0.5 or 1e-3", t.text)
	}
	return length
}

func (t *token) readRaised(runes []rune) (length int) {
	for runes[length] != 0 && strings.ContainsRune(superscripts, runes[length]) {
		length++
	}
	t.kind, t.text = raised, strings.ReplaceAll(norm.NFKC.String(string(runes[:length])), "−", "-")
	value, err := strconv.Atoi(t.text)
	t.value = float64(value)
	if err != nil {
		t.Fail("this superscript is no whole number: write the power with ^")
	}
	return length
}

func (t *token) readName(runes []rune) (length int) {
	for isLetter(runes[length]) || isDigit(runes[length]) || unicode.Is(unicode.Mn, runes[length]) {
		length++
	}
	if length > longestName {
		t.Fail("this name is over %d characters long: shorten it, or put * between its factors", longestName)
	}
	t.kind, t.written = name, string(runes[:length])
	// Papers call a common noise W⁰, which as a power would be pointless.
	if r := runes[length]; (r == '⁰' || r == '¹') && runes[length-1] == 'W' {
		t.written, length = t.written+norm.NFKC.String(string(r)), length+1
	}
	t.text = Canonical(t.written)
	return length
}

// statement is the tokens of one, which end with an end.
type statement struct{ tokens []token }

// lex cuts a text into statements. One goes on to the next line if it is unfinished, or if
// that line starts with + or -.
func lex(source *Source) (all []statement) {
	var open statement
	depth := 0
	finish := func() {
		if n := len(open.tokens); n > 0 {
			last := open.tokens[n-1]
			last.Column += len([]rune(last.text))
			open.tokens = append(open.tokens, token{Pos: last.Pos})
			all = append(all, open)
		}
		open, depth = statement{}, 0
	}
	for line := range source.Lines {
		tokens := lexLine(source, line)
		if len(tokens) == 0 {
			continue
		}
		if n := len(open.tokens); n > 0 && !continues(open.tokens[n-1], depth, tokens) {
			finish()
		}
		for i, t := range tokens {
			switch {
			case t.is("(") || t.is("["):
				depth++
			case t.is(")") || t.is("]"):
				depth--
			case t.is(";") && depth <= 0 || t.is(",") && depth == 0 && startsDefinition(tokens[i+1:]):
				finish()
				continue
			}
			open.tokens = append(open.tokens, t)
		}
	}
	finish()
	return all
}

func continues(last token, depth int, next []token) bool {
	if next[0].is("+") || next[0].is("-") {
		return true
	}
	unfinished := depth > 0 || last.kind == symbol && strings.Contains("+-*/^=~", last.text)
	return unfinished && !startsDefinition(next)
}

// startsDefinition reports whether tokens start as in a = or X(0) ~.
func startsDefinition(tokens []token) bool {
	at := 1
	if len(tokens) > 4 && tokens[1].is("(") && tokens[3].is(")") {
		at = 4
	}
	return len(tokens) > at && tokens[0].kind == name && (tokens[at].is("=") || tokens[at].is("~"))
}
