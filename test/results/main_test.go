// Package results tests what an answer offers beyond its figures: service areas, places and exported files.
package results

import (
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type site struct {
	*testdaemon.Session
	t *testing.T
}

func newSite(t *testing.T) site {
	t.Parallel()
	url := testdb.New(t)
	testdaemon.Start(t, url)
	return site{testdaemon.Connect(t, url), t}
}

// ask returns the id of a query that is done.
func (s site) ask(arguments string) string {
	s.t.Helper()
	id := s.Submit(arguments)
	s.Exec(`SELECT olq.wait($1::text::bigint, 120)`, id)
	return id
}

func (s site) olqd(arguments ...string) {
	s.t.Helper()
	testdaemon.Olqd(s.t, s.URL, arguments...).Succeeds()
}

// importHighStreet makes the network "town": ten edges of 1 km along the equator, and a client in
// the middle of each. West (id 1) stands at km 1, and East (id 2) at km 9.
func (s site) importHighStreet() {
	s.Exec(`CREATE FUNCTION km(x float8, y float8 DEFAULT 0) RETURNS geometry LANGUAGE sql
		RETURN ST_SetSRID(ST_Point(x / 111.31949079, y / 110.574), 4326)`)
	s.Exec(`SELECT olq.import_roads('town', $$SELECT 'way/' || i AS id, i AS source, i + 1 AS target, 1000 AS cost,
		CASE WHEN i < 4 THEN 'High Street' ELSE 'Mill Lane' END AS name, ST_MakeLine(km(i), km(i + 1)) AS geom
		FROM generate_series(0, 9) i$$, cost_unit => 'm', attribution => '© Mappers')`)
	s.Exec(`SELECT olq.import_clients('town', $$SELECT 'home ' || i AS id, km(i + 0.5, 0.01) AS geom FROM generate_series(0, 9) i$$)`)
	s.Exec(`SELECT olq.import_servers('town', $$SELECT * FROM (VALUES (1, 'West', km(1)), (2, 'East', km(9))) s (id, name, geom)$$)`)
}
