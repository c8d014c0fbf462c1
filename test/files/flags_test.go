package files

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"olq/internal/ingest/csv"
	"olq/internal/testkit/layertest"
	"olq/internal/testkit/testdb"
)

func TestFilesAndTablesKnowTheSameColumnNames(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	ours := csv.UsualNames()
	for column, names := range value[map[string][]string](s, `SELECT olq._usual_names()`) {
		if missing := slices.DeleteFunc(names, func(name string) bool { return slices.Contains(ours[column], name) }); len(missing) > 0 {
			t.Errorf("a file's %s is not found as %v", column, missing)
		}
	}
	for _, column := range value[[]string](s, `SELECT olq._class_columns()`) {
		if ours[column] == nil {
			t.Errorf("a file's %s is not handed on", column)
		}
	}
}

func TestColumnsOfPointsAreChosenByFlags(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	file := s.file("places.csv", "x;y;Beds;Listed;Kind\n0,5;1;1.200;yes;a\n2;1;NA;;a\n3;1;many;maybe;a\n4;1;5;no;b\n")
	load := func(kind string, flags ...string) string {
		return s.olqd(append([]string{"import", kind, file, "--network", "n", "--where", "kind = 'a'"}, flags...)...)
	}
	layertest.Mentions(t, load("servers", "--capacity", "beds", "--fixed", "listed"), "Beds", "Listed", "line 4")
	s.check(`SELECT capacity, fixed FROM olq.servers ORDER BY id`, "(1200,t) (,f) (NaN,)")
	load("sites", "--capacity", "beds")
	load("clients", "--demand", "beds")
	s.check(`SELECT capacity, demand FROM olq.sites JOIN olq.clients USING (id) ORDER BY id`, "(1200,1200) (,) (NaN,NaN)")
}

func TestUnitsLevelsAndNamesOfRoads(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	file := s.file("roads.csv", `Label,Up,Limit (mph),Time (min),WKT
High,0,25,"1,5 h","LINESTRING(0 0,0.001 0,0.002 0)"
Over,1,"['20', '30']",2,"LINESTRING(0.001 -0.001,0.001 0,0.001 0.001)"
`)
	s.olqd("import", "roads", file, "--network", "n", "--road-name", "label", "--level", "up", "--speed", "limit")
	s.check(`SELECT name, round(cost) FROM olq.edges ORDER BY id`, "(High,20) (Over,20)")
	s.olqd("import", "roads", file, "--network", "n", "--from-level", "up", "--to-level", "up", "--cost", "time", "--directed")
	s.check(`SELECT sum(cost), max(reverse_cost) < 0, min(cost_unit) FROM olq.edges, olq.networks`, "(92,t,min)")
	// Added roads are converted to the unit of their network.
	s.olqd("import", "roads", s.file("more.csv", "id,source,target,cost (s),reverse cost (s)\n77,98,99,30,-1\n"), "--network", "n", "--append")
	s.check(`SELECT round(cost::numeric, 6), reverse_cost < 0 FROM olq.edges WHERE id = 77`, "(0.500000,t)")
}

func TestMessagesNameLinesAndFlags(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	const header, line = "Roads\nid,class,Dir,Limit,wkt\n", `,"LINESTRING(0 0,1 1)"` + "\n"
	for _, c := range []struct {
		row         string
		flags, want []string
	}{
		{"a,steps,,30", nil, []string{`--where "class IS NULL OR class NOT IN ('steps')"`}},
		{"a,,$(x),30", []string{"--oneway", "dir"}, []string{"line 3", `--oneway-codes '$(x)=along'`}},
		{"a,,F,30", []string{"--oneway", "dir"}, []string{"Dir", "--oneway-codes F=along"}},
		{"a,,,brisk", []string{"--speed", "limit"}, []string{"nothing was imported", "Limit", "line 3", "--where"}},
		{"a,,,-5", []string{"--speed", "limit"}, []string{"nothing was imported", "line 3", "--default-speed"}},
		{"a,,,30", []string{"--oneway-codes", "F=along"}, []string{"nothing was imported", "with --oneway"}},
		{"a,,,30", []string{"--oneway", "dir", "--oneway-codes", "F=up"}, []string{"nothing was imported", "--oneway-codes"}},
	} {
		output, _ := s.try(append([]string{"import", "roads", s.file("roads.csv", header+c.row+line), "--network", "n"}, c.flags...)...)
		if layertest.Mentions(t, output, c.want...); strings.Contains(output, "=>") || strings.Contains(output, "SELECT") {
			t.Errorf("the advice is for SQL:\n%s", output)
		}
	}
}

func TestFilesAreKnownByTheirContentAndAFirstPageIsRemembered(t *testing.T) {
	t.Parallel()
	needGDAL(t)
	s := newSession(t, testdb.New(t))
	// MapInfo's tables share their extension with text that is separated by tabs.
	roads := filepath.Join(t.TempDir(), "streets.tab")
	if output, err := exec.Command("ogr2ogr", "-f", "MapInfo File", "-a_srs", "EPSG:4326", roads, s.file("streets.csv", streets)).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	layertest.Mentions(t, s.olqd("import", "roads", roads, "--network", "n"), "Imported 3 edges")
	grid := s.file("people.txt", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0 7\n")
	layertest.Mentions(t, s.olqd("import", "clients", grid, "--network", "grid", "--crs", "4326"), "7 in all, in 1 cell")
	s.olqd("import", "servers", s.file("stations.tab", "x\ty\n0\t0\n"), "--network", "n")
	page := s.file("query", `{"geometryType": "esriGeometryPoint", "spatialReference": {"wkid": 4326}, "exceededTransferLimit": true,
		"fields": [{"name": "OBJECTID", "type": "esriFieldTypeOID"}], "features": [{"attributes": {"OBJECTID": 1}, "geometry": {"x": 0.001, "y": 0}}]}`)
	layertest.Mentions(t, s.olqd("import", "clients", page, "--network", "n"), "exceededTransferLimit")
	layertest.Mentions(t, s.olqd("solve", "--network", "n", "-k", "0"), "exceededTransferLimit")
}

func TestTagsThatGDALPackedAreNotPassedOverInSilence(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	roads := s.file("lines.csv", "source,target,cost,other_tags\n1,2,10,\"\"\"oneway\"\"=>\"\"yes\"\"\"\n")
	layertest.Mentions(t, s.olqd("import", "roads", roads, "--network", "n"), "that other_tags may hold")
	s.olqd("import", "clients", s.file("homes.csv", "edge_id,fraction\n1,0\n"), "--network", "n")
	layertest.Mentions(t, s.olqd("solve", "--network", "n", "-k", "1"), "that other_tags may hold")
}
