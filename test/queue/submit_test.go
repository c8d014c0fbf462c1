package queue

import (
	"testing"
)

const inputs = `network, k, objective, max_distance, max_cost, algorithm, direction, client_set, server_set, site_set,
	area, outliers, max_snap_m, fragment_share, time_limit_s, keep_assignments, label`

func TestEveryWayOfAskingGetsTheSameDefaults(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 3")
	s.Exec(`INSERT INTO olq.queries (network, k) VALUES ('street', 3)`)
	s.Exec(`INSERT INTO olq.queries SELECT * FROM jsonb_populate_record(NULL::olq.queries, '{"network": "street", "k": 3}')`)
	s.Submit(`'street', 3, objective => '', algorithm => ' Exact ', client_set => '', site_set => '', label => ''`)
	s.Expect("4|street|3|minmax|||exact|to_clients|default|default|||0|5000|0.01|60|all||queued",
		`SELECT count(*), `+inputs+`, status FROM olq.queries GROUP BY `+inputs+`, status`)
}

func TestInsertCannotCarryOutputsOrTakeAnID(t *testing.T) {
	s := withStreet(t)
	s.Exec(`INSERT INTO olq.queries (id, network, k, status, cost_after, optimal, warnings, submitted_by, finished_at, attempts)
		VALUES (2, 'street', 3, 'done', 1, true, '{}', 'someone', now(), 4)`)
	s.Exec(`INSERT INTO olq.queries SELECT * FROM olq.queries`)
	s.Exec(`INSERT INTO olq.queries (id, network, k) VALUES (nextval('olq.queries_id_seq'), 'street', 3)`)
	s.Expect("{1,2,3}|queued||||t||0", `
		SELECT array_agg(id ORDER BY id), status, cost_after, optimal, warnings, submitted_by = current_user, finished_at, attempts
		FROM olq.queries GROUP BY 2, 3, 4, 5, 6, 7, 8`)
}

func TestRefusals(t *testing.T) {
	s := withStreet(t)
	s.Exec(`SELECT olq.import_roads('bare', 'SELECT 1 AS id, 1 AS source, 2 AS target, 5 AS cost')`)
	s.Exec(`INSERT INTO olq.networks (name) VALUES ('empty')`)
	const square = "ST_MakeEnvelope(0, 0, 1, 1, 4326)"
	for arguments, phrase := range map[string]string{
		"NULL, 1":                                           "needs a network",
		"'stret', 1":                                        "'bare', 'empty', 'street'",
		"'empty', 1":                                        "has no roads",
		"'bare', 1":                                         "no clients yet",
		"'bare', 1, area => " + square:                      "has no geometry",
		"'street'":                                          "needs k",
		"'street', -1":                                      "not -1",
		"'street', 100001":                                  "100,000",
		"'street', 1, outliers => 1000001":                  "1,000,000",
		"'street', 1, outliers => -1":                       "not -1",
		"'street', 1, time_limit_s => 0":                    "above 0",
		"'street', 1, time_limit_s => 86401":                "86,400",
		"'street', 1, time_limit_s => 'NaN'":                "not NaN",
		"'street', 1, max_snap_m => 'NaN'":                  "not NaN",
		"'street', 1, max_snap_m => -1":                     "not -1",
		"'street', 1, fragment_share => 2":                  "from 0 to 1",
		"'street', 1, label => repeat('x', 10001)":          "10,000",
		"'street', 1, algorithm => 'fast'":                  "quick_minmax",
		"'street', 1, objective => 'median'":                "minmax, cover",
		"'street', 1, direction => 'both'":                  "from_clients",
		"'street', 1, keep_assignments => 'some'":           "changed",
		"'street', 1, client_set => 'homes'":                "sets of clients are: 'default'",
		"'street', 1, server_set => 'fire'":                 "no set of servers called 'fire'",
		"'street', 1, site_set => 'default'":                "no sites yet",
		"'street', 1, max_cost => 5":                        "only to the objective 'cover'",
		"'street', objective => 'cover'":                    "exactly one",
		"'street', NULL, 'cover', 1, 1":                     "exactly one",
		"'street', NULL, 'cover', -1":                       "not -1",
		"'street', NULL, 'cover', NULL, 'Infinity'":         "finite",
		"'street', NULL, 'cover', 1, algorithm => 'approx'": "cannot solve",
		"'street', 1, outliers => 1, algorithm => 'greedy'": "cannot leave out",

		"'street', 1, 'max_coverage'":                               "needs max_distance",
		"'street', 1, 'capture'":                                    "needs competitor_set",
		"'street', 1, 'capture', competitor_set => 'shops'":         "no set of servers called 'shops'",
		"'street', NULL, 'minsum'":                                  "needs k",
		"'street', 1, 'minsum', outliers => 1":                      "only to the objectives 'minmax' and 'cover'",
		"'street', 1, 'minsum', algorithm => 'approx'":              "cannot solve",
		"'street', 1, target_share => 0.5":                          "only to the objective 'cover'",
		"'street', NULL, 'cover', 5, target_share => 0":             "above 0",
		"'street', NULL, 'cover', 5, target_share => 'NaN'":         "not NaN",
		"'street', NULL, 'cover', NULL, 5, target_share => 0.5":     "neither outliers nor max_cost",
		"'street', 1, 'cover', 5, target_share => 1, outliers => 1": "neither outliers nor max_cost",
		"'street', 1, 'cover', 5, closures => 1":                    "closures applies only",
		"'street', 1, closures => 1, algorithm => 'greedy'":         "cannot close",
		"'street', 1, capacities => true":                           "'max_coverage' and 'minsum'",
		"'street', 1, 'minsum', new_capacity => 5":                  "unless capacities is true",

		"'street', 1, area => 'POLYGON((0 0, 1 0, 1 1, 0 0))'":                    "SRID 0",
		"'street', 1, area => 'SRID=4326;POLYGON EMPTY'":                          "is empty",
		"'street', 1, area => 'SRID=4326;LINESTRING(0 0, 1 1)'":                   "it is a LINESTRING",
		"'street', 1, area => ST_Collect(" + square + ", 'SRID=4326;POINT(5 5)')": "polygons only",
		"'street', 1, area => 'SRID=4326;POLYGON((0 0, 1 1, 1 0, 0 1, 0 0))'":     "Self-intersection",
		"'street', 1, area => ST_MakeEnvelope(0, 0, 5000, 5000, 4326)":            "metres labelled as degrees",
		"'street', 1, area => ST_MakeEnvelope(0, 0, 1e12, 1e12, 32631)":           "outside the range",
		"'street', 1, area => ST_MakeEnvelope(0, 0, 1, 1, 99999)":                 "not in spatial_ref_sys",
	} {
		s.Refused(badInput, phrase, "SELECT olq.submit("+arguments+")")
	}
	s.Expect("0", `SELECT count(*) FROM olq.queries`)

	s.Submit("'street', 100000, outliers => 1000000, time_limit_s => 86400, max_snap_m => 'Infinity', fragment_share => 0")
	s.Submit("'street', objective => 'cover', max_cost => 0")
}

func TestAreaIsStoredAsOneKindOfPolygon(t *testing.T) {
	s := withStreet(t)
	const square = "ST_MakeEnvelope(0, 0, 0.02, 0.02, 4326)"
	for _, area := range []string{
		square,
		"ST_Transform(" + square + ", 3857)",
		"ST_Force4D(ST_Transform(" + square + ", 32631))",
		"ST_ForceCurve(" + square + ")",
		"ST_Collect(ST_MakeEnvelope(0, 0, 0.015, 0.02, 4326), ST_MakeEnvelope(0.005, 0, 0.02, 0.02, 4326))",
	} {
		s.Expect("MULTIPOLYGON|t|t", `
			SELECT GeometryType(area), ST_IsValid(area), ST_Area(ST_SymDifference(area, `+square+`)) < 1e-12
			FROM olq.queries WHERE id = $1`, s.Submit("'street', 1, area => "+area))
	}
	s.Expect("MULTIPOLYGON|4326|2", `SELECT type, srid, coord_dimension FROM geometry_columns WHERE f_table_name = 'queries'`)

	// The middle of a 400 km side lies kilometres from the straight line between its converted corners.
	s.Expect("t|f", `
		SELECT ST_Contains(area, ST_Transform('SRID=32632;POINT(500000 6599990)'::geometry, 4326)),
		       ST_Contains(area, ST_Transform('SRID=32632;POINT(500000 6199990)'::geometry, 4326))
		FROM olq.queries WHERE id = $1`, s.Submit("'street', 1, area => ST_MakeEnvelope(300000, 6200000, 700000, 6600000, 32632)"))
}

func TestOnlyTheLabelCanChangeAndFinalIsFinal(t *testing.T) {
	s := withStreet(t)
	id := s.Submit("'street', 3, area => ST_MakeEnvelope(0, -1, 1, 1, 4326)")
	s.Exec(`UPDATE olq.queries SET label = 'mine', k = k, area = area`)
	s.Refused(wrongState, "cannot be changed", `UPDATE olq.queries SET k = 4`)
	s.Refused(wrongState, "cannot be changed", `UPDATE olq.queries SET area = ST_Translate(area, 1, 0)`)

	s.Expect("t|f", `SELECT olq.cancel($1), olq.cancel($1)`, id)
	s.Refused(wrongState, "final", `UPDATE olq.queries SET status = 'queued'`)
	s.Refused(notFound, "no query 99", `SELECT olq.cancel(99)`)
	s.Expect("mine|cancelled|t", `SELECT label, status, finished_at >= submitted_at FROM olq.queries`)
}

func TestThePapersExactAlgorithmsRefuseOneWayRoadsAtInsert(t *testing.T) {
	s := withStreet(t)
	s.Exec(`INSERT INTO olq.edges (network, id, source, target, cost, reverse_cost) VALUES ('street', 901, 1, 2, -1, -2)`)
	s.Submit("'street', 1, algorithm => 'quick_minmax'")
	s.Exec(`UPDATE olq.edges SET cost = 5 WHERE id = 901`)
	s.Submit("'street', 1, algorithm => 'greedy'")
	s.Refused("22023", "edge 901", "SELECT olq.submit('street', 1, algorithm => 'quick_minmax')")
	s.Refused("22023", "edge 901", "SELECT olq.submit('street', 1, algorithm => 'basic_minmax')")
}
