package graph

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/parallel"
)

// Voronoi divides a graph among some points, giving each vertex to the one from which it is nearest.
// The vertices of a point are its cell. A Voronoi is immutable and safe to share.
//
// An arc is tight if it lies on a shortest way: its tail's distance plus its cost is its head's.
// Of the points from which tight arcs lead to a vertex, the vertex goes to the first in the order of
// pointIndex. So ties depend on the points alone, and not on the course of a search.
type Voronoi struct {
	// Distance is the distance to each vertex, or +Inf.
	Distance []float64
	// Owner is the index of each vertex's point, or NoLabel.
	Owner []int32

	g *Graph
	pointIndex
}

// verticesPerJob is enough that a job outweighs handing it out, and few enough to share out a city.
const verticesPerJob = 1 << 14

// NewVoronoi searches the whole graph from the points, which it keeps.
func (g *Graph) NewVoronoi(ctx context.Context, points []Point) (*Voronoi, error) {
	v, l := &Voronoi{g: g, pointIndex: newPointIndex(g, points)}, g.NewLabelling()
	v.eachSeed(func(vertex int32, distance float64, point int32) { l.Seed(vertex, distance, point) })
	if err := l.Spread(ctx); err != nil {
		return nil, err
	}
	v.Distance, v.Owner = l.Distance, l.Label
	v.assign(v.ties())
	return v, nil
}

// eachSeed visits the ends of each point's edge, with their distances from it.
func (v *Voronoi) eachSeed(visit func(vertex int32, distance float64, point int32)) {
	for i, p := range v.points {
		r := v.g.Road(p.Edge)
		visit(r.Source, r.Along(p.Fraction, 0), int32(i))
		visit(r.Target, r.Along(p.Fraction, 1), int32(i))
	}
}

// tight tells whether arriving at a vertex with this distance is a shortest way there.
func (v *Voronoi) tight(vertex int32, distance float64) bool {
	return distance == v.Distance[vertex] && distance <= math.MaxFloat64
}

// ties lists the vertices whose owner a search may have chosen by chance: those that a tight arc or
// seed enters from another cell, or that a tight arc enters at no cost, as it could round a cycle.
func (v *Voronoi) ties() []int32 {
	found := make([][]int32, len(v.Distance)/verticesPerJob+1)
	parallel.Ranges(len(v.Distance), verticesPerJob, func(first, end int) {
		var tied []int32
		for head := int32(first); head < int32(end); head++ {
			for _, back := range v.g.opposite.Arcs(head) {
				from := v.Distance[back.Head]
				if (v.Owner[back.Head] != v.Owner[head] || from == v.Distance[head]) && v.tight(head, from+back.Cost) {
					tied = append(tied, head)
				}
			}
		}
		found[first/verticesPerJob] = tied
	})
	tied := slices.Concat(found...)
	v.eachSeed(func(vertex int32, distance float64, point int32) {
		if v.tight(vertex, distance) && v.Owner[vertex] != point {
			tied = append(tied, vertex)
		}
	})
	return tied
}

// unassigned is the owner of a vertex while it is being worked out.
const unassigned = NoLabel - 1

// downstream marks as unassigned the given vertices and all to which tight arcs lead from them,
// and lists those that were not so before.
func (v *Voronoi) downstream(from []int32) (region []int32) {
	add := func(vertex int32) {
		if v.Owner[vertex] != unassigned {
			v.Owner[vertex], region = unassigned, append(region, vertex)
		}
	}
	for _, vertex := range from {
		add(vertex)
	}
	for i := 0; i < len(region); i++ {
		for _, arc := range v.g.Arcs(region[i]) {
			if v.tight(arc.Head, v.Distance[region[i]]+arc.Cost) {
				add(arc.Head)
			}
		}
	}
	return region
}

// assign works out the owners downstream of some vertices, from the distances and the other owners,
// and lists the vertices that it has assigned. Each point, in order, floods what is still free.
func (v *Voronoi) assign(from []int32) (region []int32) {
	region = v.downstream(from)
	type claim struct{ vertex, owner int32 }
	var claims []claim
	v.eachSeed(func(vertex int32, distance float64, point int32) {
		if v.Owner[vertex] == unassigned && v.tight(vertex, distance) {
			claims = append(claims, claim{vertex, point})
		}
	})
	for _, vertex := range region {
		for _, back := range v.g.opposite.Arcs(vertex) {
			if owner := v.Owner[back.Head]; owner >= 0 && v.tight(vertex, v.Distance[back.Head]+back.Cost) {
				claims = append(claims, claim{vertex, owner})
			}
		}
	}
	for _, vertex := range region {
		if math.IsInf(v.Distance[vertex], 1) {
			v.Owner[vertex] = NoLabel
		}
	}
	slices.SortFunc(claims, func(a, b claim) int { return int(v.rank[a.owner] - v.rank[b.owner]) })
	var stack []int32
	for _, c := range claims {
		for stack = append(stack, c.vertex); len(stack) > 0; {
			vertex := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; v.Owner[vertex] != unassigned {
				continue
			}
			v.Owner[vertex] = c.owner
			for _, arc := range v.g.Arcs(vertex) {
				if v.tight(arc.Head, v.Distance[vertex]+arc.Cost) {
					stack = append(stack, arc.Head)
				}
			}
		}
	}
	return region
}

// Approach is a point with the distances to it from the ends of its edge.
type Approach struct {
	Point
	Source, Target     int32
	BySource, ByTarget float64
}

// Nearest returns the distance to a point and the index of its owner, or +Inf and NoLabel.
func (v *Voronoi) Nearest(to Approach) (distance float64, owner int32) {
	distance, owner = math.Inf(1), NoLabel
	offer := func(d float64, point int32) {
		if d < distance || d == distance && owner >= 0 && v.rank[point] < v.rank[owner] {
			distance, owner = d, point
		}
	}
	offer(v.Distance[to.Source]+to.BySource, v.Owner[to.Source])
	offer(v.Distance[to.Target]+to.ByTarget, v.Owner[to.Target])
	if v.holds(to.Edge) {
		for _, i := range v.beside(to.Point) {
			offer(v.g.Road(to.Edge).Along(v.points[i].Fraction, to.Fraction), i)
		}
	}
	return distance, owner
}

// Bytes is the memory held, apart from the graph and the points.
func (v *Voronoi) Bytes() int64 {
	const perVertex, perPoint = 8 + 4, 4 + 4
	return int64(len(v.Distance)*perVertex + len(v.points)*perPoint + 8*len(v.onEdge))
}
