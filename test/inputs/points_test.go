package inputs

import "testing"

const clientPlaces = "SELECT xy(geom) FROM olq.clients ORDER BY id"

func TestImportingPoints(t *testing.T) {
	db := newDatabase(t)
	db.run("shapes stand at one point", func(s session) {
		s.do("CREATE TABLE shapes AS " + lines("POINT Z (5 6 7)", "MULTIPOINT(1 2)", "MULTIPOINT(0 0, 10 0, 50 0)",
			"POLYGON((0 0, 90 0, 90 10, 10 10, 10 80, 90 80, 90 90, 0 90, 0 0))", "POLYGON((0 0, 9 9, 9 0, 0 9, 0 0))", "0 0, 5 0, 9 0"))
		s.want(importing("clients", "shapes"), "6")
		s.said("WARNING", "MultiPoint of several parts in 1 row (id 3)")
		s.want("SELECT count(*) FROM olq.clients c JOIN shapes s USING (id) WHERE ST_DWithin(ST_Transform(c.geom, 32631), s.geom, 0.001)", "6")
	})
	db.run("rows with no place are skipped and counted", func(s session) {
		s.want(importing("servers", lines("POINT(0 0)", "POINT EMPTY")+" UNION ALL SELECT 3, NULL"), "1")
		s.said("WARNING: skipped 2 rows (ids 2, 3)")
		s.refuses(importing("servers", lines("POINT EMPTY")), "no row of the source has a place")
		s.refuses(importing("servers", "SELECT 1 AS lon, 2 AS lat"), "no geometry", "ST_Point")
	})
	db.run("weights", func(s session) {
		const weighing = "SELECT i AS id, m('POINT(0 0)'), "
		s.refuses(importing("clients", weighing+"nullif(i % 2, 0) AS weight FROM generate_series(1, 20) i"),
			"NULL in 10 rows (ids 2, 4, 6, ...)", "coalesce")
		for _, weight := range []string{"-1", "'NaN'::float8", "'Infinity'::float8", "'many'"} {
			s.refuses(importing("clients", weighing+weight+" AS weight FROM abs(41) i"), "weight", "id 41")
		}
		s.do(importing("clients", weighing+"i AS weight, 'x''y' AS name FROM generate_series(0, 1) i"))
		s.do(importing("clients", weighing+"1 FROM abs(2) i", "append => true"))
		s.want("SELECT weight, name FROM olq.clients ORDER BY id", "0 x'y, 1 x'y, 1 NULL")
	})
	db.run("sets stand side by side", func(s session) {
		s.do(importing("servers", lines("POINT(0 0)", "POINT(1 0)"), "set_name => 'fire'"))
		s.do(importing("servers", lines("POINT(0 0)", "POINT(1 0)")))
		s.do(importing("servers", lines("POINT(0 0)")))
		s.want(importing("servers", lines("POINT(0 0)")+" WHERE false", "set_name => 'none'"), "0")
		s.want("SELECT set_name, count(*) FROM olq.servers GROUP BY 1 ORDER BY 1", "default 1, fire 2")
		s.want("SELECT olq.drop_set('n', 'servers', 'fire')", "2")
		s.want("SELECT set_name FROM olq._point_sets ORDER BY 1", "default, none")
	})
	db.run("a fraction is a share of the true length", func(s session) {
		s.do(importing("roads", lines("0 0, 100 0, 100 100")))
		s.do(importing("clients", "SELECT 1 AS edge_id, unnest('{0,0.25,0.5,0.75,1}'::float8[]) AS fraction"))
		s.want(clientPlaces, "0 0, 50 0, 100 0, 100 50, 100 100")
		s.refuses(importing("clients", "SELECT 41 AS id, 1 AS edge_id, 1.5 AS fraction"), "fraction", "id 41")
	})
	db.run("points on edges follow a new import of the roads", func(s session) {
		s.do(importing("clients", "SELECT 1 AS edge_id, 0.5 AS fraction"))
		s.said("WARNING: the edge_id of 1 client (id 1) names no edge")
		s.do(importing("roads", lines("0 0, 100 0")))
		s.want(clientPlaces, "50 0")
		s.do(importing("roads", lines("0 0, 0 80")))
		s.said("WARNING: 1 client (id 1) given by edge_id moved")
		s.want(clientPlaces, "0 40")
	})
}

func TestEditingPoints(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", lines("0 0, 100 0")))
	db.run("explicit NULLs", func(s session) {
		s.do("INSERT INTO olq.clients VALUES (NULL, 'n', NULL, NULL, NULL, NULL, NULL, NULL, NULL, m('MULTIPOINT Z (3 4 5)'))")
		s.want("SELECT set_name, weight, origin_id = id::text, xy(geom) FROM olq.clients", "default 1 t 3 4")
		s.want("SELECT layer, set_name FROM olq._point_sets", "clients default")
	})
	db.run("moving a point takes it off its edge", func(s session) {
		const place = "SELECT edge_id, fraction, xy(geom) FROM olq.servers"
		s.do("INSERT INTO olq.servers (network, edge_id, fraction) VALUES ('n', 1, 0.2)")
		s.do("UPDATE olq.servers SET name = 'North'")
		s.want(place, "1 0.2 20 0")
		s.do("UPDATE olq.servers SET fraction = 0.6")
		s.want(place, "1 0.6 60 0")
		s.do("UPDATE olq.servers SET geom = m('POINT(7 8)')")
		s.want(place, "NULL NULL 7 8")
	})
	db.run("a duplicated feature is a new point", func(s session) {
		const duplicate = "INSERT INTO olq.sites (network, id, origin_id, edge_id, fraction, geom) SELECT network, id, origin_id, edge_id, fraction, m('POINT(7 8)') FROM olq.sites"
		s.do("INSERT INTO olq.sites (network, id, edge_id, fraction) VALUES ('n', 1, 1, 0.2)")
		s.do(duplicate + " ON CONFLICT DO NOTHING")
		s.want("SELECT count(*) FROM olq.sites", "1")
		s.do(duplicate)
		s.want("SELECT edge_id, xy(geom) FROM olq.sites ORDER BY id", "1 20 0, NULL 7 8")
		s.refuses("INSERT INTO olq.sites (network, id, geom) VALUES ('n', 1, m('POINT(0 0)'))", "sites_id_unique")
	})
	db.run("new ids step over the user's", func(s session) {
		s.do("INSERT INTO olq.sites (network, id, geom) SELECT 'n', nextval('olq._row_ids') + 1, m('POINT(0 0)')")
		s.do("INSERT INTO olq.sites (network, geom) VALUES ('n', m('POINT(0 0)'))")
		s.want("SELECT max(id) - min(id) FROM olq.sites", "1")
	})
	db.run("a point may come before its edge", func(s session) {
		s.do("INSERT INTO olq.clients (network, edge_id, fraction) VALUES ('n', 9, 0.5)")
		s.said("WARNING", "edge 9, which does not exist")
		s.do("INSERT INTO olq.edges (network, id, geom) VALUES ('n', 9, m('LINESTRING(0 0, 0 60)'))")
		s.want(clientPlaces, "0 30")
	})
	db.run("refused", func(s session) {
		const insert = "INSERT INTO olq.clients (network, id, weight, edge_id, fraction, geom) VALUES "
		s.refuses(insert+"('n', 41, -1, 1, 0, NULL)", "weight of client 41", "-1", "finite")
		s.refuses(insert+"('n', 41, 'NaN', 1, 0, NULL)", "weight of client 41")
		s.refuses(insert+"('n', 41, 1, 1, NULL, NULL)", "fraction of client 41")
		s.refuses(insert+"('n', 41, 1, 1, 'NaN', NULL)", "fraction of client 41")
		s.refuses(insert+"('n', 41, 1, NULL, NULL, 'POINT EMPTY')", "client 41", "no place")
		s.refuses(insert+"('n', 41, 1, NULL, NULL, 'POINT(1 1)')", "client 41", "SRID 0")
		s.refuses(insert+"('town', 41, 1, NULL, NULL, m('POINT(0 0)'))", "no network 'town'", "'n'")
		s.refuses(insert+"(NULL, 41, 1, 1, 0, NULL)", "network is not named")
		s.do(insert + "('n', 41, 1, 1, 0, NULL)")
		s.refuses("UPDATE olq.clients SET weight = NULL", "client 41", "coalesce")
	})
}
