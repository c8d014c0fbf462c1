package setcover

import (
	"math"
	"slices"
)

const (
	// mostAllocatedSkips is tuned. With more skips a component has too many cases, and the linear
	// relaxation of the whole is sharp enough. It must fit the byte in which bestShares keeps a share.
	mostAllocatedSkips = 100
	// firstTryWork is what the whole gets before it is split, and a component for its first try. Tuned.
	firstTryWork = 4_000_000
	// noCover is larger than any cover, and small enough to add up.
	noCover = math.MaxInt32
)

// profile is a component, with bounds on its smallest cover for each number of skipped rows.
type profile struct {
	*matrix
	class   int // of the rows that may be skipped
	problem Problem
	lower   []int
	upper   []int
	best    [][]int // as indices into problem.Sets
	tries   []int
}

// allocateSkips solves a problem whose components are tied together only by the skips. One tree for
// all of them would be as large as the product of their own trees.
//
// The best division of the skips by the components' lower bounds is a lower bound for the whole, and
// the best by their incumbents is a cover. Each component is searched only with the share that the
// first division gives it, until the two agree. The sets in the warm start must form a cover.
// Only one class of rows may have skips.
func allocateSkips(matrices []*matrix, stop stopRule, duals []float64, work *budget) (cover []int, lower int) {
	components, lowers, uppers := make([]*profile, len(matrices)), make([][]int, len(matrices)), make([][]int, len(matrices))
	class, _ := matrices[0].skip.only()
	for i, m := range matrices {
		components[i] = newProfile(m, class, duals, work)
		lowers[i], uppers[i] = components[i].lower, components[i].upper
	}
	for skip := matrices[0].skip[class]; ; {
		shares, upper := bestShares(uppers, skip, work)
		optimistic, lower := bestShares(lowers, skip, work)
		if stop.reached(lower, upper) || work.exhausted() {
			for i, c := range components {
				for _, j := range c.best[shares[i]] {
					cover = append(cover, c.setID[j])
				}
			}
			return cover, lower
		}
		refineShares(components, optimistic, skip, stop, work)
	}
}

// refineShares works once on each component that is not solved for its share.
func refineShares(components []*profile, shares []int, skip int, stop stopRule, work *budget) {
	lower, upper := 0, 0
	for i, c := range components {
		skip, lower, upper = skip-shares[i], lower+c.lower[shares[i]], upper+c.upper[shares[i]]
	}
	for i, c := range components {
		n := shares[i]
		if c.lower[n] == c.upper[n] || stop.reached(lower, upper) || work.exhausted() {
			continue
		}
		lower, upper = lower-c.lower[n], upper-c.upper[n]
		for ; skip > 0 && n+1 < len(c.lower); n++ { // what fails with spare skips fails without them
			skip--
		}
		if c.lower[n] < c.upper[n] {
			c.refine(n, stopRule{max(stop.enough-upper, c.lower[n]), stop.cutoff - lower}, work)
		}
		lower, upper = lower+c.lower[n], upper+c.upper[n]
	}
}

func newProfile(m *matrix, class int, duals []float64, work *budget) *profile {
	rows := len(m.setsOf)
	cases := m.skippable()[class] + 1
	c := &profile{
		matrix: m, class: class,
		problem: Problem{Rows: rows, Extra: Extra{Rows: m.sizes(rows)[extra]}, Duals: pick(duals, m.rowID), Memory: work.memory},
		lower:   filled(cases, 1), upper: filled(cases, noCover), best: make([][]int, cases), tries: make([]int, cases),
	}
	var start []int
	for j, list := range m.rowsOf {
		set := make(bitset, wordsFor(rows))
		for _, r := range list {
			set.add(r)
		}
		if c.problem.Sets = append(c.problem.Sets, set); m.inStart[j] {
			start = append(start, j)
		}
	}
	if rows < cases {
		c.lower[rows], c.upper[rows] = 0, 0
	}
	c.keep(start)
	work.charge(1000 + 2*m.entries + 30*len(m.rowsOf))
	return c
}

// keep records a cover for every number of skips that it is good for.
func (c *profile) keep(cover []int) {
	for n := newTally(c.problem, cover).uncovered[c.class]; n < len(c.upper) && len(cover) < c.upper[n]; n++ {
		c.upper[n], c.best[n] = len(cover), cover
	}
	c.problem.Start = cover
}

// refine searches with n skips, each time for four times as long.
func (c *profile) refine(n int, stop stopRule, work *budget) {
	if c.best[n] != nil {
		c.problem.Start = c.best[n]
	}
	var skip quota
	skip[c.class] = n
	c.problem.Skip, c.problem.Extra.Skip = skip[ordinary], skip[extra]
	c.problem.WorkLimit = work.left(firstTryWork << min(2*c.tries[n], 36))
	out := search(work.ctx, c.problem, stop)
	work.spent, work.refused = work.spent+1000+out.Work, out.OutOfMemory
	c.tries[n]++
	c.problem.Duals = out.Duals
	c.keep(out.Chosen)
	for other := range c.lower { // one more skip saves at most one set
		c.lower[other] = max(c.lower[other], out.LowerBound-max(0, other-n))
	}
}

// bestShares divides the skips so that the sum of the sizes is least, by the dynamic program for a
// knapsack. sizes[i][n] is the size for component i with n skips, and never rises with n.
func bestShares(sizes [][]int, skip int, work *budget) (shares []int, total int) {
	least, given := make([]int, skip+1), make([]uint8, len(sizes)*(skip+1))
	for i, size := range sizes {
		before := slices.Clone(least)
		for used := range least {
			least[used] += size[0]
		}
		for n := 1; n < len(size); n++ {
			for used := n; used <= skip && size[n] < size[n-1]; used++ {
				if sum := before[used-n] + size[n]; sum < least[used] {
					least[used], given[i*(skip+1)+used] = sum, uint8(n)
				}
			}
		}
		work.charge(30 + skip*(2+min(len(size), size[0])))
	}
	shares, used := make([]int, len(sizes)), skip
	for i := range slices.Backward(sizes) {
		shares[i] = int(given[i*(skip+1)+used])
		used -= shares[i]
	}
	return shares, least[skip]
}
