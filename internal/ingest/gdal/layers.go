package gdal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"olq/internal/ingest/layer"
)

type fileInfo struct {
	driver string
	layers []layerInfo
}

type layerInfo struct {
	name, geometryType string
	crs                string // empty if not stated
	// crsWKT is set where the file that is converted does not state the system itself.
	crsWKT   string
	idColumn string
}

func describe(ctx context.Context, path string) (fileInfo, error) {
	// ogr2ogr repeats any warning, so these are dropped.
	summary, err := run(ctx, silence, "ogrinfo", "-ro", "-so", "-al", "-nomd", "-nocount", "-noextent", path)
	if err != nil {
		return fileInfo{}, err
	}
	file := parseSummary(string(summary))
	if file.driver == "OSM" {
		return file, ErrOpenStreetMap
	}
	return file, nil
}

// parseSummary reads ogrinfo's text, since its JSON form needs GDAL 3.7.
func parseSummary(summary string) fileInfo {
	var file fileInfo
	current := &layerInfo{}
	previous := ""
	for line := range strings.Lines(summary) {
		line = strings.TrimRight(line, "\r\n")
		if rest, found := strings.CutPrefix(strings.TrimSpace(line), "using driver `"); found && file.driver == "" {
			file.driver, _, _ = strings.Cut(rest, "'")
		} else if name, found := strings.CutPrefix(line, "Layer name: "); found {
			file.layers = append(file.layers, layerInfo{name: name})
			current = &file.layers[len(file.layers)-1]
		} else {
			current.readLine(line, previous)
		}
		previous = line
	}
	return file
}

func (l *layerInfo) readLine(line, previous string) {
	label, value, _ := strings.Cut(line, ": ")
	switch {
	case (label == "Geometry" || strings.HasPrefix(label, "Geometry (")) && l.geometryType == "":
		l.geometryType = value
	case strings.HasPrefix(line, "FID Column = "):
		l.idColumn = strings.TrimPrefix(line, "FID Column = ")
	case (previous == "Layer SRS WKT:" || strings.HasPrefix(previous, "SRS WKT (")) && l.crs == "":
		l.crs = crsName(line)
	}
}

func crsName(wkt string) string {
	// A GeoPackage with no system holds one named "Undefined Cartesian SRS" or the like.
	if parts := strings.Split(wkt, `"`); len(parts) > 2 && !strings.HasPrefix(parts[1], "Undefined") {
		return cmp.Or(parts[1], "unnamed")
	}
	return ""
}

func (l *layerInfo) hasGeometry() bool {
	return l.geometryType != "" && l.geometryType != "None"
}

func (l *layerInfo) suits(kind layer.Kind) bool {
	if strings.Contains(l.geometryType, "Unknown") {
		return true
	}
	isLines := strings.Contains(l.geometryType, "Line") ||
		strings.Contains(l.geometryType, "Curve") && !strings.Contains(l.geometryType, "Polygon")
	return l.hasGeometry() && isLines == (kind == layer.Roads)
}

func (f fileInfo) choose(name string, kind layer.Kind) (layerInfo, error) {
	if len(f.layers) == 0 {
		return layerInfo{}, errors.New("GDAL finds no layer in it")
	}
	if name != "" {
		return f.named(name)
	}
	if len(f.layers) == 1 {
		return f.layers[0], nil
	}
	suitable := slices.DeleteFunc(slices.Clone(f.layers), func(l layerInfo) bool { return !l.suits(kind) })
	if len(suitable) != 1 {
		return layerInfo{}, fmt.Errorf("it holds several layers; choose the %s with --layer: %s", kind, f.listLayers())
	}
	return suitable[0], nil
}

func (f fileInfo) named(name string) (layerInfo, error) {
	at := slices.IndexFunc(f.layers, func(l layerInfo) bool { return l.name == name })
	if at < 0 {
		at = slices.IndexFunc(f.layers, func(l layerInfo) bool { return strings.EqualFold(l.name, name) })
	}
	if at < 0 {
		return layerInfo{}, fmt.Errorf("it has no layer %q, only %s", name, f.listLayers())
	}
	return f.layers[at], nil
}

func (f fileInfo) listLayers() string {
	names := make([]string, len(f.layers))
	for i, l := range f.layers {
		names[i] = strconv.Quote(l.name)
		if l.hasGeometry() {
			names[i] += " (" + l.geometryType + ")"
		}
	}
	return strings.Join(names, ", ")
}
