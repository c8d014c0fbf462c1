// Package instance holds what the algorithms share: the clients with today's distances, the spans
// where servers may go, and a Field that measures the effect of new servers.
package instance

import (
	"slices"

	"olq/internal/engine/graph"
)

// Tolerance is the relative gap within which an answer counts as optimal. A sum over a million edges
// is off by at most 1e6 × 2⁻⁵³ ≈ 1e-10 of itself, so rounding stays well inside it.
const Tolerance = 1e-9

// SmallestCost is the least positive cost that can be proven: near 1e-308, floats run out of digits.
const SmallestCost = 1e-290

// Instance is one question. Some clients may be left out: they are measured, but never ranked.
type Instance struct {
	*Baseline
	Allowed *Allowed
	K       int
	// OnBounds, never nil, hears of progress. Call it from one goroutine at a time.
	OnBounds func(lower, upper float64)
	Memory   *Memory

	nearest *nearestSpans
	leftOut []uint32 // a mask for each block
	ranking ranking
}

// Outcome is an algorithm's answer. When its context ends, an algorithm returns the best that it has.
type Outcome struct {
	Points     []graph.Point // each in an allowed span
	LowerBound float64
	Optimal    bool
	StoppedBy  Limit
	Stats      map[string]any
}

// Limit names what cut a search short. It is empty if nothing did.
type Limit string

// The limits of a solve.
const (
	TimeLimit   Limit = "time"
	MemoryLimit Limit = "memory"
)

// New returns an instance that leaves nobody out.
func New(b *Baseline, allowed *Allowed, k int) *Instance {
	return &Instance{
		Baseline: b, Allowed: allowed, K: k, OnBounds: func(float64, float64) {},
		nearest: allowed.nearest(b.Graph), leftOut: make([]uint32, b.ranking.blocks()), ranking: b.ranking,
	}
}

// Without returns a copy that leaves out these clients too.
func (in *Instance) Without(clients []int32) *Instance {
	out := *in
	if len(clients) == 0 {
		return &out
	}
	out.leftOut, out.ranking = slices.Clone(in.leftOut), slices.Clone(in.ranking)
	for _, c := range clients {
		out.leftOut[c/blockSize] |= bit(c)
	}
	for block, mask := range out.leftOut {
		if mask != in.leftOut[block] {
			out.ranking.setLeaf(int32(block), in.worstToday(int32(block), mask))
		}
	}
	out.ranking.rebuild()
	return &out
}

// Counts tells whether a client is part of the question.
func (in *Instance) Counts(client int32) bool { return in.leftOut[client/blockSize]&bit(client) == 0 }

// CostBefore is the largest cost today, or 0 without clients.
func (in *Instance) CostBefore() float64 { return max(in.ranking[1].cost, 0) }

// EachDearerToday visits, in no stated order, the clients that count and cost at least floor today.
func (in *Instance) EachDearerToday(floor float64, visit func(client int32)) {
	in.ranking.above(1, floor, func(block int32) {
		for c, end := in.blockRange(block); c < end; c++ {
			if in.Clients[c].CostBefore() >= floor && in.Counts(c) {
				visit(c)
			}
		}
	})
}

// Nearest returns the allowed place nearest to a client. The distance is +Inf if none reaches it.
func (in *Instance) Nearest(client int32) (place Place, distance float64) {
	c := &in.Clients[client]
	distance, end := in.nearest.distance[c.source]+c.bySource, in.nearest.end[c.source]
	if other := in.nearest.distance[c.target] + c.byTarget; other < distance {
		distance, end = other, in.nearest.end[c.target]
	}
	spans := in.Allowed.Spans
	switch {
	case end == graph.NoLabel:
	case end%2 == 0:
		place = in.Allowed.At(end/2, spans[end/2].From)
	default:
		place = in.Allowed.At(end/2, spans[end/2].To)
	}
	if first, last := in.Allowed.SpansFrom(c.source); first == last {
		return place, distance
	}
	before, after := in.Allowed.around(c.Point)
	for _, i := range [2]int32{after, before} {
		if i < 0 {
			continue
		}
		fraction := min(max(c.Fraction, spans[i].From), spans[i].To)
		if direct := in.Graph.Road(c.Edge).Along(fraction, c.Fraction); direct < distance || fraction == c.Fraction {
			place, distance = in.Allowed.At(i, fraction), direct
		}
	}
	return place, distance
}

// Floor is the least distance that any answer can give a client.
func (in *Instance) Floor(client int32) float64 {
	_, distance := in.Nearest(client)
	return min(distance, in.Clients[client].Before)
}

// Evaluate is the largest cost once servers stand at the points.
func (in *Instance) Evaluate(points []graph.Point) float64 {
	f := in.NewField()
	defer f.Release()
	f.Add(points...)
	_, cost := f.Worst()
	return cost
}
