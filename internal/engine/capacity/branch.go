package capacity

import (
	"math"
	"slices"
)

// rule is one branching decision, linked to those above it. Without a client, it says that a group holds
// from least to most servers. With one, the group is one server that must stand, and the client must go
// to it (least is 1) or must not.
type rule struct {
	earlier     *rule
	group       *group
	least, most int
	client      int32
	distance    float64 // of that client from that server
}

const (
	// A mean count of servers is taken for whole if it is this near to an integer.
	nearlyWhole = 0.05
	// A group counts this much more for each level at which it is apart from its sibling. A server that is
	// kept out of a small group only moves next door. Tuned on towns and on the pmedcap instances.
	levelWeight = 1.3
)

// branch divides a node: first on how many servers a group holds, and when those are settled, on where a
// client goes. Where it takes a split to get that far, it changes the node and reports false.
func (r *relaxation) branch(n *node, a *ascent) (children []*node, done bool) {
	if g := r.mostFractional(); g != nil {
		return n.branchOnCount(g, int(g.tally.use)), true
	}
	for _, i := range r.chosen {
		switch l := &r.leaves[i]; {
		case l.taken > l.tally.least:
			return n.branchOnCount(l.group, l.taken-1), true
		case !l.single || l.taken > 1:
			return nil, !r.splitLeaf(n, l)
		}
	}
	if client, l, distance := r.mostContested(a); l != nil {
		return []*node{
			n.with(rule{group: l.group, client: client, distance: distance, least: 1}),
			n.with(rule{group: l.group, client: client}),
		}, true
	}
	// Every client is forced or stranded, so the bound is the loss of a plan that has been offered, unless
	// some stranded client could be served from beyond its horizon.
	for c := range r.free {
		if r.isStranded(c) && r.canWiden(c) {
			r.widenHorizons(a.prices)
			return nil, false
		}
	}
	r.leastPruned = min(r.leastPruned, max(n.bound, r.fixedLoss))
	return nil, true
}

func (n *node) with(r rule) *node {
	child := *n
	r.earlier, child.rules = n.rules, &r
	return &child
}

// branchOnCount divides a node into at most count servers in a group, and more than that.
func (n *node) branchOnCount(g *group, count int) []*node {
	return []*node{
		n.with(rule{group: g, client: none, least: count + 1, most: g.room}),
		n.with(rule{group: g, client: none, most: count}),
	}
}

// mostFractional finds the group whose mean count of servers is farthest from whole, for its level, or nil.
func (r *relaxation) mostFractional() (best *group) {
	for i := range r.leaves {
		for g := r.leaves[i].group; g != nil; g = g.parent {
			g.tally.use += r.leaves[i].use
		}
	}
	highest := 0.0
	for _, g := range r.groups {
		t := &g.tally
		fraction := math.Abs(t.use - math.Round(t.use))
		if score := fraction * math.Pow(levelWeight, float64(g.apart)); fraction > nearlyWhole && score > highest && t.least <= int(t.use) && int(t.use) < t.most {
			best, highest = g, score
		}
	}
	return best
}

// splitLeaf replaces a leaf by its children. If it is a point with several servers, the first child is one
// of them. It reports false if the search must stop.
func (r *relaxation) splitLeaf(n *node, l *leaf) bool {
	children, ok := r.split(l.group)
	if !ok {
		r.leastPruned = min(r.leastPruned, n.bound)
		return false
	}
	at := slices.Index(n.leaves, l.group)
	if n.leaves = slices.Concat(n.leaves[:at], children, n.leaves[at+1:]); l.single {
		n.rules = n.with(rule{group: children[0], client: none, least: 1, most: 1}).rules
	}
	return true
}

// mostContested finds the free client whose assignment is most in doubt, for its size, and the nearest
// chosen server that could take it.
func (r *relaxation) mostContested(a *ascent) (client int32, at *leaf, distance float64) {
	highest := -1.0
	for _, i := range r.chosen {
		l := &r.leaves[i]
		for e, c := range l.column.clients {
			if !r.free[c] || r.demand[c] > l.left {
				continue
			}
			if score := a.conflict[c] * r.demand[c]; score > highest || c == client && l.column.distances[e] < distance {
				highest, client, at, distance = score, c, l, l.column.distances[e]
			}
		}
	}
	return client, at, distance
}
