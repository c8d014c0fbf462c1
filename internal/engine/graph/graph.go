package graph

import (
	"math"
)

// Arc leaves a vertex along an edge. Every edge has an arc at both ends, costing +Inf if closed.
type Arc struct {
	Head, Edge int32
	Cost       float64
}

// Graph is immutable and safe to share. Edges keep their indices; vertices are renumbered so that
// neighbours on the road are neighbours in memory, and all its methods use the new numbers.
type Graph struct {
	*layout
	arcs     []Arc
	sink     []bool // by vertex: every arc from it is closed; nil if the graph is symmetric
	reversed bool
	opposite *Graph
}

// layout is what a graph and its reverse have in common.
type layout struct {
	roads       []Road
	firstArc    []int32
	bucketWidth float64
	searches    Pool[*Search]
}

// VertexCount is the number of vertices.
func (g *Graph) VertexCount() int { return len(g.firstArc) - 1 }

// EdgeCount is the number of edges.
func (g *Graph) EdgeCount() int { return len(g.roads) }

// Road returns an edge with +Inf for a closed direction.
func (g *Graph) Road(e int32) Road {
	r := g.roads[e]
	if g.reversed {
		r.Forward, r.Backward = r.Backward, r.Forward
	}
	return r
}

// Edge returns an edge with -1 for a closed direction.
func (g *Graph) Edge(e int32) Edge {
	r := g.Road(e)
	edge := Edge{r.Source, r.Target, r.Forward, r.Backward}
	if math.IsInf(edge.Cost, 1) {
		edge.Cost = -1
	}
	if math.IsInf(edge.ReverseCost, 1) {
		edge.ReverseCost = -1
	}
	return edge
}

// Arcs lists the arcs that leave v. The caller must not change them.
func (g *Graph) Arcs(v int32) []Arc { return g.arcs[g.firstArc[v]:g.firstArc[v+1]] }

// Symmetric tells whether every edge costs the same both ways.
func (g *Graph) Symmetric() bool { return g.opposite == g }

// Reverse is the same network with the two costs of each edge swapped. Points keep their meaning.
func (g *Graph) Reverse() *Graph { return g.opposite }

// Vertex returns the vertex that p stands on, if it stands on one.
func (g *Graph) Vertex(p Point) (v int32, ok bool) {
	switch p.Fraction {
	case 0:
		return g.roads[p.Edge].Source, true
	case 1:
		return g.roads[p.Edge].Target, true
	}
	return 0, false
}

// Bytes is the memory that the graph holds, with the searches that it keeps for reuse.
func (g *Graph) Bytes() int64 {
	const roadBytes, arcBytes, offsetBytes = 24, 16, 4
	arcs := len(g.arcs)
	if !g.Symmetric() {
		arcs *= 2
	}
	return int64(len(g.roads)*roadBytes+arcs*arcBytes+len(g.firstArc)*offsetBytes+2*len(g.sink)) + int64(g.Searchers())*g.SearchBytes()
}
