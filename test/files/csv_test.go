package files

import (
	"net/url"
	"strings"
	"testing"

	"olq/internal/testkit/layertest"
	"olq/internal/testkit/testdb"
)

// Two streets by the equator that cross with no shared vertex, and a lane that stops 2.2 m short.
const streets = `Street;Dir;Limit;WKT
High;FT;36;LINESTRING(0 0,0.002 0)
Cross;;0;LINESTRING(0.001 -0.001,0.001 0.001)
Lane;B;18;LINESTRING(0.00202 0,0.003 0)
`

func TestAnEdgeListWithNoGeometrySolves(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	load := func(kind, text string, flags ...string) string {
		return s.olqd(append([]string{"import", kind, s.file(kind+".csv", text), "--network", "it's"}, flags...)...)
	}
	output := load("roads", "id,source,target,cost,eligible,geom\n10,1,2,100,t,\n20,2,3,60,f,\n", "--cost-unit", "min")
	layertest.Mentions(t, output, "read 2 rows", `Imported 2 edges into network "it's".`)
	load("clients", "id,edge_id,fraction,weight\n1,20,1,2\n2,10,0.5,1\n")
	load("servers", "id,edge_id,fraction\n")
	load("servers", "id,edge_id,fraction\n1,10,0\n", "--append")
	s.solve("--network", "it's", "-k", "1")
	s.check(`SELECT cost_before, cost_after, cost_unit FROM olq.queries`, "(320,120,min)")
}

func TestFlagsShapeTheRoads(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	load := func(flags ...string) string {
		return s.olqd(append([]string{"import", "roads", s.file("streets.csv", streets), "--network", "n", "--id", "street"}, flags...)...)
	}
	const shape = `SELECT count(DISTINCT id), count(DISTINCT vertex) FROM olq.edges, unnest(ARRAY[source, target]) vertex`

	layertest.Mentions(t, load("--oneway", "dir", "--speed", "limit", "--default-speed", "72"), "3 pieces", "--tolerance", "--node-crossings")
	s.check(`SELECT origin_id, round(cost), round(reverse_cost) FROM olq.edges ORDER BY 1`, "(Cross,11,11) (High,22,-1) (Lane,22,22)")
	s.check(shape, "(3,6)")
	load("--tolerance", "3")
	s.check(shape, "(3,5)")
	load("--node-crossings", "--attribution", "The town")
	s.check(shape, "(5,7)")
	s.check(`SELECT cost_unit, attribution FROM olq.networks`, `(m,"The town")`)
}

func TestProjectedPointsAndSets(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	s.olqd("import", "clients", s.file("homes.txt", "Homes\r\nOst;Nord;Zahl;Haus\r\n111.319,49;0;1.200;Zo\xeb\r\n"), "--network", "n",
		"--crs", "EPSG:3857", "--x", "ost", "--y", "nord", "--weight", "zahl", "--name", "haus", "--set", "night")
	s.olqd("import", "clients", s.file("homes.csv", "geom\nSRID=3857;POINT(222638.98 0)\nPOINT(3 0)\n"), "--network", "n", "--set", "day")
	s.check(`SELECT set_name, name, weight, round(ST_X(geom)::numeric, 6) FROM olq.clients ORDER BY 4`,
		"(night,Zoë,1200,1.000000) (day,,1,2.000000) (day,,1,3.000000)")
}

func TestAWrongFileLeavesEarlierDataInPlace(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	s.olqd("import", "roads", s.file("streets.csv", streets), "--network", "n")
	const contents = `SELECT string_agg(e::text, '' ORDER BY fid) FROM olq.edges e`
	before := value[string](s, contents)
	long := streets + strings.Repeat("Again;;;LINESTRING(0 0,1 1)\n", 5000)
	for _, c := range []struct {
		name, content string
		flags, want   []string
	}{
		{"cut.csv", streets[:len(streets)-6], nil, []string{"cut.csv", "line 4", "geometry"}},
		{"early.csv", strings.Replace(long, "LINESTRING(0.001", "LINE(0.001", 1), nil, []string{"line 3"}},
		{"late.csv", long + "Far;;;LINESTRING(500000 0,1 1)\n", nil, []string{"line 5005", "--crs"}},
		{"points.csv", "wkt\nPOINT(1 2)\n", nil, []string{"no row of the source has a line"}},
		{"costless.csv", "id,source,target,cost\n\x1b[2J,1,2,\n", nil, []string{"cost"}},
		{"crs.csv", streets, []string{"--crs", "EPSG:99999"}, []string{"no coordinate system 99999"}},
		{"map.osm", village, nil, []string{"olqd import osm"}},
	} {
		output := s.refused(append([]string{"import", "roads", s.file(c.name, c.content), "--network", "n"}, c.flags...)...)
		layertest.Mentions(t, output, append(c.want, "nothing was imported")...)
		if strings.Contains(output, "\x1b") {
			t.Errorf("%s reaches the terminal: %q", c.name, output)
		}
	}
	if after := value[string](s, contents); after != before {
		t.Errorf("the roads were\n%s\nand are\n%s", before, after)
	}
}

func TestAnAnalystMayImportAndAReaderMayNot(t *testing.T) {
	t.Parallel()
	owner := newSession(t, testdb.New(t))
	as := func(role string) session {
		address, err := url.Parse(owner.url)
		if err != nil {
			t.Fatal(err)
		}
		query := address.Query()
		query.Set("options", "-crole="+role)
		address.RawQuery = query.Encode()
		return newSession(t, address.String())
	}
	args := []string{"import", "osm", owner.file("village.osm", village), "--network", "v", "--clients", "building"}
	layertest.Mentions(t, as("olq_reader").refused(args...), "permission denied")
	layertest.Mentions(t, as("olq_analyst").olqd(args...), "Imported 2 edges", "Imported 1 client")
}

func TestEveryCommandHasAnExample(t *testing.T) {
	t.Parallel()
	s := session{T: t}
	for _, command := range []string{"import osm", "import roads", "import clients", "import servers", "import sites", "check"} {
		layertest.Mentions(t, s.olqd(append(strings.Fields(command), "--help")...), "Example", "  olqd "+command+" ")
	}
}

func TestPointsForAMisspeltNetworkAreNoted(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	homes := s.file("homes.csv", "lon,lat\n0,0\n")
	s.olqd("import", "roads", s.file("streets.csv", streets), "--network", "city")
	layertest.Mentions(t, s.olqd("import", "clients", homes, "--network", "City"), `"City" has no roads yet`, `include "city"`)
	if output := s.olqd("import", "clients", homes, "--network", "city"); strings.Contains(output, "no roads") {
		t.Errorf("a network with roads is said to have none:\n%s", output)
	}
}
