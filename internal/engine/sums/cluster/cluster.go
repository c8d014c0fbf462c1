// Package cluster lines up the vertices of a graph so that every cluster of a hierarchy is a run.
// It needs no geometry, and ignores which way roads go.
package cluster

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/graph"
)

// Gap tells how far apart two neighbours in a line are: the level at which their clusters merge.
type Gap uint8

// The gaps below and above the levels of the hierarchy.
const (
	SameEdge Gap = iota
	SameVertex
	firstLevel
	unconnected Gap = math.MaxUint8
)

// Hierarchy is the line of vertices. It is immutable.
type Hierarchy struct {
	rank []int32 // of each vertex in the line
	gaps []Gap   // before each rank
}

// New contracts the graph level by level, merging near neighbours. It returns nil if ctx ends.
func New(ctx context.Context, g *graph.Graph) *Hierarchy {
	var parents [][]int32
	nodes, links := g.VertexCount(), linksOf(g)
	for len(links) > 0 && len(parents) < int(unconnected-firstLevel) {
		if ctx.Err() != nil {
			return nil
		}
		m := match(nodes, links)
		parents, nodes, links = append(parents, m.parent), m.clusters, m.contract(links)
	}
	gaps := slices.Repeat([]Gap{unconnected}, nodes)
	rank := make([]int32, nodes)
	for i := range rank {
		rank[i] = int32(i)
	}
	for level, parent := range slices.Backward(parents) {
		order, first := sortByKey(len(parent), len(rank), func(i int) int32 { return rank[parent[i]] })
		finer := slices.Repeat([]Gap{firstLevel + Gap(level)}, len(parent))
		for r, gap := range gaps {
			finer[first[r]] = gap
		}
		rank, gaps = make([]int32, len(parent)), finer
		for r, node := range order {
			rank[node] = int32(r)
		}
	}
	return &Hierarchy{rank, gaps}
}

// sortByKey is a stable counting sort. The items with a key are order[first[key]:first[key+1]].
func sortByKey(items, keys int, key func(item int) int32) (order, first []int32) {
	order, first = make([]int32, items), make([]int32, keys+2)
	for i := range items {
		first[key(i)+2]++
	}
	for k := 2; k < len(first); k++ {
		first[k] += first[k-1]
	}
	for i := range items {
		next := &first[key(i)+1]
		order[*next] = int32(i)
		*next++
	}
	return order, first[:keys+1]
}

// Line orders points of g by the nearer end of their edge, and gives the gap before each.
func (h *Hierarchy) Line(g *graph.Graph, count int, at func(i int) graph.Point) (order []int32, gaps []Gap) {
	ranks := make([]int32, count)
	for i := range ranks {
		p := at(i)
		if road := g.Road(p.Edge); p.Fraction <= 0.5 {
			ranks[i] = h.rank[road.Source]
		} else {
			ranks[i] = h.rank[road.Target]
		}
	}
	order, _ = sortByKey(count, len(h.rank), func(i int) int32 { return ranks[i] })
	gaps = make([]Gap, count)
	for i := 1; i < count; i++ {
		switch a, b := order[i-1], order[i]; {
		case ranks[a] != ranks[b]:
			gaps[i] = slices.Max(h.gaps[ranks[a]+1 : ranks[b]+1])
		case at(int(a)).Edge != at(int(b)).Edge:
			gaps[i] = SameVertex
		}
	}
	return order, gaps
}

// Cut tells where to halve a run of two or more: at its widest gap, and of those nearest the middle.
func Cut(gaps []Gap) int {
	offCentre := func(i int) int { return max(2*i-len(gaps), len(gaps)-2*i) }
	cut := 1
	for i := 2; i < len(gaps); i++ {
		if gaps[i] > gaps[cut] || gaps[i] == gaps[cut] && offCentre(i) < offCentre(cut) {
			cut = i
		}
	}
	return cut
}

// Bytes is the memory held.
func (h *Hierarchy) Bytes() int64 { return int64(4*len(h.rank) + len(h.gaps)) }
