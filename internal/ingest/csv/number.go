package csv

import (
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// DecimalMark is what separates a number's whole part from its decimals.
type DecimalMark byte

// The decimal marks.
const (
	Undecided DecimalMark = 0
	Point     DecimalMark = '.'
	Comma     DecimalMark = ','
)

func (m DecimalMark) other() DecimalMark {
	if m == Comma {
		return Point
	}
	return Comma
}

func (m DecimalMark) String() string {
	if m == Comma {
		return "comma"
	}
	return "point"
}

var typography = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

// parseNumber reads a finite number. Where grouping is allowed, thousands may be set off by the
// other mark, spaces or apostrophes.
func parseNumber(text string, mark DecimalMark, grouping bool) (float64, bool) {
	if isPlainNumber(text, mark) {
		value, err := strconv.ParseFloat(text, 64)
		return value, err == nil
	}
	if !isASCII(text) {
		text = typography.Replace(width.Narrow.String(text))
	}
	if strings.ContainsFunc(text, func(r rune) bool { return !isDigit(r) && !strings.ContainsRune(".,-+eE '", r) }) {
		return 0, false
	}
	sign := text[:len(text)-len(strings.TrimLeft(text, "+-"))]
	whole, decimals, hasMark := strings.Cut(text[len(sign):], string(rune(mark)))
	if at := strings.IndexAny(whole, ".,' "); at >= 0 {
		if !grouping || !isGrouped(whole, whole[at:at+1]) {
			return 0, false
		}
		whole = strings.ReplaceAll(whole, whole[at:at+1], "")
		text = sign + whole
		if hasMark {
			text += "." + decimals
		}
	} else if mark == Comma {
		text = strings.Replace(text, ",", ".", 1)
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && !math.IsInf(value, 0)
}

// isPlainNumber finds the usual case quickly: digits, with at most a minus and a decimal point.
func isPlainNumber(text string, mark DecimalMark) bool {
	const longest = 30 // far from any overflow
	whole, decimals, hasPoint := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	return len(text) <= longest && allDigits(whole) && (!hasPoint || mark == Point && allDigits(decimals))
}

// isGrouped accepts 1,234,567 and India's 12,34,567.
func isGrouped(whole, separator string) bool {
	groups := strings.Split(whole, separator)
	first, last := groups[0], groups[len(groups)-1]
	if !allDigits(first) || len(first) > 3 || first[0] == '0' || !allDigits(last) || len(last) != 3 {
		return false
	}
	for _, group := range groups[1 : len(groups)-1] {
		if !allDigits(group) || len(group) != len(groups[1]) || len(group) != 3 && (len(group) != 2 || separator != ",") {
			return false
		}
	}
	return true
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(rune(text[i])) {
			return false
		}
	}
	return text != ""
}

func formatNumber(value float64) string {
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// sighting is a value that says something about a column's decimal mark.
type sighting struct {
	text     string
	position int64
}

func (s *sighting) seen() bool { return s.text != "" }

func (s *sighting) keepFirst(text string, position int64) {
	if !s.seen() {
		*s = sighting{strings.Clone(text), position}
	}
}

// numberStyle gathers what a column's values say about its decimal mark.
type numberStyle struct {
	// grouping is false where values never reach a thousand, so that 47,141 has one reading.
	grouping             bool
	onlyPoint, onlyComma sighting
	pointBoth, commaBoth sighting // such as 1.234 and 1,234, which can be read either way
	mark                 DecimalMark
}

func (s *numberStyle) observe(text string, position int64) {
	hasComma := strings.Contains(text, ",")
	if !hasComma && (s.onlyPoint.seen() || !strings.Contains(text, ".")) {
		return
	}
	_, withPoint := parseNumber(text, Point, s.grouping)
	_, withComma := parseNumber(text, Comma, s.grouping)
	switch {
	case withPoint && withComma && hasComma:
		s.commaBoth.keepFirst(text, position)
	case withPoint && withComma:
		s.pointBoth.keepFirst(text, position)
	case withPoint:
		s.onlyPoint.keepFirst(text, position)
	case withComma:
		s.onlyComma.keepFirst(text, position)
	}
}

func (s *numberStyle) parse(text string) (float64, bool) {
	return parseNumber(text, s.mark, s.grouping)
}

// isAmbiguous is true of 1,234 and 1.234.
func (s *numberStyle) isAmbiguous(text string) bool {
	withPoint, isPoint := parseNumber(text, Point, s.grouping)
	withComma, isComma := parseNumber(text, Comma, s.grouping)
	return isPoint && isComma && withPoint != withComma
}
