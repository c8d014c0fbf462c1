package oracle

import (
	"math/bits"
	"slices"

	"olq/internal/engine/graph"
)

// slack forgives the rounding in a point computed to lie exactly at a client's limit.
const slack = 1e-11

// Optimum is the least worst cost of the reachable clients with K new servers: +Inf if K cannot reach them.
func (o *Oracle) Optimum() float64 { return o.Best(o.K, o.Reachable(), 0, nil) }

// Reachable lists the clients that some answer reaches.
func (o *Oracle) Reachable() []int {
	var clients []int
	for i := range o.Clients {
		if o.Floor(i) < inf {
			clients = append(clients, i)
		}
	}
	return clients
}

// Best is the least worst cost that k new servers give the clients, leaving out the most convenient
// outliers. limits, if not nil, caps the distance of each of the case's clients. It is +Inf if no
// answer exists. It tries every split of the clients into groups.
func (o *Oracle) Best(k int, clients []int, outliers int, limits []float64) float64 {
	best := o.groupCosts(clients, limits, func(c int) float64 { return o.Served(c, nil) })
	single := slices.Repeat([]float64{inf}, len(best))
	for _, p := range o.candidates(clients, limits) {
		for group, cost := range o.groupCosts(clients, limits, func(c int) float64 { return o.Distance(p, o.Clients[c].Point) }) {
			single[group] = min(single[group], cost)
		}
	}
	for range min(k, len(clients)) {
		for all := len(best) - 1; all > 0; all-- {
			for group := all; group > 0; group = (group - 1) & all {
				best[all] = min(best[all], max(single[group], best[all&^group]))
			}
		}
	}
	answer := inf
	for served, cost := range best {
		if bits.OnesCount(uint(served))+outliers >= len(clients) {
			answer = min(answer, cost)
		}
	}
	return answer
}

// Fewest is the least k for which Best is finite, or -1.
func (o *Oracle) Fewest(clients []int, outliers int, limits []float64) int {
	for k := range len(clients) + 1 {
		if o.Best(k, clients, outliers, limits) < inf {
			return k
		}
	}
	return -1
}

// groupCosts gives the worst cost in each subset of the clients.
func (o *Oracle) groupCosts(clients []int, limits []float64, distance func(client int) float64) []float64 {
	costs := make([]float64, 1, 1<<len(clients))
	for _, c := range clients {
		d := distance(c)
		if limits != nil && d > limits[c]*(1+slack) {
			d = inf
		}
		for _, others := range costs {
			costs = append(costs, max(others, o.Clients[c].Weight*d))
		}
	}
	return costs
}

// line is a cost as a function of the server's fraction.
type line struct{ atZero, slope float64 }

// candidates lists every point where the worst cost of a group can be least: the ends of spans, the
// clients themselves, and wherever two cost lines or limits cross.
func (o *Oracle) candidates(clients []int, limits []float64) []graph.Point {
	var points []graph.Point
	for _, s := range o.Spans {
		fractions := []float64{s.From, s.To}
		var lines []line
		for _, c := range clients {
			fractions = append(fractions, o.Clients[c].Fraction)
			lines = append(lines, o.lines(s.Edge, o.Clients[c])...)
			if limits != nil {
				lines = append(lines, line{atZero: limits[c] * o.Clients[c].Weight})
			}
		}
		for i, a := range lines {
			for _, b := range lines[:i] {
				fractions = append(fractions, (b.atZero-a.atZero)/(a.slope-b.slope))
			}
		}
		fractions = slices.DeleteFunc(fractions, func(f float64) bool { return !(s.From <= f && f <= s.To) }) // drops NaN too
		slices.Sort(fractions)
		for _, f := range slices.Compact(fractions) {
			points = append(points, graph.Point{Edge: s.Edge, Fraction: f})
		}
	}
	return points
}

func (o *Oracle) lines(edge int32, c Client) []line {
	e, w := o.Edges[edge], c.Weight
	forward, backward := w*o.along(edge, 0, 1), w*o.along(edge, 1, 0)
	lines := []line{
		{w * o.fromVertex(e.Source, c.Point), backward},
		{w*o.fromVertex(e.Target, c.Point) + forward, -forward},
	}
	if c.Edge == edge {
		lines = append(lines, line{forward * c.Fraction, -forward}, line{-backward * c.Fraction, backward})
	}
	return lines
}
