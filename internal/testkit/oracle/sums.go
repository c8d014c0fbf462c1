package oracle

import (
	"math/bits"
	"slices"

	"olq/internal/engine/graph"
)

// The objectives that add up over the clients.
const (
	MinSum      = "minsum"
	MaxCoverage = "max_coverage"
	Capture     = "capture"
)

// tie is the relative difference within which a distance is neither beyond a limit nor below a competitor's.
const tie = 1e-9

// Sum is a question whose value adds up over the clients.
type Sum struct {
	Objective   string
	MaxDistance float64
	Competitors []graph.Point
	// Closures leaves at most len(Servers) + k − Closures servers standing. Fixed, by server, may be nil.
	Closures int
	Fixed    []bool
}

// Value is the objective once some servers are built and others, given by index, are closed. Under
// MinSum it leaves out the clients that nothing can reach, and is +Inf if another is not reached.
func (o *Oracle) Value(q Sum, built []graph.Point, closed []int32) float64 {
	servers := slices.Clone(built)
	for i, server := range o.Servers {
		if !slices.Contains(closed, int32(i)) {
			servers = append(servers, server)
		}
	}
	var loss float64
	for c := range o.Clients {
		loss += o.loss(q, c, o.nearest(servers, c))
	}
	return q.value(loss)
}

func (o *Oracle) nearest(servers []graph.Point, client int) float64 {
	distance := inf
	for _, server := range servers {
		distance = min(distance, o.Distance(server, o.Clients[client].Point))
	}
	return distance
}

// loss is what a client adds at a distance, signed so that less is better.
func (o *Oracle) loss(q Sum, client int, distance float64) float64 {
	weight := o.Clients[client].Weight
	switch {
	case q.Objective == MinSum && o.Floor(client) < inf:
		return weight * distance
	case q.Objective == MaxCoverage && distance < inf && distance <= q.MaxDistance*(1+tie),
		q.Objective == Capture && distance*(1+tie) < o.nearest(q.Competitors, client):
		return -weight
	}
	return 0
}

func (q Sum) value(loss float64) float64 {
	if q.Objective == MinSum {
		return loss
	}
	return -loss
}

// BestValue is the best Value with at most k new servers. It tries every set of servers to keep, and
// every split of the clients among the new ones.
func (o *Oracle) BestValue(q Sum, k int) float64 {
	single := slices.Repeat([]float64{inf}, 1<<len(o.Clients))
	for _, p := range o.sumCandidates(q) {
		for group, loss := range o.groupLosses(q, []graph.Point{p}) {
			single[group] = min(single[group], loss)
		}
	}
	least := inf
	for keep := range uint(1) << len(o.Servers) {
		var kept []graph.Point
		allowed := true
		for i, server := range o.Servers {
			if keep&(1<<i) != 0 {
				kept = append(kept, server)
			} else if q.Closures == 0 || q.Fixed != nil && q.Fixed[i] {
				allowed = false
			}
		}
		room := min(k, len(o.Servers)+k-q.Closures-bits.OnesCount(keep))
		if !allowed || room < 0 {
			continue
		}
		best := o.groupLosses(q, kept)
		for range min(room, len(o.Clients)) {
			for all := len(best) - 1; all > 0; all-- {
				for group := all; group > 0; group = (group - 1) & all {
					best[all] = min(best[all], single[group]+best[all&^group])
				}
			}
		}
		least = min(least, best[len(best)-1])
	}
	return q.value(least)
}

// groupLosses gives what each subset of the clients adds when these servers serve it.
func (o *Oracle) groupLosses(q Sum, servers []graph.Point) []float64 {
	losses := []float64{0}
	for c := range o.Clients {
		loss := o.loss(q, c, o.nearest(servers, c))
		for _, others := range losses {
			losses = append(losses, others+loss)
		}
	}
	return losses
}

// sumCandidates lists the ends of spans, the clients, every point at which a client is exactly at
// its limit, and a point between each two of those.
func (o *Oracle) sumCandidates(q Sum) []graph.Point {
	var points []graph.Point
	for _, s := range o.Spans {
		fractions := []float64{s.From, s.To}
		for c, client := range o.Clients {
			limit := q.MaxDistance
			if q.Objective == Capture {
				limit = o.nearest(q.Competitors, c)
			}
			fractions = append(fractions, client.Fraction)
			for _, l := range o.lines(s.Edge, client) {
				fractions = append(fractions, (limit*client.Weight-l.atZero)/l.slope)
			}
		}
		fractions = slices.DeleteFunc(fractions, func(f float64) bool { return !(s.From <= f && f <= s.To) }) // drops NaN too
		slices.Sort(fractions)
		for i, f := range fractions {
			points = append(points, graph.Point{Edge: s.Edge, Fraction: f}, graph.Point{Edge: s.Edge, Fraction: (f + fractions[max(i-1, 0)]) / 2})
		}
	}
	return points
}

// FewestToCover is the least number of new servers that bring a weight within maxDistance, and the
// most weight that so many cover. If most servers (any number, if negative) cannot, it is for as much
// as they can cover.
func (o *Oracle) FewestToCover(maxDistance, weight float64, most int) (servers int, covered float64) {
	q := Sum{Objective: MaxCoverage, MaxDistance: maxDistance}
	if most < 0 {
		most = len(o.Clients)
	}
	weight = min(weight, o.BestValue(q, most))
	for o.BestValue(q, servers) < weight*(1-tie) {
		servers++
	}
	return servers, o.BestValue(q, servers)
}
