package capacity

import (
	"cmp"
	"slices"
)

// Tuned on towns.
const (
	// The root starts with about this many leaves, or leavesPerServer for each new server if that is more.
	firstLeafCount, leavesPerServer = 128, 4
	// Leaves are split, or horizons widened, while that could close this share of a node's gap.
	coarseShare = 0.15
	// With the leaves in use, this share of the others is split: those that are closest to being used.
	runnersUp = 0.125
	// A leaf is in use if it holds this much of a server on average.
	leastUse = 0.01
)

// firstLeaves splits the group of all places, the largest part first. It lists the parts in the tree's order.
func (s *solver) firstLeaves() (leaves []*group, ok bool) {
	if s.tree.places == nil {
		return nil, true
	}
	wanted := min(max(firstLeafCount, leavesPerServer*s.mostNew), s.mostEntries/columnOverhead/2)
	var largest queue[*group]
	largest.push(0, s.tree.places)
	parted := map[*group]bool{}
	for count := 1; count < wanted && len(largest) > 0; {
		g := largest.pop()
		if g.single {
			continue
		}
		children, ok := s.split(g)
		if !ok || s.late() {
			return nil, false
		}
		for _, child := range children {
			largest.push(-float64(len(child.spans)), child)
		}
		parted[g], count = true, count+len(children)-1
	}
	var list func(g *group)
	list = func(g *group) {
		if !parted[g] {
			leaves = append(leaves, g)
			return
		}
		for _, child := range g.children {
			list(child)
		}
	}
	list(s.tree.places)
	return s.undominated(leaves), true
}

// undominated drops each leaf whose clients some single place has too. That is safe where distance is
// free and a place takes any number of servers. It spares a small search from going through many equal plans.
func (s *solver) undominated(leaves []*group) []*group {
	const mostWork = 10_000_000
	if s.assignsAll || s.Sites || len(leaves)*len(leaves)*len(s.demand) > mostWork {
		return leaves
	}
	clients := map[*group][]int32{}
	for _, g := range leaves {
		c := s.near.column(g.origin())
		if c == nil {
			return leaves
		}
		clients[g] = c.clients
	}
	var kept []*group
	for i, g := range leaves {
		dominates := func(other *group) bool {
			return other.single && !slices.ContainsFunc(clients[g], func(c int32) bool {
				_, has := slices.BinarySearch(clients[other], c)
				return !has
			})
		}
		if !slices.ContainsFunc(kept, dominates) && !slices.ContainsFunc(leaves[i+1:], dominates) {
			kept = append(kept, g)
		}
	}
	return kept
}

// hasMemoryToRefine tells whether the node's columns may still grow.
func (r *relaxation) hasMemoryToRefine() bool {
	return r.entries+columnOverhead*len(r.leaves) < r.mostEntries/2
}

// hasMemoryToWiden tells whether columns twice as long would still do for assigning, if they are used for that.
func (r *relaxation) hasMemoryToWiden() bool { return r.full != r.near || !r.tooManyEntries() }

// needsWiderHorizons tells whether the bound is held down by clients that are left unassigned at their ceiling.
func (r *relaxation) needsWiderHorizons(a *ascent) bool {
	held := 0.0
	for c, price := range a.prices {
		switch {
		case !r.canWiden(c) || price < r.ceiling[c]:
		case r.isStranded(c):
			held += price
		default:
			held += price * positive(a.direction[c])
		}
	}
	return held > coarseShare*(r.target()-a.bound) && r.hasMemoryToRefine() && r.hasMemoryToWiden()
}

// tooCoarse marks the leaves to split, or returns nil if the leaves in use are fine enough. A leaf's
// coarseness is how much more profit it makes than one of its members.
func (r *relaxation) tooCoarse(a *ascent, forcingCosts []float64) []bool {
	if !r.hasMemoryToRefine() {
		return nil
	}
	coarseness, total := make([]float64, len(r.leaves)), 0.0
	var others []int
	for i := range r.leaves {
		switch l := &r.leaves[i]; {
		case l.single:
		case l.use < leastUse:
			others = append(others, i)
		default:
			coarseness[i] = r.profit(l.origin(), l.capacity, r.bids) - r.profit(l.server.origin(), l.server.capacity, r.bids)
			total += l.use * coarseness[i]
		}
	}
	if total <= coarseShare*(r.target()-a.bound) {
		return nil
	}
	split, mean := make([]bool, len(r.leaves)), total/float64(r.mostNew)
	for i := range split {
		split[i] = coarseness[i] > mean/4
	}
	slices.SortStableFunc(others, func(i, j int) int { return cmp.Compare(forcingCosts[i], forcingCosts[j]) })
	for _, i := range others[:int(runnersUp*float64(len(others)))] {
		split[i] = forcingCosts[i] < mean
	}
	return split
}

// regroup lists the leaves that are not dropped, with the marked ones replaced by their children.
func (r *relaxation) regroup(dropped func(leaf int) bool, split []bool) (leaves []*group, anySplit bool) {
	for i := range r.leaves {
		g := r.leaves[i].group
		if dropped(i) {
			continue
		}
		if split != nil && split[i] {
			if children, ok := r.split(g); ok {
				leaves, anySplit = append(leaves, children...), true
				continue
			}
		}
		leaves = append(leaves, g)
	}
	return leaves, anySplit
}
