package gdal

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"olq/internal/ingest/layer"
	"olq/internal/testkit/layertest"
)

func needGDAL(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		t.Skip("ogr2ogr is not installed")
	}
}

// convert has ogr2ogr write CSV text to a file of another format, as a layer of the given name.
func convert(t *testing.T, to, name, text string, args ...string) {
	t.Helper()
	needGDAL(t)
	from := filepath.Join(t.TempDir(), "from.csv")
	if err := os.WriteFile(from, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	args = append([]string{to, from, "-nln", name, "-oo", "KEEP_GEOM_COLUMNS=NO"}, args...)
	if _, err := run(t.Context(), t.Logf, "ogr2ogr", args...); err != nil {
		t.Fatal(err)
	}
}

func readRows(t *testing.T, path string, kind layer.Kind, options Options) ([]layertest.Row, error) {
	t.Helper()
	options.Table.Kind, options.Table.Notes = kind, t.Logf
	found, err := Read(t.Context(), path, options)
	if err != nil {
		return nil, err
	}
	return layertest.Rows(found)
}

func checkRows(t *testing.T, path string, kind layer.Kind, options Options, want ...layertest.Row) {
	t.Helper()
	got, err := readRows(t, path, kind, options)
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v, rows:\n%s", err, diff)
	}
}

func TestALayerIsChosenByItsGeometryOrItsName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "-city; x.gpkg")
	const awkward = `the "old" homes`
	convert(t, path, "streets", "WKT,oneway\n\"LINESTRING Z (1 2 9,3 4 9)\",FT\n", "-nlt", "LINESTRINGZ", "-a_srs", "EPSG:4326")
	convert(t, path, awkward, "WKT,Name\nPOINT (0 0),\"Zoë, \"\"Z\"\"\"\n", "-update", "-nlt", "POINT", "-a_srs", "EPSG:3857")
	convert(t, path, "plots", "WKT,name\n\"POLYGON ((0 0,1 0,1 1,0 0))\",A\n", "-update", "-nlt", "POLYGON")

	checkRows(t, path, layer.Roads, Options{}, layertest.Row{"id": "1", "oneway": "FT", "geom": "LINESTRING Z (1 2 9,3 4 9)"})
	checkRows(t, path, layer.Clients, Options{Layer: awkward}, layertest.Row{"id": "1", "name": `Zoë, "Z"`, "geom": "POINT (0 0)"})
	_, err := readRows(t, path, layer.Clients, Options{})
	layertest.Mentions(t, err, "--layer", `"plots" (Polygon)`)
	_, err = readRows(t, path, layer.Sites, Options{Layer: "plots"})
	layertest.Mentions(t, err, "--crs")
}

func TestAShapefileNeedsItsPartsWhole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "homes.shp")
	convert(t, path, "homes", "WKT,weight\nPOINT (1 2),3\nPOINT (4 5),6\n")
	_, err := readRows(t, path, layer.Clients, Options{})
	layertest.Mentions(t, err, ".prj", "--crs")
	checkRows(t, path, layer.Clients, Options{CRS: "EPSG:4326"},
		layertest.Row{"id": "0", "weight": "3", "geom": "POINT (1 2)"}, layertest.Row{"id": "1", "weight": "6", "geom": "POINT (4 5)"})

	const insideTheSecondPoint = 140
	if err := os.Truncate(path, insideTheSecondPoint); err != nil {
		t.Fatal(err)
	}
	_, err = readRows(t, path, layer.Clients, Options{CRS: "EPSG:4326"})
	layertest.Mentions(t, err, "cut short")
}

func TestAWorkbookMayHaveNotesAndATitle(t *testing.T) {
	path := filepath.Join(t.TempDir(), "homes.xlsx")
	convert(t, path, "Read me", "Source,Year\nCensus,2020\n")
	convert(t, path, "Sheet 1", "Homes,in,town\nLat,Lon,Weight\n47.125,9.5,1.234\n", "-update")
	checkRows(t, path, layer.Clients, Options{}, layertest.Row{"id": "1", "weight": "1.234", "geom": "POINT(9.5 47.125)"})
}

func TestAMisspeltGeoJSONFeatureIsNotRoundedInSilence(t *testing.T) {
	path := filepath.Join(t.TempDir(), "homes.geojson")
	convert(t, path, "homes", "WKT,weight\nPOINT (1 2),3.5\nPOINT (4 5),6\n", "-oo", "AUTODETECT_TYPE=YES")
	text, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, bytes.Replace(text, []byte(`"Feature"`), []byte(`"feature"`), 1), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	_, err = readRows(t, path, layer.Clients, Options{})
	layertest.Mentions(t, err, "entry 1", `"feature"`)
}

func TestMissingGDALSaysHowToInstallIt(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := readRows(t, "roads.shp", layer.Roads, Options{})
	if !errors.Is(err, ErrNotInstalled) {
		t.Fatal(err)
	}
	layertest.Mentions(t, err, "apt install gdal-bin", "brew install gdal")
}

func FuzzParseSummary(f *testing.F) {
	f.Add("      using driver `GPKG' successful.\n\nLayer name: a\nGeometry: Point\nLayer SRS WKT:\nGEOGCRS[\"WGS 84\",\nFID Column = fid\n")
	f.Fuzz(func(t *testing.T, summary string) {
		file := parseSummary(summary)
		for _, each := range file.layers {
			if found, err := file.named(each.name); err != nil || found.name != each.name {
				t.Errorf("layer %q is found as %q, %v", each.name, found.name, err)
			}
		}
	})
}

func TestAShapefileWithoutItsTableIsNoted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "roads.shp")
	convert(t, path, "roads", "WKT,oneway\n\"LINESTRING (1 2,3 4)\",FT\n", "-a_srs", "EPSG:4326")
	if lacksAttributeFile(path) {
		t.Error("a whole shapefile is said to lack its table")
	}
	if err := os.Remove(strings.TrimSuffix(path, "shp") + "dbf"); err != nil {
		t.Fatal(err)
	}
	var notes layertest.Notes
	var options Options
	options.Table.Kind, options.Table.Notes = layer.Roads, notes.Add
	if _, err := Read(t.Context(), path, options); err != nil {
		t.Fatal(err)
	}
	layertest.Mentions(t, notes.String(), ".dbf file is missing")
}
