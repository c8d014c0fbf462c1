package graph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/testkit/oracle"
)

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-12*min(a, b) }

func TestDistancesAgreeWithTheOracle(t *testing.T) {
	for seed := range uint64(1000) {
		c := oracle.Random(seed, oracle.Shape{})
		var clients []graph.Point
		for _, client := range c.Clients {
			clients = append(clients, client.Point)
		}
		o := oracle.New(c)
		for i, got := range graph.Distances(c.Graph(), c.Servers, clients, c.FromClients) {
			if want := o.Served(i, nil); !near(got, want) {
				t.Fatalf("%s: client %d at %v, want %v", c.Name, i, got, want)
			}
		}
	}
}

// Costs of every magnitude send vertices through the current bucket, the ring and the far heap.
func TestSearchIsExactWhateverTheCosts(t *testing.T) {
	for seed := range uint64(40) {
		c, random := oracle.Grid(seed, 12), rand.New(rand.NewPCG(seed, 0))
		for e := range c.Edges {
			c.Edges[e].Cost = math.Pow(10, float64(1+seed)*(random.Float64()-0.5)) * float64(min(random.IntN(10), 1))
		}
		g, o := c.Graph(), oracle.New(c)
		from, limit := c.Servers[0], o.Distance(c.Servers[0], c.Clients[0].Point)
		s := g.Borrow()
		s.From(from, limit)
		for _, client := range c.Clients {
			got, _ := s.Enter(client.Point)
			if want := o.Distance(from, client.Point); client.Edge != from.Edge && want < limit*(1-1e-9) && !near(got, want) {
				t.Fatalf("%s: %v at %v, want %v", c.Name, client, got, want)
			}
		}
		for _, v := range s.Reached() {
			if s.Distance(v) > limit {
				t.Fatalf("%s: reached %v, beyond %v", c.Name, s.Distance(v), limit)
			}
		}
		s.Release()
	}
}

func TestStrongParts(t *testing.T) {
	edge := func(source, target int32, cost, reverse float64) graph.Edge {
		return graph.Edge{Source: source, Target: target, Cost: cost, ReverseCost: reverse}
	}
	g := graph.New(7, []graph.Edge{
		edge(0, 1, 1, -1), edge(1, 2, 1, -1), edge(0, 2, -1, 1), // a one-way ring
		edge(2, 3, 1, -1),  // its only exit
		edge(3, 4, 1, 1),   // a two-way street
		edge(3, 4, -1, -1), // closed
		edge(5, 5, 1, -1),  // a loop on its own
	})
	partOfEdge, parts := graph.StrongParts(g)
	if want := []int32{0, 0, 0, -1, 1, -1, 2}; !slices.Equal(partOfEdge, want) || parts != 3 {
		t.Errorf("%d parts %v, want %v", parts, partOfEdge, want)
	}
}
