package paper

import (
	"math"

	"olq/internal/engine/graph"
)

// stretch is the paper's eligible edge ℓ: a whole edge, a part of one, or a site of no extent.
type stretch struct {
	graph.Span
	road graph.Road
}

// isFlat tells whether cost lines have no slopes to follow here: the stretch is a point, costs
// nothing, or is closed.
func (l *stretch) isFlat() bool {
	return l.From == l.To || l.road.Forward == 0 || math.IsInf(l.road.Forward, 1)
}

// elsewhere is ccl.own for a client that stands on another edge.
const elsewhere = -1

// ccl is a client cost line: what one client would pay to a server at each fraction of an edge.
// It is exact inside the client's NLC, and too high outside, where it no longer matters.
type ccl struct {
	rank               int32
	expanded           bool // its PSPs with all the lines of the last full iteration are in P
	weight             float64
	bySource, byTarget float64 // the client's distances to the ends of the edge
	own                float64 // the client's fraction on this edge, or elsewhere
	low, high          float64 // its least and greatest cost on the stretch
}

func (c *ccl) costAt(l *stretch, fraction float64) float64 {
	distance := min(c.bySource+l.road.Along(0, fraction), c.byTarget+l.road.Along(1, fraction))
	if c.own != elsewhere {
		distance = min(distance, l.road.Along(c.own, fraction))
	}
	return c.weight * distance
}

// measure sets low and high, which lie at the ends of the linear pieces.
func (c *ccl) measure(l *stretch) {
	atFrom, atTo := c.costAt(l, l.From), c.costAt(l, l.To)
	c.low, c.high = min(atFrom, atTo), max(atFrom, atTo)
	if l.From <= c.own && c.own <= l.To {
		c.low = 0
	}
	if l.From < l.To && math.IsInf(l.road.Forward, 1) {
		c.high = math.Inf(1)
	}
	var room [maxPieces]piece
	for _, p := range c.pieces(l, room[:0]) {
		c.high = max(c.high, c.costAt(l, p.to))
	}
}

// piece is a linear piece of a cost line: atZero + slope × fraction, between two fractions.
type piece struct{ from, to, atZero, slope float64 }

func (p piece) rises() bool { return p.slope > 0 }

// maxPieces allows a tent on each side of the client. The paper counts two pieces, but on the
// client's own edge the way round can be shorter than the way along.
const maxPieces = 4

// pieces appends the line's pieces on the stretch, from left to right. A flat stretch has none.
func (c *ccl) pieces(l *stretch, out []piece) []piece {
	switch {
	case l.isFlat():
		return out
	case c.own == elsewhere:
		return c.tent(l, foot{0, c.bySource}, foot{1, c.byTarget}, out)
	}
	out = c.tent(l, foot{0, c.bySource}, foot{c.own, 0}, out)
	return c.tent(l, foot{c.own, 0}, foot{1, c.byTarget}, out)
}

// foot is a place on an edge at a known distance from the client.
type foot struct{ fraction, distance float64 }

// tent appends the pieces that rise from two feet until they meet. One foot may be at +Inf.
func (c *ccl) tent(l *stretch, left, right foot, out []piece) []piece {
	length := l.road.Forward
	apex := (left.fraction+right.fraction)/2 + (right.distance-left.distance)/(2*length)
	from, to := max(left.fraction, l.From), min(right.fraction, l.To)
	if end := min(apex, to); from < end {
		out = append(out, piece{from, end, c.weight * (left.distance - length*left.fraction), c.weight * length})
	}
	if start := max(apex, from); start < to {
		out = append(out, piece{start, to, c.weight * (right.distance + length*right.fraction), -c.weight * length})
	}
	return out
}
