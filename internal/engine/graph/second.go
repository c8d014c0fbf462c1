package graph

import (
	"math"
	"slices"

	"olq/internal/engine/parallel"
)

// Second holds, for each vertex, the nearest point but for its owner.
type Second struct {
	first    *Voronoi
	distance []float64
	point    []int32
}

// Second finds what each cell would fall back on if its point were gone. The way from that other point
// enters the cell once and stays in it, so each cell is searched by itself, from its rim.
func (v *Voronoi) Second() *Second {
	s := &Second{v, slices.Repeat([]float64{math.Inf(1)}, len(v.Owner)), slices.Repeat([]int32{NoLabel}, len(v.Owner))}
	queues := make([]minHeap, len(v.points))
	enter := func(vertex int32, distance float64, point int32) {
		if owner := v.Owner[vertex]; owner != point && distance < s.distance[vertex] {
			s.distance[vertex], s.point[vertex] = distance, point
			queues[owner].push(queued{distance, vertex})
		}
	}
	v.eachSeed(enter)
	for tail, owner := range v.Owner {
		for _, arc := range v.g.Arcs(int32(tail)) {
			enter(arc.Head, v.Distance[tail]+arc.Cost, owner)
		}
	}
	parallel.Each(len(queues), func(_, cell int) {
		for len(queues[cell]) > 0 {
			item := queues[cell].pop()
			if item.distance > s.distance[item.vertex] {
				continue
			}
			for _, arc := range v.g.Arcs(item.vertex) {
				if v.Owner[arc.Head] == int32(cell) {
					enter(arc.Head, item.distance+arc.Cost, s.point[item.vertex])
				}
			}
		}
	})
	return s
}

// Without returns the distance to a point, and the index of its owner, once one of the points is
// gone: +Inf and NoLabel if no other reaches it.
func (s *Second) Without(gone int32, to Approach) (distance float64, owner int32) {
	distance, owner = math.Inf(1), NoLabel
	for _, end := range [2]queued{{to.BySource, to.Source}, {to.ByTarget, to.Target}} {
		d, point := s.first.Distance[end.vertex], s.first.Owner[end.vertex]
		if point == gone {
			d, point = s.distance[end.vertex], s.point[end.vertex]
		}
		if d+end.distance < distance {
			distance, owner = d+end.distance, point
		}
	}
	if v := s.first; v.holds(to.Edge) {
		at, _ := v.find(to.Point)
		for _, i := range v.sorted[max(at-2, 0):min(at+2, len(v.sorted))] { // two each way, since one may be gone
			if p := v.points[i]; i != gone && p.Edge == to.Edge {
				if d := v.g.Road(to.Edge).Along(p.Fraction, to.Fraction); d < distance {
					distance, owner = d, i
				}
			}
		}
	}
	return distance, owner
}
