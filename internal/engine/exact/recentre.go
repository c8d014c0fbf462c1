package exact

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

// grouping gives each row that needs a new server to the nearest of the chosen places.
type grouping struct {
	owner    []int32 // by row; -1 for none
	asMember []member
	members  [][]int32
}

// recentre moves each place to the best point for its active clients. The slack that this leaves
// makes it likelier to serve the other clients too.
func (s *solver) recentre(places []instance.Place, threshold float64) {
	g := s.group(places, threshold)
	scratch := make([]spanCentre, parallel.Workers)
	parallel.Each(len(places), func(worker, i int) {
		if len(g.members[i]) > 0 && s.ctx.Err() == nil {
			places[i] = s.bestPlace(&scratch[worker], g, int32(i), places[i])
		}
	})
}

func (s *solver) group(places []instance.Place, threshold float64) *grouping {
	rows := s.active.rows
	g := &grouping{slices.Repeat([]int32{-1}, len(rows)), make([]member, len(rows)), make([][]int32, len(places))}
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(rows))
	for i := range rows { // a PSP at the very end of an interval must not lose its row to rounding
		rows[i].radius = min(rows[i].radius*(1+measureMargin), unbounded)
	}
	for i, place := range places {
		if s.ctx.Err() != nil {
			break
		}
		s.active.eachCovered(s.in, place, func(row int32, distance float64) {
			if distance < nearest[row] {
				nearest[row], g.owner[row] = distance, int32(i)
			}
		})
	}
	for row, owner := range g.owner {
		if owner >= 0 {
			g.members[owner] = append(g.members[owner], int32(row))
			g.asMember[row] = s.member(rows[row].client, threshold)
		}
	}
	return g
}

// member says what a client asks of its server. One whose floor is above the threshold asks only for its floor.
func (req *requirement) member(client int32, threshold float64) member {
	d := member{weight: req.in.Clients[client].Weight, limit: widen(req.limit(client))}
	if floor := req.leastRadius(client); d.weight*floor > threshold {
		d.weight, d.limit = 0, widen(floor)
	}
	return d
}

// widen adds radiusMargin.
func widen(radius float64) float64 { return min(radius*(1+radiusMargin), unbounded) }

// bestPlace tries every span that lies in the NLC of every member of a group.
func (s *solver) bestPlace(c *spanCentre, g *grouping, owner int32, place instance.Place) instance.Place {
	a, members := s.active, g.members[owner]
	group := make([]member, 0, len(members))
	gather := func(near *nlcSpan, best float64) bool {
		group = group[:0]
		if len(near.entries) < len(members) {
			return false
		}
		for _, e := range near.entries {
			if g.owner[e.row] != owner {
				continue
			}
			d := g.asMember[e.row]
			if d.distanceLine = a.line(e, near.edge); d.weight*d.least() >= best {
				return false
			}
			group = append(group, d)
		}
		return len(group) == len(members)
	}
	gather(&a.spans[a.spanIndex[place.Span]-1], math.Inf(1))
	best := worstCost(s.in.Graph.Road(place.Edge), group, place.Fraction) * (1 + 2*radiusMargin)
	smallestNLC := slices.MinFunc(members, func(x, y int32) int { return len(a.spansOf[x]) - len(a.spansOf[y]) })
	for _, i := range a.spansOf[smallestNLC] {
		if near := &a.spans[i]; gather(near, best) {
			span := s.in.Allowed.Spans[near.span].Span
			if x, cost, ok := c.improve(s.in.Graph.Road(span.Edge), span, group, best); ok {
				place, best = s.in.Allowed.At(near.span, x), cost
			}
		}
	}
	return place
}
