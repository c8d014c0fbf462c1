package cluster

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
)

// link joins two clusters. Its length estimates how far apart their middles are.
type link struct {
	a, b   int32
	length float32
}

// longest keeps sums of lengths finite in a float32.
const longest = 1e30

func linksOf(g *graph.Graph) []link {
	links := make([]link, 0, g.EdgeCount())
	for e := range int32(g.EdgeCount()) {
		r := g.Road(e)
		if cost := min(r.Forward, r.Backward); r.Source != r.Target && !math.IsInf(cost, 1) {
			links = append(links, link{r.Source, r.Target, float32(min(cost, longest))})
		}
	}
	return links
}

// matching is one level of the hierarchy.
type matching struct {
	clusters int
	parent   []int32   // the cluster of each node
	offset   []float32 // how far each node is from the middle of its cluster
}

// match pairs nodes with their nearest neighbour, or adds them to its pair. Remote nodes wait for a
// later level, so that the clusters of one level are of about one width.
func match(nodes int, links []link) *matching {
	nearest := slices.Repeat([]link{{b: -1, length: math.MaxFloat32}}, nodes)
	for _, l := range links {
		if l.length < nearest[l.a].length {
			nearest[l.a] = l
		}
		if l.length < nearest[l.b].length {
			nearest[l.b] = link{l.b, l.a, l.length}
		}
	}
	limit := mergingLimit(nearest)
	m := &matching{parent: slices.Repeat([]int32{-1}, nodes), offset: make([]float32, nodes)}
	for _, l := range links {
		wanted := l.length <= limit && l.length <= max(nearest[l.a].length, nearest[l.b].length)
		if wanted && m.parent[l.a] < 0 && m.parent[l.b] < 0 {
			m.parent[l.a], m.parent[l.b] = int32(m.clusters), int32(m.clusters)
			m.offset[l.a], m.offset[l.b] = l.length/2, l.length/2
			m.clusters++
		}
	}
	for node, l := range nearest {
		switch {
		case m.parent[node] >= 0:
		case l.length <= limit: // its nearest was taken, or the two would be a pair
			m.parent[node], m.offset[node] = m.parent[l.b], l.length
		default:
			m.parent[node] = int32(m.clusters)
			m.clusters++
		}
	}
	return m
}

// mergingLimit is the median of a sample of the nodes' shortest links. With half of the nodes
// merging, each level has at most about three quarters of the one below.
func mergingLimit(nearest []link) float32 {
	const samples = 1024
	var lengths []float32
	linked := 0
	for _, l := range nearest {
		if l.b < 0 {
			continue
		}
		if linked%(1+len(nearest)/samples) == 0 {
			lengths = append(lengths, l.length)
		}
		linked++
	}
	slices.Sort(lengths)
	return lengths[len(lengths)/2]
}

// contract rewrites the links for the next level. Parallel links combine as resistors do, so that
// clusters with a long common border merge first, which keeps them round.
func (m *matching) contract(links []link) []link {
	outer := links[:0]
	for _, l := range links {
		if a, b := m.parent[l.a], m.parent[l.b]; a != b {
			outer = append(outer, link{min(a, b), max(a, b), min(l.length+m.offset[l.a]+m.offset[l.b], longest)})
		}
	}
	order, _ := sortByKey(len(outer), m.clusters, func(i int) int32 { return outer[i].a })
	merged := make([]link, 0, len(outer))
	lastTo := make([]int32, m.clusters) // the latest link to each cluster, as an index in merged
	for _, i := range order {
		l := outer[i]
		if at := int(lastTo[l.b]); at >= len(merged) || merged[at].a != l.a || merged[at].b != l.b {
			lastTo[l.b] = int32(len(merged))
			merged = append(merged, l)
		} else if sum := merged[at].length + l.length; sum > 0 {
			merged[at].length *= l.length / sum
		}
	}
	return merged
}
