package graph

import (
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine/parallel"
)

// lattice has whole costs, so that many ways tie, and some roads that are free or one-way.
func lattice(random *rand.Rand, side int32) (edges []Edge) {
	for v := range side * side {
		for _, next := range []int32{v + 1, v + side} {
			if next < side*side && random.IntN(8) > 0 {
				edges = append(edges, Edge{v, next, float64(random.IntN(6)), float64(random.IntN(6) - 1)})
			}
		}
	}
	return edges
}

func TestRegionsGiveTheDistancesOfOneSearch(t *testing.T) {
	const side, regionSize = 70, 700
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		g := New(side*side, lattice(random, side))
		seeds := random.Perm(side * side)[:400]
		s := g.Borrow()
		s.Begin(1e9)
		for i, v := range seeds {
			s.SeedVertex(int32(v), float64(i%3), int32(i))
		}
		s.Finish()
		var first *Labelling
		for _, cores := range []int{1, 2, 8} {
			l := g.NewLabelling()
			for i, v := range seeds {
				l.Seed(int32(v), float64(i%3), int32(i))
			}
			restore := parallel.Pretend(cores)
			dense, err := l.seedsAreDense(regionSize), l.spread(t.Context(), regionSize)
			if restore(); first == nil {
				first = l
			}
			if !dense || err != nil || !slices.Equal(l.Label, first.Label) {
				t.Fatalf("seed %d on %d cores: by regions %v, error %v, or other labels", seed, cores, dense, err)
			}
			for v, distance := range l.Distance {
				if distance != s.Distance(int32(v)) {
					t.Fatalf("seed %d: vertex %d is at %v, want %v", seed, v, distance, s.Distance(int32(v)))
				}
			}
		}
		for _, v := range random.Perm(side * side)[:20] {
			if label := first.Label[v]; label != NoLabel {
				s.Clear()
				s.Begin(first.Distance[v])
				s.SeedVertex(int32(seeds[label]), float64(label%3), label)
				if s.Finish(); s.Distance(int32(v)) != first.Distance[v] {
					t.Fatalf("seed %d: vertex %d is not at %v from seed %d", seed, v, first.Distance[v], label)
				}
			}
		}
	}
}

func TestAGraphIsRestoredFromItsEdges(t *testing.T) {
	const side = 200 // enough vertices for several builders
	edges := lattice(rand.New(rand.NewPCG(1, 0)), side)
	restore := parallel.Pretend(1)
	g := New(side*side, edges)
	restore()
	for e := range edges {
		edges[e] = g.Edge(int32(e))
	}
	defer parallel.Pretend(8)()
	back := AdoptRenumbered(side*side, edges)
	if !slices.Equal(back.roads, g.roads) || !slices.Equal(back.firstArc, g.firstArc) || !slices.Equal(back.arcs, g.arcs) ||
		!slices.Equal(back.opposite.arcs, g.opposite.arcs) {
		t.Error("the restored graph differs")
	}
}
