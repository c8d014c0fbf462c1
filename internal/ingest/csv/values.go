package csv

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const kmPerMile = 1.609344

// largestExactInteger is where float64 starts to skip whole numbers.
const largestExactInteger = 1 << 53

func (c *converter) text(text string, row *record) (string, error) {
	text = strings.ReplaceAll(text, "\x00", "") // Postgres cannot store it
	if isASCII(text) {
		return text, nil
	}
	if c.codePageGuessed {
		if !looksWestern(text) {
			return "", fmt.Errorf("the text is not UTF-8, and as Windows-1252 it reads %s; name the code page with --encoding, "+
				"such as windows-1250, windows-1251 or shift_jis, or save the file as UTF-8", quote(text))
		}
		c.accentedSample.keepFirst(text, c.position(row))
	}
	return norm.NFC.String(text), nil
}

// formattedKey matches a whole number that a spreadsheet has dressed as 12.0 or 1,234.
var formattedKey = regexp.MustCompile(`^(0|[1-9]\d*|[1-9]\d{0,2}(?:[,' \x{a0}\x{202f}]\d{3})+)(?:[.,]00?)?$`)

// plainKey undoes number formatting in an id, and leaves any other id as it is.
func plainKey(text string) string {
	if allDigits(text) {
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
	if !column.labelled {
		return label
	}
	if c.vertices[label] == 0 {
		c.vertices[label] = len(c.vertices) + 1
	}
	return strconv.Itoa(c.vertices[label])
}

// Spreadsheets save truth values in the language of their menus.
var truthWords = map[string]string{
	"t": "t", "true": "t", "y": "t", "yes": "t", "1": "t", "wahr": "t", "vrai": "t", "verdadero": "t", "vero": "t", "waar": "t",
	"f": "f", "false": "f", "n": "f", "no": "f", "0": "f", "falsch": "f", "faux": "f", "falso": "f", "onwaar": "f",
}

func boolean(column *column, text string) (string, error) {
	if truth, known := truthWords[strings.ToLower(plainKey(text))]; known {
		return truth, nil
	}
	return "", fmt.Errorf("%s in column %s is neither true nor false", quote(text), column.title)
}

func (c *converter) number(column *column, text string) (float64, error) {
	value, ok := column.number.parse(text)
	if ok {
		c.sums[column] += value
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
	value, err := c.number(column, text)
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
	case column.field == Speed && value == 0:
		return "", nil // how many layers write "not known"; the import counts such roads in a warning
	case column.field == Speed && c.options.SpeedInMph:
		value *= kmPerMile
	}
	return formatNumber(value), nil
}

func (c *converter) point(row *record) (string, error) {
	var at [2]float64
	columns := [2]*column{c.columns[X], c.columns[Y]}
	if row.cell(columns[0].index) == "" && row.cell(columns[1].index) == "" {
		return "", nil
	}
	for axis, column := range columns {
		text := row.cell(column.index)
		if text == "" {
			return "", fmt.Errorf("column %s is empty, so the point has only one coordinate", column.title)
		}
		var err error
		if at[axis], err = c.number(column, text); err != nil {
			return "", err
		}
	}
	return "POINT(" + formatNumber(at[0]) + " " + formatNumber(at[1]) + ")", c.checkDegrees(at[0], at[1])
}

func (c *converter) checkDegrees(x, y float64) error {
	if !c.inDegrees() {
		return nil
	}
	c.assumedDegrees = c.options.SRID == 0
	switch {
	case math.Abs(x) <= 180 && math.Abs(y) <= 90:
		return nil
	case math.Abs(x) <= 90 && math.Abs(y) <= 180:
		return fmt.Errorf("the latitude %v is beyond 90; longitude and latitude may be swapped, or the system needs naming with --crs", y)
	}
	return fmt.Errorf("(%.10g, %.10g) is not a longitude and latitude; name the coordinate system with --crs, such as --crs EPSG:2249", x, y)
}

// geometry leaves parsing to PostGIS, which knows curves and hex WKB too. It looks at the first
// vertex only, to catch a missing --crs at the first row.
func (c *converter) geometry(column *column, text string) (string, error) {
	if !isASCII(text) || strings.Contains(text, "\x00") {
		return "", fmt.Errorf("%s in column %s is not WKT", quote(text), column.title)
	}
	const sridPrefix = "SRID="
	if len(text) > len(sridPrefix) && strings.EqualFold(text[:len(sridPrefix)], sridPrefix) {
		return text, nil
	}
	_, vertices, _ := strings.Cut(text, "(")
	first := strings.TrimLeft(vertices, "( ")
	if end := strings.IndexAny(first, ",)"); end >= 0 {
		first = first[:end]
	}
	if coordinates := strings.Fields(first); len(coordinates) >= 2 {
		x, isX := parseNumber(coordinates[0], Point, false)
		y, isY := parseNumber(coordinates[1], Point, false)
		if isX && isY {
			return text, c.checkDegrees(x, y)
		}
	}
	return text, nil
}
