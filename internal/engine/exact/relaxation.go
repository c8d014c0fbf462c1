package exact

import (
	"cmp"
	"context"
	"slices"

	"olq/internal/engine/parallel"
	"olq/internal/engine/setcover"
)

// maxMatrixBits bounds the bitsets of one set cover problem: 128 MiB.
const maxMatrixBits = 1 << 30

// subproblem is a set of rows, with their PSPs, that shares no PSP with the other rows.
type subproblem struct {
	rows  []int32
	psps  []int32
	start []int32 // the warm start, among psps
	key   uint64  // a hash of the PSPs, by which it is known in later rounds

	chosen []int32 // a cover, if solved
	solved bool
	needs  int // no cover is smaller
	work   int64
}

// solvedCovers holds the smallest cover of each subproblem met so far, as the keys of its PSPs. A round
// changes few subproblems, so most are met again.
type solvedCovers map[uint64][]uint64

// failedCover is what an earlier attempt to solveWithin the same subproblem into the same k came to.
type failedCover struct {
	needs     int
	workLimit int64
}

// failedCovers spares repeats: with whole-numbered costs, many thresholds give the same PSPs.
type failedCovers map[uint64]failedCover

// relaxation asks whether k PSPs cover the rows that need one.
type relaxation struct {
	ctx       context.Context
	active    *activeSet
	pspList   *pspList
	solved    solvedCovers
	failed    failedCovers
	workLimit int64
	rowIndex  []int32 // by row: its index in its subproblem
	pspIndex  []int32 // by PSP: its index in its subproblem
}

// choice is the answer to a relaxation.
type choice struct {
	verdict setcover.Verdict
	chosen  []int32 // PSPs that cover the rows, on Yes
	needs   int     // no cover is smaller
	work    int64
}

// split groups the rows that share a PSP, smallest subproblem first, and counts the rows that have none.
// If whole, all go in one subproblem.
func (r *relaxation) split(start []int32, whole bool) (subproblems []*subproblem, uncoverable int) {
	parent, covered := r.connect()
	r.rowIndex, r.pspIndex = make([]int32, len(parent)), make([]int32, len(r.pspList.psps))
	partOf := make([]*subproblem, len(parent))
	for row := range int32(len(parent)) {
		if !covered[row] {
			if r.active.rows[row].radius != needsNoServer {
				uncoverable++
			}
			continue
		}
		first := find(parent, row)
		if whole && len(subproblems) > 0 {
			partOf[first] = subproblems[0]
		} else if partOf[first] == nil {
			partOf[first] = &subproblem{}
			subproblems = append(subproblems, partOf[first])
		}
		p := partOf[first]
		partOf[row], r.rowIndex[row], p.rows = p, int32(len(p.rows)), append(p.rows, row)
	}
	for i, set := range r.pspList.psps {
		p := partOf[set.rows[0]]
		r.pspIndex[i], p.psps, p.key = int32(len(p.psps)), append(p.psps, int32(i)), p.key+scramble(set.key)
	}
	for _, i := range start {
		p := partOf[r.pspList.psps[i].rows[0]]
		p.start = append(p.start, i)
	}
	slices.SortStableFunc(subproblems, func(a, b *subproblem) int { return cmp.Compare(len(a.rows), len(b.rows)) })
	return subproblems, uncoverable
}

// connect joins the rows of each PSP, in a union-find forest.
func (r *relaxation) connect() (parent []int32, covered []bool) {
	parent, covered = make([]int32, len(r.active.rows)), make([]bool, len(r.active.rows))
	for row := range parent {
		parent[row] = int32(row)
	}
	for _, set := range r.pspList.psps {
		first := find(parent, set.rows[0])
		for _, row := range set.rows {
			if covered[row] = true; parent[row] != first {
				other := find(parent, row)
				parent[max(first, other)] = min(first, other)
				first = min(first, other)
			}
		}
	}
	return parent, covered
}

func find(parent []int32, row int32) int32 {
	for parent[row] != row {
		parent[row] = parent[parent[row]]
		row = parent[row]
	}
	return row
}

// decide finds the fewest PSPs for every subproblem but the largest, and asks whether the rest of k is
// enough for that one. Rows that may be skipped tie all subproblems together.
func (r *relaxation) decide(k, skip int, start []int32) choice {
	subproblems, uncoverable := r.split(start, skip > 0)
	switch {
	case uncoverable > skip:
		return choice{verdict: setcover.No, needs: k + 1}
	case len(subproblems) == 0:
		return choice{verdict: setcover.Yes}
	}
	small, largest := subproblems[:len(subproblems)-1], subproblems[len(subproblems)-1]
	r.minimize(small)
	var c choice
	solved := true
	for _, p := range small {
		c.chosen, c.needs, c.work = append(c.chosen, p.chosen...), c.needs+p.needs, c.work+p.work
		solved = solved && p.solved
	}
	if solved && len(c.chosen) <= k {
		r.solveWithin(largest, k-len(c.chosen), skip-uncoverable)
	}
	// Where a small subproblem is left with a gap, "no" is proven only if the largest does not fit
	// even beside its lower bound. A cover found for that much room is no answer.
	if !largest.solved && c.needs <= k && (!solved || c.needs < len(c.chosen)) {
		r.solveWithin(largest, k-c.needs, skip-uncoverable)
		largest.solved = false
	}
	c.chosen, c.needs, c.work = append(c.chosen, largest.chosen...), c.needs+largest.needs, c.work+largest.work
	if largest.solved {
		c.verdict = setcover.Yes
	} else if c.needs > k {
		c.verdict = setcover.No
	}
	return c
}

// recall solves a subproblem without search, if one PSP covers it or it was solved before.
func (r *relaxation) recall(p *subproblem) bool {
	for _, key := range r.solved[p.key] {
		p.chosen = append(p.chosen, r.pspList.index[key])
	}
	if len(p.chosen) == 0 {
		if i := slices.IndexFunc(p.psps, func(i int32) bool { return len(r.pspList.psps[i].rows) == len(p.rows) }); i >= 0 {
			p.chosen = []int32{p.psps[i]}
		}
	}
	p.solved, p.needs = len(p.chosen) > 0, max(len(p.chosen), 1)
	return p.solved
}

// minimize finds the fewest PSPs for each subproblem.
func (r *relaxation) minimize(subproblems []*subproblem) {
	open := slices.DeleteFunc(slices.Clone(subproblems), r.recall)
	slices.Reverse(open) // the largest first, so that the workers end together
	parallel.Each(len(open), func(_, i int) {
		if problem, ok := r.problem(open[i]); ok {
			out := setcover.Minimize(r.ctx, problem)
			r.keep(open[i], out, len(out.Chosen) > 0 && r.ctx.Err() == nil)
		}
	})
	for _, p := range open {
		if p.solved && p.needs == len(p.chosen) {
			keys := make([]uint64, len(p.chosen))
			for i, set := range p.chosen {
				keys[i] = r.pspList.psps[set].key
			}
			r.solved[p.key] = keys
		}
	}
}

// solveWithin asks whether k PSPs cover a subproblem.
func (r *relaxation) solveWithin(p *subproblem, k, skip int) {
	p.chosen = nil
	if skip == 0 && (r.recall(p) || k == 0) {
		p.solved = p.solved && p.needs <= k
		return
	}
	key := p.key + scramble(uint64(k)<<32+uint64(skip))
	if before, ok := r.failed[key]; ok && (before.needs > k || r.workLimit > 0 && before.workLimit >= r.workLimit) {
		p.solved, p.needs = false, max(p.needs, before.needs)
		return
	}
	if problem, ok := r.problem(p); ok {
		problem.K, problem.Skip = k, skip
		out := setcover.Solve(r.ctx, problem)
		r.keep(p, out, out.Verdict == setcover.Yes)
		if out.Verdict == setcover.No {
			p.needs = max(p.needs, k+1)
		}
		if !p.solved {
			r.failed[key] = failedCover{p.needs, r.workLimit}
		}
	}
}

// problem writes a subproblem out as bitsets.
func (r *relaxation) problem(p *subproblem) (setcover.Problem, bool) {
	words := (len(p.rows) + 63) / 64
	if 64*words*len(p.psps) > maxMatrixBits || r.ctx.Err() != nil {
		return setcover.Problem{}, false
	}
	problem := setcover.Problem{Rows: len(p.rows), Sets: make([][]uint64, len(p.psps)), WorkLimit: r.workLimit}
	matrix := make([]uint64, words*len(p.psps))
	for i, set := range p.psps {
		bits := matrix[i*words : (i+1)*words : (i+1)*words]
		for _, row := range r.pspList.psps[set].rows {
			at := uint32(r.rowIndex[row])
			bits[at/64] |= 1 << (at % 64)
		}
		problem.Sets[i] = bits
	}
	for _, set := range p.start {
		problem.Start = append(problem.Start, int(r.pspIndex[set]))
	}
	for _, row := range p.rows {
		problem.Duals = append(problem.Duals, r.active.duals[row])
	}
	return problem, true
}

func (r *relaxation) keep(p *subproblem, out setcover.Outcome, solved bool) {
	p.solved, p.needs, p.work = solved, max(p.needs, out.LowerBound), p.work+out.Work
	for _, i := range out.Chosen {
		p.chosen = append(p.chosen, p.psps[i])
	}
	for i, dual := range out.Duals {
		r.active.duals[p.rows[i]] = dual
	}
}
