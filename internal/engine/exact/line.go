package exact

import (
	"math"

	"olq/internal/engine/graph"
)

// distanceLine is a client's distance from a server, as the server moves along one edge. Times the
// client's weight, it is the paper's client cost line (CCL).
//
// The trip leaves the edge by its source or its target or, if the client is on the edge, stays on it.
// On a two-way edge of cost 10, with the client 3 from the source and 7 from the target, the line rises
// from 3 to 10 at fraction 0.7, and falls to 7. A radius of 8 covers [0, 0.5] and [0.9, 1].
type distanceLine struct {
	bySource, byTarget float64 // its distances from the two ends
	own                bool    // it stands on this edge,
	fraction           float64 // here
}

// path is a trip to a client: along the edge to a fraction, and then a fixed distance.
// A distance line is the least of two or three paths.
type path struct{ fraction, onward float64 }

func (p path) from(road graph.Road, x float64) float64 { return road.Along(x, p.fraction) + p.onward }

// within is the stretch, not clipped to the edge, from which the path is no longer than radius.
func (p path) within(road graph.Road, radius float64) interval {
	spare := radius - p.onward
	return interval{p.fraction - stretch(spare, road.Forward), p.fraction + stretch(spare, road.Backward)}
}

// roundInward moves each end of a stretch in by one float, if rounding has put it beyond radius.
//
// That matters only where the edge is some 10⁵ times as long as the radius, so that the last digit of
// a fraction is a real distance. The relaxation would then offer a place that the field rejects.
func (p path) roundInward(road graph.Road, i interval, radius float64) interval {
	limit := radius * (1 + measureMargin/2)
	if p.from(road, i.from) > limit {
		i.from = math.Nextafter(i.from, 2)
	}
	if p.from(road, i.to) > limit {
		i.to = math.Nextafter(i.to, -1)
	}
	return i
}

// stretch is the share of an edge that a distance pays for.
func stretch(distance, cost float64) float64 {
	if cost == 0 {
		return math.Inf(1)
	}
	return distance / cost
}

func (l distanceLine) paths() (paths [3]path, count int) {
	paths = [3]path{{0, l.bySource}, {l.fraction, 0}, {1, l.byTarget}}
	if l.own {
		return paths, 3
	}
	paths[1] = paths[2]
	return paths, 2
}

func (l distanceLine) shortest(road graph.Road, x float64) (best path, distance float64) {
	paths, count := l.paths()
	best, distance = paths[0], paths[0].from(road, x)
	for _, p := range paths[1:count] {
		if d := p.from(road, x); d < distance {
			best, distance = p, d
		}
	}
	return best, distance
}

// least is a lower bound on the distance from anywhere on the edge.
func (l distanceLine) least() float64 {
	if l.own {
		return 0
	}
	return min(l.bySource, l.byTarget)
}

// interval is a range of fractions, ends included.
type interval struct{ from, to float64 }

// covered lists the disjoint stretches of a span, at most three, that are within radius of the client.
func (l distanceLine) covered(road graph.Road, span graph.Span, radius float64, out *[3]interval) []interval {
	found := out[:0]
	paths, count := l.paths()
	for _, p := range paths[:count] {
		if p.onward > radius {
			continue
		}
		next := p.within(road, radius)
		if next = (interval{max(next.from, span.From), min(next.to, span.To)}); next.from > next.to {
			continue
		}
		if next = p.roundInward(road, next, radius); next.from > next.to {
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
