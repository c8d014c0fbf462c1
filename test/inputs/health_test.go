package inputs

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestHealth(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", "SELECT *, id = 3 AS oneway FROM ("+lines(
		"0 0, 9000 0",
		"9000 0, 9000 2",     // a stub, too short to be a near miss
		"0 0, 0 -40",         // one-way, with no way back
		"500 3, 500 50",      // a scrap that nearly touches
		"0 2000, 3000 2000")+ // an island
		") l"))
	db.do(importing("servers", lines("POINT(100 0)")))
	db.do(importing("clients", lines("POINT(510 40)", "POINT(100 2010)", "POINT(4000 -700)", "POINT(0 -90000)")))
	db.do("INSERT INTO olq.clients (network, id, edge_id, fraction) VALUES ('n', 5, 99, 0), ('n', 6, 3, 0.5)")

	db.run("issues", func(s session) {
		s.do("SET TRANSACTION READ ONLY")
		s.want("SELECT kind, id, round(metres), GeometryType(geom) FROM olq.health_issues('n')", strings.Join([]string{
			"far_point 3 700 POINT", "far_point 4 NULL POINT",
			"fragment 3 40 LINESTRING", "fragment 4 47 LINESTRING",
			"missing_edge 5 NULL NULL",
			"near_miss 4 3 POINT",
			"piece 4 47 LINESTRING", "piece 5 3000 LINESTRING",
			"unreachable 2 NULL POINT",
		}, ", "))
		s.want("SELECT item, count FROM olq.health('n') WHERE problem",
			"pieces 3, fragments 2, near_misses 1, far_points 2, unreachable 1, missing_edges 1")
	})
	db.run("options", func(s session) {
		const ids = "SELECT id FROM olq.health_issues('n', %s) WHERE kind = '%s'"
		s.want(fmt.Sprintf(ids, "direction => 'from_clients'", "unreachable"), "2, 6")
		s.want(fmt.Sprintf(ids, "fragment_share => 0", "unreachable"), "1, 2")
		s.want(fmt.Sprintf(ids, "fragment_share => 0", "fragment"), "")
		s.want(fmt.Sprintf(ids, "fragment_share => 1", "fragment"), "3, 4, 5")
		s.want(fmt.Sprintf(ids, "near_m => 2", "near_miss"), "")
		s.want(fmt.Sprintf(ids, "far_m => 1000", "far_point"), "4")
		s.refuses("SELECT olq.health('town')", "no network 'town'")
		s.refuses("SELECT olq.health('n', client_set => 'homes')", "no set of clients named 'homes'")
		s.refuses("SELECT olq.health('n', near_m => -1)", "near_m")
	})
	db.run("no servers", func(s session) {
		s.do("DELETE FROM olq.servers")
		s.want("SELECT id FROM olq.health_issues('n') WHERE kind = 'unreachable'", "2")
	})
	db.run("an empty network", func(s session) {
		s.do("INSERT INTO olq.networks (name) VALUES ('empty')")
		s.want("SELECT item FROM olq.health('empty') WHERE problem", "edges, clients")
	})
	db.run("facts for area queries", func(s session) {
		const facts = `SELECT edge_count, symmetric_costs, vertex_spread, minor_edge_ids,
			minor_edge_shares::numeric(3, 2)[], roads_version = olq._version('n', 'edges') FROM olq._road_facts`
		s.want(facts, "5 f 0 {3,4,5} {0.00,0.00,0.25} t")
		s.do("DELETE FROM olq.edges WHERE id = 3; SELECT olq._refresh_road_facts('n')")
		s.want(facts, "4 t 0 {4,5} {0.00,0.25} t")
	})
}

const reachable = `
	WITH RECURSIVE arc AS (
		SELECT source AS a, target AS b FROM olq.edges WHERE cost >= 0
		UNION SELECT target, source FROM olq.edges WHERE reverse_cost >= 0
	), path AS (
		SELECT v::bigint AS a, v::bigint AS b FROM generate_series(0, 29) v
		UNION SELECT path.a, arc.b FROM path JOIN arc ON arc.a = path.b
	)`

func TestConnectivityAgreesWithClosure(t *testing.T) {
	db := newDatabase(t)
	for seed := range uint64(15) {
		db.run(fmt.Sprint("seed ", seed), func(s session) {
			random := rand.New(rand.NewPCG(seed, 1))
			edges := make([]string, 25+3*seed)
			for i := range edges {
				edges[i] = fmt.Sprintf("(%d, %d, %d, %d)", random.IntN(30), random.IntN(30), random.IntN(6)-1, 1-random.IntN(12))
			}
			s.do(importing("roads", "SELECT * FROM (VALUES "+strings.Join(edges, ", ")+") v (source, target, cost, reverse_cost)"))
			s.want("SELECT a.id, b.id FROM olq._road_parts('n') a JOIN olq._road_parts('n') b USING (source_part) ORDER BY 1, 2",
				s.do(reachable+`SELECT x.id, y.id FROM olq.edges x, olq.edges y
					WHERE (x.source, y.source) IN (TABLE path) AND (y.source, x.source) IN (TABLE path) ORDER BY 1, 2`))

			s.do(importing("servers", "SELECT 1 AS edge_id, 0 AS fraction"))
			s.do(importing("clients", "SELECT id, id AS edge_id, 1 AS fraction FROM olq.edges"))
			s.want("SELECT id FROM olq.health_issues('n') WHERE kind = 'unreachable'",
				s.do(reachable+`SELECT c.id FROM olq.edges c, olq.edges s
					WHERE s.id = 1 AND (s.source, c.target) NOT IN (TABLE path) ORDER BY 1`))
		})
	}
}
