package capacity

import (
	"cmp"
	"math"
	"slices"
)

// bid is what one client offers any server: its price, less slope × distance, for demand units of capacity.
type bid struct{ price, slope, demand float64 }

// item is a client whose bid leaves some server a profit.
type item struct {
	client                int32
	profit, demand, ratio float64
}

// knapsack chooses the most profitable clients that fit one capacity. After a solve, the first whole of the
// items are taken, and a share of the next.
type knapsack struct {
	items []item
	whole int
	share float64
	// breakRatio is the ratio of the first item that the fractional solution could not take whole, or 0.
	breakRatio float64
	work       int64

	core      []item // the items that the exact search decides on
	best      float64
	bestTaken uint64
	stepsLeft int
}

const (
	// The exact search gives up beyond this many items, the bits of a word, or this many steps. The
	// fractional solution is then used, which is a weaker bound but still a bound.
	mostCoreItems, mostSteps = 64, 2000
	itemWork                 = 12
)

// gather makes items of a column's clients. None may be larger than capacity.
func (k *knapsack) gather(c *column, bids []bid, capacity float64) {
	k.items = k.items[:0]
	for i, client := range c.clients {
		b := &bids[client]
		if profit := b.price - b.slope*c.distances[i]; profit > 0 && b.demand <= capacity {
			k.items = append(k.items, item{client, profit, b.demand, profit / b.demand})
		}
	}
	k.work += int64(len(c.clients) + itemWork*len(k.items))
}

// estimate is no less than the profit of a column's knapsack, whatever ratio ≥ 0 is given. It is the
// fractional profit if that is the break ratio, and takes one pass.
func estimate(c *column, bids []bid, capacity, ratio float64) float64 {
	total, distances := capacity*ratio, c.distances[:len(c.clients)]
	for i, client := range c.clients {
		b := &bids[client]
		surplus := b.price - b.slope*distances[i] - ratio*b.demand
		total += surplus + math.Abs(surplus) // twice its positive part, with no branch to mispredict
	}
	return (total + capacity*ratio) / 2
}

// solveFractional takes items in order of falling ratio, and returns their profit. It finds the break item
// by quickselect, in linear time.
func (k *knapsack) solveFractional(capacity float64) (profit float64) {
	items := k.items
	low, high, room := 0, len(items), capacity // those before low are taken, and those from high are not
	for low < high {
		above, equal, demand := partition(items[low:high], items[(low+high)/2].ratio)
		if demand > room {
			high = low + above
			continue
		}
		room -= demand
		end := low + above + equal
		for low += above; low < end && items[low].demand <= room; low++ {
			room -= items[low].demand
		}
		if low < end {
			break
		}
	}
	for i := range low {
		profit += items[i].profit
	}
	if k.whole, k.share, k.breakRatio = low, 0, 0; low < len(items) {
		k.share, k.breakRatio = min(room/items[low].demand, 1), items[low].ratio
		profit += k.share * items[low].profit
	}
	return profit
}

// partition puts first the items whose ratio is above the pivot, then those equal to it. It returns how many
// there are of each, and the demand of the former.
func partition(items []item, pivot float64) (above, equal int, demand float64) {
	for i, end := 0, len(items); i < end; {
		switch ratio := items[i].ratio; {
		case ratio > pivot:
			demand += items[i].demand
			items[above], items[i] = items[i], items[above]
			above, i = above+1, i+1
		case ratio < pivot:
			end--
			items[end], items[i] = items[i], items[end]
		default:
			equal, i = equal+1, i+1
		}
	}
	return above, equal, demand
}

// solve takes whole items only, if that can be decided quickly, and returns their profit.
//
// Going against the fractional solution on an item costs at least |profit - breakRatio × demand|. Where
// that is more than the share of the break item brings, the item is decided. The rest are the core.
func (k *knapsack) solve(capacity float64) float64 {
	fractional := k.solveFractional(capacity)
	if k.share == 0 {
		return fractional
	}
	gap := k.share * k.items[k.whole].profit
	inCore := func(it item) bool {
		return it.demand > 0 && math.Abs(it.profit-k.breakRatio*it.demand) <= gap*(1+slack)
	}
	room, profit := capacity, 0.0
	k.core = k.core[:0]
	for i, it := range k.items {
		if inCore(it) {
			k.core = append(k.core, it)
		} else if i < k.whole {
			room, profit = room-it.demand, profit+it.profit
		}
	}
	if len(k.core) > mostCoreItems {
		return fractional
	}
	slices.SortFunc(k.core, func(a, b item) int { return cmp.Compare(b.ratio, a.ratio) })
	k.best, k.bestTaken, k.stepsLeft = 0, 0, mostSteps
	k.search(0, room, 0, 0)
	if k.work += int64(itemWork * (mostSteps - k.stepsLeft + 4*len(k.core))); k.stepsLeft <= 0 {
		return fractional
	}
	k.items = slices.DeleteFunc(k.items[:k.whole], inCore)
	for i, it := range k.core {
		if k.bestTaken>>i&1 == 1 {
			k.items = append(k.items, it)
		}
	}
	k.whole, k.share = len(k.items), 0
	return profit + k.best
}

// search is depth-first branch and bound over the core from item next on, with Dantzig's bound.
func (k *knapsack) search(next int, room, profit float64, taken uint64) {
	if profit > k.best {
		k.best, k.bestTaken = profit, taken
	}
	for ; next < len(k.core) && k.stepsLeft > 0; next++ {
		it := &k.core[next]
		if it.demand > room {
			continue
		}
		if k.stepsLeft--; profit+dantzig(k.core[next:], room) <= k.best {
			return
		}
		k.search(next+1, room-it.demand, profit+it.profit, taken|1<<next)
	}
}

// dantzig is the fractional profit of items that are sorted by falling ratio.
func dantzig(items []item, room float64) (profit float64) {
	for i := range items {
		if items[i].demand > room {
			return profit + room*items[i].ratio
		}
		room, profit = room-items[i].demand, profit+items[i].profit
	}
	return profit
}

// takeWork returns the work done since it was last called.
func (k *knapsack) takeWork() (work int64) {
	work, k.work = k.work, 0
	return work
}
