package sums

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
	"olq/internal/engine/sums/pmedian"
)

// question turns every goal into a cost to be lowered. Under Travel a client costs its weight times
// its distance. Under the others it costs its weight, unless a server is within its radius.
// It does not depend on how many servers are built. All its slices are by client.
type question struct {
	baseline *instance.Baseline
	travel   bool
	weight   []float64 // 0 for a client that is left out, or that no answer covers
	radius   []float64 // nil under Travel
	floor    []float64 // no answer brings a server nearer
	fallback []float64 // the distance from the servers that cannot close
	movable  []int32   // the others, by their index in baseline.Servers
	total    float64   // of weight
	least    float64   // the cost if every client were at its floor
	today    float64   // the cost if nothing changes
	granule  float64   // divides every cost, or is 0
	stranded int       // under Travel, how many have an infinite fallback
}

func newQuestion(in *instance.Instance, o Options) *question {
	n := len(in.Clients)
	q := &question{baseline: in.Baseline, travel: o.Goal == Travel, weight: make([]float64, n), floor: make([]float64, n)}
	for i := range int32(len(in.Servers)) {
		if o.Closures > 0 && (o.Fixed == nil || !o.Fixed[i]) {
			q.movable = append(q.movable, i)
		}
	}
	parallel.Each(2, func(_, job int) {
		if job == 0 {
			q.fallback, q.radius = distances(in, plan{closed: q.movable}), radii(n, o)
			return
		}
		for c := range int32(n) {
			q.floor[c] = in.Floor(c)
		}
	})
	for c := range int32(n) {
		if in.Counts(c) && !math.IsInf(q.floor[c], 1) && (q.travel || q.floor[c] <= q.radius[c]) {
			q.weight[c] = in.Clients[c].Weight
		}
	}
	q.summarize()
	return q
}

func (q *question) summarize() {
	today := make([]float64, len(q.weight))
	for c, w := range q.weight {
		if today[c] = q.baseline.Clients[c].Before; q.travel && w > 0 && math.IsInf(q.fallback[c], 1) {
			q.stranded++
		}
	}
	q.total, q.least, q.today = pmedian.Sum(q.weight), q.costOf(q.floor), q.costOf(today)
	q.granule = q.commonDivisor()
}

// radii gives the greatest finite distance that covers each client. It is negative if none does.
func radii(clients int, o Options) []float64 {
	switch o.Goal {
	case Coverage:
		return slices.Repeat([]float64{min(o.Radius*(1+instance.Tolerance), math.MaxFloat64)}, clients)
	case Capture:
		radius := make([]float64, clients)
		for c := range radius {
			radius[c] = math.Nextafter(o.Rival.Clients[c].Before/(1+instance.Tolerance), -1)
		}
		return radius
	}
	return nil
}

// clientCost is what a client costs at a distance.
func (q *question) clientCost(client int, distance float64) float64 {
	switch {
	case q.weight[client] == 0:
		return 0
	case q.travel:
		return q.weight[client] * distance
	case distance <= q.radius[client]:
		return 0
	}
	return q.weight[client]
}

// costOf is what all clients cost. It is +Inf if one must travel and cannot be reached.
func (q *question) costOf(distance []float64) float64 {
	var total pmedian.Total
	for c, d := range distance {
		cost := q.clientCost(c, d)
		if math.IsInf(cost, 1) {
			return cost
		}
		total.Add(cost)
	}
	return total.Value()
}

// value turns a cost into the goal's own terms.
func (q *question) value(cost float64) float64 {
	if q.travel {
		return cost
	}
	return max(q.total-cost, 0)
}

// commonDivisor is the greatest whole number that divides every cost of covering, or 0 if there is none.
func (q *question) commonDivisor() float64 {
	const exactlyHeld = 1 << 52
	if q.travel || q.total > exactlyHeld {
		return 0
	}
	var divisor int64
	for _, w := range q.weight {
		if w != math.Floor(w) {
			return 0
		}
		for rest := int64(w); rest != 0 && divisor != 1; {
			divisor, rest = rest, divisor%rest
		}
	}
	return float64(divisor)
}

// plan is an answer: where to build, and which existing servers to close.
type plan struct {
	points []graph.Point
	closed []int32 // ascending
}

// standing lists a plan's servers: those that it builds, then those that it keeps.
func (p plan) standing(b *instance.Baseline) []graph.Point {
	servers := slices.Clone(p.points)
	for i, server := range b.Servers {
		if _, closed := slices.BinarySearch(p.closed, int32(i)); !closed {
			servers = append(servers, server)
		}
	}
	return servers
}

// distances measures every client under a plan.
func distances(in *instance.Instance, p plan) []float64 {
	distance, _ := assign(in, p)
	return distance
}

// assign gives each client's distance under a plan, and its server as an index in p.standing, or -1.
func assign(in *instance.Instance, p plan) (distance []float64, server []int32) {
	distance, server = make([]float64, len(in.Clients)), make([]int32, len(in.Clients))
	if len(p.closed) > 0 {
		sources, _ := in.Graph.SearchFrom(context.Background(), p.standing(in.Baseline)) // fails only when cancelled
		defer sources.Release()
		for c := range in.Clients {
			distance[c], server[c] = sources.Nearest(in.Clients[c].Point)
		}
		return distance, server
	}
	field := in.NewField()
	defer field.Release()
	field.Add(p.points...)
	for c := range int32(len(in.Clients)) {
		if distance[c], server[c] = field.Distance(c), field.Location(c); server[c] < 0 && in.Clients[c].Server >= 0 {
			server[c] = int32(len(p.points)) + in.Clients[c].Server
		}
	}
	return distance, server
}
