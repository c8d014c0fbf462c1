package pmedian

import (
	"cmp"
	"context"
	"math/bits"
	"slices"
)

// Dominated marks the new columns of a covering problem whose rows all lie in one other new column
// that is real: one that stands for a single server. Of equal columns, a real one stays.
func (p *Problem) Dominated(ctx context.Context, isReal func(j int) bool) []bool {
	var order []int32
	for j, c := range p.Columns {
		if !c.Existing {
			order = append(order, int32(j))
		}
	}
	rank := func(j int32) int {
		if isReal(int(j)) {
			return 2*len(p.Columns[j].Entries) + 1
		}
		return 2 * len(p.Columns[j].Entries)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(rank(b), rank(a)) })

	// Real columns are tried a word at a time, against the columns that come after them.
	const wordSize = 64
	dominated := make([]bool, len(p.Columns))
	holders := make([]uint64, len(p.Ceiling)) // by row: a bit for each column on trial that holds it
	for next := 0; next < len(order); {
		var tried []int32
		first, earlier := next, uint64(0)
		for ; next < len(order) && len(tried) < wordSize && ctx.Err() == nil; next++ {
			if j := order[next]; isReal(int(j)) && !dominated[j] {
				for _, e := range p.Columns[j].Entries {
					holders[e.Row] |= 1 << len(tried)
				}
				tried = append(tried, j)
			}
		}
		if len(tried) == 0 {
			break
		}
		for _, j := range order[first:] {
			dominated[j] = dominated[j] || holdAll(holders, p.Columns[j].Entries, earlier)
			if turn := bits.OnesCount64(earlier); turn < len(tried) && tried[turn] == j {
				earlier |= 1 << turn
			}
		}
		for _, j := range tried {
			for _, e := range p.Columns[j].Entries {
				holders[e.Row] = 0
			}
		}
	}
	return dominated
}

// holdAll tells whether one of some holders has every row of a column. Near rows have the same
// holders, so it reads them in strides, which rules holders out sooner.
func holdAll(holders []uint64, entries []Entry, among uint64) bool {
	const stride = 32
	for start := range min(stride, len(entries)) {
		for i := start; i < len(entries); i += stride {
			if among &= holders[entries[i].Row]; among == 0 {
				return false
			}
		}
	}
	return among != 0
}
