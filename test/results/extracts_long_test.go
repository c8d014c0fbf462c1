//go:build long

package results

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"olq/internal/testkit/testdb"
)

func TestPromisesInDelaware(t *testing.T) {
	module, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/paulmach/osm").Output()
	if err != nil {
		t.Fatal(err)
	}
	s := newSite(t)
	s.importExtract(filepath.Join(strings.TrimSpace(string(module)), "testdata", "delaware-latest.osm.pbf"), "--servers", "amenity=fire_station")
	s.checkPromises(s.ask(`'osm', 5, max_distance => 240, keep_service_areas => true`))
	s.checkPromises(s.ask(`'osm', 5, keep_service_areas => true`))
}

func TestPromisesInTheMountainsOfAndorra(t *testing.T) {
	file := testdb.Shared(t, "data", "osm", "andorra.osm.pbf")
	s := newSite(t)
	s.importExtract(file, "--servers", "amenity=fuel")
	s.checkPromises(s.ask(`'osm', 3, max_distance => 90, direction => 'from_clients', keep_service_areas => true`))
	s.checkPromises(s.ask(`'osm', 20, keep_service_areas => true`))
}

func TestPromisesOnCambridgesOneWayStreets(t *testing.T) {
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		t.Skip("ogr2ogr is not installed")
	}
	folder := testdb.Shared(t, "data", "cambridge")
	s := newSite(t)
	s.olqd("import", "roads", filepath.Join(folder, "TRANS_Centerlines.geojson"), "--network", "city", "--oneway", "Direction")
	s.olqd("import", "clients", filepath.Join(folder, "DEMOGRAPHICS_Blocks2000.geojson"), "--network", "city", "--weight", "POP_LAB")
	s.olqd("import", "servers", filepath.Join(folder, "PUBLICSAFETY_FireStations.geojson"), "--network", "city")
	s.checkPromises(s.ask(`'city', 5, objective => 'max_coverage', max_distance => 600, keep_service_areas => true`))
	s.checkPromises(s.ask(`'city', 3, closures => 3, objective => 'minsum', keep_service_areas => true`))
}
