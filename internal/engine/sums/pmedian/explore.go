package pmedian

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"olq/internal/engine/parallel"
)

// Tuned on maximal covering in a city, where the relaxation is over 1% from the optimum.
const (
	// Exploring does this much work for each unit in a tree that has closed half of its gap, or in
	// one that has not after a long time.
	shareWhileClosing, shareWhenStuck, longTime = 0.3, 5.0, 3e8
	// The first annealings read their candidates so many times, and each later pair is so much longer.
	firstSweeps, sweepGrowth = 250, 1.1
	// They draw from so many columns for each server that may be open.
	candidatesPerServer = 30
	// So many solutions are recombined at a time.
	parents = 6
)

// Explorer looks for better solutions while a Tree works on the bound. It anneals, and recombines
// what that gives: different runs get different parts of a map right, and a small branch and bound
// over their columns alone puts those parts together.
type Explorer struct {
	// Work counts the entries read.
	Work int64

	p          *Problem
	prices     []float64
	relaxed    *Relaxation
	candidates []int32 // the columns of the least reduced cost
	champions  [][]int32
	length     float64
	byRow      [][]rowEntry
}

// NewExplorer takes the problem of a tree, and the prices at its root.
func NewExplorer(p *Problem, prices []float64) *Explorer {
	x := &Explorer{p: p, prices: prices, relaxed: p.Relax(prices), candidates: Indices(len(p.Columns))}
	slices.SortStableFunc(x.candidates, func(i, j int32) int {
		return cmp.Compare(x.relaxed.ReducedCost(int(i)), x.relaxed.ReducedCost(int(j)))
	})
	x.candidates = x.candidates[:min(len(x.candidates), candidatesPerServer*min(p.Quota.All, len(p.Columns)))]
	for _, j := range x.candidates {
		x.length += firstSweeps * float64(len(p.Columns[j].Entries)+1)
	}
	return x
}

// Due tells whether the tree has done enough work to pay for another Run.
func (x *Explorer) Due(t *Tree) bool {
	share := shareWhileClosing
	if float64(t.Work) > longTime && t.Cost-t.Bound() > t.Bound()-x.relaxed.Bound() {
		share = shareWhenStuck
	}
	return float64(x.Work)+parents*x.length <= share*float64(t.Work)
}

// Run makes two champions side by side, recombines them with earlier ones, and offers the tree the result.
func (x *Explorer) Run(ctx context.Context, t *Tree) {
	if shortRows := x.p.Size() < 2*len(t.Best)*len(x.p.Ceiling); shortRows && x.byRow == nil {
		x.byRow = x.p.transpose()
	}
	// The gap is shared among the servers, so each may be about that far from its best place.
	scale := (t.Cost - x.relaxed.Bound()) / float64(max(min(x.p.Quota.New, len(t.Best)), 1))
	var found [2]*Solution
	parallel.Each(len(found), func(_, i int) {
		found[i] = x.champion(ctx, rand.New(rand.NewPCG(uint64(len(x.champions)), uint64(i))), scale)
	})
	for _, s := range found {
		x.champions, x.Work = append(x.champions, s.Open()), x.Work+s.Work
	}
	s := NewSolution(x.p, nil)
	x.recombine(ctx, s, slices.Concat(x.champions[max(len(x.champions)-parents, 0):], [][]int32{t.Best}))
	t.Offer(s.Open(), s.Cost())
	x.Work, x.length = x.Work+s.Work, x.length*sweepGrowth
}

// champion recombines a few annealings. It knows nothing of the best solution, which would draw
// every champion to the same place.
func (x *Explorer) champion(ctx context.Context, random *rand.Rand, scale float64) *Solution {
	s := NewSolution(x.p, nil)
	s.byRow = x.byRow
	results := make([][]int32, parents)
	for i := range results {
		s.Reset(x.relaxed.Chosen)
		s.anneal(ctx, random, x.candidates, scale, int64(x.length))
		results[i] = s.Open()
	}
	x.recombine(ctx, s, results)
	return s
}

// recombine sets s to the best that a short branch and bound finds among the columns of some solutions.
func (x *Explorer) recombine(ctx context.Context, s *Solution, solutions [][]int32) {
	const lengths, room = 2, 16 << 20
	columns := slices.Concat(solutions...)
	slices.Sort(columns)
	columns = slices.Compact(columns)
	sub := *x.p
	sub.Columns = Pick(x.p.Columns, columns)
	best := slices.Clone(slices.MinFunc(solutions, func(a, b []int32) int { return cmp.Compare(x.p.Cost(a), x.p.Cost(b)) }))
	for i, j := range best {
		at, _ := slices.BinarySearch(columns, j)
		best[i] = int32(at)
	}
	small, prices := sub.Compact(x.prices)
	t := NewTree(small, prices, best, room)
	for !t.Finished() && float64(t.Work) < lengths*x.length && ctx.Err() == nil {
		t.Advance(ctx, t.Cost-RoundingMargin*t.Cost)
	}
	s.Work += t.Work
	s.Reset(Pick(columns, t.Best))
	s.Descend(ctx)
}
