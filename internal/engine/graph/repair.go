package graph

import (
	"context"
	"math"
	"slices"
)

// Change says how a Voronoi differs from the one that it was made from.
type Change struct {
	// Everywhere tells that it was made afresh. The other fields are then empty.
	Everywhere bool
	// Vertices holds all whose distance or point is another, and an end of each edge on which a point came or went.
	Vertices []int32
	// Index gives the new index of each old point, or NoLabel if it is gone.
	Index []int32
}

// repairShare says when to repair: while at most one point in so many comes or goes. A repair takes
// about that many times as long for each vertex as a fresh search does.
const repairShare = 4

// With returns what NewVoronoi would for other points, ties included. If few points differ, it copies
// v and searches only their cells.
func (v *Voronoi) With(ctx context.Context, points []Point) (*Voronoi, Change, error) {
	next := &Voronoi{g: v.g, pointIndex: newPointIndex(v.g, points)}
	index, gone := v.match(&next.pointIndex)
	_, come := next.match(&v.pointIndex)
	if repairShare*(len(gone)+len(come)) > len(points) {
		fresh, err := v.g.NewVoronoi(ctx, points)
		return fresh, Change{Everywhere: true}, err
	}
	next.Distance, next.Owner = slices.Clone(v.Distance), make([]int32, len(v.Owner))
	for vertex, owner := range v.Owner {
		if next.Owner[vertex] = NoLabel; owner >= 0 {
			next.Owner[vertex] = index[owner]
		}
	}
	moved := next.lower(next.vacate(gone))
	changed := next.assign(append(moved, next.tightSeeds(come)...))
	for _, p := range slices.Concat(gone, come) {
		changed = append(changed, v.g.roads[p.Edge].Source)
	}
	return next, Change{Vertices: changed, Index: index}, ctx.Err()
}

// tightSeeds lists the ends of the points' edges to which the way along the edge is a shortest one.
func (v *Voronoi) tightSeeds(points []Point) (vertices []int32) {
	for _, p := range points {
		r := v.g.Road(p.Edge)
		for side, vertex := range [2]int32{r.Source, r.Target} {
			if v.tight(vertex, r.Along(p.Fraction, float64(side))) {
				vertices = append(vertices, vertex)
			}
		}
	}
	return vertices
}

// vacate forgets the distances that may rest on points that are gone, and lists those vertices.
func (v *Voronoi) vacate(gone []Point) []int32 {
	region := v.downstream(v.tightSeeds(gone))
	for _, vertex := range region {
		v.Distance[vertex], v.Owner[vertex] = math.Inf(1), NoLabel
	}
	return region
}

// lower puts the distances right, by Dijkstra's method from the points and from the rim of the vacated
// region. It returns that region, followed by the vertices that it has lowered.
func (v *Voronoi) lower(vacated []int32) (moved []int32) {
	var queue minHeap
	relax := func(vertex int32, distance float64) {
		if distance < v.Distance[vertex] {
			v.Distance[vertex] = distance
			queue.push(queued{distance, vertex})
		}
	}
	v.eachSeed(func(vertex int32, distance float64, _ int32) { relax(vertex, distance) })
	for _, vertex := range vacated {
		for _, back := range v.g.opposite.Arcs(vertex) {
			relax(vertex, v.Distance[back.Head]+back.Cost)
		}
	}
	for moved = vacated; len(queue) > 0; {
		if item := queue.pop(); item.distance == v.Distance[item.vertex] {
			moved = append(moved, item.vertex)
			for _, arc := range v.g.Arcs(item.vertex) {
				relax(arc.Head, item.distance+arc.Cost)
			}
		}
	}
	return moved
}
