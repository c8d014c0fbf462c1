package setcover

import (
	"math"
	"slices"
)

const (
	// mostSharedSkips is the most that are shared out among parts. With more, a
	// part has too many cases, and the relaxation of the whole is sharp enough.
	mostSharedSkips = 100
	// firstShareEffort is what the whole gets before it is split, and a part for its first try.
	firstShareEffort = 4_000_000
	// unknownSize is larger than any cover, and small enough to add up.
	unknownSize = math.MaxInt32
)

// sharer is a part, with what is known of it for each number of skipped rows.
type sharer struct {
	*matrix
	problem Problem
	lower   []int
	upper   []int
	best    [][]int // as indices into problem.Sets
	tries   []int
}

// share solves a problem whose parts are tied together only by the skips, where
// one tree for all would be the product of theirs. It shares out the skips as
// the bounds suggest, solves each part for its share, and repeats until the
// bounds that it relied on are exact. The parts' hinted sets must form a cover.
func share(pieces []*matrix, g goal, prices []float64, work *meter) (cover []int, lower int) {
	parts, lowers, uppers := make([]*sharer, len(pieces)), make([][]int, len(pieces)), make([][]int, len(pieces))
	for i, piece := range pieces {
		parts[i] = newSharer(piece, prices, work)
		lowers[i], uppers[i] = parts[i].lower, parts[i].upper
	}
	for skip := pieces[0].skip; ; {
		shares, upper := shareOut(uppers, skip, work)
		hoped, lower := shareOut(lowers, skip, work)
		if g.reached(lower, upper) || work.exhausted() {
			for i, p := range parts {
				for _, j := range p.best[shares[i]] {
					cover = append(cover, p.setID[j])
				}
			}
			return cover, lower
		}
		refineShares(parts, hoped, skip, g, work)
	}
}

// refineShares works once on each part that is not solved for its share.
func refineShares(parts []*sharer, shares []int, skip int, g goal, work *meter) {
	lower, upper := 0, 0
	for i, p := range parts {
		skip, lower, upper = skip-shares[i], lower+p.lower[shares[i]], upper+p.upper[shares[i]]
	}
	for i, p := range parts {
		n := shares[i]
		if p.lower[n] == p.upper[n] || g.reached(lower, upper) || work.exhausted() {
			continue
		}
		lower, upper = lower-p.lower[n], upper-p.upper[n]
		for ; skip > 0 && n+1 < len(p.lower); n++ { // what fails with spare skips fails without them
			skip--
		}
		if p.lower[n] < p.upper[n] {
			p.refine(n, goal{max(g.enough-upper, p.lower[n]), g.most - lower}, work)
		}
		lower, upper = lower+p.lower[n], upper+p.upper[n]
	}
}

func newSharer(m *matrix, prices []float64, work *meter) *sharer {
	rows := len(m.setsOf)
	cases := min(m.skip, rows) + 1
	p := &sharer{
		matrix: m, problem: Problem{Rows: rows, Multipliers: pick(prices, m.rowID)},
		lower: filled(cases, 1), upper: filled(cases, unknownSize), best: make([][]int, cases), tries: make([]int, cases),
	}
	var hint []int
	for j, list := range m.rowsOf {
		set := make(bitset, wordsFor(rows))
		for _, r := range list {
			set.add(r)
		}
		if p.problem.Sets = append(p.problem.Sets, set); m.hinted[j] {
			hint = append(hint, j)
		}
	}
	if rows < cases {
		p.lower[rows], p.upper[rows] = 0, 0
	}
	p.keep(hint)
	work.add(1000 + 2*m.entries + 30*len(m.rowsOf))
	return p
}

// keep records a cover for every number of skips that it is good for.
func (p *sharer) keep(cover []int) {
	for n := newTally(p.problem, cover).uncovered; n < len(p.upper) && len(cover) < p.upper[n]; n++ {
		p.upper[n], p.best[n] = len(cover), cover
	}
	p.problem.Start = cover
}

// refine searches with n skips, each time for longer.
func (p *sharer) refine(n int, g goal, work *meter) {
	if p.best[n] != nil {
		p.problem.Start = p.best[n]
	}
	p.problem.Skip, p.problem.Effort = n, work.left(firstShareEffort<<min(2*p.tries[n], 36))
	out := search(work.ctx, p.problem, g.enough, g.most)
	work.spent += 1000 + out.Work
	p.tries[n]++
	p.problem.Multipliers = out.Multipliers
	p.keep(out.Chosen)
	for other := range p.lower { // one more skip saves at most one set
		p.lower[other] = max(p.lower[other], out.LowerBound-max(0, other-n))
	}
}

// shareOut gives each part some of the skips, so that the sum of their sizes is
// least. A part's size never rises with its skips.
func shareOut(sizes [][]int, skip int, work *meter) (shares []int, total int) {
	least, given := make([]int, skip+1), make([]uint8, len(sizes)*(skip+1))
	for i, size := range sizes {
		before := slices.Clone(least)
		for budget := range least {
			least[budget] += size[0]
		}
		for n := 1; n < len(size); n++ {
			for budget := n; budget <= skip && size[n] < size[n-1]; budget++ {
				if sum := before[budget-n] + size[n]; sum < least[budget] {
					least[budget], given[i*(skip+1)+budget] = sum, uint8(n)
				}
			}
		}
		work.add(30 + skip*(2+min(len(size), size[0])))
	}
	shares, budget := make([]int, len(sizes)), skip
	for i := range slices.Backward(sizes) {
		shares[i] = int(given[i*(skip+1)+budget])
		budget -= shares[i]
	}
	return shares, least[skip]
}
