package inputs

import "testing"

const (
	oneEdge  = "SELECT 1 AS id, 1 AS source, 2 AS target, 10 AS cost"
	allCosts = "SELECT round(cost), round(reverse_cost) FROM olq.edges ORDER BY id"
	costUnit = "SELECT cost_unit FROM olq.networks"
)

func TestCoordinateSystems(t *testing.T) {
	db := newDatabase(t)
	const road = "ST_GeomFromText('LINESTRING(-71.1 42.36, -71.09 42.37, -71.08 42.37)', 4326)"
	metres := db.do("SELECT round(ST_Length(" + road + "::geography)::numeric, 1)")
	for name, geometry := range map[string]string{
		"feet":         "ST_Transform(" + road + ", 2249)",
		"Web Mercator": "ST_Transform(" + road + ", 3857)",
		"NAD83":        "ST_Transform(" + road + ", 4269)",
		"geography":    road + "::geography",
		"Z":            "ST_Force3D(" + road + ", 100)",
		"EWKT":         "ST_AsEWKT(" + road + ")",
		"EWKB":         "ST_AsEWKB(" + road + ")",
	} {
		db.run(name, func(s session) {
			s.do(importing("roads", "SELECT "+geometry+" AS geom"))
			s.want("SELECT round(cost::numeric, 1), ST_SRID(geom), ST_NDims(geom) FROM olq.edges", metres+" 4326 2")
		})
	}
	db.run("degrees labelled as metres", func(s session) {
		s.do(importing("roads", "SELECT ST_SetSRID("+road+", 3857)"))
		s.said("WARNING", "If the coordinates are degrees")
	})
	db.run("wrong labels", func(s session) {
		s.refuses(importing("roads", "SELECT 7 AS id, ST_SetSRID("+road+", 0)"), "id 7", "SRID 0", "ST_SetSRID")
		s.refuses(importing("roads", "SELECT ST_SetSRID(m('LINESTRING(0 0, 1 1)'), 4326)"), "4326", "metres", "ST_SetSRID")
		s.refuses(importing("roads", "SELECT ST_SetSRID(m('LINESTRING(0 0, 1 1)'), 4269)"), "4269", "ST_SetSRID")
		s.refuses(importing("roads", "SELECT ST_SetSRID("+road+", 98765)"), "98765", "ST_SetSRID")
		s.refuses(importing("roads", "SELECT ST_SetPoint("+road+", 1, ST_Point('NaN', 42))"), "not longitude and latitude")
		s.refuses(importing("roads", "SELECT 'LINESTRING(0' AS wkt"), "id 1", "WKT")
	})
}

func TestRoadCosts(t *testing.T) {
	db := newDatabase(t)
	const road = ", m('LINESTRING(0 0, 1000 0)') AS geom"
	for _, c := range []struct{ name, columns, option, costs, unit string }{
		{"length", "1 AS id", "NULL", "1000 1000", "m"},
		{"speed", "36 AS speed_kmh", "NULL", "100 100", "s"},
		{"default speed", "NULL::int AS speed_kmh", "NULL", "120 120", "s"},
		{"seconds without a speed", "1 AS id", "'s'", "120 120", "s"},
		{"metres despite a speed", "36 AS speed_kmh", "'m'", "1000 1000", "m"},
		{"minutes", "12 AS speed_kmh", "'min'", "5 5", "min"},
		{"given", "7 AS cost, 36 AS speed_kmh", "'euro'", "7 7", "euro"},
		{"given, of no unit", "7 AS cost, -2 AS reverse_cost", "NULL", "7 -2", "units"},
		{"given metres", "1001 AS cost", "NULL", "1001 1001", "m"},
		{"given as text", "' 7.0' AS cost, '9e0' AS reverse_cost", "NULL", "7 9", "units"},
	} {
		db.run(c.name, func(s session) {
			s.do(importing("roads", "SELECT "+c.columns+road, "cost_unit => "+c.option))
			s.want(allCosts, c.costs)
			s.want(costUnit, c.unit)
		})
	}
	db.run("refused", func(s session) {
		for _, cost := range []string{"NULL::int", "'NaN'::float8", "'Infinity'::float8", "'-Infinity'::float8", "'dear'"} {
			s.refuses(importing("roads", "SELECT 41 AS id, "+cost+" AS cost"+road), "cost", "id 41")
		}
		s.refuses(importing("roads", "SELECT 41 AS id, 1 AS cost, 'NaN'::float8 AS reverse_cost"+road), "reverse_cost", "id 41")
		s.refuses(importing("roads", "SELECT 41 AS id, 0 AS speed_kmh"+road), "speed_kmh", "id 41", "nullif")
		s.refuses(importing("roads", "SELECT 1 AS reverse_cost"+road), "no cost")
		s.refuses(importing("roads", "SELECT 1 AS id"+road, "cost_unit => 'euro'"), "euro", "Give it a cost")
		s.refuses(importing("roads", "SELECT 1 AS id"+road, "tolerance_m => -1"), "tolerance_m")
	})
	db.run("a speed that the unit has no use for is named", func(s session) {
		s.do(importing("roads", lines("1000 0, 1500 0")))
		s.do(importing("roads", "SELECT 41 AS id, 36 AS speed_kmh"+road, "append => true"))
		s.said("speed_kmh", "id 41", "not used")
	})
	db.run("appending keeps the unit", func(s session) {
		s.do(importing("roads", "SELECT 36 AS speed_kmh"+road))
		s.do(importing("roads", lines("1000 0, 1500 0"), "append => true"))
		s.want(allCosts, "100 100, 60 60")
		s.refuses(importing("roads", oneEdge, "append => true", "cost_unit => 'm'"), "costed in s")
	})
}

func TestOneWay(t *testing.T) {
	db := newDatabase(t)
	for want, values := range map[string][]string{
		"10 -1": {"'yes'", "'YES'", "'True'", "true", "1", "1.0", "'ft'", "' FT '"},
		"-1 10": {"-1", "'-1'", "'TF'", "'tf'", "'REVERSED'"},
		"10 10": {"'B'", "'b'", "'No'", "false", "0", "''", "NULL"},
	} {
		db.run(want, func(s session) {
			for _, value := range values {
				s.do(importing("roads", oneEdge+", "+value+" AS oneway"))
				s.want(allCosts, want)
				s.want("SELECT count(*) FROM olq.repairs", "0")
			}
		})
	}
	db.run("anything else is named", func(s session) {
		s.do(importing("roads", oneEdge+", '100% Sundays' AS oneway"))
		s.said("WARNING: took 1 row (id 1) as two-way, since oneway '100% Sundays' is not understood")
		s.want(allCosts, "10 10")
	})
	db.run("B, F and T", func(s session) {
		s.do(importing("roads", "SELECT 1 AS source, 2 AS target, 10 AS cost, unnest('{B,F,T}'::text[]) AS oneway"))
		s.want(allCosts, "10 10, 10 -1, -1 10")
	})
}

func TestCostsInDegrees(t *testing.T) {
	db := newDatabase(t)
	db.do(`CREATE TABLE ways AS
		SELECT gid, gid AS source, gid + 1 AS target, along * ST_Length(the_geom) AS cost, against * ST_Length(the_geom) AS reverse_cost,
		       along * 9 AS cost_s, against * 11 AS reverse_cost_s, 100 AS length_m, the_geom
		FROM (VALUES (1, 1, 1), (2, 1, -1), (3, -1, 1)) v (gid, along, against),
		     ST_Transform(m(format('LINESTRING(%s 0, %s 0)', gid * 100, gid * 100 + 100)), 4326) the_geom`)
	db.run("metres", func(s session) {
		s.do(importing("roads", "ways"))
		s.said("WARNING: cost is a length in degrees")
		s.want("SELECT greatest(round(cost), -1), cost < 0, reverse_cost < 0 FROM olq.edges WHERE id < 3 ORDER BY id", "100 f f, 100 f t")
		s.want("SELECT cost < 0, round(reverse_cost) FROM olq.edges WHERE id = 3", "t 100")
		s.want(costUnit, "m")
	})
	db.run("seconds", func(s session) {
		s.do(importing("roads", "ways", "cost_unit => 's'"))
		s.want(allCosts, "9 11, 9 -1, -1 11")
	})
	db.run("without the lines", func(s session) {
		s.do(importing("roads", "SELECT gid, source, target, cost / 2 AS cost FROM ways WHERE gid < 3"))
		s.said("WARNING", "degrees")
	})
}

func TestRowsOfRoads(t *testing.T) {
	db := newDatabase(t)
	db.run("rows without a line are skipped and counted", func(s session) {
		s.want(importing("roads", lines("0 0, 9 0", "LINESTRING EMPTY", "POINT(1 1)", "POLYGON((0 0, 1 0, 1 1, 0 0))")+" UNION ALL SELECT 5, NULL"), "1")
		s.said("WARNING: skipped 4 rows (ids 2, 3, 4, ...)")
		s.want("SELECT origin_id FROM olq.repairs WHERE kind = 'skipped' ORDER BY 1", "2, 3, 4, 5")
	})
	db.run("unless they have vertices and a cost", func(s session) {
		s.want(importing("roads", "SELECT *, 1 AS source, 2 AS target, 5 AS cost FROM ("+lines("0 0, 9 0", "LINESTRING EMPTY", "POINT(1 1)")+") l"), "3")
		s.want("SELECT id FROM olq.edges WHERE geom IS NULL ORDER BY 1", "2, 3")
	})
	db.run("a row with vertices is one edge", func(s session) {
		s.do(importing("roads", "SELECT *, 1 AS source, 2 AS target FROM ("+
			lines("MULTILINESTRING((10 0, 30 0), (0 0, 10 0))", "MULTILINESTRING((0 0, 10 0), (20 0, 30 0))")+") l"))
		s.said("straight lines between the separate parts of 1 row (id 2)")
		s.want("SELECT id, round(cost), xy(ST_StartPoint(geom)) FROM olq.edges ORDER BY id", "1 30 0 0, 2 30 0 0")
	})
	db.run("a line that ends far from its vertex", func(s session) {
		s.do(importing("roads", "SELECT *, id AS source, id + 1 AS target FROM ("+lines("0 0, 500 0", "900 0, 700 0")+") l"))
		s.said("WARNING", "must run from its source to its target")
	})
	db.run("flags", func(s session) {
		s.do(importing("roads", "SELECT 1 AS source, 2 AS target, 1 AS cost, e AS eligible, s AS snappable FROM (VALUES (0, 'Yes'), (1, 'f'), (NULL, NULL)) v (e, s)"))
		s.want("SELECT eligible, snappable FROM olq.edges ORDER BY id", "f t, t f, t t")
		s.refuses(importing("roads", oneEdge+", 'maybe' AS eligible"), "'maybe'", "id 1", "true or false")
	})
	db.run("a failed import changes nothing", func(s session) {
		s.do(importing("roads", oneEdge))
		s.refuses(importing("roads", lines("POINT(0 0)")), "no row of the source has a line")
		s.refuses(importing("roads", "SELECT 1 AS id, 1 AS source, 2 AS target"), "no geometry")
		s.refuses(importing("roads", "SELECT 3 AS id, 1 AS source, NULL AS target, 1 AS cost"), "target is NULL", "id 3")
		s.refuses(importing("roads", "SELECT 3 AS id, 1.5 AS source, 2 AS target, 1 AS cost"), "'1.5'", "whole number")
		s.want("SELECT id, source, target, cost, reverse_cost FROM olq.edges", "1 1 2 10 10")
	})
	db.run("options are kept", func(s session) {
		s.do(importing("roads", oneEdge, "attribution => 'The city'", "default_speed_kmh => 5", "tolerance_m => 2"))
		s.do(importing("roads", oneEdge, "append => true"))
		s.want("SELECT attribution, default_speed_kmh, tolerance_m FROM olq.networks", "The city 5 2")
	})
}

func TestSources(t *testing.T) {
	db := newDatabase(t)
	db.do(`CREATE SCHEMA "City GIS"; CREATE SCHEMA staging;
		CREATE TABLE "City GIS"."Main Roads" AS SELECT 7 AS "ID", 'survey' AS source, m('LINESTRING(0 0, 9 0)') AS "Shape";
		CREATE TABLE staging.ogr AS SELECT 7 AS ogc_fid, m('LINESTRING(0 0, 9 0)') AS wkb_geometry;
		CREATE TABLE "Shapes" AS SELECT 7 AS gid, m('POINT(0 0)') AS label, m('MULTILINESTRING((0 0, 9 0))') AS geom;
		CREATE TABLE selected (road_no int PRIMARY KEY, g geometry);
		INSERT INTO selected VALUES (7, m('LINESTRING(0 0, 9 0)'));
		CREATE FUNCTION staging.roads() RETURNS SETOF staging.ogr LANGUAGE plpgsql AS 'BEGIN RETURN QUERY TABLE ogr; END';
		SET search_path = public, staging`)
	for _, source := range []string{
		`"City GIS"."Main Roads"`, `City GIS.Main Roads`, `staging.ogr`, `ogr`, `OGR`, `Shapes`, `"Shapes"`, `selected`,
		"select * from ogr;", "TABLE ogr", "-- roads\n(SELECT * FROM ogr) -- all of them", "WITH r AS (TABLE ogr) TABLE r",
		"SELECT * FROM roads()",
	} {
		db.run(source, func(s session) {
			s.do(importing("roads", source))
			s.want("SELECT id, origin_id, round(cost), current_setting('search_path') FROM olq.edges", "7 7 9 public, staging")
		})
	}
	db.run("unknown", func(s session) {
		s.refuses(importing("roads", "no such.thing.at.all"), "neither a table nor a SELECT")
		s.refuses("SELECT olq.import_roads('n', NULL)", "neither a table nor a SELECT")
		s.refuses(importing("roads", "SELECT *, 1 AS cost, 2 AS cost FROM ogr"), `"cost" specified more than once`)
		s.refuses("SELECT olq.import_roads(NULL, 'ogr')", "needs a name")
	})
	db.run("the network itself", func(s session) {
		s.do(importing("roads", oneEdge))
		s.do(importing("roads", "SELECT id, source, target, cost * 2 AS cost FROM olq.edges"))
		s.want(allCosts, "20 20")
	})
}

func TestIDs(t *testing.T) {
	db := newDatabase(t)
	for _, c := range []struct{ ids, want string }{
		{"'{30,-5,9007199254740993}'::bigint[]", "-5 -5, 30 30, 9007199254740993 9007199254740993"},
		{"'{b,a}'::text[]", "1 b, 2 a"},
		{"'{12,007}'::text[]", "12 12, 500000001 007"},
		{"'{4,4,2}'::int[]", "2 2, 500000001 4, 500000002 4"},
		{"'{4.0,2.5}'::numeric[]", "4 4.0, 500000001 2.5"},
		{"'{4,NULL}'::int[]", "4 4, 500000001 row 2"},
		{"'{9223372036854775807,9223372036854775807}'::bigint[]", "500000001 9223372036854775807, 500000002 9223372036854775807"},
	} {
		db.run(c.ids, func(s session) {
			s.do(importing("roads", "SELECT unnest("+c.ids+") AS id, 1 AS source, 2 AS target, 1 AS cost"))
			s.want("SELECT id, origin_id FROM olq.edges ORDER BY id", c.want)
			s.do(importing("sites", "SELECT unnest("+c.ids+") AS id, m('POINT(0 0)')"))
			s.want("SELECT id, origin_id FROM olq.sites ORDER BY id", c.want)
		})
	}
	db.run("appended", func(s session) {
		s.do(importing("sites", "SELECT unnest('{1,2}'::int[]) AS id, m('POINT(0 0)')"))
		s.do(importing("sites", "SELECT unnest('{2,3}'::int[]) AS id, m('POINT(0 0)')", "append => true"))
		s.do(importing("sites", "SELECT m('POINT(0 0)')", "append => true"))
		s.want("SELECT id, origin_id FROM olq.sites ORDER BY id", "1 1, 2 2, 3 3, 500000001 2, 500000002 1")
	})
}

func TestRowsAddedLaterKeepTheirOwnIDs(t *testing.T) {
	db := newDatabase(t)
	db.run("after a split", func(s session) {
		s.do(importing("roads", lines("0 0, 100 0", "50 0, 50 50")))
		s.do(importing("roads", "SELECT 3 AS id, "+line("100 0, 200 0"), "append => true"))
		s.do("INSERT INTO olq.edges (network, id, geom) VALUES ('n', 4, " + line("200 0, 300 0") + ")")
		s.want("SELECT id, origin_id FROM olq.edges ORDER BY id", "2 2, 3 3, 4 4, 500000001 1, 500000002 1")
	})
	db.run("after repeated ids", func(s session) {
		s.do(importing("clients", "SELECT unnest('{1,2,2}'::int[]) AS id, m('POINT(0 0)')"))
		s.do(importing("clients", "SELECT 3 AS id, m('POINT(0 0)')", "append => true"))
		s.want("SELECT id, origin_id FROM olq.clients ORDER BY id", "1 1, 3 3, 500000001 2, 500000002 2")
	})
}

func TestLinesThatRunFromTargetToSourceAreReversed(t *testing.T) {
	s := newDatabase(t)
	s.do(importing("roads", `SELECT id, source, target, m(wkt) FROM (VALUES
		(1, 1, 2, 'MULTILINESTRING((0 0, 10 0), (20 0, 10 0), (50 0, 20 0))'), (2, 2, 3, 'LINESTRING(50 0, 80 0)'),
		(3, 2, 3, 'LINESTRING(80 0, 60 9, 50 0)'), (4, 3, 4, 'LINESTRING(90 0, 80 0)'), (5, 4, 4, 'LINESTRING(90 0, 95 5, 95 0, 90 0)'),
		(6, 7, 8, 'LINESTRING(0 70, 9 70)')) v (id, source, target, wkt)`))
	s.said("reversed the line of 3 rows (ids 1, 3, 4)")
	s.want("SELECT xy(ST_StartPoint(geom)) FROM olq.edges ORDER BY id", "0 0, 50 0, 50 0, 80 0, 90 0, 0 70")
	s.want("SELECT origin_id FROM olq.repairs WHERE kind = 'reversed' ORDER BY 1", "1, 3, 4")
	s.want("SELECT vertex_spread < 1e-6, roads_version = olq._version('n', 'edges') FROM olq._road_facts", "t t")
}
