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
	parallel.Each(len(nodes), func(_, i int) { outcomes[i] = nodes[i].solve(ctx, t.p, &t.ascents[i], t.Cost, cutoff) })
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
