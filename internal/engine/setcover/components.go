package setcover

import (
	"iter"
	"slices"

	"olq/internal/engine/parallel"
)

// A component gets its work in turns, which grow with what it has had, so that an easy one is
// never kept waiting by a hard one. All three are tuned.
const (
	firstTurn    = 20_000
	parallelTurn = 400_000 // from this length on, a turn pays for waking a second goroutine
	longestTurn  = 20_000_000
)

// component is a piece of a problem that shares no set or row with the rest. Two searches close
// its gap: the swap search from above, and branch and bound from below.
type component struct {
	*matrix
	lower     int
	incumbent []int32
	duals     []float64 // per row
	spent     int64
	swaps     *swapSearch

	// The tree is searched by recursion, and runs as a coroutine so that it can pause between turns.
	tree       *tree
	resumeTree func() (struct{}, bool)
	stopTree   func()
}

func newComponent(m *matrix, duals []float64, work *budget) *component {
	c := &component{matrix: m, lower: 1, duals: pick(duals, m.rowID)}
	c.swaps = newSwapSearch(m, work.child(0))
	c.incumbent = slices.Clone(c.swaps.chosen)
	work.charge(500 + 20*len(m.rowID))
	return c
}

// solveReduced searches a reduced problem until the rule is met or the work runs out. It returns
// the best cover and lower bound, and updates the duals, which are by the Problem's rows.
//
// Skips tie components together, since a row skipped in one cannot be skipped in another. The whole
// then gets a short try as a single component, which is often enough, before the skips are allocated.
// If both classes of rows have skips, it stays whole.
func solveReduced(m *matrix, stop stopRule, duals []float64, work *budget) (cover []int, lower int) {
	if m.sizes(len(m.setsOf)).within(m.skip) {
		return nil, 0
	}
	if m.skip = m.skippable(); m.skip == (quota{}) {
		return solveComponents(m.split(work), stop, duals, work)
	}
	if class, ok := m.skip.only(); !ok || m.skip[class] > mostAllocatedSkips || len(m.split(work)) == 1 {
		return solveComponents([]*matrix{m}, stop, duals, work)
	}
	brief := work.child(work.left(firstTryWork))
	cover, lower = solveComponents([]*matrix{m}, stop, duals, brief)
	work.spent, work.refused = work.spent+brief.spent, brief.refused
	if stop.reached(lower, len(cover)) || work.exhausted() {
		return cover, lower
	}
	m.startFrom(cover)
	cover, allocated := allocateSkips(m.split(work), stopRule{max(stop.enough, lower), stop.cutoff}, duals, work)
	return cover, max(lower, allocated)
}

// solveComponents is solveReduced for matrices that have nothing in common.
func solveComponents(matrices []*matrix, stop stopRule, duals []float64, work *budget) (cover []int, lower int) {
	components := make([]*component, len(matrices))
	for i, m := range matrices {
		components[i] = newComponent(m, duals, work)
	}
	lower = takeTurns(components, stop, work)
	clear(duals)
	for _, c := range components {
		cover = append(cover, c.ids(c.incumbent)...)
		for r, id := range c.rowID {
			duals[id] = c.duals[r]
		}
	}
	return cover, lower
}

// takeTurns works on the components, whose covers add up, and returns the lower bound on their sum.
//
// Each is asked for a cover smaller than its incumbent, and small enough to fit under the cutoff
// beside the lower bounds of the others. With a cutoff of 10 and others that need 7, a component
// whose incumbent has 6 sets is asked for 3, not 5: a "no" to that settles the whole problem.
func takeTurns(components []*component, stop stopRule, work *budget) (lower int) {
	upper := 0
	for _, c := range components {
		lower, upper = lower+c.lower, upper+len(c.incumbent)
		defer c.abandonTree()
	}
	open := slices.Clone(components)
	for allowed := int64(firstTurn); ; allowed += min(allowed/2, longestTurn) {
		open = slices.DeleteFunc(open, (*component).solved)
		for _, c := range open {
			for c.spent < allowed && !c.solved() {
				if stop.reached(lower, upper) || work.exhausted() {
					return lower
				}
				lower, upper = lower-c.lower, upper-len(c.incumbent)
				c.turn(min(len(c.incumbent)-1, stop.cutoff-lower), work)
				lower, upper = lower+c.lower, upper+len(c.incumbent)
			}
		}
		if len(open) == 0 {
			return lower
		}
	}
}

func (c *component) solved() bool { return c.lower >= len(c.incumbent) }

// turn works for a while on whether maxSets sets cover the component, giving each search half of
// the work. They exchange what they know only afterwards, so it does not matter which ends first.
func (c *component) turn(maxSets int, work *budget) {
	length := (work.left(2*min(firstTurn+c.spent/4, longestTurn)) + 1) / 2
	var found []int32
	c.swaps.work.allow(length)
	spent := -c.swaps.work.spent
	searches := [2]func(){
		func() { found = c.swaps.find(maxSets) },
		func() { spent += c.branch(maxSets, length) },
	}
	if length >= parallelTurn {
		parallel.Each(len(searches), func(_, i int) { searches[i]() })
	} else if searches[0](); found == nil {
		searches[1]()
	}
	spent += c.swaps.work.spent + 200
	c.spent, work.spent = c.spent+spent, work.spent+spent
	work.refused = c.tree != nil && c.tree.work.refused
	c.collect(found)
}

// branch goes on with branch and bound for the length of a turn, and returns the work that it took.
func (c *component) branch(maxSets int, length int64) int64 {
	if c.tree == nil {
		t := newTree(c.matrix, c.duals, c.swaps.work.child(0))
		c.tree = t
		c.resumeTree, c.stopTree = iter.Pull(func(yield func(struct{}) bool) {
			t.work.pause = func() bool { return yield(struct{}{}) }
			t.run()
		})
	}
	c.tree.maxSets = maxSets // it only falls, so what has been pruned stays pruned
	before := c.tree.work.spent
	c.tree.work.allow(length)
	c.resumeTree()
	return c.tree.work.spent - before
}

// collect takes over what the two searches have found in a turn.
func (c *component) collect(found []int32) {
	if found != nil {
		c.incumbent = found
	}
	if c.tree == nil {
		return
	}
	c.lower = max(c.lower, c.tree.lower)
	if c.tree.core != nil {
		c.swaps.restrict(c.tree.core)
		c.tree.core = nil
	}
	if cover := c.tree.cover; cover != nil && len(cover) < len(c.incumbent) {
		c.incumbent = cover
	}
	if c.tree.cover != nil || c.solved() {
		c.abandonTree()
	}
}

func (c *component) abandonTree() {
	if c.tree != nil {
		c.stopTree()
		c.tree.held.release()
		c.tree = nil
	}
}
