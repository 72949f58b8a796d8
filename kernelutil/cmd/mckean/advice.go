package main

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/meanfield/meanfield/mckean"
)

// goName finds what the library's messages call by its name in Go, and the command by another:
// a setting, such as Settings.N0 or Cluster.TimeLimit, or a function that is also a command.
var goName = regexp.MustCompile(`\b(?:(?:Settings|Cluster)(?:\.[A-Z]\w*)+|MeasureRates\b)`)

// irregularNames are those whose flags are not spelt from their words.
var irregularNames = map[string]string{
	"MeasureRates":      "'mckean rates'",
	"Settings.Relative": "--rel-tol",
	"Settings.Cluster":  "--slurm",
	"Cluster.Options":   "--slurm-option",
}

var (
	flagPrefixes = strings.NewReplacer("Settings.Cluster.", "--slurm", "Cluster.", "--slurm", "Settings.Rates.", "-", "Settings.", "-")
	wordStart    = regexp.MustCompile(`[A-Z]`)
)

// inCommandTerms rewrites a message of the library's for someone at a shell.
func inCommandTerms(message string) string {
	return goName.ReplaceAllStringFunc(message, func(name string) string {
		return cmp.Or(irregularNames[name], strings.ToLower(wordStart.ReplaceAllString(flagPrefixes.Replace(name), "-$0")))
	})
}

// rewriteRemarks does the same for a result's warnings and notes.
func rewriteRemarks(r *mckean.Result) {
	for _, remarks := range [][]string{r.Warnings, r.Notes} {
		for i, remark := range remarks {
			remarks[i] = inCommandTerms(remark)
		}
	}
}
