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
	shareWhileClosing, shareWhenStuck, longTime = 0.3, 5.0, 1e8
	// Solutions draw from so many columns for each server that may be open.
	candidatesPerServer = 30
	// The annealing that makes a first member reads those columns so many times.
	sweeps = 30
	// A population is given up after so many generations without a new best. The next is twice as large.
	idleGenerations, firstPopulation, largestPopulation = 8, 16, 512
	// A pair has so many children, of which the best may replace the first parent.
	brood = 3
)

// Members are made, or bred, so many at a time. It does not follow the cores, so that the search does not.
const membersAtOnce = 8

// Explorer looks for better solutions while a Tree works on the bound. It is a genetic algorithm:
// annealings get different parts of a map right, and splicing puts those parts together.
type Explorer struct {
	// Work counts the entries read.
	Work int64

	// p has only the candidates: the columns of the least reduced cost, and those of the first solution.
	p          Problem
	candidates []int32
	rootBound  float64
	byRow      [][]rowEntry
	random     *rand.Rand

	population []member
	size       int   // that the population is to have
	unbred     []int // the members that this generation has yet to breed
	idle       int   // generations since the population had a new best
}

// member is a solution in the population.
type member struct {
	open []int32
	cost float64
}

func compareMembers(a, b member) int { return cmp.Compare(a.cost, b.cost) }

// NewExplorer takes a new tree, and the prices at its root.
func NewExplorer(t *Tree, prices []float64) *Explorer {
	relaxed, columns := t.p.Relax(prices), Indices(len(t.p.Columns))
	slices.SortStableFunc(columns, func(i, j int32) int { return cmp.Compare(relaxed.ReducedCost(int(i)), relaxed.ReducedCost(int(j))) })
	columns = append(columns[:min(len(columns), candidatesPerServer*min(t.p.Quota.All, len(columns)))], t.Best...)
	slices.Sort(columns)
	x := &Explorer{p: *t.p, candidates: slices.Compact(columns), rootBound: relaxed.Bound(), random: rand.New(rand.NewPCG(0, 0)), size: firstPopulation}
	x.p.Columns = Pick(t.p.Columns, x.candidates)
	return x
}

// Due tells whether the tree has done enough work to pay for another Run.
func (x *Explorer) Due(t *Tree) bool {
	share := shareWhileClosing
	if float64(t.Work) > longTime && t.Cost-t.Bound() > t.Bound()-x.rootBound {
		share = shareWhenStuck
	}
	return float64(x.Work+membersAtOnce*x.annealingWork()) <= share*float64(t.Work)
}

func (x *Explorer) annealingWork() int64 { return sweeps * int64(x.p.Size()+len(x.p.Columns)+1) }

// Run adds a few members to the population or, once it is complete, breeds a few. The tree's best
// solution is then offered a part of one of them. It never joins the population, which it would take over.
func (x *Explorer) Run(ctx context.Context, t *Tree) {
	if shortRows := x.p.Size() < 2*len(t.Best)*len(x.p.Ceiling); shortRows && x.byRow == nil {
		x.byRow = x.p.transpose()
	}
	if len(x.population) < x.size {
		x.populate(ctx, t)
	} else {
		x.breed(ctx)
	}
	best := slices.MinFunc(x.population, compareMembers)
	t.Offer(Pick(x.candidates, best.open), best.cost)
	if incumbent, ok := x.memberOf(t); ok {
		for _, child := range x.sideBySide(2, func(s *Solution, random *rand.Rand, _ int) member {
			return s.bestChild(ctx, random, incumbent, x.population[random.IntN(len(x.population))])
		}) {
			t.Offer(Pick(x.candidates, child.open), child.cost)
		}
	}
	if x.idle > idleGenerations {
		x.population, x.unbred, x.idle, x.size = nil, nil, 0, min(2*x.size, largestPopulation)
	}
}

// memberOf gives the tree's best solution, if it uses only candidates.
func (x *Explorer) memberOf(t *Tree) (m member, ok bool) {
	for _, j := range t.Best {
		at, ok := slices.BinarySearch(x.candidates, j)
		if !ok {
			return m, false
		}
		m.open = append(m.open, int32(at))
	}
	m.cost = t.Cost
	return m, true
}

func (x *Explorer) populate(ctx context.Context, t *Tree) {
	// The gap is shared among the servers, so each may be about that far from its best place.
	scale := (t.Cost - x.rootBound) / float64(max(min(x.p.Quota.New, len(t.Best)), 1))
	work := x.annealingWork()
	x.population = append(x.population, x.sideBySide(membersAtOnce, func(s *Solution, random *rand.Rand, _ int) member {
		s.anneal(ctx, random, scale, work)
		return member{s.Open(), s.Cost()}
	})...)
}

// breed lets a child replace only its own first parent, and only if the population lacks it. That
// keeps the population varied for long.
func (x *Explorer) breed(ctx context.Context) {
	if len(x.unbred) == 0 {
		x.unbred = x.random.Perm(len(x.population))
		x.idle++
	}
	parents := x.unbred[:min(membersAtOnce, len(x.unbred))]
	x.unbred = x.unbred[len(parents):]
	best := slices.MinFunc(x.population, compareMembers)
	for i, child := range x.sideBySide(len(parents), func(s *Solution, random *rand.Rand, i int) member {
		return s.bestChild(ctx, random, x.population[parents[i]], x.population[random.IntN(len(x.population))])
	}) {
		if !slices.ContainsFunc(x.population, func(m member) bool { return slices.Equal(m.open, child.open) }) {
			x.population[parents[i]] = child
		}
		if child.cost < best.cost {
			x.idle = 0
		}
	}
}

// sideBySide runs jobs that each have an empty solution and random numbers of their own.
func (x *Explorer) sideBySide(jobs int, job func(s *Solution, random *rand.Rand, i int) member) []member {
	made, work, seed := make([]member, jobs), make([]int64, jobs), x.random.Uint64()
	parallel.Each(jobs, func(_, i int) {
		s := NewSolution(&x.p, nil)
		s.byRow = x.byRow
		made[i] = job(s, rand.New(rand.NewPCG(seed, uint64(i))), i)
		work[i] = s.Work
	})
	for _, done := range work {
		x.Work += done + int64(len(x.p.Ceiling)+len(x.p.Columns))
	}
	return made
}
