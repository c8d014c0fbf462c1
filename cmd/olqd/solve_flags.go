package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"olq/internal/query"
)

const (
	maxQueriesPerRun = 1000
	maxAreaBytes     = 64 * mebibyte
)

// kRange is the value of -k: numbers and ranges, between commas.
type kRange struct {
	values  []int // ascending, each once
	several bool  // written as a range or a list, even one with a single member
}

var kItem = regexp.MustCompile(`^\s*(\d{1,9})(?:\.\.(\d{1,9}))?\s*$`)

// popValue takes a flag's value, also one that begins with a minus sign, which kong would take for a flag.
func popValue(ctx *kong.DecodeContext) (string, error) {
	token := ctx.Scan.Pop()
	if token.IsEOL() || strings.HasPrefix(token.String(), "--") {
		return "", errors.New("it needs a value")
	}
	return token.String(), nil
}

func (r *kRange) Decode(ctx *kong.DecodeContext) error {
	text, err := popValue(ctx)
	if err != nil {
		return err
	}
	text = strings.TrimPrefix(text, "=") // as in -k=3
	*r = kRange{several: strings.ContainsAny(text, ".,")}
	for item := range strings.SplitSeq(text, ",") {
		match := kItem.FindStringSubmatch(item)
		if match == nil {
			return fmt.Errorf("%q is not a number of servers such as 3, a range such as 1..10, or a list such as 1,2,5", text)
		}
		first, _ := strconv.Atoi(match[1]) // nine digits always fit
		last := first
		if match[2] != "" {
			last, _ = strconv.Atoi(match[2])
		}
		if last < first {
			return fmt.Errorf("the range %s runs backwards: write %d..%d", item, last, first)
		}
		if len(r.values)+last-first >= maxQueriesPerRun {
			return fmt.Errorf("%q is past the limit of %d queries in one run", text, maxQueriesPerRun)
		}
		for k := first; k <= last; k++ {
			r.values = append(r.values, k)
		}
	}
	slices.Sort(r.values)
	r.values = slices.Compact(r.values)
	return nil
}

// areaText is the value of --area. A box west of Greenwich begins with a minus sign.
type areaText string

func (a *areaText) Decode(ctx *kong.DecodeContext) error {
	text, err := popValue(ctx)
	*a = areaText(text)
	return err
}

var fileExtension = regexp.MustCompile(`^\.[A-Za-z]+$`)

var wellKnownGeometry = regexp.MustCompile(`(?i)^((SRID=\d+;\s*)?[a-z ]+(\(|EMPTY$)|0[01][0-9a-f]{16,}$)`)

// readArea understands the value of --area, or the file that it names.
func readArea(given string) (query.AreaText, error) {
	if given == "" {
		return query.AreaText{}, nil
	}
	text, isFile, err := textOrFile(given)
	if err != nil {
		return query.AreaText{}, err
	}
	text = strings.TrimSpace(strings.TrimPrefix(text, "\uFEFF"))
	switch {
	case strings.HasPrefix(text, "{"):
		geometries, err := geoJSONGeometries([]byte(text))
		return query.AreaText{GeoJSON: geometries}, err
	case wellKnownGeometry.MatchString(text):
		return query.AreaText{WKT: text}, nil
	}
	if box, ok := boxPolygon(text); ok {
		return query.AreaText{WKT: box}, nil
	}
	if isFile {
		return query.AreaText{}, fmt.Errorf("%s holds neither WKT nor GeoJSON; QGIS or ogr2ogr can save a layer as GeoJSON", given)
	}
	return query.AreaText{}, fmt.Errorf("%.80q is not WKT, GeoJSON, a file that holds either, or west,south,east,north in that order", given)
}

func textOrFile(given string) (text string, isFile bool, err error) {
	file, err := os.Open(given)
	if errors.Is(err, os.ErrPermission) || err != nil && fileExtension.MatchString(filepath.Ext(given)) {
		return "", true, err
	} else if err != nil {
		return given, false, nil //nolint:nilerr // what is no file's name is the area itself
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxAreaBytes+1))
	if len(content) > maxAreaBytes {
		return "", true, fmt.Errorf("%s is past the limit of %d MiB: simplify the polygon", given, maxAreaBytes/mebibyte)
	}
	return string(content), true, err
}

func boxPolygon(text string) (string, bool) {
	var sides []float64
	for field := range strings.SplitSeq(text, ",") {
		side, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return "", false
		}
		sides = append(sides, side)
	}
	if len(sides) != 4 {
		return "", false
	}
	west, south, east, north := sides[0], sides[1], sides[2], sides[3]
	return fmt.Sprintf("POLYGON((%[1]v %[2]v, %[3]v %[2]v, %[3]v %[4]v, %[1]v %[4]v, %[1]v %[2]v))", west, south, east, north),
		west < east && south < north
}

// geoJSONGeometries unwraps a feature or a collection of them. QGIS and GDAL name a projected CRS
// at the top of the file, but PostGIS looks for it on each geometry.
func geoJSONGeometries(text []byte) ([]string, error) {
	type object = map[string]json.RawMessage
	var document struct {
		Type     string
		CRS      json.RawMessage
		Geometry object
		Features []struct{ Geometry object }
	}
	if err := json.Unmarshal(text, &document); err != nil {
		return nil, fmt.Errorf("the GeoJSON cannot be read: %w", err)
	}
	if !strings.HasPrefix(document.Type, "Feature") {
		return []string{string(text)}, nil
	}
	var geometries []string
	for _, feature := range append(document.Features, struct{ Geometry object }{document.Geometry}) {
		if feature.Geometry == nil {
			continue
		}
		if document.CRS != nil && !strings.Contains(string(document.CRS), "CRS84") {
			feature.Geometry["crs"] = document.CRS
		}
		geometry, err := json.Marshal(feature.Geometry)
		if err != nil {
			return nil, err
		}
		geometries = append(geometries, string(geometry))
	}
	if len(geometries) == 0 {
		return nil, errors.New("the GeoJSON holds no geometry")
	}
	return geometries, nil
}
