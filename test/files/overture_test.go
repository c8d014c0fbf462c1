package files

import (
	"fmt"
	"strings"
	"testing"

	"olq/internal/testkit/layertest"
	"olq/internal/testkit/testdb"
)

func TestOverturesRulesAreReadForCars(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	const oneWay, denied = `{"access_type": "denied", "when": {"heading": "backward", "mode": null}}`, `{"access_type": "denied"}`
	when := func(access, scope string) string { return `{"access_type": "` + access + `", "when": {` + scope + `}}` }
	for rules, want := range map[string]string{
		oneWay: "(t,f)",
		oneWay + "," + when("allowed", `"mode": ["motor_vehicle"]`):                  "(t,f)",
		oneWay + "," + when("allowed", `"heading": "backward", "mode": ["bicycle"]`): "(t,f)",
		oneWay + "," + when("allowed", `"using": ["at_destination"]`):                "(t,f)",
		denied: "(f,f)",
		denied + "," + when("designated", `"mode": ["car"]`):          "(t,t)",
		denied + "," + when("allowed", `"using": ["at_destination"]`): "(t,t)",
		when("allowed", `"recognized": ["as_private"]`):               "(f,f)",
		when("denied", `"mode": ["hgv"]`):                             "(t,t)",
		when("denied", `"during": "Su"`):                              "(t,t)",
		when("denied", `"vehicle": [{"dimension": "weight"}]`):        "(t,t)",
		`{"access_type": "denied", "between": [0.5, 1]}`:              "(t,t) (f,f)",
		`{'access_type': 'denied', 'when': {'heading': 'forward', 'mode': array(['car'], dtype=object)}, 'between': None}`: "(f,t)",
	} {
		s.exec(`SELECT olq.import_roads('n', format('SELECT %L::text AS access_restrictions, %L::text AS geom', $1::text, 'SRID=4326;LINESTRING(0 0,0.01 0)'))`,
			"["+rules+"]")
		s.check(`SELECT cost >= 0, reverse_cost >= 0 FROM olq.edges, length($$`+rules+`$$) ORDER BY ST_XMin(geom)`, want)
	}
}

func TestOverturesRulesAreNeverLostInSilence(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	// A shapefile cuts both the names and the text short.
	file := s.file("segments.csv", `wkt,length,connectors,access_res
"LINESTRING(0 0,0.01 0)",5,"[{""connector_id"": ""a","[{""access_type"": ""denied"", ""when"": {""heading"": ""backward""}}]"
"LINESTRING(0.01 0,0.02 0)",5,"[{""connector_id"": ""b","[{""access_type"": ""den"
`)
	layertest.Mentions(t, s.olqd("import", "roads", file, "--network", "n"), "1 row (line 3) as two-way", "broken JSON")
	s.check(`SELECT reverse_cost >= 0, count(*) OVER (PARTITION BY piece) FROM olq.edges JOIN olq._road_parts('n') USING (id) ORDER BY id`, "(f,2) (t,2)")
	s.olqd("import", "roads", file, "--network", "n", "--cost", "length")
	s.check(`SELECT cost, reverse_cost FROM olq.edges ORDER BY id`, "(5,-1) (5,5)")
	s.olqd("import", "roads", s.file("city.csv", "wkt,class,access_restrictions\n\"LINESTRING(0 0,1 0)\",motorway,none\n"), "--network", "n")
	s.check(`SELECT snappable FROM olq.edges`, "(t)")
}

func TestOverturesSegmentsMeetAtTheirConnectorsAlone(t *testing.T) {
	t.Parallel()
	needGDAL(t)
	s := newSession(t, testdb.New(t))
	segment := func(id, line, connectors, more string) string {
		return fmt.Sprintf(`{"type": "Feature", "id": %q, "geometry": {"type": "LineString", "coordinates": %s},
			"properties": {"subtype": "road", "class": "residential", "connectors": [%s] %s}}`,
			id, line, strings.NewReplacer("<", `{"connector_id": "`, "@", `", "at": `, ">", "}").Replace(connectors), more)
	}
	file := s.file("segments.geojson", `{"type": "FeatureCollection", "features": [`+strings.Join([]string{
		segment("main", "[[0, 0], [0.001, 0], [0.002, 0], [0.004, 0]]", "<a@0>, <b@0.25>, <c@1>", `, "names": {"primary": "O'Hara Road"},
			"speed_limits": [{"max_speed": {"value": 36, "unit": "km/h"}}, {"max_speed": {"value": 72, "unit": "km/h"}, "between": [0.25, 1]}]`),
		segment("side", "[[0.001, 0], [0.001, 0.001], [0.002, 0.001]]", "<b@0>, <d@1>", ""),
		segment("bridge", "[[0.002, 0.001], [0.002, 0], [0.002, -0.001]]", "<d@0>, <e@1>", `, "road_flags": [{"values": ["is_bridge"]}]`),
	}, ",")+"]}")
	layertest.Mentions(t, s.olqd("import", "roads", file, "--network", "n", "--cost-unit", "s", "--default-speed", "36"), "Overture")
	s.check(`SELECT origin_id, name, round(cost), eligible FROM olq.edges ORDER BY id`,
		`(main,"O'Hara Road",11,t) (main,"O'Hara Road",17,t) (side,,22,t) (bridge,,22,f)`)
	s.olqd("import", "servers", s.file("station.csv", "x,y\n0,0\n"), "--network", "n")
	s.olqd("import", "clients", s.file("home.csv", "x,y\n0.002,-0.001\n"), "--network", "n")
	s.solve("--network", "n", "-k", "0")
	s.check(`SELECT round(cost_before) FROM olq.queries`, "(55)")
}
