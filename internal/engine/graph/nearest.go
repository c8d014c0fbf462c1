package graph

import (
	"context"
	"math"
	"slices"
)

// pointIndex orders some points by edge, then fraction, then index, and finds those on an edge.
type pointIndex struct {
	points []Point
	sorted []int32  // indices of points, in order
	rank   []int32  // of each point in sorted
	onEdge []uint64 // the edges that hold one
}

func newPointIndex(g *Graph, points []Point) pointIndex {
	x := pointIndex{points, make([]int32, len(points)), make([]int32, len(points)), make([]uint64, g.EdgeCount()/wordSize+1)}
	for i, p := range points {
		x.sorted[i] = int32(i)
		x.onEdge[p.Edge/wordSize] |= 1 << (p.Edge % wordSize)
	}
	slices.SortStableFunc(x.sorted, func(i, j int32) int { return ComparePoints(points[i], points[j]) })
	for rank, i := range x.sorted {
		x.rank[i] = int32(rank)
	}
	return x
}

func (x *pointIndex) holds(edge int32) bool { return x.onEdge[edge/wordSize]&(1<<(edge%wordSize)) != 0 }

// find gives the rank of the first point that is not before p, and whether it is p.
func (x *pointIndex) find(p Point) (rank int, found bool) {
	return slices.BinarySearchFunc(x.sorted, p, func(i int32, p Point) int { return ComparePoints(x.points[i], p) })
}

// beside lists the nearest point on each side of p along its edge, and of equal points the first.
func (x *pointIndex) beside(p Point) (indices []int32) {
	at, _ := x.find(p)
	for _, i := range x.sorted[max(at-1, 0):min(at+1, len(x.sorted))] {
		if x.points[i].Edge == p.Edge {
			first, _ := x.find(x.points[i])
			indices = append(indices, x.sorted[first])
		}
	}
	return indices
}

// match gives each point's index in other, or NoLabel, and lists those that other lacks.
func (x *pointIndex) match(other *pointIndex) (index []int32, missing []Point) {
	index = make([]int32, len(x.points))
	for i, p := range x.points {
		if at, found := other.find(p); found {
			index[i] = other.sorted[at]
		} else {
			index[i], missing = NoLabel, append(missing, p)
		}
	}
	return index, missing
}

// Sources answers which of a set of points is nearest, travelling from them. Unlike a Voronoi it
// lives in a borrowed search, and breaks ties as they come.
type Sources struct {
	*Search
	pointIndex
}

// SearchFrom searches the whole graph from the points. Release the result after use.
func (g *Graph) SearchFrom(ctx context.Context, points []Point) (*Sources, error) {
	s := g.Borrow()
	s.Begin(math.Inf(1))
	for i, p := range points {
		s.Seed(p, int32(i))
	}
	for more := true; more; more = s.Step() {
		if err := ctx.Err(); err != nil {
			s.Release()
			return nil, err
		}
	}
	return &Sources{s, newPointIndex(g, points)}, nil
}

// Nearest returns the distance to p and the index of the point that gives it, or +Inf and NoLabel.
func (s *Sources) Nearest(p Point) (distance float64, index int32) {
	distance, index = s.Enter(p)
	if math.IsInf(distance, 1) {
		index = NoLabel
	}
	if s.holds(p.Edge) {
		for _, i := range s.beside(p) {
			if direct := s.g.Road(p.Edge).Along(s.points[i].Fraction, p.Fraction); direct < distance {
				distance, index = direct, i
			}
		}
	}
	return distance, index
}

// Distances gives the distance from the nearest of from to each of to. If backward, the trips run
// the other way: from each of to, to the nearest of from.
func Distances(g *Graph, from, to []Point, backward bool) []float64 {
	if backward {
		g = g.Reverse()
	}
	sources, _ := g.SearchFrom(context.Background(), from) // fails only when cancelled
	defer sources.Release()
	distances := make([]float64, len(to))
	for i, p := range to {
		distances[i], _ = sources.Nearest(p)
	}
	return distances
}
