package instance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/testkit/oracle"
)

func baselineOf(t *testing.T, c oracle.Case, g *graph.Graph) *Baseline {
	t.Helper()
	client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, c.Clients[id].Weight }
	b, err := NewBaseline(t.Context(), g, len(c.Clients), client, c.Servers)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func identical(a, b *Baseline) bool {
	return slices.Equal(a.Clients, b.Clients) && slices.Equal(a.Today, b.Today) && slices.Equal(a.Cells.Owner, b.Cells.Owner) &&
		slices.Equal(a.Servers, b.Servers) && slices.Equal(a.unserved, b.unserved) && slices.Equal(a.ranking, b.ranking)
}

// tiedGrid has costs in tenths, whose sums tie exactly or all but, and roads that are free or closed.
func tiedGrid(seed uint64, random *rand.Rand) oracle.Case {
	c := oracle.Grid(seed, 14)
	for i := range c.Edges {
		e := &c.Edges[i]
		e.Cost = float64(random.IntN(5)-int(seed%2)) / 10
		e.ReverseCost = math.Copysign(e.Cost, min(e.Cost, e.ReverseCost))
	}
	for i := range c.Clients {
		c.Clients[i].Fraction = float64(random.IntN(5)) / 4
	}
	return c
}

func TestARepairedBaselineIsTheOneMadeAfresh(t *testing.T) {
	repairs := 0
	for seed := range uint64(240) {
		random := rand.New(rand.NewPCG(seed, 0))
		c := oracle.Random(seed, oracle.Shape{})
		if seed%3 == 0 {
			c = tiedGrid(seed, random)
		}
		anywhere := func() graph.Point {
			return graph.Point{Edge: random.Int32N(int32(len(c.Edges))), Fraction: float64(random.IntN(5)) / 4}
		}
		for range seed % 16 {
			c.Servers = append(c.Servers, anywhere())
		}
		g := c.Graph()
		b, fresh := baselineOf(t, c, g), baselineOf(t, c, g)
		for step := range 20 {
			if random.IntN(3) == 0 {
				random.Shuffle(len(c.Servers), func(i, j int) { c.Servers[i], c.Servers[j] = c.Servers[j], c.Servers[i] })
			}
			c.Servers = c.Servers[min(random.IntN(2), len(c.Servers)):]
			if random.IntN(2) == 0 {
				c.Servers = slices.Insert(c.Servers, random.IntN(len(c.Servers)+1), anywhere())
			}
			if _, change, _ := b.Cells.With(t.Context(), c.Servers); len(change.Vertices) > 0 {
				repairs++
			}
			next, err := b.WithServers(t.Context(), c.Servers)
			if err != nil || !identical(b, fresh) {
				t.Fatalf("%s, step %d: the old baseline has changed, or %v", c.Name, step, err)
			}
			if b, fresh = next, baselineOf(t, c, g); !identical(b, fresh) {
				t.Fatalf("%s, step %d: the repair for %v differs", c.Name, step, c.Servers)
			}
		}
		checkServers(t, b)
	}
	if repairs < 1000 {
		t.Errorf("only %d changes were repairs", repairs)
	}
}

// checkServers requires that each client's server is as near as any, by a search from it alone.
func checkServers(t *testing.T, b *Baseline) {
	t.Helper()
	var clients []graph.Point
	for _, c := range b.Clients {
		clients = append(clients, c.Point)
	}
	for server := range b.Servers {
		for i, distance := range graph.Distances(b.Graph, b.Servers[server:server+1], clients, false) {
			if c := b.Clients[i]; distance < c.Before || int(c.Server) == server && distance != c.Before {
				t.Fatalf("%+v is %v from server %d", c, distance, server)
			}
		}
	}
}
