package gdal

import (
	"archive/zip"
	"fmt"
	"path"
	"slices"
	"strings"

	"olq/internal/ingest/layer"
)

var (
	singleFileFormats = []string{".gpkg", ".geojson", ".fgb", ".kml", ".gml"}
	// lesserFormats often come along with the data, and so count only in a zip file that has none of the others.
	lesserFormats = []string{".tab", ".mif", ".tif", ".tiff", ".asc", ".json"}
)

// insideArchive finds the entry or folder that holds a zip file's data. GDAL looks only at the top of one, and
// downloads often keep their files in a folder.
func insideArchive(file, layerName string) (string, error) {
	archive, err := zip.OpenReader(file)
	if err != nil {
		return "", fmt.Errorf("it is cut short, or no zip file: %w", err)
	}
	defer archive.Close()
	sources, names := sourcesIn(archive.File, layerName, singleFileFormats)
	if len(sources) == 0 {
		sources, names = sourcesIn(archive.File, layerName, lesserFormats)
	}
	switch {
	case len(sources) == 0 || slices.Contains(sources, "."):
		return ".", nil
	case len(sources) == 1:
		return sources[0], nil
	}
	return "", fmt.Errorf("it holds several sets of data (%s); choose one with --layer, or unpack it", names.Examples())
}

func sourcesIn(entries []*zip.File, layerName string, formats []string) (sources []string, names layer.Tally) {
	for _, entry := range entries {
		source, found := sourceOf(entry.Name, formats)
		if !found {
			continue
		}
		if strings.EqualFold(path.Base(entry.Name), layerName+path.Ext(entry.Name)) {
			return []string{source}, names
		}
		if len(sources) == 0 || sources[len(sources)-1] != source {
			sources = append(sources, source)
			names.Add(entry.Name)
		}
	}
	return sources, names
}

func insideZip(file, source string) string {
	return strings.TrimSuffix("/vsizip/"+file+path.Clean("/"+source), "/")
}

// sourceOf is what GDAL must open to read an entry: the entry itself, or its folder.
func sourceOf(entry string, formats []string) (source string, found bool) {
	switch extension := strings.ToLower(path.Ext(entry)); {
	case strings.HasPrefix(path.Base(entry), "._"): // what macOS adds beside each file
		return "", false
	case extension == ".shp" || extension == ".gdbtable":
		return path.Dir(entry), true
	default:
		return entry, slices.Contains(formats, extension)
	}
}
