package exact

import (
	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// nearSpan is a span that a backward search found, with the client's distances from the ends of its edge.
type nearSpan struct {
	bySource, byTarget float64
	span               int32
}

// within tells whether any of the span is within radius of the client.
func (s nearSpan) within(road graph.Road, span graph.Span, client graph.Point, radius float64) bool {
	var buffer [3]interval
	return len(distanceLine{s.bySource, s.byTarget, client.Edge == span.Edge, client.Fraction}.covered(road, span, radius, &buffer)) > 0
}

// spansNear searches backward from a client, and appends the spans within radius of it.
func spansNear(in *instance.Instance, s *graph.Search, client int32, radius float64, out []nearSpan) []nearSpan {
	point := in.Clients[client].Point
	s.From(point, radius)
	collect := func(span int32) {
		at := &in.Allowed.Spans[span]
		near := nearSpan{s.Distance(at.Source), s.Distance(at.Target), span}
		if at.From == 0 && at.To == 1 || near.within(in.Graph.Road(at.Edge), at.Span, point, radius) {
			out = append(out, near)
		}
	}
	for _, v := range s.Reached() {
		for span, end := in.Allowed.SpansFrom(v); span < end; span++ {
			collect(span)
		}
		for _, span := range in.Allowed.SpansInto(v) {
			if !s.Lowered(in.Allowed.Spans[span].Source) {
				collect(span)
			}
		}
	}
	if road := in.Graph.Road(point.Edge); !s.Lowered(road.Source) && !s.Lowered(road.Target) {
		for span, end := in.Allowed.SpansOn(point.Edge); span < end; span++ {
			collect(span)
		}
	}
	return out
}

// distanceFrom is the distance from a server to a client, given a backward search from the client.
func distanceFrom(g *graph.Graph, backward *graph.Search, server, client graph.Point) float64 {
	distance, _ := backward.Enter(server)
	if server.Edge == client.Edge {
		return min(distance, g.Road(client.Edge).Along(server.Fraction, client.Fraction))
	}
	return distance
}
