package exact

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/graph"
)

// sight is how a client is seen from one edge.
type sight struct {
	bySource, byTarget float64 // its distances from the two ends
	own                bool    // it stands on this edge,
	fraction           float64 // here
}

// way is a trip to a client: along the edge to a fraction, and then a fixed distance.
// The client's cost line is the least of its ways.
type way struct{ fraction, onward float64 }

func (w way) from(road graph.Road, x float64) float64 { return road.Along(x, w.fraction) + w.onward }

// within is the stretch, not clipped to the edge, from which the way is no longer than radius.
func (w way) within(road graph.Road, radius float64) interval {
	spare := radius - w.onward
	return interval{w.fraction - stretch(spare, road.Forward), w.fraction + stretch(spare, road.Backward)}
}

// stretch is the share of an edge that a distance pays for.
func stretch(distance, cost float64) float64 {
	if cost == 0 {
		return math.Inf(1)
	}
	return distance / cost
}

func (s sight) ways() (ways [3]way, count int) {
	ways = [3]way{{0, s.bySource}, {s.fraction, 0}, {1, s.byTarget}}
	if s.own {
		return ways, 3
	}
	ways[1] = ways[2]
	return ways, 2
}

func (s sight) shortest(road graph.Road, x float64) (best way, distance float64) {
	ways, count := s.ways()
	best, distance = ways[0], ways[0].from(road, x)
	for _, w := range ways[1:count] {
		if d := w.from(road, x); d < distance {
			best, distance = w, d
		}
	}
	return best, distance
}

// least is a lower bound on the distance from anywhere on the edge.
func (s sight) least() float64 {
	if s.own {
		return 0
	}
	return min(s.bySource, s.byTarget)
}

type interval struct{ from, to float64 }

// covered lists the disjoint stretches of a span, at most three, that are within radius of the client.
func (s sight) covered(road graph.Road, span graph.Span, radius float64, out *[3]interval) []interval {
	found := out[:0]
	ways, count := s.ways()
	for _, w := range ways[:count] {
		if w.onward > radius {
			continue
		}
		next := w.within(road, radius)
		if next = (interval{max(next.from, span.From), min(next.to, span.To)}); next.from > next.to {
			continue
		}
		for len(found) > 0 && found[len(found)-1].to >= next.from {
			last := found[len(found)-1]
			found, next = found[:len(found)-1], interval{min(last.from, next.from), max(last.to, next.to)}
		}
		found = append(found, next)
	}
	return found
}

// demand is a client in a group that one server must serve. Its distance may not exceed limit;
// with weight 0 that is all it asks.
type demand struct {
	sight
	weight, limit float64
}

func (d demand) radius(cost float64) float64 {
	if d.weight == 0 {
		return d.limit
	}
	return min(d.limit, cost/d.weight)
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

// centrer finds the best point of a span for a group. It holds only scratch space.
type centrer struct {
	events []event
	ways   []way
}

// improve looks for a point of the span where the group's worst cost is below best, and returns the
// lowest. Each turn finds a point that beats best, and slides from there to a local minimum.
func (c *centrer) improve(road graph.Road, span graph.Span, group []demand, best float64) (x, cost float64, found bool) {
	for best > 0 {
		start, ok := c.within(road, span, group, min(best*(1-roundoff), math.MaxFloat64))
		if !ok {
			break
		}
		at := c.slide(road, span, group, start)
		value := worstCost(road, group, at)
		if other := worstCost(road, group, start); other*(1+roundoff) < value {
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
func (c *centrer) within(road graph.Road, span graph.Span, group []demand, cost float64) (x float64, ok bool) {
	c.events = c.events[:0]
	var buffer [3]interval
	open := 0
	for _, d := range group {
		stretches := d.covered(road, span, d.radius(cost), &buffer)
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

// bound is one side of the stretch in which a client costs at most some value: at + rate × value
// on the right, at − rate × value on the left.
type bound struct{ at, rate float64 }

// slide keeps each client to the way that is shortest at start, which makes the problem convex, and
// solves that: the cost rises until the tightest left and right bounds meet.
func (c *centrer) slide(road graph.Road, span graph.Span, group []demand, start float64) float64 {
	c.ways = c.ways[:0]
	room := interval{span.From, span.To}
	var cost float64
	for _, d := range group {
		w, _ := d.shortest(road, start)
		c.ways = append(c.ways, w)
		allowed := w.within(road, d.limit)
		room = interval{max(room.from, min(allowed.from, start)), min(room.to, max(allowed.to, start))}
		cost = max(cost, d.weight*w.onward)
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

func (c *centrer) tightest(road graph.Road, group []demand, room interval, cost float64) (left, right bound, meet interval) {
	left, right, meet = bound{at: room.from}, bound{at: room.to}, room
	for i, d := range group {
		if d.weight == 0 {
			continue
		}
		w := c.ways[i]
		allowed := w.within(road, max(cost/d.weight, w.onward))
		if allowed.from > meet.from {
			meet.from, left = allowed.from, bound{w.fraction + w.onward/road.Forward, 1 / (d.weight * road.Forward)}
		}
		if allowed.to < meet.to {
			meet.to, right = allowed.to, bound{w.fraction - w.onward/road.Backward, 1 / (d.weight * road.Backward)}
		}
	}
	return left, right, meet
}

// worstCost is the group's cost with the server at x: +Inf if anyone is beyond their limit.
func worstCost(road graph.Road, group []demand, x float64) float64 {
	var worst float64
	for _, d := range group {
		_, distance := d.shortest(road, x)
		if exceeds(distance, d.limit) {
			return math.Inf(1)
		}
		worst = max(worst, d.weight*distance)
	}
	return worst
}
