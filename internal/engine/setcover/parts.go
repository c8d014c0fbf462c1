package setcover

import (
	"iter"
	"slices"
)

// A part gets its work in turns, which grow with what it has had. Turns long
// enough to pay for a goroutine run its two searches side by side.
const (
	firstTurn    = 20_000
	parallelTurn = 400_000
	longestTurn  = 20_000_000
)

// part is an independent piece of a problem. Two searches close its gap: the
// swap search from above, and a proof from below.
type part struct {
	*matrix
	lower  int
	best   []int32
	prices []float64 // per row
	spent  int64
	swaps  *swapSearch
	proof  *proof
	resume func() (struct{}, bool)
	stop   func()
}

func newPart(m *matrix, prices []float64, work *meter) *part {
	p := &part{matrix: m, lower: 1, prices: make([]float64, len(m.rowID))}
	for r, id := range m.rowID {
		p.prices[r] = prices[id]
	}
	p.swaps = newSwapSearch(m, &meter{ctx: work.ctx})
	p.best = slices.Clone(p.swaps.chosen)
	work.add(500 + 20*len(m.rowID))
	return p
}

// settle searches a reduced problem until the goal is reached or the work runs
// out. It returns the best cover and bound, and updates the Problem's prices.
func settle(m *matrix, g goal, prices []float64, work *meter) (cover []int, lower int) {
	if len(m.setsOf) <= m.skip {
		return nil, 0
	}
	if m.skip == 0 {
		return settleParts(m.split(work), g, prices, work)
	}
	if m.skip > mostSharedSkips || len(m.split(work)) == 1 {
		return settleParts([]*matrix{m}, g, prices, work)
	}
	brief := &meter{ctx: work.ctx, limit: work.left(firstShareEffort)}
	cover, lower = settleParts([]*matrix{m}, g, prices, brief)
	if work.spent += brief.spent; g.reached(lower, len(cover)) || work.exhausted() {
		return cover, lower
	}
	m.hint(cover)
	cover, shared := share(m.split(work), goal{max(g.enough, lower), g.most}, prices, work)
	return cover, max(lower, shared)
}

// settleParts is settle for parts that have nothing in common.
func settleParts(pieces []*matrix, g goal, prices []float64, work *meter) (cover []int, lower int) {
	parts := make([]*part, len(pieces))
	for i, piece := range pieces {
		parts[i] = newPart(piece, prices, work)
	}
	lower = takeTurns(parts, g, work)
	clear(prices)
	for _, p := range parts {
		cover = append(cover, p.ids(p.best)...)
		for r, id := range p.rowID {
			prices[id] = p.prices[r]
		}
	}
	return cover, lower
}

// takeTurns works on the parts, whose sizes add up, and returns the bound on their sum.
func takeTurns(parts []*part, g goal, work *meter) (lower int) {
	upper := 0
	for _, p := range parts {
		lower, upper = lower+p.lower, upper+len(p.best)
		defer p.abandonProof()
	}
	open := slices.Clone(parts)
	for allowed := int64(firstTurn); ; allowed += min(allowed/2, longestTurn) {
		open = slices.DeleteFunc(open, func(p *part) bool { return p.lower >= len(p.best) })
		for _, p := range open {
			for p.spent < allowed && p.lower < len(p.best) {
				if g.reached(lower, upper) || work.exhausted() {
					return lower
				}
				lower, upper = lower-p.lower, upper-len(p.best)
				p.turn(min(len(p.best)-1, g.most-lower), work)
				lower, upper = lower+p.lower, upper+len(p.best)
			}
		}
		if len(open) == 0 {
			return lower
		}
	}
}

// turn works for a while on whether size sets cover the part.
func (p *part) turn(size int, work *meter) {
	length := (work.left(2*min(firstTurn+p.spent/4, longestTurn)) + 1) / 2
	var found []int32
	find := func() { found = p.swaps.find(size) }
	p.swaps.work.allow(length)
	spent := -p.swaps.work.spent
	if length < parallelTurn {
		if find(); found == nil {
			spent += p.prove(size, length)
		}
	} else {
		together(find, func() { spent += p.prove(size, length) })
	}
	spent += p.swaps.work.spent + 200
	p.spent, work.spent = p.spent+spent, work.spent+spent
	p.learn(found)
}

// prove goes on with the proof that size sets are too few, and returns the work that took.
func (p *part) prove(size int, length int64) int64 {
	if p.proof == nil {
		proof := newProof(p.matrix, p.prices, &meter{ctx: p.swaps.work.ctx})
		p.proof = proof
		p.resume, p.stop = iter.Pull(func(yield func(struct{}) bool) {
			proof.work.pause = func() bool { return yield(struct{}{}) }
			proof.run()
		})
	}
	p.proof.size = size // it only falls, so what has been ruled out stays so
	before := p.proof.work.spent
	p.proof.work.allow(length)
	p.resume()
	return p.proof.work.spent - before
}

// learn takes over what the two searches have found in a turn.
func (p *part) learn(found []int32) {
	if found != nil {
		p.best = found
	}
	if p.proof == nil {
		return
	}
	p.lower = max(p.lower, p.proof.lower)
	if p.proof.core != nil {
		p.swaps.restrict(p.proof.core)
		p.proof.core = nil
	}
	if cover := p.proof.cover; cover != nil && len(cover) < len(p.best) {
		p.best = cover
	}
	if p.proof.cover != nil || p.lower >= len(p.best) {
		p.abandonProof()
	}
}

func (p *part) abandonProof() {
	if p.proof != nil {
		p.stop()
		p.proof = nil
	}
}

// together runs two functions at once, and passes a panic of either to the caller.
func together(a, b func()) {
	done := make(chan any, 1)
	go func() {
		defer func() { done <- recover() }()
		a()
	}()
	defer func() {
		if fault := <-done; fault != nil {
			panic(fault)
		}
	}()
	b()
}
