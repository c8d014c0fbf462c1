package oracle

import (
	"math/rand/v2"
	"slices"

	"olq/internal/engine/graph"
)

// Capacities asks of a case that no server takes more demand than it holds. Its lists are in the order of the
// case's own, and +Inf is no limit.
type Capacities struct {
	// Coverage asks for the most weight assigned within Radius, in place of the least sum of weight × distance.
	Coverage bool
	Radius   float64

	Demand, ServerCapacity, SpanCapacity []float64
	// Sites says that each span takes one server. Otherwise all spans have one capacity.
	Sites    bool
	Closures int
	Fixed    []bool
}

// MustAssign lists the clients that an answer to the least sum has to assign: those that an existing server
// reaches, or that a new one could.
func (o *Oracle) MustAssign() []int {
	return slices.DeleteFunc(o.Reachable(), func(c int) bool { return o.K == 0 && o.Served(c, nil) == inf })
}

// Capacitated is the best value of any answer: the most weight covered, or else the least sum, which is +Inf
// if the clients cannot all be assigned. It tries every way to share out the clients among the servers.
func (o *Oracle) Capacitated(q Capacities) float64 {
	clients := o.MustAssign()
	standing := len(o.Servers) + o.K - q.Closures
	// least[{built, kept}][set] is the least cost at which so many new and old servers take just that set.
	least := map[[2]int][]float64{{}: append([]float64{0}, slices.Repeat([]float64{inf}, 1<<len(clients)-1)...)}
	add := func(costs []float64, built, kept int, optional bool) {
		next := map[[2]int][]float64{}
		for count, before := range least {
			if optional {
				next[count] = lower(next[count], before)
			}
			if more := [2]int{count[0] + built, count[1] + kept}; more[0] <= o.K && more[0]+more[1] <= standing {
				next[more] = lower(next[more], combine(before, costs))
			}
		}
		least = next
	}
	for s, server := range o.Servers {
		add(o.setCosts(q, clients, server, q.ServerCapacity[s]), 0, 1, q.Fixed == nil || !q.Fixed[s])
	}
	for _, costs := range o.newServerCosts(q, clients) {
		add(costs, 1, 0, true)
	}

	var bySet []float64
	for _, costs := range least {
		bySet = lower(bySet, costs)
	}
	if q.Coverage {
		return -slices.Min(bySet)
	}
	return bySet[len(bySet)-1]
}

// newServerCosts gives setCosts for each site, or else K times over for the best place for each set.
func (o *Oracle) newServerCosts(q Capacities, clients []int) (servers [][]float64) {
	if q.Sites {
		for i, s := range o.Spans {
			servers = append(servers, o.setCosts(q, clients, graph.Point{Edge: s.Edge, Fraction: s.From}, q.SpanCapacity[i]))
		}
		return servers
	}
	var anywhere []float64
	for _, p := range o.candidates(clients, slices.Repeat([]float64{q.Radius}, len(o.Clients))) {
		anywhere = lower(anywhere, o.setCosts(q, clients, p, q.SpanCapacity[0]))
	}
	if anywhere == nil {
		return nil
	}
	return slices.Repeat([][]float64{anywhere}, o.K)
}

// setCosts gives what each subset of the clients costs at one server: +Inf if it cannot take them all. Under
// coverage a client costs minus its weight.
func (o *Oracle) setCosts(q Capacities, clients []int, server graph.Point, capacity float64) []float64 {
	costs, loads := []float64{0}, []float64{0}
	for _, c := range clients {
		distance := o.Distance(server, o.Clients[c].Point)
		cost := o.Clients[c].Weight * distance
		if q.Coverage {
			if cost = -o.Clients[c].Weight; distance > q.Radius*(1+slack) {
				cost = inf
			}
		}
		for others := range costs {
			costs, loads = append(costs, costs[others]+cost), append(loads, loads[others]+q.Demand[c])
		}
	}
	for set, load := range loads {
		if load > capacity*(1+slack) {
			costs[set] = inf
		}
	}
	return costs
}

// combine gives the least cost of each set when it is shared between two parties.
func combine(a, b []float64) []float64 {
	both := slices.Clone(a)
	for set := range both {
		for part := set; part > 0; part = (part - 1) & set {
			both[set] = min(both[set], a[set&^part]+b[part])
		}
	}
	return both
}

// lower is the least of two lists, entry by entry. The first may be nil.
func lower(a, b []float64) []float64 {
	least := slices.Clone(b)
	for i := range a {
		least[i] = min(a[i], b[i])
	}
	return least
}

// RandomCapacities makes a case from a seed, as Random does, with capacities that usually bind. It favours
// demands of 0, loads that fit exactly, servers without a limit, and sites that share a point.
func RandomCapacities(seed uint64) (Case, Capacities) {
	c := Random(seed, Shape{})
	g := generator{Rand: rand.New(rand.NewPCG(seed, 1))}
	g.ties = g.chance(0.7)
	q := Capacities{Coverage: g.chance(0.5), Radius: g.cost(), Sites: g.chance(0.4)}
	if g.chance(0.15) {
		c.K = 0
	}
	for range g.IntN(3) {
		c.Servers = append(c.Servers, g.point(len(c.Edges)))
	}
	total, byWeight := 0.0, g.chance(0.3)
	for _, client := range c.Clients {
		demand := g.cost()
		if byWeight {
			demand = client.Weight
		}
		q.Demand, total = append(q.Demand, demand), total+demand
	}
	free := 0
	for range c.Servers {
		fixed := g.chance(0.25)
		if q.Fixed = append(q.Fixed, fixed); !fixed {
			free++
		}
	}
	if g.chance(0.4) {
		q.Closures = g.IntN(min(free, max(len(c.Servers)+c.K-1, 0)) + 1)
	}
	fairShare := total / float64(max(len(c.Servers)+c.K-q.Closures, 1))
	capacity := func() float64 {
		switch {
		case g.chance(0.08):
			return inf
		case g.chance(0.3):
			return slices.Max(q.Demand) + q.Demand[g.IntN(len(q.Demand))]
		case g.chance(0.3):
			return slices.Max(q.Demand)
		}
		return fairShare * (0.7 + g.Float64())
	}
	for range c.Servers {
		q.ServerCapacity = append(q.ServerCapacity, capacity())
	}
	q.SpanCapacity = slices.Repeat([]float64{capacity()}, len(c.Spans))
	for i := range c.Spans {
		if q.Sites {
			c.Spans[i].From, q.SpanCapacity[i] = c.Spans[i].To, capacity()
		}
	}
	return c, q
}
