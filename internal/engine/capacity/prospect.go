package capacity

import "math"

// prospector finds the places where a server would make the most profit on the clients' bids. A group's
// profit is no less than that of any member, so it searches the tree of groups best first.
//
// Bids may fall between two calls, but never rise. An old profit is then still an upper bound.
type prospector struct {
	*solver
	bids  []bid
	taken map[int32]bool // sites
	open  queue[lead]    // by falling profit
	epoch int            // counts the changes of the bids
	// A group of at most smallEnough spans is not looked into, and any of its members stands for it.
	smallEnough int
}

// lead is a group that is still to be looked into, with the epoch in which its profit was measured.
type lead struct {
	*group
	epoch int
}

func (s *solver) newProspector(bids []bid, taken map[int32]bool, groups ...*group) *prospector {
	p := &prospector{solver: s, bids: bids, taken: taken, epoch: 1}
	for _, g := range groups {
		p.open.push(math.Inf(-1), lead{group: g})
	}
	return p
}

// newBids makes the bids that the heuristics use. A price above its ceiling is lowered to it.
func (s *solver) newBids(price func(client int) float64) []bid {
	bids := make([]bid, len(s.demand))
	for c := range bids {
		bids[c] = bid{min(price(c), s.ceiling[c]), s.tieSlope[c], s.demand[c]}
	}
	return bids
}

// profit is that of a fractional knapsack, which it leaves in s.knapsack. It is -1 if the search must stop.
func (s *solver) profit(from origin, capacity float64, bids []bid) float64 {
	c := s.near.column(from)
	if c == nil {
		return -1
	}
	s.knapsack.gather(c, bids, capacity)
	s.work += s.knapsack.takeWork()
	return s.knapsack.solveFractional(capacity)
}

// find returns the best place that so many dives reach, if its profit is above floor.
func (p *prospector) find(floor float64, dives int) (best *group) {
	profit := floor
	for len(p.open) > 0 && -p.open[0].key > profit+noise*math.Abs(profit) && (dives > 0 || best == nil && floor < 0) && !p.late() {
		bound := -p.open[0].key
		next := p.open.pop()
		if next.epoch != p.epoch {
			p.open.push(-p.profit(next.origin(), next.capacity, p.bids), lead{next.group, p.epoch})
			continue
		}
		dives--
		if end, gain := p.dive(next.group, bound, profit); end != nil && !p.taken[end.server.Span] {
			if p.open.push(-gain, lead{end, p.epoch}); p.isEnd(end) && gain > profit {
				best, profit = end, gain
			}
		}
	}
	return best
}

func (p *prospector) isEnd(g *group) bool { return g.single || len(g.spans) <= p.smallEnough }

// dive follows the better child down to a single place, or until the profit is no more than floor. It
// leaves the other children open. It returns nil at a dead end.
func (p *prospector) dive(g *group, profit, floor float64) (*group, float64) {
	for g != nil && !p.isEnd(g) && profit > floor {
		children, _ := p.split(g)
		g = nil
		p.near.columns(originsOf(children), p.mostEntries) // side by side
		for _, child := range children {
			gain := p.profit(child.origin(), child.capacity, p.bids)
			if g == nil || gain > profit {
				g, profit, child, gain = child, gain, g, profit
			}
			if child != nil {
				p.open.push(-gain, lead{child, p.epoch})
			}
		}
	}
	if g != nil && !p.isEnd(g) && p.taken[g.server.Span] { // the group has other sites
		p.open.push(-profit, lead{g, p.epoch})
		return nil, 0
	}
	return g, profit
}

// build takes a server as built. The clients that it wins bid no more than they now pay.
func (p *prospector) build(s server) {
	if p.Sites && s.isNew() {
		p.taken[s.Span] = true
	}
	if p.profit(s.origin(), s.capacity, p.bids) < 0 {
		return
	}
	for _, it := range p.knapsack.items[:p.knapsack.whole] {
		p.bids[it.client].price -= it.profit
	}
	p.epoch++
}
