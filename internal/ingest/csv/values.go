package csv

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"olq/internal/ingest/layer"
)

// largestExactInteger is where float64 starts to skip whole numbers.
const largestExactInteger = 1 << 53

func (c *converter) text(text string, row *record) (string, error) {
	text = strings.ReplaceAll(text, "\x00", "") // Postgres cannot store it
	if isASCII(text) {
		return text, nil
	}
	if c.body.text.codePageGuessed {
		if !looksWestern(text) {
			return "", fmt.Errorf("the text is not UTF-8, and as Windows-1252 it reads %s; name the code page with --encoding, "+
				"such as windows-1250, windows-1251 or shift_jis, or save the file as UTF-8", quote(text))
		}
		c.accentedSample.keepFirst(text, c.position(row))
	}
	return norm.NFC.String(text), nil
}

// lenientValue tidies what it can read, and hands on the rest as it is.
func (c *converter) lenientValue(column *column, text string, row *record) string {
	if holds, known := layer.Truth(plainKey(text)); known && column.field == Fixed {
		return strconv.FormatBool(holds)
	}
	if column.numeric && column.number.mark == Undecided && column.number.isAmbiguous(text) {
		return text + " (ambiguous)"
	}
	if column.numeric {
		if value, ok := column.number.parse(text); ok {
			return formatNumber(value)
		}
	}
	if column.field == FromLevel || column.field == ToLevel || column.field == Level || column.field == "layer" {
		text = plainCode(text)
	}
	tidy, err := c.text(text, row)
	if err != nil {
		c.accentedSample.keepFirst(text, c.position(row))
		return strings.ReplaceAll(text, "\x00", "")
	}
	return tidy
}

// withPlainFigure rewrites the number in a cell such as "1,5 km" as the database reads it.
func (c *column) withPlainFigure(text string) string {
	if value, ok := c.number.parse(text); ok {
		return formatNumber(value) + c.unit
	}
	figure, unit := cutUnit(text)
	if value, ok := c.number.parse(figure); ok {
		return formatNumber(value) + " " + unit
	}
	return text
}

// formattedKey matches a whole number that a spreadsheet has dressed as 12.0 or 1,234.
var formattedKey = regexp.MustCompile(`^(0|[1-9]\d*|[1-9]\d{0,2}(?:[,' \x{a0}\x{202f}]\d{3})+)(?:[.,]00?)?$`)

var dottedKey = regexp.MustCompile(`^[1-9]\d{0,2}(?:\.\d{3}){1,5}$`)

func (c *column) key(text string) string {
	if c.dotted && !c.labelled && dottedKey.MatchString(text) {
		return strings.ReplaceAll(text, ".", "")
	}
	return plainKey(text)
}

// plainCode undoes what a spreadsheet does to a code such as -1: a typographic minus, or a decimal comma.
func plainCode(text string) string {
	if value, ok := parseNumber(text, Comma, false); ok && strings.ContainsAny(text, "\u2212,") {
		return formatNumber(value)
	}
	return text
}

// plainKey undoes number formatting in an id, and leaves any other id as it is.
func plainKey(text string) string {
	if text == "" || allDigits(text) || !isDigit(rune(text[0])) {
		return text
	}
	match := formattedKey.FindStringSubmatch(text)
	if match == nil {
		return text
	}
	return strings.Map(func(r rune) rune {
		if isDigit(r) {
			return r
		}
		return -1
	}, match[1])
}

func (c *converter) vertex(column *column, label string) string {
	if label == "" || !column.labelled && isMissing(label) {
		return ""
	}
	if !column.labelled {
		return label
	}
	if c.vertices[label] == 0 {
		c.vertices[strings.Clone(label)] = len(c.vertices) + 1
	}
	return strconv.Itoa(c.vertices[label])
}

func boolean(column *column, text string) (string, error) {
	if holds, known := layer.Truth(plainKey(text)); known {
		return strconv.FormatBool(holds)[:1], nil
	}
	return "", fmt.Errorf("%s in column %s is neither true nor false", quote(text), column.title)
}

func (c *converter) number(column *column, text string) (float64, error) {
	value, ok := column.number.parse(text)
	if ok {
		column.sum += value
		return value, nil
	}
	if _, ok := parseNumber(text, column.number.mark.other(), true); ok && c.options.Decimal != Undecided {
		return 0, fmt.Errorf("%s in column %s is not a number with a decimal %s", quote(text), column.title, column.number.mark)
	}
	return 0, fmt.Errorf("%s in column %s is not a number; %s", quote(text), column.title, numberAdvice(column.field, text))
}

func numberAdvice(field Field, text string) string {
	switch {
	case (field == X || field == Y) && strings.ContainsAny(text, `°º'"′″NSEW`):
		return "write degrees as plain decimals, negative in the west and south, such as -71.119"
	case field == Weight:
		return "write digits with no unit, or empty the cell and give --missing-weight"
	}
	return "write digits with no unit and at most one decimal mark"
}

// quantity reads a weight, cost, speed, fraction or edge id.
func (c *converter) quantity(column *column, text string) (string, error) {
	if column.field == EdgeID {
		if _, err := strconv.ParseInt(text, 10, 64); err == nil {
			return text, nil
		}
	}
	figure, isPercent := text, false
	if column.field == Fraction {
		figure = strings.TrimRight(text, " %")
		isPercent = figure != text || strings.Contains(column.title, "%")
	}
	value, err := c.number(column, figure)
	if isPercent {
		value /= 100
	}
	switch {
	case err != nil:
		return "", err
	case column.field == Weight && value < 0:
		return "", fmt.Errorf("the weight %s is negative; use 0 for a client that should not count", quote(text))
	case column.field == Fraction && (value < 0 || value > 1):
		return "", fmt.Errorf("the fraction %s is not between 0 and 1", quote(text))
	case column.field == EdgeID && (value != math.Trunc(value) || math.Abs(value) >= largestExactInteger || strings.ContainsAny(text, "eE")):
		return "", fmt.Errorf("the edge id %s is not a whole number written in full", quote(text))
	case column.field == EdgeID:
		return strconv.FormatInt(int64(value), 10), nil
	case !isPercent && isPlainNumber(text, column.number.mark):
		return text, nil
	}
	return formatNumber(value), nil
}
