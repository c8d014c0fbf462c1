package pmedian

import (
	"context"
	"math"
	"slices"
)

// Tuned on OR-Library's p-median graphs, and on coverage along the roads of a small country.
const (
	stepsPerAscent = 40
	// A node gets another ascent while the last one closed this share of its gap.
	worthAnotherAscent = 0.25
	// A required row weighs this share of what there is for each open column.
	requiredWeight = 0.1
)

// node stands for the solutions that open all of forced, otherwise only some of free, and that cover
// the required rows. Its slices are shared with other nodes, and never written to.
type node struct {
	forced, free []int32
	required     []int32
	prices       []float64
	bound        float64
}

// outcome is what solving a node gave.
type outcome struct {
	children []*node
	pruned   float64 // the least bound of what was cut off
	solution []int32
	cost     float64
	work     int64
}

func (o *outcome) offer(p *Problem, solution []int32) {
	if cost := p.Cost(solution); cost < o.cost {
		o.solution, o.cost = solution, cost
	}
}

// solve raises the node's bound and fixes columns by it, for as long as that pays, and then branches.
func (n node) solve(ctx context.Context, p *Problem, ascent *Ascent, target, cutoff float64) outcome {
	o := outcome{pruned: math.Inf(1), cost: math.Inf(1)}
	n.prices = slices.Clone(n.prices)
	ascent.restart()
	for n.bound < cutoff {
		sub := n.subproblem(p, target)
		if len(n.free) == 0 {
			o.offer(p, n.forced)
			return o
		}
		usage := ascent.Run(ctx, sub, n.prices, target, cutoff, stepsPerAscent)
		relaxed, before := sub.Relax(n.prices), n
		o.offer(p, slices.Concat(n.forced, Pick(n.free, relaxed.Chosen)))
		if n.bound = max(n.bound, relaxed.Bound()); n.bound >= cutoff {
			break
		}
		undecided := n.fix(relaxed, cutoff, &o)
		gaining := math.IsInf(before.bound, -1) || n.bound-before.bound > worthAnotherAscent*(cutoff-before.bound)
		if len(undecided) > 0 && (!gaining || ctx.Err() != nil) {
			s := NewSolution(sub, nil)
			s.Round(usage)
			s.Descend(ctx)
			o.offer(p, slices.Concat(before.forced, Pick(before.free, s.Open())))
			o.children, o.work = n.branch(p, sub, undecided, usage), s.Work
			return o
		}
	}
	o.pruned = min(o.pruned, n.bound)
	return o
}

// subproblem is what the node has left to decide. It drops from free what the quota does not admit.
// A required row gets a ceiling that no solution can afford, and the weight to reach it.
func (n *node) subproblem(p *Problem, prohibitive float64) *Problem {
	sub := *p
	sub.Ceiling = p.RowCosts(n.forced)
	for _, j := range n.forced {
		sub.Quota = sub.Quota.less(p.Columns[j])
	}
	n.free = slices.DeleteFunc(slices.Clone(n.free), func(j int32) bool { return !sub.Quota.admits(p.Columns[j]) })
	sub.Columns = Pick(p.Columns, n.free)
	if len(n.required) > 0 {
		heavy := requiredWeight * Sum(p.Weight) / float64(p.Quota.All)
		sub.Weight = slices.Clone(p.Weight)
		for _, r := range n.required {
			if sub.Ceiling[r] > 0 {
				sub.Ceiling[r], sub.Weight[r] = sub.Ceiling[r]+prohibitive, sub.Weight[r]+heavy
			}
		}
	}
	for r, ceiling := range sub.Ceiling {
		n.prices[r] = min(n.prices[r], ceiling)
	}
	return &sub
}

// fix opens or drops the free columns for which the other choice is cut off. It returns where those
// that stay free were in the list before.
func (n *node) fix(relaxed *Relaxation, cutoff float64, o *outcome) (undecided []int32) {
	for i, j := range n.free {
		if with := relaxed.BoundWith(i); with >= cutoff {
			o.pruned = min(o.pruned, with)
		} else if without := relaxed.BoundWithout(i); without >= cutoff {
			o.pruned, n.forced = min(o.pruned, without), append(slices.Clip(n.forced), j)
		} else {
			undecided = append(undecided, int32(i))
		}
	}
	n.free = Pick(n.free, undecided)
	return undecided
}

// doubt is greatest for a share of one half.
func doubt(share float64) float64 {
	const tilt = 1e-3 // so that where nothing is fractional, a used column comes first
	return share * (1 + tilt - share)
}

// branch divides the node by the column that the relaxation is least sure of. In a covering problem
// many near twins may share the doubt, so that closing one changes nothing. It then divides by whether
// a row is covered, which decides on all of them at once.
func (n node) branch(p, sub *Problem, undecided []int32, usage []float64) []*node {
	const rowMustLeadBy = 1.25
	pivot := 0
	for at, i := range undecided {
		if doubt(usage[i]) > doubt(usage[undecided[pivot]]) {
			pivot = at
		}
	}
	yes, no := n, n
	if row, share := n.halfCovered(sub, usage); doubt(share) > rowMustLeadBy*doubt(usage[undecided[pivot]]) {
		yes.required = append(slices.Clip(n.required), row)
		no.free = slices.DeleteFunc(slices.Clone(n.free), func(j int32) bool {
			_, holds := slices.BinarySearchFunc(p.Columns[j].Entries, row, func(e Entry, row int32) int { return int(e.Row - row) })
			return holds
		})
		if len(no.free) < len(n.free) {
			return []*node{&no, &yes}
		}
	}
	yes = n
	no.free = slices.Delete(slices.Clone(n.free), pivot, pivot+1)
	yes.forced, yes.free = append(slices.Clip(n.forced), n.free[pivot]), no.free
	return []*node{&no, &yes}
}

// halfCovered finds the row of a covering problem whose coverage is nearest to one half. The share is
// 0 if there is none.
func (n node) halfCovered(sub *Problem, usage []float64) (row int32, share float64) {
	const leastUsage = 1e-3
	if !sub.Covering {
		return 0, 0
	}
	covered := make([]float64, len(sub.Ceiling))
	for i, y := range usage {
		if y >= leastUsage {
			for _, e := range sub.Columns[i].Entries {
				covered[e.Row] += y
			}
		}
	}
	for _, r := range n.required {
		covered[r] = 0
	}
	for r, y := range covered {
		if sub.Ceiling[r] > 0 && doubt(y) > doubt(share) {
			row, share = int32(r), y
		}
	}
	return row, share
}
