package sums

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums/catchment"
)

// bestOn finds the point of a span that covers the bound clients with the least travel, which is
// +Inf if there is none.
func (c *centring) bestOn(s graph.Span, limit float64) (best, least float64) {
	c.bySource.From(graph.Point{Edge: s.Edge}, limit)
	c.byTarget.From(graph.Point{Edge: s.Edge, Fraction: 1}, limit)
	c.visited += len(c.bySource.Reached()) + len(c.byTarget.Reached())
	own, bound := c.trips(s.Edge, c.own), c.trips(s.Edge, c.bound)
	road := c.in.Graph.Road(s.Edge)
	least = math.Inf(1)
	for _, at := range c.breakpoints(s, own, bound) {
		if slices.ContainsFunc(bound, func(t trip) bool { return t.from(road, at) > c.radius[t.client] }) {
			continue
		}
		var travel float64
		for _, t := range own {
			travel += c.in.Clients[t.client].Weight * t.from(road, at)
		}
		if travel < least {
			best, least = at, travel
		}
	}
	return best, least
}

// trip is how a client is reached from one edge.
type trip struct {
	client             int32
	bySource, byTarget float64
	fraction           float64 // where it is on that edge, or NaN
}

func (c *centring) trips(edge int32, clients []int32) []trip {
	trips := make([]trip, len(clients))
	for i, client := range clients {
		p := c.in.Clients[client].Point
		trips[i] = trip{client: client, fraction: math.NaN()}
		trips[i].bySource, _ = c.bySource.Enter(p)
		trips[i].byTarget, _ = c.byTarget.Enter(p)
		if p.Edge == edge {
			trips[i].fraction = p.Fraction
		}
	}
	return trips
}

func (t trip) from(road graph.Road, at float64) float64 {
	distance := min(road.Along(at, 0)+t.bySource, road.Along(at, 1)+t.byTarget)
	if !math.IsNaN(t.fraction) {
		return min(distance, road.Along(at, t.fraction))
	}
	return distance
}

// breakpoints lists where travel can be least: at the span's ends, at clients, and just inside the
// points at which a bound client would be lost.
func (c *centring) breakpoints(s graph.Span, own, bound []trip) []float64 {
	const clearLead = 1e-6 // over a competitor
	inset := 1 + instance.Tolerance
	if c.o.Goal == Capture {
		inset = 1 + clearLead
	}
	road := c.in.Graph.Road(s.Edge)
	var inner []float64
	for _, t := range own {
		inner = append(inner, t.fraction)
	}
	for _, t := range bound {
		radius := c.radius[t.client] / inset
		inner = append(inner, catchment.Stride(radius-t.bySource, road.Backward), 1-catchment.Stride(radius-t.byTarget, road.Forward),
			t.fraction-catchment.Stride(radius, road.Forward), t.fraction+catchment.Stride(radius, road.Backward))
	}
	inner = slices.DeleteFunc(inner, func(at float64) bool { return !(s.From < at && at < s.To) }) // drops NaN too
	slices.Sort(inner)
	points := []float64{s.From, s.To}
	for i := 0; i < len(inner); i += 1 + len(inner)/triedPoints {
		points = append(points, inner[i])
	}
	return points
}
