package results

import "testing"

// expectReach checks each server's span of High Street in km, as "stage server from-to", where a
// new server is "+rank". It checks too that each area lies round the same span.
func (s site) expectReach(id, want string) {
	s.t.Helper()
	s.Expect(want, `
		WITH roads AS (
			SELECT stage, server_id, location_rank, ST_Collect(geom) AS geom FROM olq.service_roads WHERE query_id = $1 GROUP BY 1, 2, 3)
		SELECT format('%s %s %s-%s', r.stage, coalesce(r.server_id::text, '+' || r.location_rank),
			trim_scale(round((ST_XMin(r.geom) * 111.31949079)::numeric, 6)), trim_scale(round((ST_XMax(r.geom) * 111.31949079)::numeric, 6)))
			|| CASE WHEN greatest(abs(ST_XMin(a.geom) - ST_XMin(r.geom)), abs(ST_XMax(a.geom) - ST_XMax(r.geom))) * 111319 < 85
				THEN ',' ELSE ' without its area,' END
		FROM roads r FULL JOIN (SELECT * FROM olq.service_areas WHERE query_id = $1) a
			ON (a.stage, coalesce(a.server_id, -a.location_rank)) = (r.stage, coalesce(r.server_id, -r.location_rank))
		ORDER BY r.stage DESC, ST_XMin(r.geom)`, id)
}

func TestServiceAreasOfOneStreet(t *testing.T) {
	s := newSite(t)
	s.importHighStreet()
	const keep, today = `keep_service_areas => true`, "before 1 0-5, before 2 5-10, "
	s.Exec(`SELECT olq.import_sites('town', 'SELECT km(5) AS geom')`)
	s.expectReach(s.ask(`'town', 1`), "")
	s.expectReach(s.ask(`'town', 0, `+keep), today+"after 1 0-5, after 2 5-10,")
	s.expectReach(s.ask(`'town', 1, site_set => 'default', `+keep), today+"after 1 0-3, after +1 3-7, after 2 7-10,")

	cut := s.ask(`'town', 0, max_distance => 1250, ` + keep)
	s.expectReach(cut, "before 1 0-2.25, before 2 7.75-10, after 1 0-2.25, after 2 7.75-10,")
	s.Expect("1000|1250|0|0.25 1000|1250|1|0.75", `SELECT from_distance, to_distance, from_fraction, to_fraction
		FROM olq.service_roads WHERE query_id = $1 AND stage = 'after' AND to_distance > 1000 ORDER BY server_id`, cut)

	inArea := s.ask(`'town', 0, area => ST_Expand(km(0.75), 0.004), ` + keep)
	s.expectReach(inArea, today+"after 1 0-5, after 2 5-10,")

	s.Exec(`UPDATE olq.edges SET reverse_cost = -1`)
	s.expectReach(s.ask(`'town', 0, fragment_share => 0, `+keep), "before 1 1-9, before 2 9-10, after 1 1-9, after 2 9-10,")
	s.expectReach(s.ask(`'town', 0, fragment_share => 0, direction => 'from_clients', `+keep),
		"before 1 0-1, before 2 1-9, after 1 0-1, after 2 1-9,")

	s.Exec(`DELETE FROM olq.queries`)
	s.Expect("0|0", `SELECT (SELECT count(*) FROM olq.service_roads), (SELECT count(*) FROM olq.service_areas)`)
}

func TestClosedServersAndCompetitors(t *testing.T) {
	s := newSite(t)
	s.importHighStreet()
	s.Exec(`UPDATE olq.servers SET fixed = id = 2`)
	s.expectReach(s.ask(`'town', 0, closures => 1, keep_service_areas => true`), "before 1 0-5, before 2 5-10, after 2 0-10,")

	s.Exec(`SELECT olq.import_servers('town', 'SELECT 1 AS id, km(5) AS geom', set_name => 'rivals')`)
	s.expectReach(s.ask(`'town', 0, objective => 'capture', competitor_set => 'rivals', keep_service_areas => true`),
		"before 1 0-3, before 2 7-10, after 1 0-3, after 2 7-10,")
}

func TestFerryHasNoGround(t *testing.T) {
	s := newSite(t)
	s.importHighStreet()
	s.Exec(`UPDATE olq.edges SET ferry = true, snappable = false WHERE source = 3`)
	s.ask(`'town', 0, keep_service_areas => true`)
	s.Expect("2.5|1 4.5|1", `SELECT x, server_id FROM olq.service_areas, unnest('{2.5,3.5,4.5}'::float8[]) x
		WHERE stage = 'after' AND ST_Intersects(geom, km(x)) ORDER BY x`)
}

func TestWithoutGeometryThereAreRoadsAndAWarning(t *testing.T) {
	s := newSite(t)
	s.Exec(`SELECT olq.import_roads('bare', $$SELECT 1 AS id, 1 AS source, 2 AS target, 10 AS cost, 'Mill Lane' AS name$$)`)
	s.Exec(`SELECT olq.import_clients('bare', 'SELECT 1 AS edge_id, 0.3 AS fraction')`)
	s.ask(`'bare', 1, keep_service_areas => true`)
	s.Expect("after|3|t after|7|t", `SELECT stage, round(to_distance), geom IS NULL FROM olq.service_roads ORDER BY 2`)
	s.Expect("t|0|Mill Lane", `SELECT warnings::text LIKE '%no geometry%', (SELECT count(*) FROM olq.service_areas),
		(SELECT place FROM olq.locations) FROM olq.queries`)
}

func TestPlacesFollowTheNames(t *testing.T) {
	s := newSite(t)
	s.importHighStreet()
	s.Exec(`SELECT olq.import_sites('town', 'SELECT km(4.62) AS geom')`)
	place := func() string {
		return s.Text(`SELECT coalesce(place, 'NULL') FROM olq.locations WHERE query_id = $1`, s.ask(`'town', 1, site_set => 'default'`))
	}
	if got := place(); got != "Mill Lane, 620 m from High Street" {
		t.Errorf("got %q", got)
	}
	s.Exec(`UPDATE olq.edges SET name = NULL WHERE source > 0`)
	if got := place(); got != "NULL" {
		t.Errorf("far from any name: got %q", got)
	}
}
