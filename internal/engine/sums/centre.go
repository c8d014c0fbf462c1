package sums

import (
	"cmp"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/pmedian"
)

// The work of centring: searches from so many clients narrow down and rank the spans, so many spans
// are tried at so many points each, and all of it stops after visiting so many vertices.
const (
	sampledClients = 12
	triedSpans     = 6
	triedPoints    = 64
	centringPasses = 3
	centringEffort = 3_000_000
)

// centring moves new servers, one at a time, to where their clients travel less in all, without
// uncovering anybody.
type centring struct {
	*search
	back, bySource, byTarget *graph.Search
	visited                  int

	// Of the server being moved: the clients nearest to it, and those whom it alone covers.
	own, bound []int32
	distance   []float64 // by client
}

// centre breaks ties under Coverage and Capture.
func (s *search) centre(p plan) plan {
	g := s.in.Graph
	c := &centring{search: s, back: g.Reverse().Borrow(), bySource: g.Borrow(), byTarget: g.Borrow()}
	defer c.back.Release()
	defer c.bySource.Release()
	defer c.byTarget.Release()
	p.points = slices.Clone(p.points)
	for pass := 0; pass < centringPasses && c.mayGoOn() && c.pass(p); pass++ {
		c.visited += len(s.weight)
	}
	return p
}

func (c *centring) mayGoOn() bool { return c.visited < centringEffort && c.o.Grace.Err() == nil }

// covered lists the members within their radius of each point.
func (c *centring) covered(points ...graph.Point) [][]int32 {
	members := make([][]int32, len(points))
	c.exact.Each(len(points), func(probe *catchment.Probe, i int) {
		if c.o.Grace.Err() == nil {
			probe.From([]graph.Span{spanAt(points[i])})
			members[i] = slices.Clone(probe.Found)
		}
	})
	return members
}

// pass moves the plan's points in place, and tells whether any moved.
func (c *centring) pass(p plan) (moved bool) {
	servers := slices.Clone(p.points)
	for _, server := range c.movable {
		if _, closed := slices.BinarySearch(p.closed, server); !closed {
			servers = append(servers, c.in.Servers[server])
		}
	}
	covers, times := c.covered(servers...), make([]int32, len(c.exact.Members))
	tally := func(members []int32, change int32) {
		for _, member := range members {
			times[member] += change
		}
	}
	for _, members := range covers {
		tally(members, 1)
	}
	distance, server := assign(c.in, p)
	own := make([][]int32, len(p.points))
	for client, at := range server {
		if at >= 0 && int(at) < len(own) && c.in.Counts(int32(client)) {
			own[at] = append(own[at], int32(client))
		}
	}
	for i := 0; i < len(p.points) && c.mayGoOn(); i++ {
		c.own, c.bound, c.distance = own[i], c.bound[:0], distance
		for _, member := range covers[i] {
			if times[member] == 1 {
				c.bound = append(c.bound, c.exact.Members[member].Client)
			}
		}
		if better, ok := c.betterPoint(); ok {
			p.points[i], moved = better, true
			tally(covers[i], -1)
			tally(c.covered(better)[0], 1)
		}
	}
	return moved
}

func (c *centring) betterPoint() (best graph.Point, ok bool) {
	if len(c.bound) == 0 {
		return best, false
	}
	var least, farthest float64
	for _, client := range c.own {
		least, farthest = least+c.in.Clients[client].Weight*c.distance[client], max(farthest, c.distance[client])
	}
	for _, client := range c.bound {
		farthest = max(farthest, c.distance[client])
	}
	least *= 1 - instance.Tolerance
	limit := 2 * farthest // from wherever is amid them, no client is much farther
	for _, span := range c.rank(c.feasibleSpans(), limit) {
		if at, travel := c.bestOn(span, limit); travel < least {
			best, least, ok = graph.Point{Edge: span.Edge, Fraction: at}, travel, true
		}
	}
	return best, ok
}

func (c *centring) searchBackFrom(client int32, limit float64) {
	c.back.From(c.in.Clients[client].Point, limit)
	c.visited += len(c.back.Reached())
}

// distanceTo is how far the client of the last backward search is from the nearest point of a span.
func (c *centring) distanceTo(client int32, s graph.Span) float64 {
	road, p := c.in.Graph.Road(s.Edge), c.in.Clients[client].Point
	distance := min(road.Along(s.From, 0)+c.back.Distance(road.Source), road.Along(s.To, 1)+c.back.Distance(road.Target))
	if p.Edge == s.Edge {
		return min(distance, road.Along(min(max(p.Fraction, s.From), s.To), p.Fraction))
	}
	return distance
}

// feasibleSpans lists the spans that cover those of the bound clients who have the least to spare.
func (c *centring) feasibleSpans() []graph.Span {
	spare := func(client int32) float64 { return c.radius[client] - c.distance[client] }
	slices.SortStableFunc(c.bound, func(a, b int32) int { return cmp.Compare(spare(a), spare(b)) })
	var spans []graph.Span
	for i, client := range c.bound[:min(len(c.bound), sampledClients)] {
		if c.searchBackFrom(client, c.radius[client]); i == 0 {
			spans = c.spansReached(client)
		}
		spans = slices.DeleteFunc(spans, func(s graph.Span) bool { return c.distanceTo(client, s) > c.radius[client] })
		if len(spans) <= 1 || !c.mayGoOn() {
			break
		}
	}
	return spans
}

// spansReached lists the spans on a client's edge, and at the vertices that the search from it reached.
func (c *centring) spansReached(client int32) []graph.Span {
	allowed := c.in.Allowed
	var found []int32
	appendRange := func(first, end int32) {
		for i := first; i < end; i++ {
			found = append(found, i)
		}
	}
	appendRange(allowed.SpansOn(c.in.Clients[client].Edge))
	for _, v := range c.back.Reached() {
		appendRange(allowed.SpansFrom(v))
		found = append(found, allowed.SpansInto(v)...)
	}
	slices.Sort(found)
	var spans []graph.Span
	for _, i := range slices.Compact(found) {
		spans = append(spans, allowed.Spans[i].Span)
	}
	return spans
}

// rank keeps the few spans that are nearest to a sample of the server's clients, drawn by weight.
func (c *centring) rank(spans []graph.Span, limit float64) []graph.Span {
	if len(spans) <= triedSpans {
		return spans
	}
	var total, gathered float64
	for _, client := range c.own {
		total += c.in.Clients[client].Weight
	}
	travel := make([]float64, len(spans))
	for _, client := range c.own {
		gathered += c.in.Clients[client].Weight
		if len(c.own) > sampledClients && gathered < total/sampledClients || !c.mayGoOn() {
			continue
		}
		c.searchBackFrom(client, limit)
		for i, s := range spans {
			travel[i] += gathered * min(c.distanceTo(client, s), limit)
		}
		gathered = 0
	}
	order := pmedian.Indices(len(spans))
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(travel[i], travel[j]) })
	return pmedian.Pick(spans, order[:triedSpans])
}
