package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// withCountryside imports the network town, with a long road far to the east so that loading everything shows.
func (p planner) withCountryside(roads string) {
	p.Helper()
	p.exec("SELECT olq.import_roads('town', $1)", `
		SELECT * FROM (VALUES `+roads+`) v(id, source, target, cost, geom)
		UNION ALL SELECT i, i, i + 1, 1, road(200000 + i, 0, 200001 + i, 0) FROM generate_series(1000, 1099) i`)
}

func TestOnlyWhatIsInsideTheAreaCountsButAServerOutsideServes(t *testing.T) {
	p := newPlanner(t)
	p.withCountryside("(1, 1, 2, 1000, road(0,0, 1000,0)), (2, 2, 3, 3000, road(1000,0, 4000,0))")
	// Client 2 stands inside and attaches outside; client 3 the other way round.
	p.load("clients", "town", "id, geom", "(1, at(100, 0)), (2, at(900, 150)), (3, at(0, 300))")
	p.load("servers", "town", "id, geom", "(1, at(3900, 10)), (2, at(201050, 0))")
	const area = "area => ST_Union(plot(-50, -50, 300, 200), plot(-50, 100, 950, 200))"
	a := p.ask("town", "k => 1, "+area)
	p.proves(a, 3800, 600, inMetres)
	p.expect(a.of("SELECT client_id FROM olq.assignments WHERE query_id = $id ORDER BY 1"), "(1)", "(2)")
	p.expect(a.of(`SELECT round(fraction::numeric, 4), ST_Intersects(geom, area)
		FROM olq.locations JOIN olq.queries q ON q.id = query_id WHERE query_id = $id`), "(0.3000,t)")
	if a.EdgesLoaded != 2 || strings.Contains(a.Warnings, "too far") {
		t.Errorf("want the two edges of the town, and no word of the distant server: %+v", a)
	}
	if again := p.ask("town", "k => 2, "+area); again.EdgesLoaded != 0 {
		t.Errorf("the same area loaded %d edges again", again.EdgesLoaded)
	}
	p.exec("UPDATE olq.edges SET cost = 2000, reverse_cost = 2000 WHERE id = 1")
	p.proves(p.ask("town", "k => 1, "+area), 4700, 1200, inMetres)
}

func TestAShortestPathMayDetourFarOutsideTheArea(t *testing.T) {
	p := newPlanner(t)
	p.withCountryside(`(1, 1, 2, 1000, road(0,0, 100,0)), (2, 1, 3, 1, road(0,0, 0,9000)), (3, 3, 4, 1, road(0,9000, 0,30000)),
		(4, 4, 5, 1, road(0,30000, 100,30000)), (5, 5, 6, 1, road(100,30000, 100,9000)), (6, 6, 2, 1, road(100,9000, 100,0))`)
	p.load("clients", "town", "id, geom", "(1, at(0, 0)), (2, at(100, 0))")
	const inputs = "k => 1, area => plot(-10, -10, 110, 0)"
	p.proves(p.ask("town", inputs), math.Inf(1), 5, inMetres)

	p.load("servers", "town", "geom", "(at(0, 0))")
	a := p.ask("town", inputs)
	p.proves(a, 5, 0, inMetres)
	if a.Edges != 6 {
		t.Errorf("solved on %d edges, want the town's 6", a.Edges)
	}
}

func TestAnAreaQueryFailsOnAServerWhoseEdgeIsGone(t *testing.T) {
	p := newPlanner(t)
	p.withCountryside("(1, 1, 2, 1000, road(0,0, 1000,0))")
	p.load("clients", "town", "geom", "(at(100, 0))")
	p.load("servers", "town", "id, edge_id, fraction", "(1, 1, 0), (8, 1099, 0.5)")
	const inputs = "k => 0, area => plot(0, -10, 200, 10)"
	p.proves(p.ask("town", inputs), 100, 100, inMetres)
	p.exec("DELETE FROM olq.edges WHERE id = 1099")
	p.refused("town", inputs, "server 8", "1099")
}

// randomCounty lays a grid with gaps, one-way streets, and roads ten times as fast as the rest.
func randomCounty(random *rand.Rand, side int) string {
	var rows []string
	for v := range side * side {
		x, y := v%side, v/side
		for _, step := range [][2]int{{1, 0}, {0, 1}} {
			if x+step[0] == side || y+step[1] == side || random.IntN(4) == 0 {
				continue
			}
			cost := 200 + 200*random.Float64()
			if random.IntN(10) == 0 {
				cost /= 10
			}
			reverse := cost
			if random.IntN(12) == 0 {
				reverse = -1
			}
			rows = append(rows, fmt.Sprintf("(%d, %d, %d, %f, %f, %t, road(%d,%d, %d,%d))", len(rows)+1, v, v+step[0]+side*step[1],
				cost, reverse, random.IntN(3) > 0, 300*x, 300*y, 300*(x+step[0]), 300*(y+step[1])))
		}
	}
	return strings.Join(rows, ", ")
}

func randomPoints(random *rand.Rand, count int, extent float64) string {
	rows := make([]string, count)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, %d, at(%f, %f))", i+1, 1+random.IntN(3), extent*random.Float64(), extent*random.Float64())
	}
	return strings.Join(rows, ", ")
}

func TestAnAreaGivesTheWholeNetworksAnswer(t *testing.T) {
	const side, extent = 36, 300 * 35
	p := newPlanner(t)
	random := rand.New(rand.NewPCG(3, 4))
	roads, clients := randomCounty(random, side), randomPoints(random, 1500, extent)
	servers, sites := randomPoints(random, 60, extent), randomPoints(random, 500, extent)
	// An edge without geometry could lead anywhere, so that network is always loaded whole.
	for network, extra := range map[string]string{"part": "", "whole": ", (9999, 9998, 9999, 1, 1, false, NULL)"} {
		p.load("roads", network, "id, source, target, cost, reverse_cost, eligible, geom", roads+extra)
		p.load("clients", network, "id, weight, geom", clients)
		p.load("servers", network, "id, unused, geom", servers)
		p.load("sites", network, "id, unused, geom", sites)
		p.exec("SELECT olq.import_servers($1, 'SELECT at(0, 0) AS geom WHERE false', set_name => 'none')", network)
	}
	options := []string{"k => 2", "k => 3, direction => 'from_clients'", "k => 2, site_set => 'default'", "k => 2, server_set => 'none'",
		"k => 2, outliers => 1", "objective => 'cover', max_distance => 500", "k => 4, fragment_share => 0, max_snap_m => 160",
		"k => 2, objective => 'minsum', max_gap => 0", "k => 2, objective => 'minsum', max_gap => 0, server_set => 'none'",
		"k => 2, objective => 'max_coverage', max_distance => 400, max_gap => 0", "objective => 'cover', max_distance => 400, target_share => 0.8"}
	partial := 0
	for round := range 6 * len(options) {
		inputs := fmt.Sprintf("%s, area => ST_Buffer(at(%f, %f)::geography, %f)::geometry", options[round%len(options)],
			extent*random.Float64(), extent*random.Float64(), 300+500*random.Float64())
		part, partErr := p.try("part", inputs)
		whole, wholeErr := p.try("whole", inputs)
		if (partErr == nil) != (wholeErr == nil) {
			t.Fatalf("%s: %v in part, but %v on the whole", inputs, partErr, wholeErr)
		}
		if partErr != nil {
			continue
		}
		if part.Edges < whole.Edges/2 {
			partial++
		}
		differing := p.number(`
			SELECT count(*) FROM (SELECT * FROM olq.assignments WHERE query_id = $1) a
			FULL JOIN (SELECT * FROM olq.assignments WHERE query_id = $2) b USING (client_id)
			WHERE (round(a.distance_before::numeric, 6), a.snap_m) IS DISTINCT FROM (round(b.distance_before::numeric, 6), b.snap_m)`,
			part.ID, whole.ID)
		// Where only a sum is optimised, equally good answers may differ in their worst cost.
		sameWorst := math.IsNaN(whole.Bound) || near(part.After, whole.After, 1e-8)
		if !sameWorst || !near(part.Value, whole.Value, 1e-8) || differing > 0 {
			t.Errorf("%s: %+v in part, but %+v on the whole; %v clients differ", inputs, part, whole, differing)
		}
	}
	if partial < 3*len(options) {
		t.Errorf("only %d queries loaded less than half of the network", partial)
	}
}
