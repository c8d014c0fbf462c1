package csv

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"olq/internal/ingest/layer"
)

// Axes is the order of two coordinates that share a cell.
type Axes string

// The orders. With any other value, the column's name and values decide.
const (
	LatLon Axes = "lat-lon"
	LonLat Axes = "lon-lat"
)

// pair is two coordinates as they stand in a cell.
type pair struct {
	values [2]float64
	// stated is the order that the cell itself gives, by words or by the letters N, S, E and W.
	stated Axes
	// usual is the order that its form has as a rule.
	usual Axes
}

const (
	pointFigure = `[-+−]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?`
	commaFigure = `[-+−]?\d+(?:,\d+)?`
	// An angle in degrees, perhaps with minutes and seconds.
	angle = `(\d+(?:[.,]\d+)?)\s*(?:[°º]\s*(?:(\d+(?:[.,]\d+)?)\s*['′’]\s*(?:(\d+(?:[.,]\d+)?)\s*(?:["″”]|'')\s*)?)?)?`
)

var (
	// Portals put an address before the brackets, and some add a height.
	barePairs = []*regexp.Regexp{
		regexp.MustCompile(`^(?:geo:|[(\[]\s*)?(` + pointFigure + `)(?:\s*[,;/|]\s*|\s+)(` + pointFigure + `)\s*[)\]]?$`),
		regexp.MustCompile(`^[(\[]?\s*(` + commaFigure + `)(?:\s*[;/|]\s*|,?\s+)(` + commaFigure + `)\s*[)\]]?$`),
		regexp.MustCompile(`(?s)^.*[\s,]\(\s*(` + pointFigure + `)°?\s*,\s*(` + pointFigure + `)°?\s*\)$`),
		regexp.MustCompile(`^[(\[]?\s*(` + pointFigure + `)°\s*,?\s*(` + pointFigure + `)°\s*[)\]]?$`),
	}
	namedLatitude  = regexp.MustCompile(`(?i)\blat(?:itude)?["']?\s*[:=]\s*["']?(` + pointFigure + `)`)
	namedLongitude = regexp.MustCompile(`(?i)\b(?:lon|lng|long|longitude)["']?\s*[:=]\s*["']?(` + pointFigure + `)`)
	letteredPair   = regexp.MustCompile(`^\(?(\d[^NSEW]*[NSEW]|[NSEW][^NSEW]*[^NSEW\s,;])[\s,;]*(\d[^NSEW]*[NSEW]|[NSEW][^NSEW)]*)\)?$`)
	anglePattern   = regexp.MustCompile(`^([-−NSEW]?)\s*` + angle + `([NSEW]?)$`)
	// geometryStart is how WKT, hex WKB and GeoJSON begin.
	geometryStart = regexp.MustCompile(`(?i)^(?:SRID=|(?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)\s*(?:Z|M|ZM)?\s*(?:\(|EMPTY)|` +
		`GEOMETRYCOLLECTION|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|TRIANGLE\s*\(|TIN\s*Z?\s*\(|POLYHEDRALSURFACE|0[01][0-9A-F]{16}|\{.*"coordinates")`)
)

func figureOf(text string) float64 {
	value, _ := strconv.ParseFloat(strings.Replace(strings.Replace(text, ",", ".", 1), "−", "-", 1), 64)
	return value
}

// isGeometry spares most cells the regular expression.
func isGeometry(text string) bool {
	return strings.HasPrefix(text, "POINT(") || strings.HasPrefix(text, "POINT (") || strings.HasPrefix(text, "0101") || geometryStart.MatchString(text)
}

func parsePair(text string) (found pair, ok bool) {
	if text == "" || isGeometry(text) {
		return found, false
	}
	for _, form := range barePairs {
		if match := form.FindStringSubmatch(text); match != nil {
			found = pair{values: [2]float64{figureOf(match[1]), figureOf(match[2])}, usual: LatLon}
			if text[0] == '[' { // as in GeoJSON
				found.usual = LonLat
			}
			return found, true
		}
	}
	if lat, lon := namedLatitude.FindStringSubmatch(text), namedLongitude.FindStringSubmatch(text); lat != nil && lon != nil {
		return pair{values: [2]float64{figureOf(lat[1]), figureOf(lon[1])}, stated: LatLon}, true
	}
	match := letteredPair.FindStringSubmatch(text)
	if match == nil {
		return found, false
	}
	first, firstAxis, okFirst := parseAngle(match[1])
	second, secondAxis, okSecond := parseAngle(match[2])
	found = pair{values: [2]float64{first, second}, stated: map[Field]Axes{Y: LatLon, X: LonLat}[firstAxis]}
	return found, okFirst && okSecond && firstAxis != secondAxis
}

// parseAngle reads 47°08'28"N or W 71.119. The axis is empty where no letter tells it.
func parseAngle(text string) (degrees float64, axis Field, ok bool) {
	match := anglePattern.FindStringSubmatch(text)
	if match == nil || match[1] != "" && match[5] != "" {
		return 0, "", false
	}
	minutes, seconds, side := figureOf(match[3]), figureOf(match[4]), match[1]+match[5]
	degrees = figureOf(match[2]) + minutes/60 + seconds/3600
	if strings.ContainsAny(side, "-−SW") {
		degrees = -degrees
	}
	return degrees, map[string]Field{"N": Y, "S": Y, "E": X, "W": X}[side], minutes < 60 && seconds < 60
}

// pairStyle gathers what a column's cells say about the order of their coordinates.
type pairStyle struct {
	any bool
	// sample is the first cell that does not state its order.
	sample sighting
	usual  Axes
	// beyond90 marks the coordinate that cannot be a latitude.
	beyond90 [2]bool
	axes     Axes
}

func (s *pairStyle) observe(text string, position int64) {
	found, ok := parsePair(text)
	if s.any = s.any || ok; !ok || found.stated != "" {
		return
	}
	s.sample.keepFirst(text, position)
	s.usual = cmp.Or(s.usual, found.usual)
	for i, value := range found.values {
		s.beyond90[i] = s.beyond90[i] || math.Abs(value) > 90
	}
}

var (
	latLonTitle = regexp.MustCompile(`lat.*(lon|lng)|^yx$`)
	lonLatTitle = regexp.MustCompile(`(lon|lng).*lat|xy$`)
)

func (t *table) settleAxes() {
	c := t.columns[Geometry]
	if c == nil || !c.pairs.sample.seen() {
		return
	}
	style, title := &c.pairs, fold(t.header.cells[c.index])
	switch {
	case t.options.Axes == LatLon || t.options.Axes == LonLat:
		style.axes = t.options.Axes
	case latLonTitle.MatchString(title):
		style.axes = LatLon
	case lonLatTitle.MatchString(title), !t.inDegrees(), style.beyond90[0]:
		style.axes = LonLat
	case style.beyond90[1]:
		style.axes = LatLon
	default:
		style.axes = style.usual
		first, other := "latitude", LonLat
		if style.axes == LonLat {
			first, other = "longitude", LatLon
		}
		t.options.Notes("read %s in column %s with the %s first; if that is wrong, give --axes %s", quote(style.sample.text), c.title, first, other)
	}
}

// pointInCell is empty for a cell that holds no pair of coordinates.
func (c *converter) pointInCell(column *column, text string) (string, error) {
	found, ok := parsePair(text)
	if !ok {
		return "", nil
	}
	if cmp.Or(found.stated, column.pairs.axes) == LatLon {
		return c.pointAt(found.values[1], found.values[0])
	}
	return c.pointAt(found.values[0], found.values[1])
}

func (c *converter) pointInColumns(row *record) (string, error) {
	var at [2]float64
	if isMissing(row.cell(c.xy[0].index)) && isMissing(row.cell(c.xy[1].index)) {
		return "", nil
	}
	for axis, column := range c.xy {
		text := row.cell(column.index)
		if isMissing(text) {
			return "", fmt.Errorf("column %s is %s, so the point has only one coordinate", column.title, describeMissing(text))
		}
		var err error
		if at[axis], err = c.number(column, text); err != nil {
			degrees, stated, ok := parseAngle(text)
			if !ok || !c.inDegrees() || !strings.ContainsAny(text, "°ºNSEW") {
				return "", err
			}
			if stated != "" && stated != column.field {
				return "", fmt.Errorf("%s in column %s belongs to the other axis; longitude and latitude may be swapped", quote(text), column.title)
			}
			at[axis] = degrees
		}
	}
	return c.pointAt(at[0], at[1])
}

func describeMissing(text string) string {
	if text == "" {
		return "empty"
	}
	return quote(text)
}

func (c *converter) pointAt(x, y float64) (string, error) {
	return "POINT(" + formatNumber(x) + " " + formatNumber(y) + ")", c.checkDegrees(x, y)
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
	if column.pairs.any && !isGeometry(text) {
		return c.pointInCell(column, text)
	}
	if c.options.Kind != layer.Roads && !isGeometry(text) {
		return "", fmt.Errorf("%s in column %s is neither WKT nor a pair of coordinates; olq does not look up addresses", quote(text), column.title)
	}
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
