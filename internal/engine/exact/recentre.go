package exact

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

// grouping gives each row that needs a new server to the nearest of the chosen places.
type grouping struct {
	owner   []int32 // by row; -1 for none
	demands []demand
	members [][]int32
}

// recentre moves each place to the best point for its active clients. The slack that this leaves
// makes it likelier to serve the other clients too.
func (s *solver) recentre(places []instance.Place, threshold float64) {
	g := s.group(places, threshold)
	scratch := make([]centrer, parallel.Workers)
	parallel.Each(len(places), func(worker, i int) {
		if len(g.members[i]) > 0 && s.ctx.Err() == nil {
			places[i] = s.bestPlace(&scratch[worker], g, int32(i), places[i])
		}
	})
}

func (s *solver) group(places []instance.Place, threshold float64) *grouping {
	rows := s.active.rows
	g := &grouping{slices.Repeat([]int32{-1}, len(rows)), make([]demand, len(rows)), make([][]int32, len(places))}
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(rows))
	for i := range rows { // a PSP at the very end of an interval must not lose its row to rounding
		rows[i].radius = min(rows[i].radius*(1+leeway), unbounded)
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
			g.demands[row] = s.demand(rows[row].client, threshold)
		}
	}
	return g
}

// demand is what a client asks of its server. One that is held at its floor asks only for that.
func (g *goal) demand(client int32, threshold float64) demand {
	d := demand{weight: g.in.Clients[client].Weight, limit: widen(g.limit(client))}
	if floor := g.floor(client); d.weight*floor > threshold {
		d.weight, d.limit = 0, widen(floor)
	}
	return d
}

func widen(radius float64) float64 { return min(radius*(1+roundoff), unbounded) }

// bestPlace tries every span that all of a group can see.
func (s *solver) bestPlace(c *centrer, g *grouping, owner int32, place instance.Place) instance.Place {
	a, members := s.active, g.members[owner]
	group := make([]demand, 0, len(members))
	gather := func(col *column, best float64) bool {
		group = group[:0]
		if len(col.entries) < len(members) {
			return false
		}
		for _, e := range col.entries {
			if g.owner[e.row] != owner {
				continue
			}
			d := g.demands[e.row]
			if d.sight = a.sight(e, col.edge); d.weight*d.least() >= best {
				return false
			}
			group = append(group, d)
		}
		return len(group) == len(members)
	}
	gather(&a.columns[a.columnOf[place.Span]-1], math.Inf(1))
	best := worstCost(s.in.Graph.Road(place.Edge), group, place.Fraction) * (1 + 2*roundoff)
	rarest := slices.MinFunc(members, func(x, y int32) int { return len(a.seenBy[x]) - len(a.seenBy[y]) })
	for _, i := range a.seenBy[rarest] {
		if col := &a.columns[i]; gather(col, best) {
			span := s.in.Allowed.Spans[col.span].Span
			if x, cost, ok := c.improve(s.in.Graph.Road(span.Edge), span, group, best); ok {
				place, best = s.in.Allowed.At(col.span, x), cost
			}
		}
	}
	return place
}
