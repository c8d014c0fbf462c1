package gdal

import (
	"archive/zip"
	"fmt"
	"path"
	"slices"
	"strings"

	"olq/internal/ingest/layer"
)

var singleFileFormats = []string{".gpkg", ".geojson", ".fgb", ".kml", ".gml"}

// insideArchive is GDAL's name for the data in a zip file. GDAL looks only at the top of one, and
// downloads often keep their files in a folder.
func insideArchive(file, layerName string) (string, error) {
	archive, err := zip.OpenReader(file)
	if err != nil {
		return "", fmt.Errorf("it is cut short, or no zip file: %w", err)
	}
	defer archive.Close()
	var sources []string
	var names layer.Tally
	for _, entry := range archive.File {
		source, found := sourceOf(entry.Name)
		if !found {
			continue
		}
		if strings.EqualFold(path.Base(entry.Name), layerName+path.Ext(entry.Name)) {
			return insideZip(file, source), nil
		}
		if len(sources) == 0 || sources[len(sources)-1] != source {
			sources = append(sources, source)
			names.Add(entry.Name)
		}
	}
	switch {
	case len(sources) == 0 || slices.Contains(sources, "."):
		return insideZip(file, "."), nil
	case len(sources) == 1:
		return insideZip(file, sources[0]), nil
	}
	return "", fmt.Errorf("it holds several sets of data (%s); unpack it, and import one of them", names.Examples())
}

func insideZip(file, source string) string {
	return strings.TrimSuffix("/vsizip/"+file+path.Clean("/"+source), "/")
}

// sourceOf is what GDAL must open to read an entry: the entry itself, or its folder.
func sourceOf(entry string) (source string, found bool) {
	switch extension := strings.ToLower(path.Ext(entry)); {
	case strings.HasPrefix(path.Base(entry), "._"): // what macOS adds beside each file
		return "", false
	case extension == ".shp" || extension == ".gdbtable":
		return path.Dir(entry), true
	default:
		return entry, slices.Contains(singleFileFormats, extension)
	}
}
