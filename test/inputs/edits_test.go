package inputs

import (
	"strings"
	"testing"
)

const clientsOnRoad = "SELECT 1 AS edge_id, unnest('{0,0.1,0.3,0.65,1}'::float8[]) AS fraction"

// clientsByEdge locates the clients from edge_id and fraction alone.
const clientsByEdge = `
	SELECT xy(ST_LineInterpolatePoint(ST_Transform(e.geom, 32631), fraction))
	FROM olq.clients c LEFT JOIN olq.edges e ON e.id = c.edge_id ORDER BY c.id`

func TestDrawingRoads(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", lines("0 0, 100 0", "100 0, 100 200")))
	for shape, want := range map[string]string{
		"100 200, 130 240":                          "50 100 200 on 4 vertices in 1 pieces",
		"30 0.3, 30 50":                             "30 50 70 200 on 5 vertices in 1 pieces",
		"70 0, 100 40":                              "30 40 50 70 160 on 5 vertices in 1 pieces",
		"30 -10, 30 20":                             "30 100 200 on 5 vertices in 2 pieces",
		"90 200.2, 120 200.2":                       "10 20 100 200 on 5 vertices in 1 pieces",
		"MULTILINESTRING Z ((0 0 1, 0 20 2))":       "20 100 200 on 4 vertices in 1 pieces",
		"MULTILINESTRING((0 0, 0 20), (9 9, 9 19))": "10 20 100 200 on 6 vertices in 2 pieces",
	} {
		db.run(shape, func(s session) {
			s.do(drawing(shape))
			s.wantLayout(want)
		})
	}
	db.run("explicit NULLs", func(s session) {
		s.do("INSERT INTO olq.edges VALUES (NULL, 'n', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, m('LINESTRING(0 0, 0 20)'))")
		s.want("SELECT round(reverse_cost), eligible, snappable, origin_id = id::text FROM olq.edges WHERE id > 2", "20 t t t")
	})
	db.run("by COPY", func(s session) {
		rows := "n\t" + s.do("SELECT "+line("30 0, 30 50")) + "\nn\t" + s.do("SELECT "+line("30 10, 35 10")) + "\n"
		if _, err := s.conn.PgConn().CopyFrom(s.t.Context(), strings.NewReader(rows), "COPY olq.edges (network, geom) FROM STDIN"); err != nil {
			s.t.Fatal(err)
		}
		s.wantLayout("5 10 30 40 70 200 on 7 vertices in 1 pieces")
	})
	db.run("with vertices, as given", func(s session) {
		s.do("INSERT INTO olq.edges (network, source, target, geom) VALUES ('n', 8, 9, m('LINESTRING(30 0, 30 50)'))")
		s.wantLayout("50 100 200 on 5 vertices in 2 pieces")
	})
	db.run("another network is left alone", func(s session) {
		s.do("INSERT INTO olq.networks (name) VALUES ('other')")
		s.do("INSERT INTO olq.edges (network, geom) VALUES ('other', m('LINESTRING(30 0, 30 50)'))")
		s.wantLayout("100 200 on 3 vertices in 1 pieces")
	})
	db.run("points keep their place through splits", func(s session) {
		s.do(importing("clients", clientsOnRoad))
		s.do(drawing("30 0, 30 50"))
		s.do(drawing("MULTILINESTRING((50 0, 50 50), (80 0, 80 50))"))
		s.want(clientsByEdge, "0 0, 10 0, 30 0, 65 0, 100 0")
		s.want("SELECT min(fraction), max(fraction) FROM olq.clients", "0 1")
	})
	db.run("refused", func(s session) {
		s.refuses(drawing("POINT(0 0)"), "a new edge of network 'n'", "not a line")
		s.refuses("INSERT INTO olq.edges (network, id, source, target) VALUES ('n', 41, 1, 2)", "edge 41", "cost")
		s.refuses("INSERT INTO olq.edges (network, id, source, target, cost) VALUES ('n', 41, 1, 2, 'NaN')", "edge 41", "finite")
		s.refuses("INSERT INTO olq.edges (network, source, target, cost) VALUES ('town', 1, 2, 3)", "no network 'town'")
		s.refuses("UPDATE olq.edges SET reverse_cost = 'Infinity' WHERE id = 2", "edge 2", "finite")
		s.refuses("UPDATE olq.edges SET network = 'town'", "no network 'town'")
	})
}

func TestCostOfDrawnRoads(t *testing.T) {
	db := newDatabase(t)
	const road = ", m('LINESTRING(0 0, 100 0)') AS geom"
	for name, c := range map[string]struct{ columns, want string }{
		"seconds":           {"36 AS speed_kmh, 'yes' AS oneway", "3 -1, 7 -1, 6 6"},
		"a unit of its own": {"1000 AS cost, 2000 AS reverse_cost, false AS eligible", "300 600, 700 1400, 1000 1000"},
	} {
		db.run(name, func(s session) {
			s.do(importing("roads", "SELECT "+c.columns+road))
			s.do(drawing("30 0, 30 50"))
			s.want("SELECT round(cost), round(reverse_cost) FROM olq.edges ORDER BY origin_id, cost", c.want)
			s.want("SELECT count(DISTINCT eligible) FROM olq.edges WHERE origin_id = '1'", "1")
		})
	}
}

func TestMovingRoads(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", lines("0 0, 100 0", "100 0, 100 200")))
	db.do(importing("clients", clientsOnRoad))
	move := func(shape string) string { return "UPDATE olq.edges SET geom = " + line(shape) + " WHERE id = 1" }
	db.run("an end moves onto another road", func(s session) {
		s.do(move("0 80, 100 80"))
		s.wantLayout("80 100 120 on 4 vertices in 1 pieces")
		s.want(clientPlaces, "0 80, 10 80, 30 80, 65 80, 100 80")
	})
	db.run("an end moves away", func(s session) {
		s.do(move("0 0, 0 50"))
		s.wantLayout("50 200 on 4 vertices in 2 pieces")
	})
	db.run("a bend keeps the ends, the speed and the one-way", func(s session) {
		s.do("UPDATE olq.edges SET cost = 10, reverse_cost = -1 WHERE id = 1")
		ends := s.do("SELECT source, target FROM olq.edges WHERE id = 1")
		s.do(move("0 0, 0 -50, 100 -50, 100 0"))
		s.want("SELECT source, target, round(cost), reverse_cost FROM olq.edges WHERE id = 1", ends+" 20 -1")
	})
	db.run("a cost set at the same time stands", func(s session) {
		s.do("UPDATE olq.edges SET cost = 7, geom = m('LINESTRING(50 0, 100 0)') WHERE id = 1")
		s.want("SELECT cost, round(reverse_cost) FROM olq.edges WHERE id = 1", "7 50")
	})
	db.run("a cleared cost is measured", func(s session) {
		s.do("UPDATE olq.edges SET cost = 7; UPDATE olq.edges SET cost = NULL")
		s.wantLayout("100 200 on 3 vertices in 1 pieces")
	})
	db.run("all roads move together", func(s session) {
		s.do("UPDATE olq.edges SET geom = ST_Translate(geom, 0.01, 0)")
		s.wantLayout("100 200 on 3 vertices in 1 pieces")
	})
	db.run("reversing leaves points where they are", func(s session) {
		s.do("UPDATE olq.edges SET geom = ST_Reverse(geom)")
		s.wantLayout("100 200 on 3 vertices in 1 pieces")
		s.want(clientsByEdge, "0 0, 10 0, 30 0, 65 0, 100 0")
	})
	db.run("split as QGIS does it", func(s session) {
		s.do("CREATE TABLE feature AS SELECT * FROM olq.edges WHERE id = 1")
		s.do(move("0 0, 40 0"))
		s.do(`INSERT INTO olq.edges (network, id, origin_id, source, target, cost, reverse_cost, geom)
			SELECT network, id, origin_id, source, target, cost, reverse_cost, m('LINESTRING(40 0, 100 0)') FROM feature`)
		s.wantLayout("40 60 200 on 4 vertices in 1 pieces")
		s.want(clientPlaces, "0 0, 10 0, 30 0, 65 0, 100 0")
		s.want(clientsByEdge, "0 0, 10 0, 30 0, NULL, NULL")
	})
}

func TestNetworks(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", lines("0 0, 100 0", "POINT(0 0)")))
	for _, layer := range []string{"clients", "servers", "sites"} {
		db.do(importing(layer, "SELECT 1 AS edge_id, 0.5 AS fraction"))
	}
	const owners = `SELECT network, count(*) FROM (
		SELECT network FROM olq.edges UNION ALL SELECT network FROM olq.clients UNION ALL SELECT network FROM olq.servers
		UNION ALL SELECT network FROM olq.sites UNION ALL SELECT network FROM olq._point_sets
		UNION ALL SELECT network FROM olq.repairs) r GROUP BY 1`
	for statement, want := range map[string]string{
		"UPDATE olq.networks SET name = 'town'": "town 8",
		"DELETE FROM olq.networks":              "",
		"TRUNCATE olq.networks CASCADE":         "",
	} {
		db.run(statement, func(s session) {
			s.do(statement)
			s.want(owners, want)
		})
	}
	db.run("GIS tools see each geometry's type", func(s session) {
		s.want(`SELECT f_table_name, type, srid, coord_dimension FROM geometry_columns
			WHERE f_table_schema = 'olq' AND f_table_name IN ('edges', 'clients', 'servers', 'sites') ORDER BY 1`,
			"clients POINT 4326 2, edges LINESTRING 4326 2, servers POINT 4326 2, sites POINT 4326 2")
	})
}

// Rows read are counted, not timed. The tables have never been analysed.
func TestEditsReadFewRows(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", "SELECT i AS source, i + 1 AS target, m(format('LINESTRING(%s 0, %s 0)', 10 * i, 10 * i + 10)) FROM generate_series(0, 1999) i"))
	db.do(importing("clients", "SELECT m('POINT(0 0)') FROM generate_series(1, 2000)"))
	const rowsRead = `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
		WHERE relnamespace = 'olq'::regnamespace AND relname ~ '^(edges|clients)'`
	for _, edit := range []string{
		drawing("35 0, 35 50"),
		"UPDATE olq.edges SET geom = m('LINESTRING(0 0, 55 0.2)') WHERE (network, id) = ('n', 1)",
		"INSERT INTO olq.clients (network, geom) VALUES ('n', m('POINT(1 1)'))",
		"INSERT INTO olq.clients (network, edge_id, fraction) VALUES ('n', 7, 0.5)",
		"SELECT olq.import_roads('other', $$" + lines("0 0, 9 0") + "$$)",
	} {
		db.run(edit, func(s session) {
			before := s.do(rowsRead)
			s.do(edit)
			s.want("SELECT CASE WHEN read < 500 THEN 'few' ELSE read::text END FROM (SELECT ("+rowsRead+") - "+before+") r (read)", "few")
		})
	}
}

func TestAPointWhereARoadIsCutStandsOnTheJunction(t *testing.T) {
	s := newDatabase(t)
	s.do(importing("roads", lines("0 0, 1000 0")))
	s.do(importing("clients", "SELECT 1 AS edge_id, unnest('{0.2999999,0.3000001,0.30001}'::float8[]) AS fraction"))
	s.do(drawing("300 0.3, 300 50"))
	s.want("SELECT fraction IN (0, 1) FROM olq.clients ORDER BY id", "t, t, f")
}

func TestAnInsertedNullWeightIsAnnounced(t *testing.T) {
	s := newDatabase(t)
	s.do(importing("roads", lines("0 0, 1000 0")))
	s.want("INSERT INTO olq.clients (network, id, weight, geom) VALUES ('n', 7, NULL, m('POINT(0 0)')) RETURNING weight", "1")
	s.said("WARNING", "client 7", "taken as 1")
}
