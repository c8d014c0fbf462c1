package network

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/geo"
	"olq/internal/network/snap"
)

// frontier decides whether the loaded part of a network is enough for an area's query.
//
// Every edge that meets the box `sure` is loaded, and so is every edge at a vertex in it. So a path
// that uses any other edge passes a *gate*: a loaded vertex outside the box.
type frontier struct {
	*Scene
	sure     geo.Box
	backward bool // clients travel to servers
}

// settled reports whether no road beyond the box could change where a point attaches.
func (f frontier) settled(p *Points, row int32) bool {
	stored, place := p.Row(row), p.Place(row)
	switch {
	case place.Status == Outside || place.Status == ZeroWeight:
		return true
	case place.Status == NoRoad:
		return false
	case stored.OnEdge:
		return true
	}
	reachM := place.SnapM + snap.TwinM // as far as a twin of its edge may be
	if place.Status == OnFragment {
		reachM += snap.DetourM
	}
	// Snapping measures on a plane, which differs from snapM by far less than this.
	const slack = 1.02
	return f.sure.Holds(geo.BoxAt(stored.At).Widened(reachM * slack))
}

func (f frontier) allSettled(p *Points) bool {
	for row := range int32(p.Len()) {
		if !f.settled(p, row) {
			return false
		}
	}
	return true
}

func (f frontier) gates() []graph.Point {
	var gates []graph.Point
	for edge := range int32(len(f.Roads.IDs)) {
		line := f.Roads.Lines.Line(edge)
		for end, at := range [...]geo.Point{line[0], line[len(line)-1]} {
			if !f.sure.Holds(geo.BoxAt(at)) {
				gates = append(gates, graph.Point{Edge: edge, Fraction: float64(end)})
			}
		}
	}
	return gates
}

// enclosesAllThatMatters holds when every client is nearer to a known server than to any gate: its
// distance today is then true, and so is every shorter one, and no other can change the answer.
func (f frontier) enclosesAllThatMatters(pl placer) bool {
	if !f.allSettled(f.Clients) || f.Sites != nil && !f.allSettled(f.Sites) {
		return false
	}
	g, clients, gates := f.Roads.Graph(), f.Clients.usedPlaces(), f.gates()
	if f.Servers.Len() == 0 {
		return f.detoursAreLonger(clients, gates, pl.spans(f.Sites))
	}
	// A server that is not settled lies either where it is placed now or beyond a gate.
	var known []graph.Point
	for _, row := range f.Servers.Used {
		if f.settled(f.Servers, row) {
			known = append(known, f.Servers.Place(row).Point)
		} else {
			gates = append(gates, f.Servers.Place(row).Point)
		}
	}
	today := graph.Distances(g, known, clients, f.backward)
	for client, viaGate := range graph.Distances(g, gates, clients, f.backward) {
		if viaGate <= today[client] && !math.IsInf(viaGate, 1) {
			return false
		}
	}
	return true
}

// detoursAreLonger is the test where no server exists, so that distances of any length matter.
// It holds when the way from any allowed point to each client is no longer through one hub inside
// than the shortest conceivable way out through a gate and back.
func (f frontier) detoursAreLonger(clients, gates []graph.Point, allowed []graph.Span) bool {
	if len(allowed) == 0 {
		return true
	}
	g := f.Roads.Graph()
	var ends []graph.Point
	for _, span := range allowed {
		ends = append(ends, graph.Point{Edge: span.Edge, Fraction: span.From}, graph.Point{Edge: span.Edge, Fraction: span.To})
	}
	hub := []graph.Point{f.mostCentral(ends)}
	toHub, endsToHub := 0.0, graph.Distances(g, hub, ends, !f.backward)
	for i, span := range allowed {
		edge := g.Edge(span.Edge)
		along := (span.To - span.From) * max(edge.Cost, edge.ReverseCost, 0)
		toHub = max(toHub, along+max(endsToHub[2*i], endsToHub[2*i+1]))
	}
	wayOut := slices.Min(graph.Distances(g, gates, ends, !f.backward))
	fromHub := graph.Distances(g, hub, clients, f.backward)
	for client, wayBack := range graph.Distances(g, gates, clients, f.backward) {
		if wayOut+wayBack < toHub+fromHub[client] {
			return false
		}
	}
	return true
}

func (f frontier) mostCentral(candidates []graph.Point) graph.Point {
	best, bestM := candidates[0], math.Inf(1)
	for _, candidate := range candidates {
		if m := geo.Distance(f.sure.Centre(), f.Roads.Lines.At(candidate.Edge, candidate.Fraction)); m < bestM {
			best, bestM = candidate, m
		}
	}
	return best
}
