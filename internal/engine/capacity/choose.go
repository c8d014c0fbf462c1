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
	const worthSharing, batch = 200_000, 16 // entries; leaves
	parallel.EachIf(r.entries >= worthSharing, (len(r.leaves)+batch-1)/batch, func(_, job int) {
		for i := job * batch; i < min((job+1)*batch, len(r.leaves)); i++ {
			l := &r.leaves[i]
			l.taken, l.measured, l.packed = 0, false, packing{}
			r.next[i] = estimate(l.column, r.bids, l.left, l.breakRatio)
		}
	})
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
	return true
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
			if r.next[best] = r.packOneMore(&r.leaves[best]); r.next[best] < gain*(1-noise/1000) {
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

// forcingCosts gives, for each leaf, how much the last bound would rise if the leaf had to hold a server.
// That server would displace the least profitable one whose going makes room for it, and breaks no quota.
func (r *relaxation) forcingCosts() []float64 {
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
	costs := make([]float64, len(r.leaves))
	for i := range r.leaves {
		l := &r.leaves[i]
		if l.taken > 0 || r.late() {
			continue
		}
		displaced := math.Inf(1)
		for g := l.group; g != nil; g = g.parent {
			if displaced = min(displaced, g.tally.cheapestGain); g.tally.count >= g.tally.most {
				break
			}
		}
		if kept := len(r.shares); !l.measured && !math.IsInf(displaced, 1) {
			r.packOneMore(l)
			r.shares = r.shares[:kept]
		}
		costs[i] = positive(displaced - l.one.profit*(1+noise))
	}
	r.work += r.knapsack.takeWork()
	return costs
}
