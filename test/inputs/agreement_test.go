package inputs

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"olq/internal/testkit/testdaemon"
)

// randomRoads is a source of roads between a few junctions round a longitude: two-way, one-way or
// closed, with ferries, streets listed twice, and some with no line.
func randomRoads(random *rand.Rand, longitude float64) (source string, somewhere func() string) {
	somewhere = func() string {
		x := longitude + 0.012*(random.Float64()-0.5)
		if x > 180 {
			x -= 360
		}
		return fmt.Sprintf("%.7f %.7f", x, 60+0.006*random.Float64())
	}
	junctions := make([]string, 2+random.IntN(14))
	for i := range junctions {
		junctions[i] = somewhere()
	}
	undrawn, oneWay := []float64{0, 0, 0, 0.5}[random.IntN(4)], random.Float64()
	var rows []string
	for range 1 + random.IntN(len(junctions)) {
		from, to := random.IntN(len(junctions)), random.IntN(len(junctions))
		shape := fmt.Sprintf("'SRID=4326;LINESTRING(%s, %s, %s)'", junctions[from], somewhere(), junctions[to])
		if len(rows) > 0 && random.Float64() < undrawn {
			shape = "NULL"
		}
		cost, reverse := 10, 10
		if random.Float64() < oneWay {
			cost, reverse = []int{10, 10, 10, 10, -1}[random.IntN(5)], -1
		}
		isFerry := len(rows) > 0 && random.IntN(6) == 0
		for range 1 + random.IntN(4)/3 {
			rows = append(rows, fmt.Sprintf("(%d, %d, %d, %d, %t, %s::geometry)", from, to, cost, reverse, isFerry, shape))
		}
	}
	return "SELECT * FROM (VALUES " + strings.Join(rows, ", ") + ") v (source, target, cost, reverse_cost, ferry, geom)", somewhere
}

// The health check is written in SQL and a query in Go. Both must find the same fragments, attach
// each point at the same distance, and reach the same clients.
func TestHealthAgreesWithQueries(t *testing.T) {
	db := newDatabase(t)
	testdaemon.Start(t, db.url)
	seen := map[string]int{}
	for seed := range uint64(agreementSeeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s, random := db, rand.New(rand.NewPCG(seed, 3))
			s.t = t
			roads, somewhere := randomRoads(random, []float64{9, 9, 180}[seed%3])
			points := func(count int) string {
				spots := make([]string, count)
				for i := range spots {
					spots[i] = somewhere()
				}
				return "SELECT (ST_Dump('SRID=4326;MULTIPOINT(" + strings.Join(spots, ", ") + ")'::geometry)).geom"
			}
			s.do(importing("roads", roads))
			s.do(importing("clients", points(12)))
			s.do(importing("servers", fmt.Sprintf("SELECT id AS edge_id, %g AS fraction FROM olq.edges ORDER BY id DESC LIMIT 1", random.Float64())))
			s.do(importing("sites", "SELECT id, id AS edge_id, 0.5 AS fraction FROM olq.edges"))
			share := fmt.Sprint("fragment_share => ", []float64{0.01, 0.2, 1}[random.IntN(3)])
			query := s.ask("0, site_set => 'default', " + share)
			s.do("DROP TABLE IF EXISTS issues; CREATE TEMPORARY TABLE issues AS SELECT * FROM olq.health_issues('n', far_m => 0, " + share + ")")

			for kind, status := range map[string]string{"fragment": "on_fragment", "unreachable": "unreachable"} {
				want := s.do("SELECT point_id FROM olq.query_points WHERE query_id = " + query + " AND status = '" + status + "' ORDER BY 1")
				s.want("SELECT id FROM issues WHERE kind = '"+kind+"' ORDER BY 1", want)
				seen[kind] += len(want)
			}
			s.want(`SELECT count(*) FROM olq.assignments a JOIN issues i ON i.kind = 'far_point' AND i.id = a.client_id
				WHERE query_id = `+query+` AND abs(snap_m - metres) < 0.001 * metres + 0.01`, "12")
			seen["moved"] += len(s.do("SELECT point_id FROM olq.query_points WHERE status = 'moved' AND query_id = " + query))
		})
	}
	if seen["fragment"] == 0 || seen["unreachable"] == 0 || seen["moved"] == 0 {
		t.Errorf("the seeds miss a case: %v", seen)
	}
}

func TestFragmentRules(t *testing.T) {
	db := newDatabase(t)
	const fragments = "SELECT id FROM olq.health_issues('n') WHERE kind = 'fragment'"
	db.run("one one-way street is the network", func(s session) {
		s.do(importing("roads", table("oneway", "true: 0 0, 100 0")))
		s.want(fragments, "")
	})
	db.run("a ferry lends its pier no length", func(s session) {
		s.do(importing("roads", table("route", "NULL: 0 0, 20000 0", "NULL: 0 -50, 0 -130", "'ferry': 0 -130, 0 -55000")))
		s.want(fragments, "2, 3")
	})
}

func TestRoadFactsCannotBeForged(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", lines("0 0, 100 0", "0 50, 0 60")))
	for _, role := range []string{"olq_analyst", "olq_worker"} {
		db.run(role, func(s session) {
			s.do("DELETE FROM olq._road_facts; SET LOCAL ROLE " + role)
			s.want("SELECT count(*) FROM pg_proc WHERE prosecdef AND 'olq._road_facts'::regtype = ANY (proargtypes)", "0")
			s.refuses("UPDATE olq._road_facts SET minor_edge_ids = '{1}'", "permission denied")
			s.do("SELECT olq._refresh_road_facts('n')")
			s.want("SELECT minor_edge_ids FROM olq._road_facts", "{2}")
		})
	}
}

func TestAFidOfTheUsersOwnBreaksNothing(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", lines("0 0, 100 0")))
	db.do("SET ROLE olq_analyst")
	three := lines("0 10, 5 10", "0 20, 5 20", "0 30, 5 30", "POINT EMPTY")
	for name, layer := range map[string]string{"edges": "roads", "clients": "clients", "servers": "servers", "sites": "sites"} {
		for _, fid := range []string{"last + 2", "last + 500000", "9223372036854775807"} {
			taken := db.do(fmt.Sprintf(`INSERT INTO olq.%[1]s (fid, network, geom)
				SELECT %[2]s, 'n', %[3]s FROM (SELECT coalesce(max(fid), 0) AS last FROM olq.%[1]s) l RETURNING fid`, name, fid, line("0 -9, 9 -9")))
			db.want(fmt.Sprintf("SELECT olq.import_%s('other', $$%s$$)", layer, three), "3")
			db.want(fmt.Sprintf("SELECT network FROM olq.%s WHERE fid = %s", name, taken), "n")
		}
	}
	db.do("UPDATE olq.repairs SET fid = fid + 1 WHERE fid = (SELECT max(fid) FROM olq.repairs)")
	db.want(importing("sites", three), "3")
}
