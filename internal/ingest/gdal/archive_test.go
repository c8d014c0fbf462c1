package gdal

import (
	"archive/zip"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"olq/internal/ingest/layer"
	"olq/internal/testkit/layertest"
)

func zipped(t *testing.T, folder string) string {
	t.Helper()
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	file := filepath.Join(t.TempDir(), "download.zip")
	if err := errors.Join(archive.AddFS(os.DirFS(folder)), archive.Close(), os.WriteFile(file, content.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestDataIsFoundInAZipFilesFolders(t *testing.T) {
	top := t.TempDir()
	folder := filepath.Join(top, "City roads", "2020")
	if err := errors.Join(os.MkdirAll(folder, 0o700), os.WriteFile(filepath.Join(top, "._roads.shp"), nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	convert(t, filepath.Join(folder, "roads.shp"), "roads", "WKT,id\n\"LINESTRING (1 2,3 4)\",7\n", "-a_srs", "EPSG:4326")
	checkRows(t, zipped(t, top), layer.Roads, Options{}, layertest.Row{"id": "7", "geom": "LINESTRING (1 2,3 4)"})

	convert(t, filepath.Join(top, "homes.geojson"), "homes", "WKT,id\nPOINT (1 2),8\n", "-a_srs", "EPSG:4326")
	both := zipped(t, top)
	_, err := readRows(t, both, layer.Clients, Options{})
	layertest.Mentions(t, err, "several sets of data", "roads.shp", "homes.geojson")
	checkRows(t, both, layer.Clients, Options{Layer: "homes"}, layertest.Row{"id": "8", "geom": "POINT (1 2)"})
}
