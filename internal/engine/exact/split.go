package exact

import (
	"cmp"
	"slices"
)

// split groups the rows that share a PSP, smallest subproblem first, and counts the rows that have none.
// If whole, all go in one subproblem.
func (r *relaxation) split(start []int32, whole bool) (subproblems []*subproblem, uncoverable int) {
	parent, covered := r.connect()
	r.rowIndex, r.pspIndex = make([]int32, len(parent)), make([]int32, len(r.pspList.psps))
	subproblemOf := make([]*subproblem, len(parent))
	for row := range int32(len(parent)) {
		if !covered[row] {
			if r.active.rows[row].radius != needsNoServer {
				uncoverable++
			}
			continue
		}
		first := find(parent, row)
		if whole && len(subproblems) > 0 {
			subproblemOf[first] = subproblems[0]
		} else if subproblemOf[first] == nil {
			subproblemOf[first] = &subproblem{}
			subproblems = append(subproblems, subproblemOf[first])
		}
		p := subproblemOf[first]
		subproblemOf[row], r.rowIndex[row], p.rows = p, int32(len(p.rows)), append(p.rows, row)
	}
	for i, set := range r.pspList.psps {
		p := subproblemOf[set.rows[0]]
		r.pspIndex[i], p.psps, p.key = int32(len(p.psps)), append(p.psps, int32(i)), p.key+scramble(set.key)
	}
	for _, i := range start {
		p := subproblemOf[r.pspList.psps[i].rows[0]]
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
