package exact

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/graph"
)

// member is a client in a group that one server must serve. Its distance may not exceed limit;
// with weight 0 that is all it asks.
type member struct {
	distanceLine
	weight, limit float64
}

func (m member) radius(cost float64) float64 {
	if m.weight == 0 {
		return m.limit
	}
	return min(m.limit, cost/m.weight)
}

// event opens or closes the interval of one client.
type event struct {
	at     float64
	client int32
	closes bool
}

// sortEvents puts openings before closings at the same fraction, since intervals include their ends.
func sortEvents(events []event) {
	slices.SortFunc(events, func(a, b event) int {
		switch {
		case a.at != b.at:
			return cmp.Compare(a.at, b.at)
		case a.closes == b.closes:
			return 0
		case a.closes:
			return 1
		}
		return -1
	})
}

// spanCentre finds the best point of a span for a group. It holds only scratch space.
type spanCentre struct {
	events []event
	paths  []path
}

// improve looks for a point of the span where the group's worst cost is below best, and returns the
// lowest. Each turn finds a point that beats best, and slides from there to a local minimum.
func (c *spanCentre) improve(road graph.Road, span graph.Span, group []member, best float64) (x, cost float64, found bool) {
	for best > 0 {
		start, ok := c.within(road, span, group, min(best*(1-radiusMargin), math.MaxFloat64))
		if !ok {
			break
		}
		at := c.slide(road, span, group, start)
		value := worstCost(road, group, at)
		if other := worstCost(road, group, start); other*(1+radiusMargin) < value {
			at, value = start, other
		}
		if value >= best {
			break
		}
		x, best, found = at, value, true
	}
	return x, best, found
}

// within finds a point of the span where nobody costs more than cost.
func (c *spanCentre) within(road graph.Road, span graph.Span, group []member, cost float64) (x float64, ok bool) {
	c.events = c.events[:0]
	var buffer [3]interval
	open := 0
	for _, m := range group {
		stretches := m.covered(road, span, m.radius(cost), &buffer)
		switch {
		case len(stretches) == 0:
			return 0, false
		case stretches[0] == interval{span.From, span.To}:
			open++
		default:
			for _, s := range stretches {
				c.events = append(c.events, event{at: s.from}, event{at: s.to, closes: true})
			}
		}
	}
	sortEvents(c.events)
	for i, e := range c.events {
		if e.closes {
			open--
		} else if open++; open == len(group) {
			return (e.at + c.events[i+1].at) / 2, true
		}
	}
	return (span.From + span.To) / 2, len(c.events) == 0
}

// side is one end of the stretch in which a client costs at most some value: at + rate × value
// on the right, at − rate × value on the left.
type side struct{ at, rate float64 }

// slide goes from start to the nearest local minimum of the worst cost.
//
// It keeps each client to the path that is shortest at start. The points where a client costs at most
// some value are then one interval, which widens as the value rises. The minimum is the least value at
// which all the intervals meet. Each turn takes the rightmost left end and the leftmost right end, and
// raises the value to where those two touch, as Newton's method would.
func (c *spanCentre) slide(road graph.Road, span graph.Span, group []member, start float64) float64 {
	c.paths = c.paths[:0]
	room := interval{span.From, span.To}
	var cost float64
	for _, m := range group {
		w, _ := m.shortest(road, start)
		c.paths = append(c.paths, w)
		allowed := w.within(road, m.limit)
		room = interval{max(room.from, min(allowed.from, start)), min(room.to, max(allowed.to, start))}
		cost = max(cost, m.weight*w.onward)
	}
	for {
		left, right, meet := c.tightest(road, group, room, cost)
		next := (left.at - right.at) / (left.rate + right.rate)
		switch {
		case meet.from > meet.to && next > cost && !math.IsInf(next, 1):
			cost = next
		case right.rate == 0 && left.rate > 0:
			return max(meet.to, room.from)
		default:
			return min(meet.from, room.to)
		}
	}
}

func (c *spanCentre) tightest(road graph.Road, group []member, room interval, cost float64) (left, right side, meet interval) {
	left, right, meet = side{at: room.from}, side{at: room.to}, room
	for i, m := range group {
		if m.weight == 0 {
			continue
		}
		w := c.paths[i]
		allowed := w.within(road, max(cost/m.weight, w.onward))
		if allowed.from > meet.from {
			meet.from, left = allowed.from, side{w.fraction + w.onward/road.Forward, 1 / (m.weight * road.Forward)}
		}
		if allowed.to < meet.to {
			meet.to, right = allowed.to, side{w.fraction - w.onward/road.Backward, 1 / (m.weight * road.Backward)}
		}
	}
	return left, right, meet
}

// worstCost is the group's cost with the server at x: +Inf if anyone is beyond their limit.
func worstCost(road graph.Road, group []member, x float64) float64 {
	var worst float64
	for _, m := range group {
		_, distance := m.shortest(road, x)
		if exceeds(distance, m.limit) {
			return math.Inf(1)
		}
		worst = max(worst, m.weight*distance)
	}
	return worst
}
