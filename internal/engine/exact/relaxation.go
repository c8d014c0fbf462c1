package exact

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
	"olq/internal/engine/setcover"
)

// subproblem is a set of rows, with their PSPs, that shares no PSP with the other rows.
type subproblem struct {
	rows  []int32
	psps  []int32
	start []int32 // the warm start, among psps
	key   uint64  // a hash of the PSPs, by which it is known in later rounds

	chosen      []int32 // a cover, if solved
	solved      bool
	needs       int // no cover is smaller
	work        int64
	outOfMemory bool
}

// solvedCovers holds the smallest cover of each subproblem met so far, as the keys of its PSPs. A round
// changes few subproblems, so most are met again.
type solvedCovers map[uint64][]uint64

// failedCover is what an earlier attempt to fit the same subproblem into the same k came to.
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
	memory    *instance.Memory
	rowIndex  []int32 // by row: its index in its subproblem
	pspIndex  []int32 // by PSP: its index in its subproblem
}

// choice is the answer to a relaxation.
type choice struct {
	verdict     setcover.Verdict
	chosen      []int32 // PSPs that cover the rows, on Yes
	needs       int     // no cover is smaller
	work        int64
	outOfMemory bool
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
		solved, c.outOfMemory = solved && p.solved, c.outOfMemory || p.outOfMemory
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
	c.outOfMemory = c.outOfMemory || largest.outOfMemory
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
	var total float64
	for _, p := range open {
		total += p.size()
	}
	free := float64(min(r.memory.Free(), math.MaxInt64/2)) // which stays an int64 when rounded
	parallel.Each(len(open), func(_, i int) {
		p := open[i]
		out := r.search(p, r.memory.Part(int64(free*p.size()/total)), setcover.Minimize)
		p.solved = len(out.Chosen) > 0 && r.ctx.Err() == nil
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
	out := r.search(p, r.memory, func(ctx context.Context, problem setcover.Problem) setcover.Outcome {
		problem.K, problem.Skip = k, skip
		return setcover.Solve(ctx, problem)
	})
	if p.solved = out.Verdict == setcover.Yes; out.Verdict == setcover.No {
		p.needs = max(p.needs, k+1)
	}
	if !p.solved && !p.outOfMemory {
		r.failed[key] = failedCover{p.needs, r.workLimit}
	}
}

// size is a subproblem's claim on the memory that it shares with others. Even the smallest needs
// a few kilobytes, about as much as so many pairs of a row and a PSP do.
func (p *subproblem) size() float64 {
	const leastSize = 10_000
	return leastSize + float64(len(p.rows))*float64(len(p.psps))
}

// search hands a subproblem to the set cover solver, and records all but whether it is solved.
func (r *relaxation) search(p *subproblem, memory *instance.Memory, solve func(context.Context, setcover.Problem) setcover.Outcome) setcover.Outcome {
	held := memory.NewReservation()
	defer held.Release()
	if p.outOfMemory = !held.Resize(bitsetBytes(len(p.rows), len(p.psps))); p.outOfMemory || r.ctx.Err() != nil {
		return setcover.Outcome{}
	}
	problem := r.problem(p)
	problem.Memory = memory
	out := solve(r.ctx, problem)
	p.needs, p.work, p.outOfMemory = max(p.needs, out.LowerBound), p.work+out.Work, out.OutOfMemory
	for _, i := range out.Chosen {
		p.chosen = append(p.chosen, p.psps[i])
	}
	for i, dual := range out.Duals {
		r.active.duals[p.rows[i]] = dual
	}
	return out
}

// problem writes a subproblem out as bitsets.
func (r *relaxation) problem(p *subproblem) setcover.Problem {
	problem := setcover.Problem{Rows: len(p.rows), Sets: newBitsets(len(p.rows), len(p.psps)), WorkLimit: r.workLimit}
	for i, set := range p.psps {
		for _, row := range r.pspList.psps[set].rows {
			addRow(problem.Sets[i], r.rowIndex[row])
		}
	}
	for _, set := range p.start {
		problem.Start = append(problem.Start, int(r.pspIndex[set]))
	}
	for _, row := range p.rows {
		problem.Duals = append(problem.Duals, r.active.duals[row])
	}
	return problem
}

// bitsetBytes is the memory of newBitsets: for each set its words, and a slice of three more.
func bitsetBytes(rows, sets int) int64 { return 8 * int64((rows+63)/64+3) * int64(sets) }

func newBitsets(rows, sets int) [][]uint64 {
	words := (rows + 63) / 64
	bitsets, all := make([][]uint64, sets), make([]uint64, words*sets)
	for i := range bitsets {
		bitsets[i] = all[i*words : (i+1)*words : (i+1)*words]
	}
	return bitsets
}

func addRow(set []uint64, row int32) { set[uint32(row)/64] |= 1 << (uint32(row) % 64) }
