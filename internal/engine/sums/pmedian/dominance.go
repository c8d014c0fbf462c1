package pmedian

import (
	"cmp"
	"slices"
)

// Dominated marks the new columns of a covering problem whose rows all lie in one other new column
// that is real: one that stands for a single server. Of equal columns, a real one stays.
func (p *Problem) Dominated(real func(j int) bool) []bool {
	var order []int32
	for j, c := range p.Columns {
		if !c.Existing {
			order = append(order, int32(j))
		}
	}
	rank := func(j int32) int {
		if real(int(j)) {
			return 2*len(p.Columns[j].Entries) + 1
		}
		return 2 * len(p.Columns[j].Entries)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(rank(b), rank(a)) })

	dominated := make([]bool, len(p.Columns))
	holders := make([][]int32, len(p.Ceiling)) // the real columns kept so far, by their turn in order
	var common []int32
	for turn, j := range order {
		entries := p.Columns[j].Entries
		if len(entries) == 0 {
			dominated[j] = true
			continue
		}
		rarest := slices.MinFunc(entries, func(a, b Entry) int { return len(holders[a.Row]) - len(holders[b.Row]) })
		common = append(common[:0], holders[rarest.Row]...)
		// A column's last rows are its farthest, which the fewest others share.
		for i := len(entries) - 1; i >= 0 && len(common) > 0; i-- {
			common = slices.DeleteFunc(common, func(holder int32) bool {
				_, holds := slices.BinarySearch(holders[entries[i].Row], holder)
				return !holds
			})
		}
		if dominated[j] = len(common) > 0; !dominated[j] && real(int(j)) {
			for _, e := range entries {
				holders[e.Row] = append(holders[e.Row], int32(turn))
			}
		}
	}
	return dominated
}
