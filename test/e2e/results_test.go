package e2e

import (
	"fmt"
	"strings"
	"testing"
)

// valley has homes at 100, 200 … 1000 m from its one server, and a hut 4 km up a track where nothing can be built.
func (p planner) valley() {
	p.Helper()
	p.load("roads", "valley", "id, source, target, eligible, geom", "(1, 1, 2, true, road(0,0, 1000,0)), (2, 2, 3, false, road(1000,0, 1000,4000))")
	p.exec(`SELECT olq.import_clients('valley', $$
		SELECT i AS id, NULL AS name, at(100 * i, 0) AS geom FROM generate_series(1, 10) i
		UNION ALL SELECT 99, 'Hut', at(1000, 4000)$$)`)
	p.load("servers", "valley", "id, geom", "(5, at(0, 0))")
}

func TestAPinnedResultIsExplainedAndWastesNoServer(t *testing.T) {
	p := newPlanner(t)
	p.valley()
	a := p.ask("valley", "k => 2")
	p.proves(a, 5000, 4000, inMetres)
	p.mentions(a.Warnings, `pinned at 4,000 m`, `client 99 "Hut"`, "outliers => 1")
	p.expect(a.of("SELECT round(max(cost_after)) FROM olq.assignments WHERE query_id = $id AND NOT critical"), "(200)")
	p.expect(a.of(`SELECT client_id, round(ST_Length(geom::geography)), ST_EndPoint(geom) = at(1000, 4000)
		FROM olq.routes WHERE query_id = $id`), "(99,4000,t)")
	p.expect(a.of(`
		SELECT l.clients = count(*), l.weight = sum(a.weight), l.max_cost = max(a.cost_after)
		FROM olq.locations l JOIN olq.assignments a ON (a.query_id, a.location_rank) = (l.query_id, l.rank)
		WHERE l.query_id = $id GROUP BY l.fid`), "(t,t,t)", "(t,t,t)")
	p.expect(a.of("SELECT round(gain), round(gain_ratio::numeric, 2) FROM olq.queries WHERE id = $id"), "(1000,0.20)")
}

func TestOutliersAreChosenWithTheLocations(t *testing.T) {
	p := newPlanner(t)
	p.valley()
	a := p.ask("valley", "k => 1, outliers => 1")
	p.proves(a, 1000, 300, inMetres)
	p.expect(a.of("SELECT client_id, critical FROM olq.assignments WHERE query_id = $id AND status = 'outlier'"), "(99,f)")
	if strings.Contains(a.Warnings, "ask again") {
		t.Errorf("outliers were suggested again: %s", a.Warnings)
	}
}

func TestCoverFindsTheFewestAndNamesWhomItCannotReach(t *testing.T) {
	p := newPlanner(t)
	p.valley()
	a := p.ask("valley", "objective => 'cover', max_distance => 210")
	p.mentions(a.Warnings, "not met", `client 99 "Hut"`)
	p.expect(a.of("SELECT new_servers, new_servers_lower_bound, target_met FROM olq.queries WHERE id = $id"), "(2,2,f)")
	p.expect(a.of("SELECT client_id FROM olq.assignments WHERE query_id = $id AND NOT within_target"), "(99)")

	a = p.ask("valley", "objective => 'cover', max_distance => 210, outliers => 1")
	p.expect(a.of("SELECT new_servers, round(cost_after), target_met, optimal FROM olq.queries WHERE id = $id"), "(2,200,t,t)")
}

func TestKeepAssignments(t *testing.T) {
	p := newPlanner(t)
	p.valley()
	p.exec("DELETE FROM olq.clients WHERE id IN (2, 3, 4, 5, 6, 99)")
	for keep, want := range map[string]string{"all": "(5,4,1)", "changed": "(4,4,0)", "none": "(0,0,0)"} {
		a := p.ask("valley", "k => 1, keep_assignments => '"+keep+"'")
		p.proves(a, 1000, 150, inMetres)
		p.expect(a.of("SELECT count(*), count(location_rank), count(*) FILTER (WHERE server_id = 5) FROM olq.assignments WHERE query_id = $id"), want)
		if a.Warnings != "" {
			t.Errorf("a plain query warns: %s", a.Warnings)
		}
	}
}

func TestEveryAlgorithmCanBeChosen(t *testing.T) {
	p := newPlanner(t)
	p.valley()
	p.exec("DELETE FROM olq.clients WHERE id = 99")
	for algorithm, want := range map[string]float64{"exact": 300, "quick_minmax": 300, "basic_minmax": 300, "greedy": 300, "approx": 500} {
		if a := p.ask("valley", "k => 1, algorithm => '"+algorithm+"'"); !near(a.After, want, inMetres) || a.Bound > 300.5 {
			t.Errorf("%s: %+v, want %g", algorithm, a, want)
		}
	}
	p.exec("UPDATE olq.edges SET reverse_cost = -1 WHERE id = 2")
	p.refused("valley", "k => 1, algorithm => 'quick_minmax'", "exact")
}

func TestTheSameInputGivesTheSameOutputHoweverItIsStored(t *testing.T) {
	p := newPlanner(t)
	for network, order := range map[string]string{"forward": "ASC", "backward": "DESC"} {
		p.exec("INSERT INTO olq.networks (name) VALUES ($1)", network)
		p.exec(`INSERT INTO olq.edges (network, id, source, target, cost)
			SELECT $1, i, i, i % 30 + 1, 1 FROM generate_series(1, 30) i ORDER BY i `+order, network)
		p.exec(`INSERT INTO olq.clients (network, id, edge_id, fraction)
			SELECT $1, i, i, 0 FROM generate_series(1, 30) i ORDER BY i `+order, network)
		p.ask(network, "k => 4")
	}
	p.expect("SELECT count(*) FROM olq.locations GROUP BY rank, edge_id, fraction", "(2)", "(2)", "(2)", "(2)")
}

func TestAQueryWithNothingToDoSaysWhy(t *testing.T) {
	p := newPlanner(t)
	p.street()
	p.mentions(p.ask("town", "k => 3").Warnings, "Only 1 of the 3")
	p.exec("UPDATE olq.edges SET eligible = false")
	p.mentions(p.ask("town", "k => 1").Warnings, "no eligible road")
	p.exec("UPDATE olq.servers SET set_name = 'fire'")
	p.mentions(p.ask("town", "k => 0").Warnings, `"fire"`, "server_set", "no servers yet")
	p.exec("UPDATE olq.clients SET weight = 0")
	p.mentions(p.ask("town", "k => 1").Warnings, "nobody to serve")
}

func TestATieThatKCannotBreakIsNamed(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "star", "id, source, target, cost", "(1, 0, 1, 10), (2, 0, 2, 10), (3, 0, 3, 10)")
	p.load("clients", "star", "id, edge_id, fraction", "(11, 1, 1), (12, 2, 1), (13, 3, 1)")
	p.load("servers", "star", "edge_id, fraction", "(1, 0)")
	a := p.ask("star", "k => 2")
	p.proves(a, 10, 10, exactly)
	p.mentions(a.Warnings, fmt.Sprintf("pinned at 10 units by client %.0f:",
		p.number(a.of("SELECT client_id FROM olq.assignments WHERE query_id = $id AND critical"))), "more than k = 2")

	a = p.ask("star", "k => 3")
	p.expect(a.of("SELECT cost_after, critical, count(*) FROM olq.assignments WHERE query_id = $id GROUP BY 1, 2"), "(0,t,3)")

	p.exec("UPDATE olq.edges SET eligible = false")
	p.mentions(p.ask("star", "k => 3").Warnings, "No server can be built", "pinned at 10 units by 3 clients (11, 12, 13)")
}

func TestCoverSaysWhyItBuildsNothingForAnIslander(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "isles", "id, source, target, cost, eligible", "(1, 1, 2, 10, true), (2, 3, 4, 10, true), (3, 4, 5, 10, false)")
	p.load("clients", "isles", "id, edge_id, fraction", "(11, 1, 1), (12, 3, 1)")
	a := p.ask("isles", "objective => 'cover', max_distance => 5")
	p.expect(a.of("SELECT new_servers, target_met FROM olq.queries WHERE id = $id"), "(1,f)")
	p.mentions(a.Warnings, "client 12 as unreachable", "no allowed location is near enough", "target is not met")
}

func TestAQueryCountsTheRoadsThatTheImportSkippedOrGuessed(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "n", "id, oneway, geom", "(1, 'maybe', road(0,0, 100,0)), (2, 'no', NULL), (3, 'no', at(5, 5))")
	p.load("clients", "n", "geom", "(at(10, 0))")
	p.mentions(p.ask("n", "k => 1").Warnings, "skipped 2 of the roads", "took 1 of the roads as two-way")
}

func TestCostsBeyondAFloatAreRefusedAtOnce(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "n", "id, source, target, cost", "(1, 1, 2, 10), (2, 2, 3, 10)")
	p.load("clients", "n", "edge_id, fraction, weight", "(1, 0, 1e308), (2, 1, 1e308)")
	p.refused("n", "k => 1", "rescale the weights")
	p.exec("UPDATE olq.clients SET weight = 1e-320")
	p.load("servers", "n", "edge_id, fraction", "(1, 1)")
	p.refused("n", "k => 1, time_limit_s => 86400", "rescale the weights")
}
