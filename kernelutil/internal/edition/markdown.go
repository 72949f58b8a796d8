package edition

import (
	"errors"
	"regexp"
	"strings"
)

var (
	fenceLine  = regexp.MustCompile("^[ \t>]*(?:(?:[-*+]|[0-9]+[.)]) +)?(```+|~~~+)[^`]*$")
	codeSpan   = regexp.MustCompile("``.+?``|`[^`]+`")
	detailsTag = regexp.MustCompile(`(?i)<(/?)details\b[^>]*>`)
	summaryTag = regexp.MustCompile(`(?is)<summary\b[^>]*>(.*?)(?:</summary|$)`)

	solutionSummary = regexp.MustCompile(`(?i)<summary\b.*solution`)
)

// A cut is a text cell less its solutions.
type cut struct {
	text    string
	removed int
	kept    []string // the summaries of the other folded blocks
}

func cutSolutions(markdown string) (cut, error) {
	var c cut
	prose := blankCode(markdown)
	tags := detailsTag.FindAllStringSubmatchIndex(prose, -1)
	copied, closed, depth := 0, 0, 0 // depth counts from the solution that is being skipped
	for i, tag := range tags {
		closes := tag[3] > tag[2]
		switch {
		case depth > 0 && closes:
			depth--
			copied = tag[1]
		case depth > 0:
			depth++
		case closes:
			// A stray fence can make code of a solution's start, and leave only its end in sight.
			closed++
			if closed > len(c.kept) && solutionSummary.MatchString(markdown[copied:tag[0]]) {
				return cut{}, errors.New("its solution has no start; put <details> before it, and close any ``` above that")
			}
		default:
			end := len(prose)
			if i+1 < len(tags) {
				end = tags[i+1][0]
			}
			summary := "Details" // as a browser shows a block that has none
			if at := summaryTag.FindStringSubmatchIndex(prose[tag[1]:end]); at != nil {
				summary = strings.TrimSpace(markdown[tag[1]:][at[2]:at[3]])
			}
			if strings.Contains(strings.ToLower(summary), "solution") {
				c.text += markdown[copied:tag[0]]
				c.removed++
				depth = 1
			} else {
				c.kept = append(c.kept, summary)
			}
		}
	}
	if depth > 0 {
		return cut{}, errors.New("its solution has no end; put </details> after it, in the same cell")
	}
	c.text = strings.TrimRight(c.text+markdown[copied:], " \t\n")
	return c, nil
}

// blankCode puts spaces in place of fenced and inline code, in which a tag is only text.
// A Markdown parser would not do: it takes a fence right after <summary> for HTML.
func blankCode(markdown string) string {
	blank := func(code string) string { return strings.Repeat(" ", len(code)) }
	lines := strings.Split(markdown, "\n")
	for i := 0; i < len(lines); i++ {
		length := fenceLength(lines[i:])
		if length == 0 {
			lines[i] = codeSpan.ReplaceAllStringFunc(lines[i], blank)
			continue
		}
		// The closing line stays, since </details> may follow on it.
		for last := i + length - 1; i < last; i++ {
			lines[i] = blank(lines[i])
		}
	}
	return strings.Join(lines, "\n")
}

// fenceLength counts the lines of the fenced block that begins lines, if one does.
// One that never closes is no block, so that it cannot hide a solution.
func fenceLength(lines []string) int {
	opening := fenceLine.FindStringSubmatch(lines[0])
	for i := 1; opening != nil && i < len(lines); i++ {
		if strings.HasPrefix(strings.TrimLeft(lines[i], " \t>"), opening[1]) {
			return i + 1
		}
	}
	return 0
}
