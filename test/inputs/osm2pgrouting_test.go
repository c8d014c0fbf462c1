package inputs

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"olq/internal/testkit/testdaemon"
)

// Three roads east along the 60th parallel, 558 m each: two-way, one-way, and one-way against its nodes.
const threeWays = `<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
  <node id="1" lat="60" lon="10.00"/><node id="2" lat="60" lon="10.01"/>
  <node id="3" lat="60" lon="10.02"/><node id="4" lat="60" lon="10.03"/>
  <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="maxspeed" v="36"/></way>
  <way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/><tag k="maxspeed" v="36"/><tag k="oneway" v="yes"/></way>
  <way id="3"><nd ref="4"/><nd ref="3"/><tag k="highway" v="residential"/><tag k="maxspeed" v="36"/><tag k="oneway" v="-1"/></way>
</osm>`

const residentialOnly = `<?xml version="1.0" encoding="UTF-8"?>
<configuration><tag_name name="highway" id="1"><tag_value name="residential" id="101"/></tag_name></configuration>`

func runOsm2pgrouting(db session) {
	t := db.t
	if _, err := exec.LookPath("osm2pgrouting"); err != nil {
		t.Skip("osm2pgrouting is not installed")
	}
	folder := t.TempDir()
	server := db.conn.Config()
	files := map[string]string{"roads.osm": threeWays, "tags.xml": residentialOnly, "pgpass": "*:*:*:*:" + server.Password}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	load := exec.CommandContext(t.Context(), "osm2pgrouting", "--file", "roads.osm", "--conf", "tags.xml",
		"--host", server.Host, "--port", fmt.Sprint(server.Port), "--username", server.User, "--dbname", server.Database)
	load.Dir = folder
	load.Env = append(os.Environ(), "PGPASSFILE="+filepath.Join(folder, "pgpass"))
	if output, err := load.CombinedOutput(); err != nil {
		t.Fatalf("osm2pgrouting: %v\n%s", err, output)
	}
}

func TestWaysOfOsm2pgrouting(t *testing.T) {
	db := newDatabase(t)
	runOsm2pgrouting(db)
	testdaemon.Start(t, db.url)
	db.do(importing("servers", "SELECT ST_SetSRID(ST_Point(10, 60), 4326)"))
	db.do(importing("clients", "SELECT ST_SetSRID(ST_Point(10.03, 60), 4326)"))
	for unit, want := range map[string]string{"NULL": "1674 m", "'s'": "167 s"} {
		db.do(importing("roads", "ways", "cost_unit => "+unit))
		db.said("WARNING: cost is a length in degrees")
		db.want("SELECT count(*) FROM olq.edges WHERE least(cost, reverse_cost) < 0", "2")
		db.ask("0, fragment_share => 0")
		db.want("SELECT round(cost_before), cost_unit FROM olq.queries ORDER BY id DESC LIMIT 1", want)
	}
}
