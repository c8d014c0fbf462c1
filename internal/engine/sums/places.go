package sums

import (
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums/cluster"
)

// allPlaces makes the group of every place where a server may be needed.
//
// Along an edge, the distance to a client is concave except at the client itself. So is their sum,
// and under Travel some optimum lies at ends of spans and at clients. Under the other goals it may lie
// anywhere, and a span stays whole until its group is halved.
func allPlaces(in *instance.Instance, tree *cluster.Hierarchy, travel bool) *group {
	list := placeList{g: in.Graph, listed: make([]bool, in.Graph.VertexCount())}
	client := 0 // spans and clients come in the same order
	for _, s := range in.Allowed.Spans {
		switch road := in.Graph.Road(s.Edge); {
		case s.From == s.To || road.Forward+road.Backward == 0:
			list.addPoint(s.Edge, s.From)
		case !travel:
			list.places = append(list.places, s.Span)
		default:
			list.addPoint(s.Edge, s.From)
			for ; client < len(in.Clients); client++ {
				p := in.Clients[client].Point
				if source := in.Graph.Road(p.Edge).Source; source > s.Source ||
					source == s.Source && graph.ComparePoints(p, graph.Point{Edge: s.Edge, Fraction: s.To}) >= 0 {
					break
				}
				if p.Edge == s.Edge && p.Fraction > s.From {
					list.addPoint(s.Edge, p.Fraction)
				}
			}
			list.addPoint(s.Edge, s.To)
		}
	}
	places := slices.Compact(list.places)
	order, gaps := tree.Line(in.Graph, len(places), func(i int) graph.Point { return middle(places[i]) })
	all := &group{places: make([]graph.Span, len(places)), gaps: gaps, server: noServer, to: float64(len(places))}
	for i, at := range order {
		all.places[i] = places[at]
	}
	return all
}

// placeList lists each vertex once, however many allowed edges meet there.
type placeList struct {
	g      *graph.Graph
	places []graph.Span
	listed []bool
}

func (l *placeList) addPoint(edge int32, fraction float64) {
	p := graph.Point{Edge: edge, Fraction: fraction}
	if v, ok := l.g.Vertex(p); ok {
		if l.listed[v] {
			return
		}
		l.listed[v] = true
	}
	l.places = append(l.places, spanAt(p))
}

func spanAt(p graph.Point) graph.Span {
	return graph.Span{Edge: p.Edge, From: p.Fraction, To: p.Fraction}
}

func middle(s graph.Span) graph.Point {
	return graph.Point{Edge: s.Edge, Fraction: (s.From + s.To) / 2}
}
