package graph

import "math"

// StrongParts numbers the strongly connected parts that hold an edge, in order of their first edge.
// An edge that leads from one part to another, or is closed both ways, gets -1.
func StrongParts(g *Graph) (partOfEdge []int32, parts int) {
	root := strongRoots(g)
	numberOf := make([]int32, g.VertexCount()) // part + 1
	partOfEdge = make([]int32, g.EdgeCount())
	for e, r := range g.roads {
		if root[r.Source] != root[r.Target] || math.IsInf(min(r.Forward, r.Backward), 1) {
			partOfEdge[e] = -1
			continue
		}
		number := &numberOf[root[r.Source]]
		if *number == 0 {
			parts++
			*number = int32(parts)
		}
		partOfEdge[e] = *number - 1
	}
	return partOfEdge, parts
}

// strongRoots names one vertex of each vertex's part, by Kosaraju's two passes.
func strongRoots(g *Graph) []int32 {
	root := make([]int32, g.VertexCount())
	for v := range root {
		root[v] = -1
	}
	finished := finishOrder(g)
	var stack []int32
	for i := len(finished) - 1; i >= 0; i-- {
		start := finished[i]
		if root[start] >= 0 {
			continue
		}
		root[start] = start
		for stack = append(stack, start); len(stack) > 0; {
			v := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, arc := range g.Reverse().Arcs(v) {
				if root[arc.Head] < 0 && !math.IsInf(arc.Cost, 1) {
					root[arc.Head] = start
					stack = append(stack, arc.Head)
				}
			}
		}
	}
	return root
}

func finishOrder(g *Graph) []int32 {
	finished := make([]int32, 0, g.VertexCount())
	tried := make([]int32, g.VertexCount()) // arcs tried + 1; 0 if unvisited
	var stack []int32
	for start := range int32(g.VertexCount()) {
		if tried[start] > 0 {
			continue
		}
		tried[start] = 1
		for stack = append(stack, start); len(stack) > 0; {
			v := stack[len(stack)-1]
			arcs := g.Arcs(v)
			if int(tried[v]) > len(arcs) {
				finished = append(finished, v)
				stack = stack[:len(stack)-1]
				continue
			}
			arc := arcs[tried[v]-1]
			tried[v]++
			if tried[arc.Head] == 0 && !math.IsInf(arc.Cost, 1) {
				tried[arc.Head] = 1
				stack = append(stack, arc.Head)
			}
		}
	}
	return finished
}
