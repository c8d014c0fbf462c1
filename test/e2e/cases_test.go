package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"olq/internal/testkit/testdb"
	"olq/internal/testkit/workload"
	"olq/internal/testkit/workloaddb"
)

func TestSmallCases(t *testing.T) {
	text, err := os.ReadFile(testdb.Shared(t, "cases", "small.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name, Direction string
		K               int
		Before          *float64 `json:"cost_before"`
		After           float64  `json:"cost_after"`
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("read %d cases: %v", len(cases), err)
	}
	p := newPlanner(t)
	p.exec("CREATE TABLE cases AS SELECT c->>'name' AS name, c FROM jsonb_array_elements($1) c", text)
	for _, c := range cases {
		p.run(c.Name, func(p planner) {
			p.importCase(c.Name)
			before := math.Inf(1)
			if c.Before != nil {
				before = *c.Before
			}
			a := p.ask(c.Name, fmt.Sprintf("k => %d, direction => '%s'", c.K, c.Direction))
			p.proves(a, before, c.After, exactly)
			if stored := p.number("SELECT coalesce(max(cost_after), 0) FROM olq.assignments WHERE query_id = $1", a.ID); stored != a.After {
				p.Errorf("the assignments' worst cost is %v, the query's %v", stored, a.After)
			}
		})
	}
}

// importCase makes a network from the row of the table "cases" with this name.
func (p planner) importCase(name string) {
	p.Helper()
	const place = "(r->0)::int AS edge_id, (r->1)::float8 AS fraction"
	for _, layer := range []struct{ function, key, columns, set string }{
		{"roads", "edges", `(r->0)::int AS id, (r->1)::int AS source, (r->2)::int AS target, (r->3)::float8 AS cost,
			(r->4)::float8 AS reverse_cost, (r->5)::boolean AS eligible`, ""},
		{"clients", "clients", place + ", (r->2)::float8 AS weight", ""},
		{"servers", "servers", place, ""},
		{"servers", "competitors", place, ", set_name => 'rivals'"},
	} {
		source := fmt.Sprintf("SELECT %s FROM cases, jsonb_array_elements(c->'%s') r", layer.columns, layer.key)
		p.exec("SELECT olq.import_"+layer.function+"($1, $2 || format(' WHERE name = %L', $1::text)"+layer.set+")", name, source)
	}
}

func TestObjectiveCases(t *testing.T) {
	text, err := os.ReadFile(testdb.Shared(t, "cases", "objectives.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Objective, Direction string
		K, Closures          int
		MaxDistance          *float64 `json:"max_distance"`
		Value                float64  `json:"value_after"`
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("read %d cases: %v", len(cases), err)
	}
	p := newPlanner(t)
	p.exec("CREATE TABLE cases AS SELECT n::text AS name, c FROM jsonb_array_elements($1) WITH ORDINALITY a (c, n)", text)
	for i, c := range cases {
		name := fmt.Sprint(i + 1)
		p.run(name, func(p planner) {
			p.importCase(name)
			inputs := fmt.Sprintf("%d, '%s', direction => '%s', closures => %d, max_gap => 0", c.K, c.Objective, c.Direction, c.Closures)
			if c.MaxDistance != nil {
				inputs += fmt.Sprint(", max_distance => ", *c.MaxDistance)
			}
			if c.Objective == "capture" {
				inputs += ", competitor_set => 'rivals'"
			}
			a := p.ask(name, inputs)
			p.attains(a, c.Value)
			p.agreesWithItself(a)
		})
	}
}

func (p planner) loadWorkload(name string) {
	p.Helper()
	dir, err := workload.Generate(p.Context(), testdb.Shared(p), p.TempDir(), name)
	if err == nil {
		err = workloaddb.Stage(p.Context(), p.conn, dir)
	}
	if err == nil {
		err = workloaddb.Import(p.Context(), p.conn, name)
	}
	if err != nil {
		p.Fatal(err)
	}
}

// pmedStride is 1 in the long tests. The engine's own tests always solve all 40 graphs.
var pmedStride = 7

func TestPublishedOptimaAtVerticesAndAtSites(t *testing.T) {
	optima, err := workload.VertexOptima(testdb.Shared(t))
	if err != nil || len(optima) != 40 {
		t.Fatalf("read %d optima: %v", len(optima), err)
	}
	p := newPlanner(t)
	for i := 0; i < len(optima); i += pmedStride {
		want := optima[i]
		p.run(want.Workload, func(p planner) {
			p.loadWorkload(want.Workload)
			inputs := fmt.Sprintf("k => %d, keep_assignments => 'none'", want.K)
			p.proves(p.ask(want.Workload, inputs), math.Inf(1), want.CostAfter, exactly)

			p.exec("SELECT olq.import_sites($1, 'SELECT id, edge_id, fraction FROM clients')", want.Workload)
			p.proves(p.ask(want.Workload, inputs+", site_set => 'default'"), math.Inf(1), want.CostAfter, exactly)
		})
	}
}

// matchesWorkload checks the known optima up to k = 10. The benchmark checks all the others.
func (p planner) matchesWorkload(name string) {
	p.Helper()
	optima, err := workload.Optima(testdb.Shared(p))
	if err != nil {
		p.Fatal(err)
	}
	p.loadWorkload(name)
	checked := 0
	for _, want := range optima {
		if want.Workload == name && want.K <= 10 {
			p.proves(p.ask(name, fmt.Sprintf("k => %d, keep_assignments => 'none'", want.K)), want.CostBefore, want.CostAfter, exactly)
			checked++
		}
	}
	if checked == 0 {
		p.Errorf("no optimum of %s is known", name)
	}
}

func TestMaine(t *testing.T) {
	p := newPlanner(t)
	p.matchesWorkload("me")
	augusta := p.ask("me", "k => 3, area => ST_Buffer(ST_Point(-69.78, 44.31)::geography, 5000)::geometry")
	if edges := p.number("SELECT count(*) FROM olq.edges"); augusta.EdgesLoaded == 0 || float64(augusta.EdgesLoaded) > edges/10 {
		t.Errorf("a town loaded %d of %v edges", augusta.EdgesLoaded, edges)
	}
	whole := p.ask("me", "k => 0")
	p.expect(fmt.Sprintf(`
		SELECT count(*) > 100, bool_and(abs(a.distance_before - b.distance_before) < 1e-6)
		FROM olq.assignments a JOIN olq.assignments b USING (client_id)
		WHERE a.query_id = %d AND b.query_id = %d`, augusta.ID, whole.ID), "(t,t)")
}
