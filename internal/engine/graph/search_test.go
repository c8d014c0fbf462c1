package graph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine/graph"
)

// tangle has full buckets, vertices of any degree, one-way roads and roads of no cost.
func tangle(random *rand.Rand, vertices int) *graph.Graph {
	edges := make([]graph.Edge, 2*vertices)
	for i := range edges {
		edges[i] = graph.Edge{
			Source: int32(random.IntN(vertices)), Target: int32(random.IntN(vertices)),
			Cost: float64(random.IntN(8)), ReverseCost: float64(random.IntN(8) - 1),
		}
	}
	return graph.New(vertices, edges)
}

func bellmanFord(g *graph.Graph, seeds []int32) []float64 {
	distance := slices.Repeat([]float64{math.Inf(1)}, g.VertexCount())
	for _, v := range seeds {
		distance[v] = 0
	}
	for changed := true; changed; {
		changed = false
		for v := range distance {
			for _, arc := range g.Arcs(int32(v)) {
				if d := distance[v] + arc.Cost; d < distance[arc.Head] {
					distance[arc.Head], changed = d, true
				}
			}
		}
	}
	return distance
}

func TestSearchAsSeedsComeAndGo(t *testing.T) {
	const vertices, seeds, runs = 1500, 4, 30
	random := rand.New(rand.NewPCG(1, 2))
	g := tangle(random, vertices)
	s := graph.NewSearch(g, nil)
	at := make([]int32, seeds)
	for run := range runs {
		if run%10 == 0 {
			s.Clear()
		}
		gone := make([]bool, seeds)
		for i := range at {
			if gone[i] = random.IntN(2) == 0; gone[i] {
				at[i] = int32(random.IntN(vertices))
			}
		}
		s.Begin(math.Inf(1))
		s.Retract(gone)
		for i, v := range at {
			s.SeedVertex(v, 0, int32(i))
		}
		s.Finish()
		for v, want := range bellmanFord(g, at) {
			if got := s.Distance(int32(v)); got != want {
				t.Fatalf("run %d: vertex %d is at %g, want %g", run, v, got, want)
			}
		}
	}
}
