package paper

import (
	"math"
	"math/rand/v2"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testshared"
)

// prepare poses a case as the engine does, without the clients that nothing can reach.
func prepare(t *testing.T, c oracle.Case) *instance.Instance {
	t.Helper()
	g := c.Graph()
	if c.FromClients {
		g = g.Reverse()
	}
	client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, c.Clients[id].Weight }
	baseline, err := instance.NewBaseline(t.Context(), g, len(c.Clients), client, c.Servers)
	if err != nil {
		t.Fatal(err)
	}
	in := instance.New(baseline, instance.NewAllowed(g, c.Spans), c.K)
	var unreachable []int32
	for _, client := range in.Unserved() {
		if math.IsInf(in.Floor(client), 1) {
			unreachable = append(unreachable, client)
		}
	}
	return in.Without(unreachable)
}

func smallCases(t *testing.T) []oracle.Solved {
	t.Helper()
	cases, err := oracle.ReadSmall(testshared.Path(t, "cases", "small.json"))
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*min(a, b)+1e-12 }

func atMost(a, b float64) bool { return a <= b || near(a, b) }

func checkAllowed(t *testing.T, name string, in *instance.Instance, points []graph.Point) {
	t.Helper()
	if len(points) > in.K {
		t.Errorf("%s: %d points for k = %d", name, len(points), in.K)
	}
	for _, p := range points {
		if _, ok := in.Allowed.Locate(p); !ok {
			t.Errorf("%s: %v is not allowed", name, p)
		}
	}
}

// lattice is a square of streets, too large for the oracle, with a third of its edges eligible.
func lattice(seed uint64, side int32, clients, servers, k int) oracle.Case {
	r := rand.New(rand.NewPCG(seed, 1))
	c := oracle.Case{Vertices: int(side * side), K: k}
	join := func(u, v int32) {
		if r.IntN(3) == 0 {
			c.Spans = append(c.Spans, graph.Span{Edge: int32(len(c.Edges)), To: 1})
		}
		cost := 1 + 9*r.Float64()
		c.Edges = append(c.Edges, graph.Edge{Source: u, Target: v, Cost: cost, ReverseCost: cost})
	}
	for v := range side * side {
		if v%side > 0 {
			join(v-1, v)
		}
		if v >= side {
			join(v-side, v)
		}
	}
	point := func() graph.Point { return graph.Point{Edge: int32(r.IntN(len(c.Edges))), Fraction: r.Float64()} }
	for range clients {
		c.Clients = append(c.Clients, oracle.Client{Point: point(), Weight: float64(1 + seed%2*r.Uint64N(3))})
	}
	for range servers {
		c.Servers = append(c.Servers, point())
	}
	return c
}
