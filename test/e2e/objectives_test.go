package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/testkit/oracle"
)

// agreesWithItself works a query's figures out again from its result tables, and names those that differ.
func (p planner) agreesWithItself(a answer) {
	p.Helper()
	p.expect(a.of(`
		WITH q AS (SELECT * FROM olq.queries WHERE id = $id),
		a AS (SELECT * FROM olq.assignments WHERE query_id = $id),
		served AS (SELECT * FROM a WHERE status = 'served'),
		ours AS (SELECT * FROM olq.query_servers WHERE query_id = $id AND status <> 'competitor')
		SELECT name, stored, again FROM q, LATERAL (VALUES
			('total_weight', total_weight, (SELECT coalesce(sum(weight), 0) FROM a)),
			('cost_after', cost_after, (SELECT coalesce(max(cost_after), 0) FROM served)),
			('mean_after', mean_after, (SELECT sum(cost_after) / sum(weight) FROM served)),
			('covered_before', covered_before, (SELECT coalesce(sum(weight), 0 * max_distance) FROM a WHERE distance_before <= max_distance * (1 + 1e-9))),
			('covered_after', covered_after, (SELECT coalesce(sum(weight), 0 * max_distance) FROM a WHERE distance_after <= max_distance * (1 + 1e-9))),
			('value_after', value_after, CASE objective
				WHEN 'minmax' THEN cost_after WHEN 'cover' THEN new_servers
				WHEN 'minsum' THEN (SELECT coalesce(sum(cost_after), 0) FROM served)
				ELSE (SELECT coalesce(sum(weight), 0) FROM served WHERE within_target) END),
			('loads', (SELECT coalesce(sum(weight_after), 0) FROM ours),
				(SELECT coalesce(sum(weight), 0) FROM served WHERE objective <> 'capture' OR within_target)),
			('locations', (SELECT sum(weight) FROM olq.locations WHERE query_id = $id), (SELECT sum(weight_after) FROM ours WHERE status = 'new')),
			('closed_servers', closed_servers, (SELECT count(*) FROM ours WHERE status = 'closed' AND clients_after = 0))
		) figures (name, stored, again)
		WHERE (stored IS NULL) <> (again IS NULL) OR abs(stored - again) > 1e-9 * abs(again)`))
}

// loadCase imports a case of the oracle. SQL has no part of an edge without geometry, so the
// case's spans become whole edges, or with sites the points where they start.
func (p planner) loadCase(name string, c *oracle.Case, q oracle.Sum, sites bool) {
	p.Helper()
	eligible := make([]bool, len(c.Edges))
	var plots []graph.Point
	for i, span := range c.Spans {
		eligible[span.Edge], plots = true, append(plots, graph.Point{Edge: span.Edge, Fraction: span.From})
		if c.Spans[i].To = span.From; !sites {
			c.Spans[i].From, c.Spans[i].To = 0, 1
		}
	}
	var roads []string
	for i, e := range c.Edges {
		roads = append(roads, fmt.Sprintf("(%d, %d, %d, %v, %v, %t)", i+1, e.Source, e.Target, e.Cost, e.ReverseCost, eligible[i]))
	}
	p.load("roads", name, "id, source, target, cost, reverse_cost, eligible", strings.Join(roads, ", "))
	points := func(layer, set, column string, at []graph.Point, value func(i int) any) {
		rows := []string{"(0, 1, 0, NULL)"} // VALUES cannot be empty
		for i, point := range at {
			rows = append(rows, fmt.Sprintf("(%d, %d, %v, %v)", i+1, point.Edge+1, point.Fraction, value(i)))
		}
		p.exec("SELECT olq.import_"+layer+"($1, $2, $3)", name,
			fmt.Sprintf("SELECT * FROM (VALUES %s) v (id, edge_id, fraction, %s) WHERE id > 0", strings.Join(rows, ", "), column), set)
	}
	var homes []graph.Point
	for _, client := range c.Clients {
		homes = append(homes, client.Point)
	}
	points("clients", "default", "weight", homes, func(i int) any { return c.Clients[i].Weight })
	points("servers", "default", "fixed", c.Servers, func(i int) any { return q.Fixed != nil && q.Fixed[i] })
	points("servers", "rivals", "unused", q.Competitors, func(int) any { return 0 })
	points("sites", "default", "unused", plots, func(int) any { return 0 })
}

func caseInputs(c oracle.Case, sites bool) string {
	inputs := ", max_gap => 0"
	if c.FromClients {
		inputs += ", direction => 'from_clients'"
	}
	if sites {
		inputs += ", site_set => 'default'"
	}
	return inputs
}

func TestSumsAgreeWithTheOracle(t *testing.T) {
	p := newPlanner(t)
	for seed := range uint64(72) {
		objective, sites := []string{oracle.MinSum, oracle.MaxCoverage, oracle.Capture}[seed%3], seed/3%2 == 0
		c, q := oracle.RandomSum(seed, objective, seed/6%2 == 0)
		name := fmt.Sprint("seed ", seed)
		p.run(name, func(p planner) {
			p.loadCase(name, &c, q, sites)
			o := oracle.New(c)
			inputs := fmt.Sprintf("%d, '%s', %v, closures => %d", c.K, objective, q.MaxDistance, q.Closures) + caseInputs(c, sites)
			if objective == oracle.Capture {
				inputs += ", competitor_set => 'rivals'"
			}
			want := o.BestValue(q, c.K)
			if math.IsInf(want, 1) {
				p.refused(name, inputs, "reach every client")
				return
			}
			a := p.ask(name, inputs)
			p.attains(a, want)
			p.agreesWithItself(a)
			if objective == oracle.MaxCoverage {
				p.coversAShareAsTheOracleDoes(name, o, q.MaxDistance, caseInputs(c, sites))
			}
		})
	}
}

func (p planner) coversAShareAsTheOracleDoes(name string, o *oracle.Oracle, within float64, inputs string) {
	p.Helper()
	var total float64
	for _, client := range o.Clients {
		total += client.Weight
	}
	for _, share := range []float64{0.5, 1} {
		servers, covered := o.FewestToCover(within, share*total, -1)
		a := p.ask(name, fmt.Sprintf("objective => 'cover', max_distance => %v, target_share => %v", within, share)+inputs)
		p.attains(a, float64(servers))
		p.expect(a.of(fmt.Sprintf("SELECT abs(covered_after - %v) < 1e-9, target_met, lower_bound FROM olq.queries WHERE id = $id", covered)),
			fmt.Sprintf("(t,%.1s,)", fmt.Sprint(covered >= share*total*(1-1e-9))))
		p.agreesWithItself(a)
	}
}

// highStreet is 1,000 m long. A server stands at its west end, and 1, 2, 3 and 4 people live 100, 600, 700 and 1,000 m along.
func (p planner) highStreet() {
	p.Helper()
	p.exec("SELECT olq.import_roads('town', 'SELECT 1 AS id, 1 AS source, 2 AS target, 1000 AS cost, road(0,0, 1000,0) AS geom', cost_unit => 'm')")
	p.load("clients", "town", "id, weight, edge_id, fraction", "(1, 1, 1, 0.1), (2, 2, 1, 0.6), (3, 3, 1, 0.7), (4, 4, 1, 1)")
	p.load("servers", "town", "id, name, edge_id, fraction", "(1, 'West', 1, 0)")
}

const figures = `SELECT round(value_before), round(value_after), gap, total_weight, covered_before, covered_after,
	round(mean_before), round(mean_after), lower_bound IS NULL AND upper_bound IS NULL, headline FROM olq.queries WHERE id = $id`

func TestEachObjectiveTellsItsAnswerInItsOwnTerms(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	p.exec("INSERT INTO olq.clients (network, id, weight, geom) VALUES ('town', 5, 10, at(0, 9000))") // too far, but in the total
	p.exec("SELECT olq.import_servers('town', 'SELECT 1 AS edge_id, 0.8 AS fraction', set_name => 'rivals')")
	for inputs, want := range map[string]string{
		"1, 'minsum'":            `(7400,1500,0,20,,,740,150,t,"With 1 new server, the mean distance falls from 740 m to 150 m")`,
		"1, 'max_coverage', 150": `(1,8,0,20,1,8,740,165,t,"With 1 new server, 40% of the weight is within 150 m, up from 5%")`,
		"0, 'minmax', 650":       `(4000,4000,0,20,3,3,740,740,f,"With no new servers, the worst weighted distance is 4,000 weight × m")`,
		"1, 'capture', competitor_set => 'rivals'": `(1,6,0,20,,,740,150,t,` +
			`"With 1 new server, 30% of the weight is nearer to us than to any competitor, up from 5%")`,
		"NULL, 'cover', 10, target_share => 0.4": `(0,3,0,20,0,9,740,10,t,"With 3 new servers, 45% of the weight is within 10 m, up from 0%")`,
	} {
		a := p.ask("town", inputs+", max_gap => 0")
		p.expect(a.of(figures), want)
		p.agreesWithItself(a)
	}

	a := p.ask("town", "NULL, 'cover', 150, target_share => 0.9")
	p.expect(a.of("SELECT new_servers, covered_after, target_met, optimal FROM olq.queries WHERE id = $id"), "(2,10,f,t)")
	p.mentions(a.Warnings, "50% of the weight is within 150 m, not 90%")
	p.mentions(p.ask("town", "9, 'max_coverage', 150").Warnings, "Only 2 of the 9")
}

func TestATieStaysWithTheCompetitor(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	p.exec("SELECT olq.import_servers('town', $$SELECT 7 AS id, 'Rival' AS name, 1 AS edge_id, 0.2 AS fraction$$, set_name => 'rivals')")
	a := p.ask("town", "0, 'capture', competitor_set => 'rivals'")
	p.attains(a, 0)
	p.expect(a.of("SELECT server_id, name, status, weight_before, weight_after FROM olq.query_servers WHERE query_id = $id ORDER BY fid"),
		"(1,West,kept,0,0)", "(7,Rival,competitor,10,10)")
	p.mentions(p.ask("town", "0, 'capture', competitor_set => 'default'").Warnings, "both yours and the competitors'")

	p.exec("UPDATE olq.servers SET fraction = 0.21 WHERE set_name = 'rivals'")
	p.attains(p.ask("town", "0, 'capture', competitor_set => 'rivals'"), 1)
	p.attains(p.ask("town", "1, 'capture', competitor_set => 'rivals', max_gap => 0, area => plot(500, -10, 800, 10)"), 5)
}

func TestEachServersLoadIsStored(t *testing.T) {
	p := newPlanner(t)
	p.highStreet()
	p.exec("UPDATE olq.clients SET demand = 5 WHERE id = 4")
	a := p.ask("town", "1, 'minsum', 200")
	p.expect(a.of(`
		SELECT server_id, location_rank, status, clients_before, clients_after, weight_before, weight_after, demand_after, covered_before,
			covered_after, round(mean_before), round(mean_after), round(max_distance_before), round(max_distance_after), geom IS NOT NULL
		FROM olq.query_servers WHERE query_id = $id ORDER BY fid`),
		"(1,,kept,4,1,10,1,1,1,1,740,100,1000,100,t)", "(,1,new,0,3,0,9,10,0,5,,156,,300,t)")
	p.exec("DELETE FROM olq.queries")
	p.expect("SELECT count(*) FROM olq.query_servers", "(0)")
}

func TestClientsOutOfReachFailOnlyTheObjectivesThatMustServeThem(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "isles", "id, source, target, cost", "(1, 1, 2, 10), (2, 3, 4, 10)")
	p.load("clients", "isles", "id, weight, edge_id, fraction", "(1, 1, 1, 0), (2, 3, 2, 0)")
	p.refused("isles", "1, 'minsum'", "2 new servers are needed")
	a := p.ask("isles", "1, 'max_coverage', 5")
	p.attains(a, 3)
	p.expect(a.of("SELECT client_id, status FROM olq.assignments WHERE query_id = $id ORDER BY 1"), "(1,unreachable)", "(2,served)")
	p.mentions(a.Warnings, "client 1 as unreachable", "no server of this answer")
}

func TestEveryObjectiveAnswersWithinTheShortestLimit(t *testing.T) {
	p := newPlanner(t)
	random := rand.New(rand.NewPCG(5, 6))
	const side = 20
	p.load("roads", "county", "id, source, target, cost, reverse_cost, eligible, geom", randomCounty(random, side))
	p.load("clients", "county", "id, weight, geom", randomPoints(random, 600, 300*side))
	p.load("servers", "county", "id, unused, geom", randomPoints(random, 12, 300*side))
	p.exec("SELECT olq.import_servers('county', 'SELECT geom FROM olq.clients WHERE id <= 9', set_name => 'rivals')")
	for _, inputs := range []string{
		"6, 'minsum'", "6, 'max_coverage', 700", "6, 'capture', competitor_set => 'rivals'", "NULL, 'cover', 700, target_share => 0.7",
		"6, 'max_coverage', 700, closures => 3", "6, 'max_coverage', 700, capacities => true, new_capacity => 30",
	} {
		hurried, best := p.ask("county", inputs+", time_limit_s => 1e-6"), p.ask("county", inputs+", max_gap => 0.02")
		p.agreesWithItself(hurried)
		// Each bound must lie on the far side of the other answer too.
		if (hurried.ValueBound-hurried.Value)*(hurried.ValueBound-best.Value) < -1e-6 || (best.ValueBound-best.Value)*(best.ValueBound-hurried.Value) < -1e-6 {
			p.Errorf("%s: %+v in a hurry, and %+v at leisure", inputs, hurried, best)
		}
		if !hurried.Optimal {
			p.mentions(hurried.Warnings, "time limit", "not proven")
		}
	}
}
