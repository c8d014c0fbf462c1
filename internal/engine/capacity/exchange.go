package capacity

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// exchange is a local search for whole assignments. It may overload a server, at a fine for each unit. At a
// local optimum the fines of overloaded servers rise, or if there are none, all fines fall. So it crosses
// the edge of what is feasible again and again, and that edge is where the good assignments lie.
//
// It moves only the clients of the core: those with a choice between arcs of low reduced cost.
type exchange struct {
	*flow
	random     *rand.Rand
	movers     []mover
	bins       []bin
	overloaded int // how many bins are
	clock      int // counts changes

	start    []int32 // every client's arc at the start
	best     []int32 // the caller's assignment
	bestCost float64 // of best, less that of the clients outside the core at the start
	improved bool
}

// mover is a client of the core.
type mover struct {
	client  int32
	demand  float64
	options []option
	at      option
	checked int // when it last had no move
}

type option struct {
	arc, server int32
	cost        float64
}

// bin is a server in an exchange.
type bin struct {
	excess  float64 // load less capacity
	fine    float64
	movers  []int32
	changed int
}

const (
	// coreArcs is how many arcs into each server, and out of it, the core has at most.
	coreArcs = 64
	// Fines change by a random factor between 1 and 1 + these. Tuned on the pmedcap instances.
	fineRise, fineFall = 0.6, 0.6
	// mostSweeps ends a descent that rounding keeps going.
	mostSweeps = 30
	moveWork   = 4
)

// newExchange starts from an assignment that may overload. No arc whose reduced cost is gap or more can be
// part of an improvement.
func newExchange(f *flow, start []int32, gap float64, random *rand.Rand) *exchange {
	x := &exchange{flow: f, random: random, start: start, bins: make([]bin, len(f.depots)), clock: 1}
	meanPrice := cmp.Or(sum(f.prices())/float64(len(f.depots)), gap/sum(f.demand)) // a fine of 0 could never rise
	for j, d := range f.depots {
		x.bins[j] = bin{excess: -d.capacity, fine: d.price + meanPrice, changed: x.clock}
	}
	for c, a := range start {
		x.bins[f.arcs[a].server].excess += f.demand[c]
	}
	for j := range x.bins {
		if x.bins[j].excess > 0 {
			x.overloaded++
		}
	}
	optionOf := func(a int32) option { return option{a, f.arcs[a].server, f.arcs[a].cost} }
	for _, a := range f.core(start, gap) {
		if c := f.arcs[a].client; len(x.movers) == 0 || x.movers[len(x.movers)-1].client != c {
			at := optionOf(start[c])
			x.bins[at.server].movers = append(x.bins[at.server].movers, int32(len(x.movers)))
			x.movers = append(x.movers, mover{client: c, demand: f.demand[c], options: []option{at}, at: at})
		}
		m := &x.movers[len(x.movers)-1]
		m.options = append(m.options, optionOf(a))
	}
	return x
}

// core lists, in order, the arcs that clients may move to from where they start.
func (f *flow) core(start []int32, gap float64) []int32 {
	var candidates []keyed[int32]
	for c, at := range start {
		least := f.pricedCost(f.cheapest(c))
		for a := f.first[c]; a < f.first[c+1] && f.demand[c] > 0; a++ {
			if reduced := f.pricedCost(a) - least; a != at && reduced < gap {
				candidates = append(candidates, keyed[int32]{reduced, a})
			}
		}
	}
	slices.SortFunc(candidates, func(a, b keyed[int32]) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.value, b.value)) })
	f.work += int64(4*len(f.arcs) + 10*arcWork*len(candidates))
	into, outOf := make([]int, len(f.depots)), make([]int, len(f.depots))
	var core []int32
	for _, candidate := range candidates {
		a := f.arcs[candidate.value]
		if from := f.arcs[start[a.client]].server; into[a.server] < coreArcs || outOf[from] < coreArcs {
			into[a.server]++
			outOf[from]++
			core = append(core, candidate.value)
		}
	}
	slices.Sort(core)
	return core
}

// improve overwrites a feasible assignment with any better one that so many rounds find.
func (x *exchange) improve(chosen []int32, rounds int) {
	x.best = chosen
	for c, a := range chosen {
		x.bestCost += x.arcs[a].cost - x.arcs[x.start[c]].cost
	}
	for _, m := range x.movers {
		x.bestCost += m.at.cost
	}
	x.record()
	for ; rounds > 0 && !x.late(); rounds-- {
		x.descend()
		x.clock++
		for j := range x.bins {
			switch b := &x.bins[j]; {
			case x.overloaded == 0:
				b.fine, b.changed = b.fine/(1+fineFall*x.random.Float64()), x.clock
			case b.excess > 0:
				b.fine, b.changed = b.fine*(1+fineRise*x.random.Float64()), x.clock
			}
		}
	}
}

func (x *exchange) descend() {
	for range mostSweeps {
		before, offset := x.clock, x.random.IntN(len(x.movers)+1)
		for i := range x.movers {
			if x.tryMoving(int32((i + offset) % len(x.movers))) {
				x.record()
			}
		}
		if x.clock == before {
			return
		}
	}
}

// fineChange is what a change of load adds to the bin's fine.
func (b *bin) fineChange(load float64) float64 {
	return b.fine * (positive(b.excess+load) - positive(b.excess))
}

// positive is max(x, 0), without the cost of the built-in's care for NaN.
func positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return 0
}

// tryMoving makes the first move of a client that pays: alone, or with the ejection of another.
func (x *exchange) tryMoving(i int32) bool {
	m := &x.movers[i]
	from := &x.bins[m.at.server]
	x.work += int64(len(m.options))
	for _, o := range m.options {
		to := &x.bins[o.server]
		if to == from || max(from.changed, to.changed) <= m.checked {
			continue
		}
		threshold := -noise * (math.Abs(o.cost) + math.Abs(m.at.cost) + m.demand*(from.fine+to.fine))
		if o.cost-m.at.cost+from.fineChange(-m.demand)+to.fineChange(m.demand) < threshold {
			x.move(i, o)
			return true
		}
		if to.excess+m.demand <= 0 {
			continue
		}
		if ejected, onward, change := x.bestEjection(m, o); change < threshold {
			x.move(i, o)
			x.move(ejected, onward)
			return true
		}
	}
	m.checked = x.clock
	return false
}

// bestEjection finds the client that should leave a server to make room for m, and where it should go.
// The change is that of both moves together.
func (x *exchange) bestEjection(m *mover, o option) (ejected int32, onward option, change float64) {
	from, to := &x.bins[m.at.server], &x.bins[o.server]
	relief := from.fineChange(-m.demand)
	for _, i := range to.movers {
		other := &x.movers[i]
		shared := o.cost - m.at.cost - other.at.cost + to.fineChange(m.demand-other.demand)
		x.work += int64(moveWork * len(other.options))
		for _, next := range other.options {
			total := shared + next.cost
			switch next.server {
			case o.server:
				continue
			case m.at.server:
				total += from.fineChange(other.demand - m.demand)
			default:
				total += relief + x.bins[next.server].fineChange(other.demand)
			}
			if total < change {
				ejected, onward, change = i, next, total
			}
		}
	}
	return ejected, onward, change
}

func (x *exchange) move(i int32, o option) {
	m := &x.movers[i]
	from, to := &x.bins[m.at.server], &x.bins[o.server]
	x.clock++
	x.load(from, -m.demand)
	x.load(to, m.demand)
	at, last := slices.Index(from.movers, i), len(from.movers)-1
	from.movers[at], from.movers = from.movers[last], from.movers[:last]
	to.movers, m.at = append(to.movers, i), o
}

func (x *exchange) load(b *bin, demand float64) {
	if b.excess > 0 {
		x.overloaded--
	}
	if b.excess, b.changed = b.excess+demand, x.clock; b.excess > 0 {
		x.overloaded++
	}
}

// record keeps the present assignment, if it is feasible and the best so far.
func (x *exchange) record() {
	if x.overloaded > 0 {
		return
	}
	cost := 0.0
	for i := range x.movers {
		cost += x.movers[i].at.cost
	}
	if x.work += int64(len(x.movers)); cost >= x.bestCost {
		return
	}
	if !x.improved {
		copy(x.best, x.start)
	}
	x.bestCost, x.improved = cost, true
	for _, m := range x.movers {
		x.best[m.client] = m.at.arc
	}
}
