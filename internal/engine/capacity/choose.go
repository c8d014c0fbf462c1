package capacity

import (
	"math"

	"olq/internal/engine/parallel"
)

// The relaxation chooses servers greedily. That is exact, because its limits are on nested groups, and
// each further server in a leaf gains no more than the one before.
//
// r.next has, for each leaf, an upper bound on what one more server would gain there. It starts as a quick
// estimate, and a knapsack is solved only for a leaf that comes to the top.

// packing is the clients that the servers of one leaf take: r.shares[first:end], each so many times.
type packing struct {
	profit, times float64
	first, end    int
}

type share struct {
	client int32
	amount float64
}

// full marks, in r.next, a leaf that can take no more servers.
const full = -1

// choose fills the quotas, and then adds servers while any group has room. It reports false if the quotas
// cannot be met.
func (r *relaxation) choose() bool {
	anchoring := r.estimateLeaves()
	for _, g := range r.groups {
		g.tally.count = 0
	}
	r.chosen, r.shares = r.chosen[:0], r.shares[:0]
	for _, g := range r.quotas {
		for g.tally.count < g.tally.least {
			if !r.takeBest(g.tally.leaves) {
				return false
			}
		}
	}
	for root := &r.tree.root.tally; root.count < root.most && r.takeBest(root.leaves); {
		continue
	}
	if anchoring {
		r.findCheapestGains()
		for i := range r.leaves {
			r.leaves[i].behind = r.leaves[i].displaced() - r.leaves[i].anchored
		}
	}
	return true
}

// estimateLeaves starts r.next. Reading every column is most of an iteration's work, and most leaves are far
// from being chosen. Such a leaf is given its estimate at the anchor, plus the drift: the most that any
// knapsack can have gained since. Once that spares too few, the present prices become the anchor, and it
// reports true.
func (r *relaxation) estimateLeaves() (anchoring bool) {
	const (
		worthAnchoring      = 50_000     // entries
		worthSharing, batch = 200_000, 8 // entries; leaves
	)
	drift, entries := math.Inf(1), 0
	if r.anchor != nil {
		drift = r.drift()
	}
	r.scanning = r.scanning[:0]
	for i := range r.leaves {
		l := &r.leaves[i]
		l.taken, l.measured, l.packed = 0, false, packing{}
		if r.next[i] = l.anchored + drift; l.behind <= drift {
			r.scanning, entries = append(r.scanning, int32(i)), entries+len(l.column.clients)
		}
	}
	if anchoring = r.entries >= worthAnchoring && 3*entries > 2*r.entries; anchoring {
		r.scanning, entries = append(r.scanning[:0], r.tree.root.tally.leaves...), r.entries
		r.anchor = r.anchor[:0]
		for _, b := range r.bids {
			r.anchor = append(r.anchor, b.price)
		}
	}
	parallel.EachIf(entries >= worthSharing, (len(r.scanning)+batch-1)/batch, func(_, job int) {
		for _, i := range r.scanning[job*batch : min((job+1)*batch, len(r.scanning))] {
			l := &r.leaves[i]
			if r.next[i] = estimate(l.column, r.bids, l.left, l.breakRatio); anchoring {
				l.anchored = r.next[i]
			}
		}
	})
	r.work += int64(entries)
	return anchoring
}

// drift solves a knapsack of the largest capacity, whose profits are the rises of the prices since the anchor.
func (r *relaxation) drift() float64 {
	k, largest := &r.knapsack, 0.0
	for i := range r.leaves {
		largest = max(largest, r.leaves[i].left)
	}
	k.items = k.items[:0]
	for c, b := range r.bids {
		if rise := b.price - r.anchor[c]; rise > 0 {
			k.items = append(k.items, item{int32(c), rise, b.demand, rise / b.demand})
		}
	}
	r.work += int64(itemWork * len(k.items))
	return k.solveFractional(largest)
}

// takeBest adds a server to the best of some leaves, if any has room.
func (r *relaxation) takeBest(among []int32) bool {
	for !r.late() {
		best, gain := int32(none), float64(full)
		for _, i := range among {
			if r.next[i] <= gain {
				continue
			}
			if r.leaves[i].hasRoom() {
				best, gain = i, r.next[i]
			} else {
				r.next[i] = full
			}
		}
		r.work += int64(len(among))
		if best == none {
			break
		}
		if !r.leaves[best].measured {
			if r.next[best] = r.packOneMore(&r.leaves[best]); r.next[best] < gain {
				continue
			}
		}
		r.take(best)
		return true
	}
	return false
}

func (g *group) hasRoom() bool {
	for ; g != nil; g = g.parent {
		if g.tally.count >= g.tally.most {
			return false
		}
	}
	return true
}

func (r *relaxation) take(i int32) {
	l := &r.leaves[i]
	if l.taken++; l.taken == 1 {
		r.chosen = append(r.chosen, i)
	}
	l.packed, l.lastGain, l.measured = l.onward, r.next[i], false
	for g := l.group; g != nil; g = g.parent {
		g.tally.count++
	}
}

// packOneMore returns what one more server would gain in a leaf. Together, m servers make no more than m
// times the profit of one, and no more than one server of m times the capacity.
func (r *relaxation) packOneMore(l *leaf) float64 {
	k := &r.knapsack
	k.gather(l.column, r.bids, l.left)
	if servers := float64(l.taken + 1); l.taken == 0 {
		l.one = r.keepPacking(k.solve(l.left))
		l.onward, l.breakRatio = l.one, k.breakRatio
	} else if pooled := k.solveFractional(servers * l.left); pooled <= servers*l.one.profit {
		l.onward = r.keepPacking(pooled)
	} else {
		l.onward = packing{servers * l.one.profit, servers, l.one.first, l.one.end}
	}
	l.measured = true
	return positive(l.onward.profit - l.packed.profit)
}

func (r *relaxation) keepPacking(profit float64) packing {
	k, first := &r.knapsack, len(r.shares)
	for _, it := range k.items[:k.whole] {
		r.shares = append(r.shares, share{it.client, 1})
	}
	if k.share > 0 {
		r.shares = append(r.shares, share{k.items[k.whole].client, k.share})
	}
	return packing{profit, 1, first, len(r.shares)}
}

// findCheapestGains notes in each group the least gain of a chosen server that could leave it, or move
// within it, and break no quota.
func (r *relaxation) findCheapestGains() {
	for _, g := range r.groups {
		g.tally.cheapestGain = math.Inf(1)
	}
	for _, i := range r.chosen {
		for g := r.leaves[i].group; g != nil; g = g.parent {
			if g.tally.cheapestGain = min(g.tally.cheapestGain, r.leaves[i].lastGain); g.tally.count <= g.tally.least {
				break
			}
		}
	}
}

// displaced is the gain of the server that would have to go, to make room for one more in the group.
func (g *group) displaced() float64 {
	gain := math.Inf(1)
	for ; g != nil; g = g.parent {
		if gain = min(gain, g.tally.cheapestGain); g.tally.count >= g.tally.most {
			break
		}
	}
	return gain
}

// forcingCosts gives, for each leaf, how much the last bound would rise if the leaf had to hold a server.
func (r *relaxation) forcingCosts() []float64 {
	r.findCheapestGains()
	costs := make([]float64, len(r.leaves))
	for i := range r.leaves {
		l := &r.leaves[i]
		if l.taken > 0 || r.late() {
			continue
		}
		displaced := l.displaced()
		if kept := len(r.shares); !l.measured && !math.IsInf(displaced, 1) {
			r.packOneMore(l)
			r.shares = r.shares[:kept]
		}
		costs[i] = positive(displaced - l.one.profit*(1+noise))
	}
	r.work += r.knapsack.takeWork()
	return costs
}
