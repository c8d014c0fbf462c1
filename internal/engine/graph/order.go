package graph

import (
	"slices"

	"olq/internal/engine/parallel"
)

// patchSize vertices, with their arcs and search state, fill about one first-level cache.
const patchSize = 256

// localOrder numbers the vertices patch by patch. Each patch grows breadth-first from the rim of an
// earlier one, so a run of numbers is a compact piece of the map.
func localOrder(vertexCount int, edges []Edge) []int32 {
	first, heads := neighbours(vertexCount, edges)
	number := make([]int32, vertexCount)
	for v := range number {
		number[v] = -1
	}
	var next int32
	var rim, patch []int32
	for root := range int32(vertexCount) {
		rim = append(rim, root)
		for len(rim) > 0 {
			seed := rim[len(rim)-1]
			rim = rim[:len(rim)-1]
			if number[seed] >= 0 {
				continue
			}
			number[seed] = next
			next++
			patch = append(patch[:0], seed)
			for i := 0; i < len(patch); i++ {
				for _, head := range heads[first[patch[i]]:first[patch[i]+1]] {
					switch {
					case number[head] >= 0:
					case len(patch) < patchSize:
						number[head] = next
						next++
						patch = append(patch, head)
					default:
						rim = append(rim, head)
					}
				}
			}
		}
	}
	return number
}

func neighbours(vertexCount int, edges []Edge) (first, heads []int32) {
	first = arcOffsets(vertexCount, edges)
	heads = make([]int32, 2*len(edges))
	next := slices.Clone(first)
	for _, e := range edges {
		heads[next[e.Source]] = e.Target
		next[e.Source]++
		heads[next[e.Target]] = e.Source
		next[e.Target]++
	}
	return first, heads
}

// SortPoints orders points by their edge's source, then edge, then fraction, which keeps near
// points together. Those whose edge starts at v are order[first[v]:first[v+1]].
// It calls at from several goroutines at once.
func (g *Graph) SortPoints(count int, at func(i int) Point) (order, first []int32) {
	first = make([]int32, g.VertexCount()+2)
	home := make([]int32, count)
	parallel.Ranges(count, verticesPerJob, func(from, to int) {
		for i := from; i < to; i++ {
			home[i] = at(i).Edge
		}
		for i := from; i < to; i++ { // in a loop of their own, the cache misses overlap
			home[i] = g.roads[home[i]].Source
		}
	})
	for _, v := range home {
		first[v+2]++
	}
	for v := 2; v < len(first); v++ {
		first[v] += first[v-1]
	}
	order = make([]int32, count)
	for i, v := range home {
		order[first[v+1]] = int32(i)
		first[v+1]++
	}
	compare := func(i, j int32) int { return ComparePoints(at(int(i)), at(int(j))) }
	parallel.Ranges(g.VertexCount(), verticesPerJob, func(from, to int) {
		for v := from; v < to; v++ {
			if first[v+1]-first[v] > 1 {
				slices.SortStableFunc(order[first[v]:first[v+1]], compare)
			}
		}
	})
	return order, first[:len(first)-1]
}

// ComparePoints orders points by edge, then fraction.
func ComparePoints(a, b Point) int {
	switch {
	case a.Edge != b.Edge:
		return int(a.Edge - b.Edge)
	case a.Fraction < b.Fraction:
		return -1
	case a.Fraction > b.Fraction:
		return 1
	}
	return 0
}
