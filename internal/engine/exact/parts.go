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

// part is a set cover problem that shares no row with any other.
type part struct {
	rows  []int32
	psps  []int32
	start []int32 // a hint, among psps
	key   uint64

	chosen []int32 // a cover, if solved
	solved bool
	needs  int // no cover is smaller
	work   int64
}

// settled is the smallest cover of a part, by the keys of its PSPs. Most parts outlive many rounds.
type settled map[uint64][]uint64

// failure is what an earlier attempt to fit the same part into the same k came to.
type failure struct {
	needs  int
	effort int64
}

// failures spares repeats: with whole-numbered costs, many thresholds give the same PSPs.
type failures map[uint64]failure

// relaxation asks whether k PSPs cover the rows that need one.
type relaxation struct {
	ctx     context.Context
	active  *activeSet
	family  *family
	settled settled
	failed  failures
	effort  int64
	place   []int32 // of each row in its part, and
	rank    []int32 // of each PSP
}

// choice is the answer to a relaxation.
type choice struct {
	verdict setcover.Verdict
	chosen  []int32
	needs   int
	work    int64
}

// split groups the rows that share a PSP, smallest part first, and counts the rows that have none.
// If whole, all go in one part.
func (r *relaxation) split(start []int32, whole bool) (parts []*part, bare int) {
	leader, covered := r.connect()
	r.place, r.rank = make([]int32, len(leader)), make([]int32, len(r.family.psps))
	partOf := make([]*part, len(leader))
	for row := range int32(len(leader)) {
		if !covered[row] {
			if r.active.rows[row].radius >= 0 {
				bare++
			}
			continue
		}
		first := find(leader, row)
		if whole && len(parts) > 0 {
			partOf[first] = parts[0]
		} else if partOf[first] == nil {
			partOf[first] = &part{}
			parts = append(parts, partOf[first])
		}
		p := partOf[first]
		partOf[row], r.place[row], p.rows = p, int32(len(p.rows)), append(p.rows, row)
	}
	for i, set := range r.family.psps {
		p := partOf[set.rows[0]]
		r.rank[i], p.psps, p.key = int32(len(p.psps)), append(p.psps, int32(i)), p.key+scramble(set.key)
	}
	for _, i := range start {
		p := partOf[r.family.psps[i].rows[0]]
		p.start = append(p.start, i)
	}
	slices.SortStableFunc(parts, func(a, b *part) int { return cmp.Compare(len(a.rows), len(b.rows)) })
	return parts, bare
}

func (r *relaxation) connect() (leader []int32, covered []bool) {
	leader, covered = make([]int32, len(r.active.rows)), make([]bool, len(r.active.rows))
	for row := range leader {
		leader[row] = int32(row)
	}
	for _, set := range r.family.psps {
		first := find(leader, set.rows[0])
		for _, row := range set.rows {
			if covered[row] = true; leader[row] != first {
				other := find(leader, row)
				leader[max(first, other)] = min(first, other)
				first = min(first, other)
			}
		}
	}
	return leader, covered
}

func find(leader []int32, row int32) int32 {
	for leader[row] != row {
		leader[row] = leader[leader[row]]
		row = leader[row]
	}
	return row
}

// decide finds the fewest PSPs for every part but the largest, and asks whether the rest of k is
// enough for that one. Rows that may be skipped tie all parts together.
func (r *relaxation) decide(k, skip int, start []int32) choice {
	parts, bare := r.split(start, skip > 0)
	switch {
	case bare > skip:
		return choice{verdict: setcover.No, needs: k + 1}
	case len(parts) == 0:
		return choice{verdict: setcover.Yes}
	}
	small, largest := parts[:len(parts)-1], parts[len(parts)-1]
	r.minimize(small)
	var c choice
	solved := true
	for _, p := range small {
		c.chosen, c.needs, c.work = append(c.chosen, p.chosen...), c.needs+p.needs, c.work+p.work
		solved = solved && p.solved
	}
	if solved && len(c.chosen) <= k {
		r.fit(largest, k-len(c.chosen), skip-bare)
	}
	if !largest.solved && c.needs <= k && (!solved || c.needs < len(c.chosen)) {
		r.fit(largest, k-c.needs, skip-bare)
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

// recall solves a part without search, if one PSP covers it or it was solved before.
func (r *relaxation) recall(p *part) bool {
	for _, key := range r.settled[p.key] {
		p.chosen = append(p.chosen, r.family.index[key])
	}
	if len(p.chosen) == 0 {
		if i := slices.IndexFunc(p.psps, func(i int32) bool { return len(r.family.psps[i].rows) == len(p.rows) }); i >= 0 {
			p.chosen = []int32{p.psps[i]}
		}
	}
	p.solved, p.needs = len(p.chosen) > 0, max(len(p.chosen), 1)
	return p.solved
}

func (r *relaxation) minimize(parts []*part) {
	open := slices.DeleteFunc(slices.Clone(parts), r.recall)
	slices.Reverse(open) // the largest first, so that both workers end together
	parallel.Each(len(open), func(_, i int) {
		if problem, ok := r.problem(open[i]); ok {
			out := setcover.Minimize(r.ctx, problem)
			r.record(open[i], out, len(out.Chosen) > 0 && r.ctx.Err() == nil)
		}
	})
	for _, p := range open {
		if p.solved && p.needs == len(p.chosen) {
			keys := make([]uint64, len(p.chosen))
			for i, set := range p.chosen {
				keys[i] = r.family.psps[set].key
			}
			r.settled[p.key] = keys
		}
	}
}

// fit asks whether k PSPs cover a part.
func (r *relaxation) fit(p *part, k, skip int) {
	p.chosen = nil
	if skip == 0 && (r.recall(p) || k == 0) {
		p.solved = p.solved && p.needs <= k
		return
	}
	key := p.key + scramble(uint64(k)<<32+uint64(skip))
	if before, ok := r.failed[key]; ok && (before.needs > k || r.effort > 0 && before.effort >= r.effort) {
		p.solved, p.needs = false, max(p.needs, before.needs)
		return
	}
	if problem, ok := r.problem(p); ok {
		problem.K, problem.Skip = k, skip
		out := setcover.Solve(r.ctx, problem)
		r.record(p, out, out.Verdict == setcover.Yes)
		if out.Verdict == setcover.No {
			p.needs = max(p.needs, k+1)
		}
		if !p.solved {
			r.failed[key] = failure{p.needs, r.effort}
		}
	}
}

func (r *relaxation) problem(p *part) (setcover.Problem, bool) {
	words := (len(p.rows) + 63) / 64
	if 64*words*len(p.psps) > maxMatrixBits || r.ctx.Err() != nil {
		return setcover.Problem{}, false
	}
	problem := setcover.Problem{Rows: len(p.rows), Sets: make([][]uint64, len(p.psps)), Effort: r.effort}
	matrix := make([]uint64, words*len(p.psps))
	for i, set := range p.psps {
		bits := matrix[i*words : (i+1)*words : (i+1)*words]
		for _, row := range r.family.psps[set].rows {
			at := uint32(r.place[row])
			bits[at/64] |= 1 << (at % 64)
		}
		problem.Sets[i] = bits
	}
	for _, set := range p.start {
		problem.Start = append(problem.Start, int(r.rank[set]))
	}
	for _, row := range p.rows {
		problem.Multipliers = append(problem.Multipliers, r.active.prices[row])
	}
	return problem, true
}

func (r *relaxation) record(p *part, out setcover.Outcome, solved bool) {
	p.solved, p.needs, p.work = solved, max(p.needs, out.LowerBound), p.work+out.Work
	for _, i := range out.Chosen {
		p.chosen = append(p.chosen, p.psps[i])
	}
	for i, price := range out.Multipliers {
		r.active.prices[p.rows[i]] = price
	}
}
