package graph

import (
	"math"
	"slices"
	"unsafe"

	"olq/internal/engine/parallel"
)

// New builds a graph whose edges join vertices in [0, vertexCount).
func New(vertexCount int, edges []Edge) *Graph { return Adopt(vertexCount, slices.Clone(edges)) }

// Adopt is New without the copy. The graph takes over the slice, which the caller must not use again.
func Adopt(vertexCount int, edges []Edge) *Graph {
	Renumber(vertexCount, edges)
	return AdoptRenumbered(vertexCount, edges)
}

// Renumber gives the vertices, in place, numbers that keep neighbours together. It is the part of
// building a graph that cannot be shared among cores, so a store should keep its result.
func Renumber(vertexCount int, edges []Edge) {
	number := localOrder(vertexCount, edges)
	parallel.Ranges(len(edges), verticesPerJob, func(first, end int) {
		for i := first; i < end; i++ {
			edges[i].Source, edges[i].Target = number[edges[i].Source], number[edges[i].Target]
		}
	})
}

// AdoptRenumbered is Adopt for edges that come from Renumber, or from the method Edge of a graph, and
// gives that same graph. With any other numbers the graph is as right, but slower to search.
func AdoptRenumbered(vertexCount int, edges []Edge) *Graph {
	shared := &layout{firstArc: arcOffsets(vertexCount, edges)}
	roads, symmetric := asRoads(edges)
	shared.roads, shared.bucketWidth = roads, typicalCost(roads)/bucketsPerEdge
	g := &Graph{layout: shared}
	g.buildArcs()
	g.opposite = g
	if !symmetric {
		g.opposite = &Graph{layout: shared, reversed: true, opposite: g}
		g.opposite.buildArcs()
		g.sink, g.opposite.sink = g.findSinks(), g.opposite.findSinks()
	}
	return g
}

// This compiles only while a Road is as large as an Edge.
var _ [unsafe.Sizeof(Edge{})]byte = [unsafe.Sizeof(Road{})]byte{}

// asRoads turns edges into roads where they lie, which spares a continent 650 MB.
func asRoads(edges []Edge) (roads []Road, symmetric bool) {
	roads, symmetric = unsafe.Slice((*Road)(unsafe.Pointer(unsafe.SliceData(edges))), len(edges)), true
	for i, e := range edges {
		roads[i] = Road{e.Source, e.Target, openCost(e.Cost), openCost(e.ReverseCost)}
		symmetric = symmetric && roads[i].Forward == roads[i].Backward
	}
	return roads, symmetric
}

func openCost(cost float64) float64 {
	if cost < 0 {
		return math.Inf(1)
	}
	return cost
}

// arcOffsets gives the index of each vertex's first arc, and then the number of arcs.
func arcOffsets(vertexCount int, edges []Edge) []int32 {
	first := make([]int32, vertexCount+1)
	for i := range edges {
		first[edges[i].Source+1]++
		first[edges[i].Target+1]++
	}
	for v := range vertexCount {
		first[v+1] += first[v]
	}
	return first
}

// mostBuilders is few because each reads all the roads.
const mostBuilders = 4

// buildArcs lists each vertex's arcs in the order of their edges. Each worker takes a range of vertices.
func (g *Graph) buildArcs() {
	g.arcs = make([]Arc, 2*len(g.roads))
	builders := min(parallel.Workers, mostBuilders)
	parallel.Ranges(g.VertexCount(), max(g.VertexCount()/builders+1, verticesPerJob), func(first, end int) {
		next := slices.Clone(g.firstArc[first:end])
		add := func(tail int32, arc Arc) {
			if i := int(tail) - first; uint(i) < uint(len(next)) {
				g.arcs[next[i]] = arc
				next[i]++
			}
		}
		for e := range int32(len(g.roads)) {
			r := g.Road(e)
			add(r.Source, Arc{r.Target, e, r.Forward})
			add(r.Target, Arc{r.Source, e, r.Backward})
		}
	})
}

func (g *Graph) findSinks() []bool {
	sink := make([]bool, g.VertexCount())
	parallel.Ranges(len(sink), verticesPerJob, func(first, end int) {
		for v := first; v < end; v++ {
			sink[v] = !slices.ContainsFunc(g.Arcs(int32(v)), func(arc Arc) bool { return !math.IsInf(arc.Cost, 1) })
		}
	})
	return sink
}

// bucketsPerEdge keeps most arcs out of the current bucket, whose heap is slower than the ring.
const bucketsPerEdge = 4

// typicalCost is the median of a sample of the positive costs.
func typicalCost(roads []Road) float64 {
	const samples = 512
	var costs []float64
	for i := 0; i < len(roads); i += 1 + len(roads)/samples {
		if cost := min(roads[i].Forward, roads[i].Backward); cost > 1e-300 && !math.IsInf(cost, 1) {
			costs = append(costs, cost)
		}
	}
	if len(costs) == 0 {
		return 1
	}
	slices.Sort(costs)
	return costs[len(costs)/2]
}
