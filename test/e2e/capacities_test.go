package e2e

import (
	"fmt"
	"math"
	"testing"

	"olq/internal/testkit/oracle"
)

// loadCapacities imports a case with its demands and capacities, and returns the inputs that ask it.
func (p planner) loadCapacities(c *oracle.Case, q oracle.Capacities) (inputs string) {
	p.Helper()
	p.loadCase(c.Name, c, oracle.Sum{Fixed: q.Fixed}, q.Sites)
	set := func(table, column string, values []float64) {
		p.exec(fmt.Sprintf("UPDATE olq.%s SET %s = nullif(($2::float8[])[id], 'Infinity') WHERE network = $1", table, column), c.Name, values)
	}
	set("clients", "demand", q.Demand)
	set("servers", "capacity", q.ServerCapacity)
	inputs = fmt.Sprintf("%d, 'minsum'", c.K)
	if q.Coverage {
		inputs = fmt.Sprintf("%d, 'max_coverage', %v", c.K, q.Radius)
	}
	if q.Sites {
		set("sites", "capacity", q.SpanCapacity)
	} else if len(c.Spans) > 0 && !math.IsInf(q.SpanCapacity[0], 1) {
		inputs += fmt.Sprint(", new_capacity => ", q.SpanCapacity[0])
	}
	return inputs + fmt.Sprint(", capacities => true, closures => ", q.Closures) + caseInputs(*c, q.Sites)
}

// keepsCapacities adds up the stored assignments, and compares each server's load with its stored figures.
func (p planner) keepsCapacities(a answer) {
	p.Helper()
	p.expect(a.of(`
		SELECT s.fid, s.capacity, s.demand_after, load FROM olq.query_servers s, LATERAL (
			SELECT coalesce(sum(c.demand), 0) FROM olq.assignments a
			JOIN olq.queries q ON q.id = a.query_id JOIN olq.clients c ON (c.network, c.id) = (q.network, a.client_id)
			WHERE a.query_id = $id AND a.status = 'served' AND (a.server_id = s.server_id OR a.location_rank = s.location_rank)
		) l (load)
		WHERE s.query_id = $id AND (load > s.capacity * (1 + 1e-9) OR abs(load - s.demand_after) > 1e-9 * load)`))
}

func TestCapacitiesAgreeWithTheOracle(t *testing.T) {
	p := newPlanner(t)
	for seed := range uint64(60) {
		c, q := oracle.RandomCapacities(seed)
		if len(c.Servers)+c.K == 0 { // such a query is refused
			continue
		}
		p.run(c.Name, func(p planner) {
			inputs := p.loadCapacities(&c, q)
			want := oracle.New(c).Capacitated(q)
			if math.IsInf(want, 1) {
				p.refused(c.Name, inputs, "It is proven")
				return
			}
			a := p.ask(c.Name, inputs)
			p.attains(a, want)
			p.agreesWithItself(a)
			p.keepsCapacities(a)
		})
	}
}
