package graph

import (
	"context"
	"math"
	"slices"
)

// Sources answers which of a set of points is nearest, travelling from them.
type Sources struct {
	*Search
	points []Point
	sorted []int32  // indices of points, by edge and fraction
	onEdge []uint64 // the edges that hold one
}

// SearchFrom searches the whole graph from the points. Release the result after use.
func (g *Graph) SearchFrom(ctx context.Context, points []Point) (*Sources, error) {
	s := &Sources{Search: g.Borrow(), points: points, onEdge: make([]uint64, g.EdgeCount()/64+1)}
	s.Begin(math.Inf(1))
	for i, p := range points {
		s.Seed(p, int32(i))
		s.sorted = append(s.sorted, int32(i))
		s.onEdge[p.Edge/64] |= 1 << (p.Edge % 64)
	}
	slices.SortStableFunc(s.sorted, func(i, j int32) int { return ComparePoints(points[i], points[j]) })
	for more := true; more; more = s.Step() {
		if err := ctx.Err(); err != nil {
			s.Release()
			return nil, err
		}
	}
	return s, nil
}

// Nearest returns the distance to p and the index of the point that gives it, or +Inf and NoLabel.
func (s *Sources) Nearest(p Point) (distance float64, index int32) {
	distance, index = s.Enter(p)
	if math.IsInf(distance, 1) {
		index = NoLabel
	}
	if s.onEdge[p.Edge/64]&(1<<(p.Edge%64)) == 0 {
		return distance, index
	}
	at, _ := slices.BinarySearchFunc(s.sorted, p, func(i int32, p Point) int { return ComparePoints(s.points[i], p) })
	for _, i := range s.sorted[max(at-1, 0):min(at+1, len(s.sorted))] {
		if q := s.points[i]; q.Edge == p.Edge {
			if direct := s.g.Road(p.Edge).Along(q.Fraction, p.Fraction); direct < distance {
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
