package capacity

import (
	"cmp"
	"math"
	"slices"
)

// The moves that propose a set of servers. Each is judged by assigning the clients: see locate.go.

// How often a search for a place goes down the tree of groups. Tuned on towns.
const placingDives, recentreDives = 4, 3

// roughSize is the number of spans at which a rough dive stops: a small part of a server's territory.
func (p *problem) roughSize() int {
	const territoryParts = 64
	return len(p.spanCapacity) / territoryParts / p.mostStanding
}

// greedy adds the new servers one by one, each where it gains most, and then closes those least missed.
func (s *solver) greedy() (servers []server, ok bool) {
	const (
		mostFlows = 12 // for adding, and for closing: with more servers than this, several go by one flow
		// On a large problem the bound must not wait. After this much work, the other servers get no fresh
		// prices, and one rough dive each.
		carefulWork = 2_000_000_000
	)
	dives, budget := placingDives, s.work+carefulWork
	servers = s.closed(nil)
	p := s.newProspector(nil, map[int32]bool{}, s.tree.places)
	for i := range s.mostNew {
		if s.work > budget {
			dives, p.smallEnough = 1, s.roughSize()
		} else if i%(1+(s.mostNew-1)/mostFlows) == 0 {
			f := s.relax(servers, s.ceiling)
			if f == nil {
				return nil, false
			}
			p.bids = s.newBids(func(c int) float64 { return f.pricedCost(f.cheapest(c)) })
		}
		if place := p.find(-1, dives); place != nil {
			servers = append(servers, place.server)
			p.build(place.server)
		}
	}
	for atOnce := 1 + (s.Closures-1)/mostFlows; len(servers) > s.mostStanding; {
		p := s.assign(servers, 0, math.Inf(-1))
		if p == nil {
			return nil, false
		}
		going := s.leastMissed(p)[:min(atOnce, len(servers)-s.mostStanding)]
		for _, j := range slices.Backward(slices.Sorted(slices.Values(going))) {
			servers = without(servers, j)
		}
	}
	return servers, !s.late()
}

// leastMissed lists the servers that may go, in order of what their clients would pay to go elsewhere at
// the plan's prices.
func (s *solver) leastMissed(p *plan) []int {
	missed := make([]float64, len(p.servers))
	elsewhere := s.pricesWithout(p, func(client, server int32) bool { return p.assigned[client] == server })
	for c, j := range p.assigned {
		if j != none {
			missed[j] += elsewhere[c] - s.tieSlope[c]*p.distance[c]
		}
	}
	var order []int
	for j, server := range p.servers {
		if s.canGo(server) {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(missed[a], missed[b]) })
	return order
}

// pricesWithout gives each client's least priced cost in a plan, over the arcs that are not barred.
func (s *solver) pricesWithout(p *plan, barred func(client, server int32) bool) []float64 {
	prices := s.flowPenalty()
	if s.full != s.near {
		prices = slices.Clone(prices)
	}
	for j, column := range s.columnsOf(p.servers) {
		for i, c := range column.clients {
			if s.demand[c] <= p.servers[j].capacity && !barred(c, int32(j)) {
				prices[c] = min(prices[c], s.tieSlope[c]*column.distances[i]+s.demand[c]*p.price(int32(j)))
			}
		}
		s.work += int64(moveWork * len(column.clients))
	}
	return prices
}

// recentre moves each new server to the best place for the clients that it has.
func (s *solver) recentre(p *plan) []server {
	moved, taken := slices.Clone(p.servers), s.sitesOf(p.servers)
	bids := s.newBids(func(int) float64 { return 0 })
	for j, members := range p.members() {
		server := moved[j]
		if !server.isNew() || len(members) == 0 || s.late() {
			continue
		}
		for _, c := range members {
			bids[c].price = s.ceiling[c]
		}
		present := s.profit(server.origin(), server.capacity, bids)
		if place := s.newProspector(bids, taken, s.tree.places).find(present*(1+noise), recentreDives); place != nil {
			moved[j], taken[server.Span], taken[place.server.Span] = place.server, false, s.Sites
		}
		for _, c := range members {
			bids[c].price = 0
		}
	}
	return moved
}

// shake takes a few servers out of the incumbent at random, puts as many back by bids that are blurred a
// little, and descends from there.
func (s *solver) shake() {
	const mostRemoved, blur = 3, 0.3
	p := s.best
	var movable []int32
	for j, server := range p.servers {
		if s.canGo(server) {
			movable = append(movable, int32(j))
		}
	}
	s.random.Shuffle(len(movable), func(a, b int) { movable[a], movable[b] = movable[b], movable[a] })
	removed := movable[:min(1+s.random.IntN(mostRemoved), len(movable))]
	s.descend(s.replace(p, removed, blur))
}

// replace takes some servers out of a plan, and then adds the most profitable while there is room: new
// ones, or closed ones again. Each price is changed by a random share, of up to blur.
func (s *solver) replace(p *plan, removed []int32, blur float64) []server {
	gone := make([]bool, len(p.servers))
	for _, j := range removed {
		gone[j] = true
	}
	var servers []server
	for j, server := range p.servers {
		if !gone[j] {
			servers = append(servers, server)
		}
	}
	prices := s.pricesWithout(p, func(_, server int32) bool { return gone[server] })
	bids := s.newBids(func(c int) float64 { return min(prices[c], s.ceiling[c]) * (1 - blur*s.random.Float64()) })
	prospector := s.newProspector(bids, s.sitesOf(servers), s.tree.places)
	for len(servers) < s.mostStanding && !s.late() {
		var best *group
		profit := -1.0
		for _, server := range s.closed(servers) {
			if gain := s.profit(server.origin(), server.capacity, bids); gain > profit {
				best, profit = s.tree.existing[server.existing], gain
			}
		}
		if countNew(servers) < s.mostNew {
			if place := prospector.find(profit, placingDives); place != nil {
				best = place
			}
		}
		if best == nil {
			break
		}
		servers = append(servers, best.server)
		prospector.build(best.server)
	}
	return servers
}

// roundRelaxation draws servers at random, each leaf as often on average as the relaxation uses it. One
// comb of evenly spaced teeth is laid over the leaves in the order of the tree, so every group gets its
// own use, rounded up or down, and no count is broken.
func (s *solver) roundRelaxation(r *relaxation, prices []float64) []server {
	const (
		margin  = 0.01 // keeps the teeth clear of sums that are whole but for rounding
		wideGap = 0.1  // above this, exact places are not worth their searches
	)
	var servers []server
	bids, taken := s.newBids(func(c int) float64 { return prices[c] }), map[int32]bool{}
	comb := margin + (1-2*margin)*s.random.Float64()
	for i := range r.leaves {
		l := &r.leaves[i]
		var p *prospector
		for comb += l.use; comb >= 1; comb-- {
			if !l.server.isNew() {
				servers = append(servers, l.server)
				continue
			}
			if p == nil {
				p = s.newProspector(bids, taken, l.group)
				if s.bound < (1-wideGap)*s.best.loss && s.assignsAll {
					p.smallEnough = s.roughSize()
				}
			}
			if place := p.find(-1, 1); place != nil {
				servers = append(servers, place.server)
				p.build(place.server)
			}
		}
	}
	return servers
}
