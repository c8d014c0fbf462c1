package inputs

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"olq/internal/testkit/testdaemon"
)

const remarkCodes = "SELECT code FROM olq.remarks ORDER BY fid"

// chain is a source of one edge for each value, in a row, with the values in the named column.
func chain(column string, values ...string) string {
	rows := make([]string, len(values))
	for i, value := range values {
		rows[i] = fmt.Sprintf("(%d, %d, %s)", i+1, i+2, value)
	}
	cost := ", 10 AS cost"
	if strings.HasPrefix(column, "cost") {
		cost = ""
	}
	return fmt.Sprintf("SELECT *%s FROM (VALUES %s) v (source, target, %s)", cost, strings.Join(rows, ", "), column)
}

func TestTagsThatGDALPackedDrawARemark(t *testing.T) {
	db := newDatabase(t)
	for columns, remarks := range map[string]string{"'' AS other_tags": "1", "'' AS other_tags, 'yes' AS oneway": "0"} {
		db.run(columns, func(s session) {
			s.do(importing("roads", "SELECT 1 AS source, 2 AS target, 10 AS cost, "+columns))
			s.want("SELECT count(*) FROM olq.remarks WHERE message LIKE '%other_tags%'", remarks)
		})
	}
}

func TestOneWayCodes(t *testing.T) {
	db := newDatabase(t)
	for _, c := range []struct{ values, codes, costs, doubts string }{
		{"T W A N yes", "t=both, W=along,A=Against,N=closed", "10 10, 10 -1, -1 10, -1 -1, 10 -1", ""},
		{"F", "", "10 10", "F both along"},
		{"F", "F=both", "10 10", ""},
		{"F T", "", "10 10, 10 -1", "F both along, T along against"},
		{"f t", "", "10 10, 10 -1", ""},
		{"T W", "W=along", "10 -1, 10 -1", "T along both"},
		{"N FT TF", "", "10 10, 10 -1, -1 10", "N both closed"},
		{"N B F", "", "10 10, 10 10, 10 -1", "N both closed"},
		{"N B P", "P=along", "10 10, 10 10, 10 -1", "N both against"},
		{"N T W", "T=both,W=along", "10 10, 10 10, 10 -1", "N both closed"},
		{"N Y", "", "10 10, 10 -1", ""},
		{"N Y B", "", "10 10, 10 -1, 10 10", ""},
		{"2.0 NA closed", "2=against", "-1 10, 10 10, -1 -1", ""},
	} {
		db.run(c.values+" "+c.codes, func(s session) {
			values := strings.Fields("'" + strings.ReplaceAll(c.values, " ", "' '") + "'")
			s.do(importing("roads", chain("oneway", values...), "oneway_codes => '"+c.codes+"'"))
			if c.doubts != "" {
				s.said("WARNING: took 1 row", "oneway_codes => ")
			}
			s.want(allCosts, c.costs)
			s.want("SELECT details->>'value', details->>'taken', details->>'other' FROM olq.remarks ORDER BY fid", c.doubts)
			s.want("SELECT count(*) FROM olq.repairs", "0")
		})
	}
	db.run("refused", func(s session) {
		s.refuses(importing("roads", chain("oneway", "'T'"), "oneway_codes => 'T=sideways'"), "'T=sideways'", "along, against, both or closed")
		s.refuses(importing("roads", chain("oneway", "'T'"), "oneway_codes => 'T=both,t=along'"), "contradicts")
		s.refuses(importing("roads", oneEdge, "oneway_codes => 'T=both'"), "no column oneway")
	})
	db.run("oneway follows a line that runs backward", func(s session) {
		rows := []string{"2, 1, true: 0 0, 100 0", "1, 3, false: 0 0, 0 50", "3, 2, false: 0 50, 100 0"}
		s.do(importing("roads", table("source, target, oneway", rows...)))
		s.want(allCosts, "-1 100, 50 50, 112 112")
		s.want(remarkCodes, "oneway_follows_line")
		s.do(importing("roads", table("source, target, oneway", append(rows, "1, 2, true: 0 0, 100 0")...)))
		s.want(allCosts, "100 -1, 50 50, 112 112, 100 -1")
		s.want(remarkCodes, "")
	})
}

func TestDirectedRows(t *testing.T) {
	db := newDatabase(t)
	const links = "SELECT * FROM (VALUES (1, 2, 1), (2, 3, 2), (3, 2, 3)) v (source, target, cost)"
	for option, want := range map[string][2]string{
		"NULL":  {"1 1, 2 2, 3 3", "maybe_directed"},
		"false": {"1 1, 2 2, 3 3", ""},
		"true":  {"1 -1, 2 -1, 3 -1", ""},
	} {
		db.run(option, func(s session) {
			s.do(importing("roads", links, "directed => "+option))
			s.want(allCosts, want[0])
			s.want(remarkCodes, want[1])
		})
	}
	db.run("bare lines", func(s session) {
		s.do(importing("roads", lines("0 0, 10 0", "10 0, 0 0", "10 0, 30 0")))
		s.want(remarkCodes, "maybe_directed")
		s.do(importing("roads", lines("0 0, 10 0", "10 0, 5 5, 0 0", "10 0, 30 0")))
		s.want(remarkCodes, "")
	})
	db.run("beside oneway", func(s session) {
		s.do(importing("roads", chain("oneway", "'no'", "'-1'", "'closed'"), "directed => true"))
		s.want(allCosts, "10 -1, -1 10, -1 -1")
	})
}

func TestRowFilter(t *testing.T) {
	db := newDatabase(t)
	classes := chain(`"FClass"`, "'steps'", "'primary'", "NULL", "'stream'", "'steps'")
	db.run("a class column points to it", func(s session) {
		s.do(importing("roads", classes))
		s.said("WARNING: took 3 rows as roads, though their FClass is steps or stream", "row_filter")
		condition := s.do("SELECT quote_literal(details->>'condition') FROM olq.remarks")
		s.do(importing("roads", classes, "row_filter => "+condition))
		s.want("SELECT id FROM olq.edges ORDER BY 1", "2, 3")
		s.want(remarkCodes, "")
	})
	for name, c := range map[string]struct{ source, kept string }{
		"two columns":    {chain(`kind, "FeatureType"`, "'road', 'Local'", "'Bike Path', NULL", "NULL, 'Creeks'", "NULL, NULL"), "1 f, 4 f"},
		"kinds of place": {chain("type", "'TRAIL'", "'path'"), "1 f"},
		"all of OpenStreetMap's lines": {chain("highway, railway, route, ferry", "'primary', 'tram', NULL, NULL", "'steps', NULL, NULL, NULL",
			"NULL, 'rail', NULL, NULL", "NULL, NULL, NULL, NULL", "NULL, NULL, 'ferry', NULL", "NULL, NULL, 'ferry', 'primary'"), "1 f, 5 t, 6 t"},
	} {
		db.run("the suggested filter, for "+name, func(s session) {
			s.do(importing("roads", c.source))
			s.do(importing("roads", c.source, "row_filter => "+s.do("SELECT quote_literal(details->>'condition') FROM olq.remarks")))
			s.want("SELECT id, ferry FROM olq.edges ORDER BY 1", c.kept)
		})
	}
	db.run("it comes before values are read", func(s session) {
		s.want(importing("clients", table("weight", "'many': POINT(0 0)", "'2': POINT(0 0)"), "row_filter => 'id > 1 -- the rest'"), "1")
	})
	db.run("refused", func(s session) {
		s.refuses(importing("roads", classes, "row_filter => 'kind = 1'"), "cannot be applied", `"kind" does not exist`)
		s.refuses(importing("roads", classes, "row_filter => 'source > 9'"), "no row of the source meets")
	})
}

func TestUnitsAndSpellings(t *testing.T) {
	db := newDatabase(t)
	db.run("speeds", func(s session) {
		for cell, want := range map[string]string{
			"36": "36.0", "35 mph": "56.3", "20 knots": "37.0", "50km/h": "50.0", "30;50": "40.0", "DE:zone30": "30.0",
			`[ "25 mph", "35 mph" ]`: "48.3", "[''30'', nan]": "30.0", "(2:30,50)": "40.0", "20|30 mph": "40.2",
			"30,50": "40.0", "32, 48": "40.0", "20 mph,30 mph": "40.2", "(null)": "7.0",
			"0": "7.0", "NA": "7.0", "nan": "7.0", "signals": "7.0", "RU:urban": "7.0",
		} {
			s.do(importing("roads", table("source, target, speed_kmh", "1, 2, '"+cell+"': 0 0, 1000 0"), "default_speed_kmh => 7"))
			s.want("SELECT round(3600 / cost::numeric, 1) -- "+cell+"\nFROM olq.edges", want)
		}
		s.do(importing("roads", table("speed_kmh", "'30': 0 0, 1609.344 0", "'36 km/h': 0 0, 0 1000"), "speed_unit => 'mph'"))
		s.want(allCosts, "120 120, 100 100")
		for _, cell := range []string{"fast", "7,5", "30 furlongs"} {
			s.refuses(importing("roads", table("speed_kmh", "'"+cell+"': 0 0, 9 0")), cell, "id 1")
		}
		s.do(importing("roads", table("speed_kmh", "999: 0 0, 9 0")))
		s.said("WARNING: took 1 row (id 1) at over 400 km/h")
		s.refuses(importing("roads", oneEdge, "speed_unit => 'mach'"), "no unit of speed")
	})
	db.run("costs", func(s session) {
		cells := chain("cost", "'2 min'", "'180 s'", "'0:04:00'", "'5'", "'6min'", "'0.5 h'", "'7 min'")
		s.do(importing("roads", cells))
		s.want("SELECT round(cost) FROM olq.edges ORDER BY id", "2, 3, 4, 5, 6, 30, 7")
		s.want(costUnit, "min")
		s.do(importing("roads", chain("cost", "'1.5 km'", "'20'"), "cost_unit => 'm'"))
		s.want(allCosts, "1500 1500, 20 20")
		s.refuses(importing("roads", chain("cost", "'1 km'", "'2 km'", "'3 min'")), "id 3", "cannot be turned into km")
	})
	db.run("huge costs", func(s session) {
		for _, c := range []struct{ rows, costs, remarks string }{
			{"20, 1e6; 30, 30", "20 -1, 30 30", "1"},
			{"99999, 99999; 30, 30", "-1 -1, 30 30", "1"},
			{"1e308, 5; 30, 30", "-1 5, 30 30", "1"},
			{"1e6, 1e6; 30, 30", "1000000 1000000, 30 30", "1"},
			{"99999, 99999; 2500, 2500", "-1 -1, 2500 2500", "1"},
			{"2, 9999; 3, 3", "2 -1, 3 3", "1"},
			{"9999, 9999; 3, 3", "9999 9999, 3 3", "1"},
			{"9999, 9999; 3000, 3000", "9999 9999, 3000 3000", "0"},
			{"20, 1e6; 70000, 30", "20 1000000, 70000 30", "1"},
			{"20, 1000020; 30, 30", "20 1000020, 30 30", "1"},
			{"1234567, 1234567; 30, 30", "1234567 1234567, 30 30", "0"},
		} {
			s.do(importing("roads", chain("cost, reverse_cost", strings.Split(c.rows, ";")...)))
			s.want(allCosts, c.costs)
			s.want("SELECT count(*) FROM olq.remarks", c.remarks)
		}
	})
	db.run("missing values", func(s session) {
		s.want(importing("servers", "SELECT unnest(ARRAY['SRID=4326;POINT(9 47)', 'NA', '#N/A']) AS wkt, 'None' AS edge_id, '<Null>' AS fraction"), "1")
		s.said("skipped 2 rows")
		s.refuses(importing("clients", table("weight", "'NA': POINT(0 0)")), "weight is NULL")
	})
}

func TestNewColumnsOfPoints(t *testing.T) {
	db := newDatabase(t)
	const here = ": POINT(0 0)"
	db.do(importing("clients", table("demand", "'2.5'"+here, "'NA'"+here, "'-1'"+here, "'lots'"+here, "repeat('9', 400)"+here)))
	db.said("WARNING: cannot use demand in 3 rows (ids 3, 4, 5)")
	db.want("SELECT demand FROM olq.clients ORDER BY id", "2.5, NULL, NaN, NaN, NaN")
	db.do(importing("servers", table("capacity, fixed", "9, 'Yes'"+here, "NULL, NULL"+here, "0, 'soon'"+here)))
	db.said("WARNING: cannot read fixed in 1 row (id 3)")
	db.do("INSERT INTO olq.servers (network, fixed, geom) VALUES ('n', NULL, m('POINT(0 0)'))")
	db.want("SELECT capacity, fixed FROM olq.servers ORDER BY id", "9 t, NULL f, 0 NULL, NULL f")
	db.do(importing("sites", table("capacity", "'Infinity'::float8"+here, "4"+here)))
	db.want("SELECT capacity FROM olq.sites ORDER BY id", "NaN, 4")
}

func TestARasterGivesClients(t *testing.T) {
	db := newDatabase(t)
	db.do("CREATE EXTENSION postgis_raster")
	db.want(importing("clients", `SELECT 7 AS rid, ST_SetValues(ST_AddBand(ST_MakeEmptyRaster(3, 2, 9, 47, 0.5, -0.5, 0, 0, 4326), '32BF'::text, 0, 99),
		1, 1, 1, ARRAY[[4, 0, 99], [-1, 'NaN', 2.5]]::float8[]) AS rast`), "2")
	db.want("SELECT weight, ST_X(geom), ST_Y(geom) FROM olq.clients ORDER BY weight", "2.5 10.25 46.25, 4 9.25 46.75")
}

func TestAnswersRepeatRemarks(t *testing.T) {
	db := newDatabase(t)
	testdaemon.Start(t, db.url)
	db.do(importing("roads", chain("oneway", "'F'")))
	const point = "SELECT 1 AS edge_id, 0 AS fraction"
	db.do(importing("servers", point))
	db.do(importing("clients", point, `reader => '{"remarks": ["Only page 1."]}'`))
	db.do(importing("clients", point, "set_name => 'other'", `reader => '{"remarks": ["Of another set."]}'`))
	const warnings = "SELECT unnest(warnings) FROM olq.queries WHERE id = "
	db.want(warnings+db.ask("0"), "The import took 1 row (id 1) with oneway 'F' as two-way, though that may mean one-way along the line. "+
		"Import with oneway_codes => 'F=along' to choose that, or 'F=both' to confirm., Only page 1.")
	testdaemon.Olqd(t, db.url, "solve", "--network", "n", "-k", "0").AwaitLog("--oneway-codes F=along")
	db.do("DELETE FROM olq.remarks")
	db.want(warnings+db.ask("0"), "")
}

func TestWhatAReaderPasses(t *testing.T) {
	db := newDatabase(t)
	const reader = `reader => '{"position": "feature", "headers": {"weight": "Pop %"}, "remarks": ["Only page 1."]}'`
	source := func(weight string) string {
		return table("olq_position, weight", "7, "+weight+": POINT(0 0)", "9, '1': POINT EMPTY")
	}
	_, err := db.try(importing("clients", source("'x'"), reader))
	failure := new(pgconn.PgError)
	if !errors.As(err, &failure) {
		t.Fatal(err)
	}
	got := strings.Join([]string{failure.Message, failure.SchemaName, failure.ConstraintName, failure.DataTypeName}, " | ")
	if want := `Pop % is 'x' in feature 7, which is not a number | olq | bad_value | {"column": "Pop %"}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	db.do(importing("clients", source("'1'"), reader))
	db.said("skipped 1 row (feature 9)")
	db.want("SELECT layer, set_name, message FROM olq.remarks", "clients default Only page 1.")
	db.do(importing("clients", source("'1'")))
	db.want("SELECT count(*) FROM olq.remarks", "0")
}
