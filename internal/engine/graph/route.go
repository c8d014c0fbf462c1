package graph

import (
	"math"
	"slices"
)

// Route is a shortest way between two points, in the order of travel: From > To where an edge is
// driven backwards. It is empty if they coincide, or if there is no way within limit.
func (g *Graph) Route(from, to Point, limit float64) []Span {
	s := g.Borrow()
	defer s.Release()
	s.From(from, limit)
	distance, _ := s.Enter(to)
	last := g.Road(to.Edge)
	var route []Span
	switch direct := last.Along(from.Fraction, to.Fraction); {
	case from.Edge == to.Edge && direct <= min(distance, math.MaxFloat64):
		route = []Span{{to.Edge, from.Fraction, to.Fraction}}
	case math.IsInf(distance, 1):
		return nil
	case s.Distance(last.Source)+last.Along(0, to.Fraction) == distance:
		route = append(s.routeTo(from, last.Source), Span{to.Edge, 0, to.Fraction})
	default:
		route = append(s.routeTo(from, last.Target), Span{to.Edge, 1, to.Fraction})
	}
	return slices.DeleteFunc(route, func(s Span) bool { return s.From == s.To })
}

// routeTo walks back over the arcs that explain the distances. It goes breadth-first, because edges
// of no cost can form cycles of such arcs.
func (s *Search) routeTo(from Point, end int32) []Span {
	first := s.g.Road(from.Edge)
	onward := map[int32]Arc{end: {}}
	for queue := []int32{end}; len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		for side, exit := range [2]int32{first.Source, first.Target} {
			if v == exit && s.Distance(v) == first.Along(from.Fraction, float64(side)) {
				return s.follow(Span{from.Edge, from.Fraction, float64(side)}, v, end, onward)
			}
		}
		for _, arc := range s.g.Reverse().Arcs(v) {
			if _, seen := onward[arc.Head]; !seen && s.Distance(arc.Head)+arc.Cost == s.Distance(v) {
				onward[arc.Head] = Arc{Head: v, Edge: arc.Edge}
				queue = append(queue, arc.Head)
			}
		}
	}
	return nil
}

func (s *Search) follow(start Span, v, end int32, onward map[int32]Arc) []Span {
	route := []Span{start}
	for ; v != end; v = onward[v].Head {
		if e := onward[v].Edge; s.g.roads[e].Source == v {
			route = append(route, Span{e, 0, 1})
		} else {
			route = append(route, Span{e, 1, 0})
		}
	}
	return route
}
