package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A parser reads one kind of value. Its error says what is valid; the caller
// adds the name and the text.
type parser[T any] func(text string) (T, error)

// A checked is a flag, or a model's parameter, that takes only valid values.
// The library reads a zero as "the default", so a zero that was typed must stop here.
type checked[T any] struct {
	target *T
	parse  parser[T]
}

func value[T any](target *T, parse parser[T]) checked[T] { return checked[T]{target, parse} }

func (c checked[T]) Set(text string) error {
	parsed, err := c.parse(strings.TrimSpace(text))
	if err == nil {
		*c.target = parsed
	}
	return err
}

func (c checked[T]) String() string { return fmt.Sprint(*c.target) }

func (c checked[T]) Type() string { return "value" }

// pasted turns what a paper or a word processor has into what a keyboard has.
var pasted = strings.NewReplacer("−", "-", "–", "-", "—", "-", "‐", "-", "‑", "-", "∞", "inf")

func parseFloat(text string) (float64, error) { return strconv.ParseFloat(pasted.Replace(text), 64) }

// orPercent lets a parser take 95% for 0.95.
func orPercent(parse parser[float64]) parser[float64] {
	return func(text string) (float64, error) {
		if digits, ok := strings.CutSuffix(text, "%"); ok {
			if x, err := parseFloat(strings.TrimSpace(digits)); err == nil {
				text = strconv.FormatFloat(x, 'f', -1, 64) + "e-2" // which rounds as 0.95 does
			}
		}
		return parse(text)
	}
}

func parseTimes(text string) ([]float64, error) { return parseList(text, notNegative) }

// withHome expands the ~ that a shell leaves in --flag=~/path.
func withHome(path string) string {
	first, rest, _ := strings.Cut(path, "/")
	name, isHome := strings.CutPrefix(first, "~")
	if home, err := os.UserHomeDir(); isHome && name == "" && err == nil {
		return filepath.Join(home, rest)
	} else if !isHome || name == "" {
		return path
	}
	if other, err := user.Lookup(name); err == nil {
		return filepath.Join(other.HomeDir, rest)
	}
	return path
}

func numberThat(valid func(float64) bool, must string) parser[float64] {
	return func(text string) (float64, error) {
		x, err := parseFloat(text)
		switch {
		case err != nil && strings.Contains(text, ","):
			return 0, fmt.Errorf("it must be %s, with a point for decimals and no comma", must)
		case err != nil || math.IsNaN(x) || math.IsInf(x, 0) || !valid(x):
			return 0, fmt.Errorf("it must be %s", must)
		}
		return x, nil
	}
}

var (
	anyNumber   = numberThat(func(float64) bool { return true }, "a finite number")
	notNegative = numberThat(func(x float64) bool { return x >= 0 }, "a finite number, at least 0")
	positive    = numberThat(func(x float64) bool { return x > 0 }, "a finite number above 0")
	fraction    = orPercent(numberThat(func(x float64) bool { return x > 0 && x < 1 }, "a number above 0 and below 1, such as 0.95 or 95%"))
)

// atLeast reads a whole number, which may be written as 1e6.
func atLeast(least int) parser[int] {
	const most = min(1e15, math.MaxInt)
	return func(text string) (int, error) {
		x, err := parseFloat(text)
		if err != nil || x != math.Trunc(x) || x < float64(least) || x > most {
			return 0, fmt.Errorf("it must be a whole number from %d to %g", least, most)
		}
		return int(x), nil
	}
}

func oneOf[T ~string](choices ...T) parser[T] {
	return func(text string) (T, error) {
		text = strings.ReplaceAll(strings.ToLower(pasted.Replace(text)), "_", "-")
		if !slices.Contains(choices, T(text)) {
			return "", fmt.Errorf("choose from %s", listed(choices))
		}
		return T(text), nil
	}
}

func listed[T ~string](choices []T) string {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return strings.Join(names, ", ")
}

// parseList reads values that are separated by commas.
func parseList[T any](text string, parse parser[T]) (list []T, err error) {
	for item := range strings.SplitSeq(text, ",") {
		x, err := parse(strings.TrimSpace(item))
		if err != nil {
			return nil, fmt.Errorf("%q: %w", item, err)
		}
		list = append(list, x)
	}
	return list, nil
}

func parseSwitch(text string) (bool, error) {
	on, err := strconv.ParseBool(text)
	if err != nil {
		return false, errors.New("choose from true, false")
	}
	return on, nil
}

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("it must be a whole number from 0 to %d", uint64(math.MaxUint64))
	}
	return seed, nil
}

func parseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return 0, errors.New("it must be a time above 0 with its unit, such as 30s, 10m or 1h30m")
	}
	return d, nil
}

func parseBytes(text string) (int64, error) {
	units := map[string]float64{"": 1, "B": 1, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12,
		"KIB": 1 << 10, "MIB": 1 << 20, "GIB": 1 << 30, "TIB": 1 << 40}
	text = strings.ToUpper(text)
	digits := strings.TrimRight(text, "KMGTIB")
	x, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	x *= units[text[len(digits):]]
	if err != nil || !(x >= 1 && x < 1<<62) {
		return 0, errors.New("it must be a size above 0, such as 500MB, 4GiB or a number of bytes")
	}
	return int64(x), nil
}
