package gdal

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"olq/internal/ingest/layer"
	"olq/internal/testkit/layertest"
)

// grid writes three cells by two, whose lower left corner is at 0, 0.
func grid(t *testing.T, cellSize, noData, values string) string {
	needGDAL(t)
	return written(t, "people.asc", fmt.Sprintf("ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize %s\nNODATA_value %s\n%s\n", cellSize, noData, values))
}

func translated(t *testing.T, from string, args ...string) string {
	t.Helper()
	to := filepath.Join(t.TempDir(), "people.tif")
	if _, err := run(t.Context(), t.Logf, "gdal_translate", append(args, "-q", from, to)...); err != nil {
		t.Fatal(err)
	}
	return to
}

func TestEachInhabitedCellIsAClient(t *testing.T) {
	t.Parallel()
	plain := grid(t, "2", "255", "0 255 2.5\n7 -200 0")
	_, err := readRows(t, plain, layer.Clients, Options{})
	layertest.Mentions(t, err, "--crs")
	checkRows(t, translated(t, plain, "-a_srs", "EPSG:4326", "-a_scale", "2"), layer.Clients, Options{},
		layertest.Row{"id": "3", "weight": "5", "geom": "POINT (5 3)"}, layertest.Row{"id": "4", "weight": "14", "geom": "POINT (1 1)"})
	_, err = readRows(t, plain, layer.Roads, Options{})
	layertest.Mentions(t, err, "raster", "not as roads")
}

func TestAProjectedGridOfSeveralBands(t *testing.T) {
	t.Parallel()
	// Mollweide, as the Global Human Settlement Layer has it, has no EPSG code.
	file := translated(t, grid(t, "1000", "-3.4e38", "-3.4e38 0 0\n0 0 9.0"), "-a_srs", "+proj=moll +datum=WGS84", "-b", "1", "-b", "1")
	_, err := readRows(t, file, layer.Clients, Options{})
	layertest.Mentions(t, err, "2 bands", "--layer")
	rows, err := readRows(t, file, layer.Clients, Options{Layer: "2"})
	if err != nil || len(rows) != 1 || rows[0]["weight"] != "9" || rows[0]["id"] != "6" {
		t.Fatalf("got %v, %v", rows, err)
	}
	// By its origin, x = R λ 2√2 / π and y = R φ π √2 / 4.
	const metresPerDegree = 6378137 * math.Pi / 180
	wantLon, wantLat := 2500/metresPerDegree*math.Pi/(2*math.Sqrt2), 500/metresPerDegree*4/(math.Pi*math.Sqrt2)
	var lon, lat float64
	if _, err := fmt.Sscanf(rows[0]["geom"], "POINT (%g %g)", &lon, &lat); err != nil || math.Hypot(lon-wantLon, lat-wantLat) > 1e-7 {
		t.Errorf("the cell is at %s, want %v %v", rows[0]["geom"], wantLon, wantLat)
	}
}
