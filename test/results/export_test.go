package results

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"olq/internal/testkit/layertest"
	"olq/internal/testkit/testdaemon"
)

var awkwardNames = []string{`=HYPERLINK("x","y")`, "+1", "-1+1", "@SUM(A1)", "\t=1", " =1", "Söhne, \"A\"\n& B", "007"}

// newExportSite has answered query 1, on clients with awkward names.
func newExportSite(t *testing.T) site {
	s := newSite(t)
	s.importHighStreet()
	s.Exec(`UPDATE olq.clients SET name = ($1::text[])[right(origin_id, 1)::int + 1]`, awkwardNames)
	s.Exec(`SELECT olq.import_sites('town', $$SELECT 'plot A' AS id, 'Old mill' AS name, km(5, 0.02) AS geom$$)`)
	s.ask(`'town', 1, site_set => 'default', keep_service_areas => true`)
	return s
}

func (s site) export(id, name string, flags ...string) (path, content string) {
	s.t.Helper()
	path = filepath.Join(s.t.TempDir(), name)
	s.olqd(append([]string{"export", id, "-o", path}, flags...)...)
	bytes, err := os.ReadFile(path)
	if err != nil {
		s.t.Fatal(err)
	}
	return path, string(bytes)
}

func (s site) csvRows(id, layer string) (rows []map[string]string) {
	s.t.Helper()
	_, content := s.export(id, "layer.csv", "--layer", layer)
	records, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(content, "\uFEFF"))).ReadAll()
	if err != nil {
		s.t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

type feature struct {
	Properties map[string]any
	Geometry   struct{ Type string }
}

func parseFeatures(t *testing.T, text string) []feature {
	t.Helper()
	var collection struct{ Features []feature }
	if err := json.Unmarshal([]byte(text), &collection); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return collection.Features
}

func (f feature) text(names ...string) string {
	text := f.Geometry.Type
	for _, name := range names {
		text += fmt.Sprintf("|%#v", f.Properties[name])
	}
	return text
}

func expectEqual(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestExportAsCSVAndGeoJSON(t *testing.T) {
	s := newExportSite(t)
	rows := s.csvRows("1", "assignments")
	for i, name := range awkwardNames {
		if isFormula := i < 6; isFormula {
			name = "'" + name
		}
		expectEqual(t, rows[i]["client_origin_id"]+"|"+rows[i]["client_name"], fmt.Sprintf("home %d|%s", i, name))
	}
	expectEqual(t, rows[0]["server_name"]+"|"+rows[0]["critical"]+"|"+rows[0]["lon"][:6], "West|false|0.0044")
	expectEqual(t, s.csvRows("1", "service_areas")[0]["wkt"][:12], "MULTIPOLYGON")

	_, content := s.export("1", "new.geojson")
	layertest.Mentions(t, content, "© Mappers")
	expectEqual(t, parseFeatures(t, content)[0].text("rank", "site_origin_id", "site_name", "place"),
		`Point|1|"plot A"|"Old mill"|"Mill Lane, 1 km from High Street"`)

	// The same ids now mean other clients.
	s.Exec(`SELECT olq.import_clients('town', $$SELECT 'shop ' || i AS id, km(i + 0.2) AS geom FROM generate_series(0, 9) i$$)`)
	expectEqual(t, s.csvRows("1", "assignments")[0]["client_origin_id"], "")
}

func TestExportAsGeoPackage(t *testing.T) {
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		t.Skip("ogr2ogr is not installed")
	}
	s := newExportSite(t)
	path, _ := s.export("1", "answer.gpkg")
	gdal := func(program string, arguments ...string) string {
		return testdaemon.Spawn(t, exec.Command(program, arguments...)).Succeeds()
	}
	summary := gdal("ogrinfo", "-so", "-al", path)
	for _, table := range []string{"locations", "query_servers", "assignments", "routes", "service_areas", "service_roads", "query_points", "queries"} {
		_, described, _ := strings.Cut(summary, "Layer name: "+table+"\n")
		described, _, _ = strings.Cut(described, "Layer name: ")
		layertest.Mentions(t, described, "Feature Count: "+s.Text("SELECT count(*) FROM olq."+table)+"\n", "4326", "© Mappers")
	}
	clients := parseFeatures(t, gdal("ogr2ogr", "-f", "GeoJSON", "/vsistdout/", path, "assignments"))
	for i, name := range awkwardNames {
		expectEqual(t, clients[i].text("client_name"), fmt.Sprintf("Point|%#v", name))
	}
	expectEqual(t, clients[4].text("server_id", "location_rank", "critical", "within_target"), "Point|<nil>|1|false|<nil>")

	s.Exec(`DELETE FROM olq.servers`)
	fresh := s.ask(`'town', 1`)
	path, _ = s.export(fresh, "fresh.gpkg")
	layertest.Mentions(t, gdal("ogrinfo", path, "assignments"), "distance_before (Real) = inf")
	layertest.Mentions(t, gdal("ogrinfo", path, "service_areas"), "Multi Polygon", "Feature Count: 0", "stage: String")
	_, content := s.export(fresh, "fresh.geojson", "--layer", "assignments")
	expectEqual(t, parseFeatures(t, content)[0].text("distance_before"), "Point|<nil>")
}

func TestRefusedExportLeavesTheOldFile(t *testing.T) {
	s := newExportSite(t)
	path, earlier := s.export("1", "kept.csv")
	s.Exec(`SELECT olq.cancel(olq.submit('town', 1))`)
	for want, arguments := range map[string][]string{
		"there is no query 9":     {"9", "-o", path},
		"its status is cancelled": {"2", "-o", path},
		"choose one of locations": {"1", "-o", path, "--layer", "roads"},
		".gpkg, .geojson or .csv": {"1", "-o", path + ".xlsx"},
	} {
		testdaemon.Olqd(t, s.URL, append([]string{"export"}, arguments...)...).Fails(want)
	}
	if content, err := os.ReadFile(path); err != nil || string(content) != earlier {
		t.Errorf("the old file is now %q, %v", content, err)
	}
}
