package pmedian

import (
	"cmp"
	"context"
	"math"
	"slices"

	"olq/internal/engine/parallel"
)

// nodesAtOnce are solved side by side. It does not follow the cores, so that the search does not.
const nodesAtOnce = 4

// Tuned on OR-Library's p-median graphs.
var (
	stepsPerAscent = int(Tune("nsteps", 40))
	// A node gets another ascent while the last one closed this share of its gap.
	worthAnotherAscent = Tune("another", 0.25)
)

// Tree is a best-first branch and bound, which can be run a little at a time. Every share must be 1.
type Tree struct {
	// Best is the cheapest solution known, and Cost its cost.
	Best []int32
	Cost float64
	// Nodes and Work count the nodes solved and the entries read.
	Nodes int
	Work  int64

	p       *Problem
	waiting []*node // the next to solve is last
	pruned  float64 // the least bound of all that was cut off
	ascents [nodesAtOnce]Ascent
	// mostWaiting is how many nodes fit in memory. Beyond it the search goes depth first.
	mostWaiting int
}

// node stands for the solutions that open all of forced, and otherwise only some of free.
type node struct {
	forced, free []int32
	prices       []float64 // shared with its sibling
	bound        float64
}

// outcome is what solving a node gave.
type outcome struct {
	children []*node
	pruned   float64
	solution []int32
	cost     float64
	work     int64
}

// NewTree starts a search from a solution, whose waiting nodes may take about so many bytes.
func NewTree(p *Problem, prices []float64, best []int32, bytes int64) *Tree {
	root := &node{prices: prices, bound: math.Inf(-1), free: Indices(len(p.Columns))}
	return &Tree{
		Best: best, Cost: p.Cost(best), p: p, waiting: []*node{root}, pruned: math.Inf(1),
		mostWaiting: int(bytes / p.nodeBytes()),
	}
}

func (p *Problem) nodeBytes() int64 {
	const overhead = 100
	return int64(8*len(p.Ceiling) + 4*len(p.Columns) + overhead)
}

// Bytes is the memory that the waiting nodes hold, at most.
func (t *Tree) Bytes() int64 { return int64(len(t.waiting)) * t.p.nodeBytes() }

// Finished tells whether no node is left.
func (t *Tree) Finished() bool { return len(t.waiting) == 0 }

// Bound is a lower bound on every solution.
func (t *Tree) Bound() float64 {
	bound := min(t.pruned, t.Cost)
	for _, n := range t.waiting {
		bound = min(bound, n.bound)
	}
	return bound
}

// Offer takes a solution, if it is the best so far.
func (t *Tree) Offer(solution []int32, cost float64) {
	if cost < t.Cost {
		t.Best, t.Cost = solution, cost
	}
}

// Advance solves a few nodes, cutting off whatever cannot cost less than cutoff.
func (t *Tree) Advance(ctx context.Context, cutoff float64) {
	rest := max(len(t.waiting)-nodesAtOnce, 0)
	nodes := slices.Clone(t.waiting[rest:])
	t.waiting = slices.Delete(t.waiting, rest, len(t.waiting))
	outcomes := make([]outcome, len(nodes))
	parallel.Each(len(nodes), func(_, i int) { outcomes[i] = t.solve(ctx, &t.ascents[i], *nodes[i], cutoff) })
	for i, o := range outcomes {
		t.Nodes, t.Work, t.ascents[i].Work = t.Nodes+1, t.Work+t.ascents[i].Work+o.work, 0
		t.pruned = min(t.pruned, o.pruned)
		t.Offer(o.solution, o.cost)
		for _, child := range o.children {
			at := len(t.waiting)
			if at < t.mostWaiting {
				at, _ = slices.BinarySearchFunc(t.waiting, child.bound, func(n *node, bound float64) int { return cmp.Or(cmp.Compare(bound, n.bound), -1) })
			}
			t.waiting = slices.Insert(t.waiting, at, child)
		}
	}
}

// subproblem is what a node has left to decide. It drops from free what the quota does not admit.
func (t *Tree) subproblem(n *node) *Problem {
	sub := *t.p
	sub.Ceiling, sub.Columns = t.p.RowCosts(n.forced), make([]Column, 0, len(n.free))
	for _, j := range n.forced {
		sub.Quota = sub.Quota.less(t.p.Columns[j])
	}
	n.free = slices.DeleteFunc(slices.Clone(n.free), func(j int32) bool { return !sub.Quota.admits(t.p.Columns[j]) })
	for _, j := range n.free {
		sub.Columns = append(sub.Columns, t.p.Columns[j])
	}
	for r, ceiling := range sub.Ceiling {
		n.prices[r] = min(n.prices[r], ceiling)
	}
	return &sub
}

// solve raises a node's bound and fixes columns by it, for as long as that pays, and then branches.
func (t *Tree) solve(ctx context.Context, ascent *Ascent, n node, cutoff float64) outcome {
	o := outcome{pruned: math.Inf(1), cost: math.Inf(1)}
	n.prices, ascent.stepShare, ascent.trust = slices.Clone(n.prices), 0, 0
	for n.bound < cutoff {
		sub := t.subproblem(&n)
		if len(n.free) == 0 {
			o.offer(t.p, n.forced)
			return o
		}
		usage := ascent.Run(ctx, sub, n.prices, t.Cost, cutoff, stepsPerAscent)
		relaxed := sub.Relax(n.prices)
		solution := slices.Clone(n.forced)
		for _, i := range relaxed.Chosen {
			solution = append(solution, n.free[i])
		}
		o.offer(t.p, solution)
		before := n.bound
		if n.bound = max(n.bound, relaxed.Bound()); n.bound >= cutoff {
			break
		}
		forced, free := len(n.forced), n.free
		pivot := o.fix(&n, relaxed, usage, cutoff)
		if pivot >= 0 && (ctx.Err() != nil || n.bound-before <= worthAnotherAscent*(cutoff-before) && !math.IsInf(before, -1)) {
			o.round(ctx, t.p, sub, usage, n.forced[:forced], free)
			with, without := n, n
			with.free = slices.DeleteFunc(n.free, func(j int32) bool { return j == pivot })
			with.forced, without.free = append(slices.Clip(n.forced), pivot), with.free
			o.children = []*node{&without, &with}
			return o
		}
	}
	o.pruned = min(o.pruned, n.bound)
	return o
}

func (o *outcome) offer(p *Problem, solution []int32) {
	if cost := p.Cost(solution); cost < o.cost {
		o.solution, o.cost = solution, cost
	}
}

// round offers what local search makes of the relaxation's usage of a node's free columns.
func (o *outcome) round(ctx context.Context, p, sub *Problem, usage []float64, forced, free []int32) {
	s := NewSolution(sub, nil)
	s.Round(usage)
	s.Descend(ctx)
	o.offer(p, slices.Concat(forced, Pick(free, s.Open())))
	o.work += s.Work
}

// fix opens or drops the free columns for which the other choice is cut off. Of the rest, it
// returns the one to branch on, or -1 if none is left.
func (o *outcome) fix(n *node, relaxed *Relaxation, usage []float64, cutoff float64) (pivot int32) {
	var free []int32
	pivot, bestScore := -1, math.Inf(-1)
	for i, j := range n.free {
		if with := relaxed.BoundWith(i); with >= cutoff {
			o.pruned = min(o.pruned, with)
		} else if without := relaxed.BoundWithout(i); without >= cutoff {
			o.pruned, n.forced = min(o.pruned, without), append(slices.Clip(n.forced), j)
		} else {
			free = append(free, j)
			if score := usage[i] * (1.001 - usage[i]); score > bestScore {
				pivot, bestScore = j, score
			}
		}
	}
	n.free = free
	return pivot
}
