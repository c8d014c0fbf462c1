package e2e

import (
	"math/rand/v2"
	"testing"
)

const whoServes = `SELECT client_id, status, server_id, location_rank, round(distance_before), round(distance_after)
	FROM olq.assignments WHERE query_id = $id ORDER BY 1`

func TestClosingAServerLeavesSomeWorseOff(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	p.exec("INSERT INTO olq.servers (network, id, name, edge_id, fraction) VALUES ('town', 2, 'East', 1, 0.8)")
	for objective, value := range map[string]float64{"'minmax'": 800, "'minsum'": 2200, "'max_coverage', 200": 9} {
		a := p.ask("town", "0, "+objective+", closures => 1, keep_assignments => 'changed'")
		p.attains(a, value)
		p.expect(a.of(whoServes), "(1,served,2,,100,700)")
		p.expect(a.of("SELECT name, status FROM olq.query_servers WHERE query_id = $id ORDER BY fid"), "(West,closed)", "(East,kept)")
		p.expect(a.of("SELECT stats -> 'worse_off_clients', headline LIKE 'With 1 server closed, %' FROM olq.queries WHERE id = $id"), "(1,t)")
	}

	p.exec("UPDATE olq.servers SET fixed = true WHERE name = 'West'")
	a := p.ask("town", "0, 'minsum', closures => 1")
	p.expect(a.of("SELECT headline, gain FROM olq.queries WHERE id = $id"), `("With 1 server closed, the mean distance rises from 160 m to 740 m",-3200)`)

	p.refused("town", "0, closures => 2", "would leave no server")
	p.exec("UPDATE olq.servers SET fixed = true")
	p.refused("town", "0, closures => 1", "must close a fixed server")
	p.attains(p.ask("town", "1, 'minsum', closures => 1"), 1600)
}

func TestAMoveIsMadeOnlyIfItGains(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	a := p.ask("town", "1, 'minsum', closures => 1")
	p.expect(a.of("SELECT headline FROM olq.queries WHERE id = $id"), `("With 1 server moved, the mean distance falls from 740 m to 200 m")`)
	p.exec("UPDATE olq.servers SET fraction = 0.7")
	a = p.ask("town", "1, 'minsum', closures => 1")
	p.expect(a.of("SELECT new_servers, closed_servers FROM olq.queries WHERE id = $id"), "(0,0)")
	p.mentions(a.Warnings, "No new server was placed, since no move would gain")
}

// All four end up farther from a server of ours, but three of them go to the competitor anyway.
func TestTheCompetitorsClientsAreNoWorseOffForAClosure(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	p.load("servers", "town", "id, fixed, edge_id, fraction", "(1, true, 1, 0), (2, false, 1, 0.15)")
	p.exec("SELECT olq.import_servers('town', 'SELECT 1 AS edge_id, 0.8 AS fraction', set_name => 'rivals')")
	a := p.ask("town", "0, 'capture', competitor_set => 'rivals', closures => 1")
	p.expect(a.of("SELECT stats -> 'worse_off_clients', stats -> 'worse_off_weight' FROM olq.queries WHERE id = $id"), "(1,1)")
}

func TestClosingTheOnlyServerOfAnIslandIsRefused(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "isles", "id, source, target, cost", "(1, 1, 2, 10), (2, 3, 4, 10)")
	p.load("clients", "isles", "id, edge_id, fraction", "(1, 1, 0), (2, 2, 0), (3, 2, 1)")
	p.load("servers", "isles", "id, edge_id, fraction", "(1, 1, 0.1), (2, 2, 0)")
	for _, objective := range []string{"'minmax'", "'minsum'"} {
		p.refused("isles", "0, "+objective+", closures => 1", "k = 0 is too few with closures => 1: 1 new server is needed", "close fewer")
	}
	p.exec("DELETE FROM olq.servers WHERE id = 2")
	p.expect(p.ask("isles", "1, 'minsum'").of("SELECT headline FROM olq.queries WHERE id = $id"),
		`("With 1 new server, the mean cost rises from 1 units to 3.7 units, counting clients that are out of reach today")`)
}

// The server that takes over lies far beyond the roads that would do for today's distances.
func TestAClosureInAnAreaSendsClientsBeyondIt(t *testing.T) {
	p := newPlanner(t)
	p.withCountryside("(1, 1, 2, 100, road(0,0, 100,0)), (2, 2, 3, 9900, road(100,0, 10000,0)), (3, 3, 4, 20000, road(10000,0, 30000,0))")
	p.load("clients", "town", "id, geom", "(1, at(50, 0))")
	p.load("servers", "town", "id, fixed, geom", "(1, false, at(0, 0)), (2, true, at(30000, 0))")
	const area = "area => plot(-10, -10, 110, 10)"
	p.proves(p.ask("town", "0, "+area), 50, 50, inMetres)
	p.proves(p.ask("town", "0, closures => 1, "+area), 50, 29950, inMetres)
	p.exec("UPDATE olq.servers SET fixed = false")
	p.mentions(p.ask("town", "0, closures => 1, "+area).Warnings, "Closed server 2, which served nobody inside the area")
}

func TestAFullServerSendsClientsFarther(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	p.exec("INSERT INTO olq.servers (network, id, capacity, edge_id, fraction) VALUES ('town', 2, 7, 1, 1)")
	a := p.ask("town", "0, 'minsum', capacities => true, max_gap => 0")
	p.attains(a, 100+1200+900)
	p.expect(a.of(whoServes), "(1,served,1,,100,100)", "(2,served,1,,600,600)", "(3,served,2,,300,300)", "(4,served,2,,0,0)")
	p.expect(a.of("SELECT capacity, demand_after FROM olq.query_servers WHERE query_id = $id ORDER BY fid"), "(,3)", "(7,7)")

	a = p.ask("town", "1, 'max_coverage', 50, capacities => true, new_capacity => 3, max_gap => 0")
	p.attains(a, 7)
	p.expect(a.of("SELECT client_id, status FROM olq.assignments WHERE query_id = $id ORDER BY 1"), "(1,unserved)", "(2,unserved)", "(3,served)", "(4,served)")
	p.agreesWithItself(a)

	p.exec("UPDATE olq.servers SET capacity = 1 WHERE id = 1")
	p.refused("town", "0, 'minsum', capacities => true", "It is proven", "demand is 10", "capacity is at most 8")
	p.mentions(p.ask("town", "1, 'minsum', capacities => true, new_capacity => 2").Warnings, "cannot take all of the demand")
}

// Today's assignment comes from a quick search. Beside a better one, it must not pass for a change.
func TestUnderCapacitiesAMoveThatIsNotMadeChangesNobody(t *testing.T) {
	p := newPlanner(t)
	random := rand.New(rand.NewPCG(7, 8))
	p.load("roads", "county", "id, source, target, cost, reverse_cost, eligible, geom", randomCounty(random, 8))
	p.load("clients", "county", "id, weight, geom", randomPoints(random, 150, 2400))
	p.load("servers", "county", "id, unused, geom", randomPoints(random, 5, 2400))
	p.exec("UPDATE olq.edges SET cost = greatest(cost, reverse_cost), reverse_cost = greatest(cost, reverse_cost)")
	p.exec("UPDATE olq.clients SET demand = 1 + id * 37 % 101")
	p.exec("UPDATE olq.servers SET fixed = true, capacity = (SELECT 0.204 * sum(demand) FROM olq.clients)")
	a := p.ask("county", "1, 'minsum', closures => 1, capacities => true, keep_assignments => 'changed', time_limit_s => 2")
	p.expect(a.of("SELECT new_servers, value_before = value_after, stats -> 'worse_off_clients' FROM olq.queries WHERE id = $id"), "(0,t,0)")
	p.expect(a.of(whoServes))
}

func TestAnUnreadableValueFailsOnlyAQueryThatNeedsIt(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	p.load("servers", "town", "id, capacity, fixed, edge_id, fraction", "(1, 'plenty', 'no', 1, 0), (2, '5', 'perhaps', 1, 1)")
	p.attains(p.ask("town", "0, 'minsum'"), 100+800+900)
	p.refused("town", "0, 'minsum', capacities => true", "capacity of server 1")
	p.refused("town", "0, 'minsum', closures => 1", "fixed of server 2")
}
