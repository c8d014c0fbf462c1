package results

import (
	"strconv"
	"testing"

	"olq/internal/testkit/testdb"
)

// checkPromises holds the areas of a query against its clients, with PostGIS as the judge.
func (s site) checkPromises(id string) {
	s.t.Helper()
	s.Expect("", `SELECT stage, server_id, location_rank, ST_IsValidReason(geom) FROM olq.service_areas
		WHERE query_id = $1 AND NOT ST_IsValid(geom)`, id)
	s.Exec(`DROP TABLE IF EXISTS parts;
		CREATE TABLE parts AS SELECT stage, server_id, location_rank, fid, (ST_Dump(geom)).geom FROM olq.service_areas WHERE query_id = ` + id)
	s.Expect("", `SELECT a.fid, b.fid FROM parts a JOIN parts b ON a.stage = b.stage AND a.fid < b.fid AND a.geom && b.geom
		WHERE ST_Relate(a.geom, b.geom, 'T********')`)

	// With the parts outermost, PostGIS indexes each once for all the points that it tests.
	s.Exec(`DROP TABLE IF EXISTS clients, inside;
		CREATE TABLE clients AS SELECT a.*, coalesce(q.max_distance, 'Infinity') AS reach
		FROM olq.assignments a JOIN olq.queries q ON q.id = a.query_id WHERE a.status = 'served' AND q.id = ` + id + `;
		CREATE INDEX ON clients USING gist (geom);
		CREATE TABLE inside AS SELECT p.stage, p.server_id, p.location_rank, c.client_id
		FROM parts p, LATERAL (SELECT client_id FROM clients WHERE ST_Intersects(p.geom, clients.geom) OFFSET 0) c`)
	share := func(of string) float64 {
		value, err := strconv.ParseFloat(s.Text(`SELECT coalesce(avg((i.client_id IS NOT NULL)::int), 'NaN') FROM clients c `+of), 64)
		if err != nil {
			s.t.Fatal(err)
		}
		return value
	}
	held := share(`LEFT JOIN inside i ON i.client_id = c.client_id AND i.stage = 'after'
		AND (i.server_id, i.location_rank) IS NOT DISTINCT FROM (c.server_id, c.location_rank)
		WHERE c.snap_m <= 30 AND c.distance_after <= c.reach * (1 + 1e-9)`)
	s.t.Logf("query %s: %.2f%% of clients beside a road are in their own area", id, 100*held)
	if !(held >= 0.97) {
		s.t.Error("that is too few")
	}
	if s.Text(`SELECT max_distance FROM olq.queries WHERE id = $1`, id) == "" {
		return
	}
	for _, stage := range []string{"before", "after"} {
		strays := share(`LEFT JOIN inside i ON i.client_id = c.client_id AND i.stage = '` + stage + `'
			WHERE c.distance_` + stage + ` >= 1.25 * c.reach`)
		s.t.Logf("query %s: %.2f%% of clients well beyond the limit are in an area %s", id, 100*strays, stage)
		if !(strays <= 0.02) {
			s.t.Error("that is too many")
		}
	}
}

func (s site) importExtract(file string, flags ...string) {
	s.olqd(append([]string{"import", "osm", file, "--network", "osm", "--clients", "building"}, flags...)...)
}

func TestPromisesInLiechtenstein(t *testing.T) {
	file := testdb.Shared(t, "data", "osm", "liechtenstein.osm.pbf")
	s := newSite(t)
	s.importExtract(file, "--servers", "amenity=fire_station")
	s.checkPromises(s.ask(`'osm', 3, max_distance => 180, keep_service_areas => true`))
}

// Footpaths lie close together, and a short limit makes most of each area its border.
func TestPromisesOnFootInHelsinki(t *testing.T) {
	file := testdb.Shared(t, "data", "osm", "helsinki-centre.osm.pbf")
	s := newSite(t)
	s.importExtract(file, "--servers", "amenity=pharmacy", "--profile", "foot", "--cost", "metres")
	s.checkPromises(s.ask(`'osm', 2, max_distance => 250, keep_service_areas => true`))
}
