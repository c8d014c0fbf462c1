package capacity

import (
	"cmp"
	"math"
	"slices"
)

// relaxation is the Lagrangian relaxation of one node. The rule that each client is assigned once is
// replaced by a price, which the client pays to every server that takes it. Each server then solves a
// knapsack of its own, and the most profitable servers are chosen. For any prices from 0 to the ceilings,
//
//	the sum of the prices - the profit of the chosen servers
//
// is a lower bound on the loss.
type relaxation struct {
	*solver
	leaves  []leaf
	entries int
	groups  []*group // the leaves and all above them
	quotas  []*group // those that must hold some servers, the deepest first
	// bids has price 0 for a client that is not free.
	bids []bid
	// free marks the clients that take part, are in some leaf's column, and are not forced to a server.
	free []bool
	// forcedTo is, by client, the leaf that it must go to, or nil.
	forcedTo  []*group
	fixedLoss float64 // of the clients that are not free

	// anchor is the prices at which every leaf was last estimated: see estimateLeaves.
	anchor   []float64
	scanning []int32

	// What the last evaluation found: see choose.go.
	next   []float64
	chosen []int32
	shares []share
	served []float64 // by client: how many servers took it
}

// leaf is a group that the node does not split.
type leaf struct {
	*group
	column *column // without the clients that are barred from it
	left   float64 // its capacity, less the demand forced to it
	// use is the mean number of servers that it got over the last round.
	use float64

	// anchored is the estimate of its profit at the anchor prices, and behind how far that was from being chosen.
	anchored, behind float64

	taken               int
	one, packed, onward packing // of one server, of those taken, and of one more
	lastGain            float64 // what the last server added
	measured            bool    // onward is known
}

// tally is a group's state in the relaxation that is being solved.
type tally struct {
	owner        *relaxation
	least, most  int
	leaves       []int32 // those below it, if it has a quota
	leaf         int32   // its own index, or none
	count        int
	use          float64
	cheapestGain float64 // see displaced
}

// newRelaxation sets up a node. It returns nil if the search must stop.
func (s *solver) newRelaxation(n *node) *relaxation {
	columns := s.near.columns(originsOf(n.leaves), s.mostEntries)
	if columns == nil {
		return nil
	}
	clients := len(s.demand)
	r := &relaxation{
		solver: s, leaves: make([]leaf, len(n.leaves)), next: make([]float64, len(n.leaves)),
		bids: make([]bid, clients), free: make([]bool, clients), forcedTo: make([]*group, clients), served: make([]float64, clients),
	}
	r.enter(s.tree.root)
	for i, g := range n.leaves {
		r.enter(g)
		g.tally.leaf = int32(i)
		r.leaves[i] = leaf{group: g, column: columns[i], left: g.capacity}
		r.entries += len(columns[i].clients)
	}
	for _, g := range s.tree.existing {
		if s.isFixed(g.server.existing) {
			g.tally.least = 1
		}
	}
	for rule := n.rules; rule != nil; rule = rule.earlier {
		r.obey(rule)
	}
	r.listQuotas()
	r.findFree()
	return r
}

// enter gives a group and those above it a fresh tally, unless they have one.
func (r *relaxation) enter(g *group) {
	for ; g != nil && g.tally.owner != r; g = g.parent {
		g.tally = tally{owner: r, most: g.room, leaf: none, leaves: g.tally.leaves[:0]}
		r.groups = append(r.groups, g)
	}
}

// close lets go of the relaxation's memory, which the tallies would keep alive.
func (r *relaxation) close() {
	for _, g := range r.groups {
		g.tally.owner = nil
	}
}

func (r *relaxation) obey(rule *rule) {
	r.enter(rule.group)
	t := &rule.group.tally
	if rule.client == none {
		t.least, t.most = max(t.least, rule.least), min(t.most, rule.most)
		return
	}
	l := &r.leaves[t.leaf]
	i, found := slices.BinarySearch(l.column.clients, rule.client)
	switch {
	case rule.least > 0:
		r.forcedTo[rule.client] = rule.group
		r.fixedLoss += r.slope[rule.client] * rule.distance
		l.left -= r.demand[rule.client]
	case found:
		l.column = &column{
			slices.Concat(l.column.clients[:i], l.column.clients[i+1:]),
			slices.Concat(l.column.distances[:i], l.column.distances[i+1:]),
		}
	}
}

func (r *relaxation) listQuotas() {
	for i := range r.leaves {
		for g := r.leaves[i].group; g != nil; g = g.parent {
			if g.tally.least > 0 || g.parent == nil {
				g.tally.leaves = append(g.tally.leaves, int32(i))
			}
		}
	}
	for _, g := range r.groups {
		if g.tally.least > 0 {
			r.quotas = append(r.quotas, g)
		}
	}
	slices.SortStableFunc(r.quotas, func(a, b *group) int { return cmp.Compare(b.depth, a.depth) })
}

// findFree sorts out the clients. One that no leaf can take is charged its ceiling.
func (r *relaxation) findFree() {
	for i := range r.leaves {
		l := &r.leaves[i]
		for _, c := range l.column.clients {
			r.free[c] = r.free[c] || r.demand[c] <= l.left && r.forcedTo[c] == nil
		}
	}
	r.work += int64(r.entries)
	for c := range r.bids {
		if r.bids[c] = (bid{0, r.slope[c], r.demand[c]}); r.isStranded(c) {
			r.fixedLoss += r.ceiling[c]
		}
	}
}

func (r *relaxation) isStranded(client int) bool {
	return r.takesPart(client) && !r.free[client] && r.forcedTo[client] == nil
}

// evaluate solves the relaxation at some prices, and returns its bound. That is +Inf if the node's rules
// contradict each other, and -Inf if time ran out.
func (r *relaxation) evaluate(prices []float64) float64 {
	r.iterations++
	paid := r.fixedLoss
	for c, free := range r.free {
		if free {
			r.bids[c].price = prices[c]
			paid += prices[c]
		}
	}
	switch feasible := r.choose(); {
	case r.late():
		return math.Inf(-1)
	case !feasible:
		return math.Inf(1)
	}
	clear(r.served)
	profit := 0.0
	for _, i := range r.chosen {
		p := &r.leaves[i].packed
		profit += p.profit
		for _, share := range r.shares[p.first:p.end] {
			r.served[share.client] += share.amount * p.times
		}
	}
	r.work += r.knapsack.takeWork() + int64(itemWork*(len(prices)+len(r.leaves)))
	// A sum of n terms is off by at most n × 2⁻⁵³ of their size. The rest allows for the few operations
	// in each term, and for knapsacks that were compared by rounded values.
	const ulp, operations = 0x1p-52, 16
	return paid - profit - float64(len(prices)+operations)*ulp*(paid+profit)
}

// asPlan returns the last solution as a plan, if it uses single places and no client is split or shared.
func (r *relaxation) asPlan() *plan {
	for _, served := range r.served {
		if served != 0 && served != 1 {
			return nil
		}
	}
	for _, i := range r.chosen {
		if !r.leaves[i].single {
			return nil
		}
	}
	var servers []server
	assigned, index := slices.Repeat([]int32{none}, len(r.served)), map[*group]int32{}
	for _, i := range r.chosen {
		l := &r.leaves[i]
		index[l.group] = int32(len(servers))
		room := l.left
		servers = append(servers, slices.Repeat([]server{l.server}, l.taken)...)
		j := index[l.group]
		for _, share := range r.shares[l.packed.first:l.packed.end] {
			if r.demand[share.client] > room && int(j) < len(servers)-1 {
				j, room = j+1, l.left
			}
			assigned[share.client], room = j, room-r.demand[share.client]
		}
	}
	for c, g := range r.forcedTo {
		if g != nil {
			assigned[c] = index[g]
		}
	}
	return r.measure(servers, assigned)
}
