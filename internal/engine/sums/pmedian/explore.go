package pmedian

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"

	"olq/internal/engine/parallel"
)

// Tuned on maximal covering in a city, where the relaxation is over 1% from the optimum.
var (
	// Exploring does this much work for each unit in a tree that has closed half of its gap, or in
	// one that has not after a long time.
	shareWhileClosing, shareWhenStuck, longTime = Tune("explore", 0.3), Tune("stuck", 5), Tune("long", 4e8)
	// The first annealings read the problem so many times, and each later pair is so much longer.
	firstSweeps, sweepGrowth = Tune("sweeps", 100), Tune("sweepGrowth", 1.15)
	// They draw from so many columns for each server that may be open.
	candidatesPerServer = int(Tune("cands", 30))
	// So many of their latest results are recombined.
	parents = int(Tune("parents", 12))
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
	candidates []int32   // the columns of the least reduced cost
	results    [][]int32 // of the annealings
	length     float64
}

// NewExplorer takes the problem of a tree, and the prices at its root.
func NewExplorer(p *Problem, prices []float64) *Explorer {
	x := &Explorer{p: p, prices: prices, relaxed: p.Relax(prices), candidates: Indices(len(p.Columns)), length: firstSweeps * float64(p.Size()+1)}
	slices.SortStableFunc(x.candidates, func(i, j int32) int {
		return cmp.Compare(x.relaxed.ReducedCost(int(i)), x.relaxed.ReducedCost(int(j)))
	})
	x.candidates = x.candidates[:min(len(x.candidates), candidatesPerServer*min(p.Quota.All, len(p.Columns)))]
	return x
}

// Due tells whether the tree has done enough work to pay for another Run.
func (x *Explorer) Due(t *Tree) bool {
	share := shareWhileClosing
	if float64(t.Work) > longTime && t.Cost-t.Bound() > t.Bound()-x.relaxed.Bound() {
		share = shareWhenStuck
	}
	return float64(x.Work)+x.length <= share*float64(t.Work)
}

// Run anneals from the tree's best solution and from the relaxation's choice, recombines, and offers
// the tree what it finds.
func (x *Explorer) Run(ctx context.Context, t *Tree) {
	// The gap is shared among the servers, so each may be about that far from its best place.
	scale := (t.Cost - x.relaxed.Bound()) / float64(max(min(x.p.Quota.New, len(t.Best)), 1))
	solutions := [...]*Solution{NewSolution(x.p, t.Best), NewSolution(x.p, x.relaxed.Chosen)}
	parallel.Each(len(solutions), func(_, i int) {
		solutions[i].anneal(ctx, rand.New(rand.NewPCG(uint64(len(x.results)), uint64(i))), x.candidates, scale, int64(x.length))
	})
	for _, s := range solutions {
		t.Offer(s.Open(), s.Cost())
		x.results, x.Work = append(x.results, s.Open()), x.Work+s.Work
	}
	x.recombine(ctx, t)
	if os.Getenv("T_trace") != "" {
		fmt.Printf("anneal scale %g length %.0fM work %dM: %.9g %.9g -> %.9g\n", scale, x.length/1e6, x.Work/1e6, solutions[0].Cost(), solutions[1].Cost(), t.Cost)
	}
	x.length *= sweepGrowth
}

// recombine searches, for about as long as an annealing, among the columns of the latest results.
func (x *Explorer) recombine(ctx context.Context, t *Tree) {
	columns := append(slices.Concat(x.results[max(len(x.results)-parents, 0):]...), t.Best...)
	slices.Sort(columns)
	columns = slices.Compact(columns)
	sub := *x.p
	sub.Columns = Pick(x.p.Columns, columns)
	best := make([]int32, len(t.Best))
	for i, j := range t.Best {
		at, _ := slices.BinarySearch(columns, j)
		best[i] = int32(at)
	}
	small, prices := sub.Compact(x.prices)
	const room = 16 << 20
	inner := NewTree(small, prices, best, room)
	for !inner.Finished() && float64(inner.Work) < x.length && ctx.Err() == nil {
		inner.Advance(ctx, inner.Cost-RoundingMargin*inner.Cost)
	}
	s := NewSolution(x.p, Pick(columns, inner.Best))
	s.Descend(ctx)
	t.Offer(s.Open(), s.Cost())
	x.Work += inner.Work + s.Work
}
